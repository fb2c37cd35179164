"""What an expression tends to as one name goes to an end of its domain, while the others stay fixed."""

import math
from typing import NamedTuple, TypeAlias

from causalorder_cli.expressions.tree import Expr, Leaf, fold
from causalorder_cli.solving.interval.arithmetic import CONTINUOUS, Interval, exactly
from causalorder_cli.solving.interval.enclosures import INTERVALS, Box, enclose

_Limit: TypeAlias = Interval | float | None
"""An interval that holds a finite limit; an infinity; or None if it is not known."""
_KEEP_LIMITS = frozenset({"+", "*", "-", "/", "^", "exp", "log", "sqrt", "tanh", "atan", "abs", "min", "max"})


class _Node(NamedTuple):
    range: Interval
    limit: _Limit
    moves: bool


def sign_towards(expression: Expr, name: str, end: float, box: Box) -> int:
    """The sign that it has close enough to the end, or 0. It must have a value all along the way."""

    def leaf(node: Leaf) -> _Node:
        values = enclose(node, box)
        if isinstance(node, str) and node == name:
            return _Node(values, end if math.isinf(end) else exactly(end), True)
        return _Node(values, values, False)

    return _sign(fold(expression, leaf, _step).limit)


def _sign(limit: _Limit) -> int:
    return limit.sign if isinstance(limit, Interval) else 0 if limit is None else 1 if limit > 0 else -1


def _step(op: str, args: list[_Node]) -> _Node:
    values = INTERVALS.apply(op, [arg.range for arg in args])
    if not any(arg.moves for arg in args):
        return _Node(values, Interval(*values[:4]), False)
    if (op == "^" and args[1].moves) or (op == "log" and len(args) > 1):
        return _Node(values, None, True)
    finite = [arg.limit for arg in args if isinstance(arg.limit, Interval)]
    if len(finite) < len(args):
        return _Node(values, _at_infinity(op, args), True)
    if op in _KEEP_LIMITS and (limit := INTERVALS.apply(op, finite)).grade >= CONTINUOUS:
        return _Node(values, limit, True)
    return _Node(values, _at_pole(op, args) if finite[0].is_zero else None, True)


def _at_pole(op: str, args: list[_Node]) -> _Limit:
    """The first operand tends to zero."""
    if args[0].range.sign <= 0:
        return None
    if op == "/" or (op == "^" and args[1].range.sign < 0):
        return math.inf
    return -math.inf if op == "log" else None


def _at_infinity(op: str, args: list[_Node]) -> _Limit:
    if op == "+":
        return _of_sum(args)
    if op == "*":
        sign = math.prod(_sign(arg.limit) for arg in args)
        return sign * math.inf if sign else None
    if not isinstance(first := args[0].limit, float):
        return None
    if op == "^":
        exponent = args[1].range
        if first < 0 and not (exponent.lo == exponent.hi and exponent.lo % 1 == 0):
            return None
        if exponent.sign > 0:
            return first if exponent.lo % 2 else math.inf
        return exactly(0.0) if exponent.sign else None
    if op == "/" or (op == "exp" and first < 0):
        return exactly(0.0)
    if op in ("exp", "log", "sqrt", "sinh", "asinh"):
        return first
    return -first if op == "-" else None


def _of_sum(terms: list[_Node]) -> _Limit:
    """An infinite term decides, unless another may run off the other way."""
    infinite = {term.limit for term in terms if isinstance(term.limit, float)}
    if len(infinite) != 1:
        return None
    limit = infinite.pop()
    ends = (term.range.lo if limit > 0 else term.range.hi for term in terms if term.limit is None)
    return limit if all(map(math.isfinite, ends)) else None
