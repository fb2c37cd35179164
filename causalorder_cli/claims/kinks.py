"""Where a derivative of zero says nothing: corners, steps and `if`.

`model/incidence/kinks.py` doubts the root of any nonlinear sum, which here would bar every CES function.
"""

from collections.abc import Callable, Collection, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.functions import KINKS
from causalorder_cli.expressions.tree import COMPARISONS, Apply, Expr, names_in, negate, subtract, walk
from causalorder_cli.solving.interval.arithmetic import ANALYTIC
from causalorder_cli.solving.interval.enclosures import Box, enclose
from causalorder_cli.solving.precise.significance import ZERO


class Kink(NamedTuple):
    """A corner, step or `if`, with the names that its equation is solved for."""

    call: Apply
    names: list[str]


def kinks_at(node: Expr, positive: Collection[str]) -> list[Apply]:
    """The root of a square is `abs`."""
    if not isinstance(node, Apply):
        return []
    if node.op != "sqrt" and (node.op != "^" or _is_multiple(node.args[1], 1)):
        return [node] if node.op in KINKS else []
    base = node.args[0]
    factors = base.args if isinstance(base, Apply) and base.op == "*" else (base,)
    squared = [
        each.args[0]
        for each in factors
        if isinstance(each, Apply) and each.op == "^" and _is_multiple(each.args[1], 2)
    ]
    squared += [a for a, b in combinations(factors, 2) if a == b]
    return [Apply("abs", (each,)) for each in squared if not (isinstance(each, str) and each in positive)]


def kinked_nodes(expression: Expr, positive: Collection[str]) -> list[Apply]:
    return [node for node in walk(expression) if isinstance(node, Apply) and kinks_at(node, positive)]


def gaps(call: Apply) -> list[Expr]:
    """It changes its branch only where one of these is zero."""
    first = call.args[0]
    if call.op == "if" and isinstance(first, Apply) and first.op in COMPARISONS:
        return [subtract(*first.args)]
    if call.op in ("floor", "ceil"):
        return [subtract(first, call)]
    if call.op in ("min", "max", *COMPARISONS):
        return [subtract(a, b) for a, b in combinations(call.args, 2)]
    return [first]


def may_cross(node: Apply, positive: Collection[str], box: Box) -> bool:
    return not all(enclose(gap, box).sign for call in kinks_at(node, positive) for gap in gaps(call))


def may_hide_a_kink(expression: Expr, bounds: Callable[[], Box]) -> bool:
    """Whether it has a root or an inverse function that may come to the end of its domain."""
    return any(
        enclose(node, bounds()).grade < ANALYTIC
        for node in walk(expression)
        if isinstance(node, Apply)
        if node.op in ("sqrt", "asin", "acos", "acosh")
        or (node.op == "^" and not _is_multiple(node.args[1], 1))
    )


def branches(node: Apply, positive: Collection[str], box: Box) -> list[Expr]:
    """What it may come to within the box. A step, or a kink of another form, counts as flat."""
    first, zero, one = node.args[0], Fraction(0), Fraction(1)
    known: dict[str, Sequence[Expr]] = {
        "abs": [first, negate(first)],
        "sign": [one, -one],
        "if": node.args[1:],
        "min": node.args,
        "max": node.args,
    }
    options = list(known.get(node.op, [zero, one]))
    if may_cross(node, positive, box):
        return options
    return [each for each in options if enclose(each, box)[:2] == enclose(node, box)[:2]] or [node]


def _is_multiple(exponent: Expr, of: int) -> bool:
    return not names_in(exponent) and (value := evaluate(exponent, {})) is not None and value % of == 0


def is_tied(call: Apply, args: list[Any]) -> bool:
    """Whether arguments with these values sit on the kink."""
    if call.op in ("floor", "ceil"):
        return bool(args[0].contains_integer())
    if call.op == "if":
        # A comparison is a kink of its own.
        return not (isinstance(call.args[0], Apply) and call.args[0].op in KINKS) and args[0].contains(ZERO)
    if call.op == "atan2":
        return bool(args[0].contains(ZERO))
    return any(a.overlaps(b) for a, b in combinations(args if len(args) > 1 else [*args, ZERO], 2))
