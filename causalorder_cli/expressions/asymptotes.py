"""The limit of a formula as time grows, from the leading term of each of its parts.

The values of the other names decide the signs, and the limit is a formula that holds near those values.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from causalorder_cli.expressions.floats import FLOATS, evaluate
from causalorder_cli.expressions.tree import COMPARISONS, ONE, ZERO, Apply, Expr, Leaf, fold

_JUMPING = ("floor", "ceil", "sign", "atan2", *COMPARISONS)


class _Lead(NamedTuple):
    """`coefficient*time^order`, up to smaller terms. An infinite order is beyond every power, and only the
    sign of its `value` counts. A `value` of 0 leaves the sign open."""

    order: float
    coefficient: Expr
    value: float
    is_constant: bool = False
    """From some time on."""


def limit_of(expression: Expr, time: str, values: Mapping[str, float]) -> Expr | None:
    """None if it has no finite one, or if the leading terms do not tell."""

    def leaf(node: Leaf) -> _Lead | None:
        if node == time:
            return _Lead(1, ONE, 1.0)
        return None if (value := evaluate(node, values)) is None else _Lead(0, node, value, True)

    lead: _Lead | None = fold(expression, leaf, _branch)
    return None if lead is None or lead.order > 0 else _settled(lead).coefficient


def _number(number: int) -> _Lead:
    return _Lead(0, Fraction(number), number, True)


def _settled(lead: _Lead) -> _Lead:
    return _Lead(0, ZERO, 0.0) if lead.order < 0 else lead


def _applied(op: str, args: list[_Lead], order: float = 0) -> _Lead | None:
    """The operation on the coefficients."""
    value = FLOATS.apply(op, [arg.value for arg in args])
    if not math.isfinite(value) or math.isnan(order) or (order == math.inf and not value):
        return None
    formula = Apply(op, tuple(arg.coefficient for arg in args))
    return _Lead(order, formula, value, all(arg.is_constant for arg in args))


def _branch(op: str, parts: list[_Lead | None]) -> _Lead | None:
    args = [part for part in parts if part is not None]
    if op == "*" and _number(0) in args:
        return _number(0)
    if op == "if" and (test := parts[0]) and test.is_constant:
        return parts[1] if test.value else parts[2]
    if len(args) < len(parts) or op == "if":
        return None
    if all(arg.is_constant for arg in args):
        return _applied(op, args)
    if op in COMPARISONS:
        gap = _branch("+", [args[0], _branch("-", [args[1]])])
        return _number(COMPARISONS[op](gap.value, 0)) if gap and gap.value else None
    if op in ("+", "*", "-", "/"):
        return _arithmetic(op, args)
    if op in ("^", "sqrt"):
        return _power(args[0], args[1] if op == "^" else _Lead(0, Fraction(1, 2), 0.5, True))
    if all(arg.order <= 0 for arg in args):
        return None if op in _JUMPING else _applied(op, list(map(_settled, args)))
    return _of_growing(op, args)


def _arithmetic(op: str, args: list[_Lead]) -> _Lead | None:
    if op != "+":
        order = sum(arg.order for arg in args)
        return _applied(op, args, -order if op == "/" else order)
    terms = [arg for arg in args if arg != _number(0)]
    order = max(term.order for term in terms)
    leading = [term for term in terms if term.order == order]
    if math.isinf(order) and not (all(t.value > 0 for t in leading) or all(t.value < 0 for t in leading)):
        return None if order > 0 else _Lead(order, ZERO, 0.0)
    total = leading[0] if len(leading) == 1 else _applied("+", leading, order)
    return total and total._replace(is_constant=False)


def _power(base: _Lead, exponent: _Lead) -> _Lead | None:
    if exponent.is_constant and exponent.value and (base.value or exponent.value > 0):
        return _applied("^", [base, exponent], base.order * exponent.value)
    return _branch("exp", [_branch("*", [exponent, _branch("log", [base])])])


def _of_growing(op: str, args: list[_Lead]) -> _Lead | None:
    """A function of which an argument may grow without bound."""
    first = args[0]
    if op in ("min", "max") and len(args) == 2:
        return _branch("if", [_branch("<" if op == "min" else ">", [*args]), *args])
    if not first.value:
        return None
    sign = 1 if first.value > 0 else -1
    if op == "exp":
        return _Lead(sign * math.inf, ONE, 1.0)
    if op in ("tanh", "erf", "sign"):
        return _number(sign)._replace(is_constant=op == "sign")
    return _applied(op, args, first.order) if op == "abs" else None
