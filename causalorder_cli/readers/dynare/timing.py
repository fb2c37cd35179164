"""What Dynare does with time: differences, expectations, predetermined variables and trends."""

from collections.abc import Container
from fractions import Fraction

from causalorder_cli.expressions.tree import (
    ONE,
    ZERO,
    Apply,
    Expr,
    Leaf,
    Timed,
    add,
    divide,
    map_leaves,
    multiply,
    negate,
    subtract,
    walk,
)
from causalorder_cli.model.views import EXPECTATION
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.expressions import size, too_large
from causalorder_cli.readers.dynare.spans import Span


def at_time(name: str, shift: int) -> Leaf:
    """A name with its lead or lag."""
    return Timed(name, shift) if shift else name


def _name_and_shift(node: Expr) -> tuple[str, int]:
    return (node.name, node.shift) if isinstance(node, Timed) else (node if isinstance(node, str) else "", 0)


def shifted(expression: Expr, by: int, variables: Container[str]) -> Expr:
    """The expression with each variable `by` periods later."""

    def move(leaf: Leaf) -> Leaf:
        name, shift = _name_and_shift(leaf)
        return at_time(name, shift + by) if name in variables else leaf

    return map_leaves(expression, move) if by else expression


def difference(expression: Expr, variables: Container[str]) -> Expr:
    """Dynare's `diff`."""
    return subtract(expression, shifted(expression, -1, variables))


def expected(expression: Expr, period: int, variables: Container[str]) -> Expr:
    """`expectation(period)(expression)`: the expression, plus an opaque term that is zero at equilibrium.

    So it cancels against nothing in the dynamic views. One that was formed in the past holds past
    values alone.
    """
    shifts = [shift for name, shift in map(_name_and_shift, walk(expression)) if name in variables]
    horizon = max(shifts, default=period) - period
    if horizon <= 0:
        return expression
    known = shifted(expression, -horizon if period < 0 else 0, variables)
    now, before = (
        Apply(EXPECTATION, (Fraction(horizon), value)) for value in (known, shifted(known, -1, variables))
    )
    return add(known, now, negate(before))


class Trends:
    """Stationarises: a variable becomes itself times its deflator, and today's value of a trend is 1."""

    def __init__(self, variables: Container[str]) -> None:
        self._variables = variables
        self._deflators: dict[str, tuple[Expr, bool]] = {}
        self._growth: dict[str, tuple[Expr, bool]] = {}

    def add_trend(self, name: str, growth: Expr, additive: bool) -> None:
        self._growth[name] = growth, additive

    def add_deflator(self, name: str, deflator: Expr, additive: bool, at: Span) -> None:
        self._deflators[name] = self._rewritten(deflator, self._deflators, at), additive

    def removed(self, expression: Expr, at: Span) -> Expr:
        """The expression in detrended variables."""
        return self._rewritten(self._rewritten(expression, self._deflators, at), self._growth, at)

    def _rewritten(self, expression: Expr, rules: dict[str, tuple[Expr, bool]], at: Span) -> Expr:
        room = limits.GROWTH_NODES

        def replace(leaf: Leaf) -> Expr:
            nonlocal room
            name, shift = _name_and_shift(leaf)
            if name not in rules:
                return leaf
            factor, additive = rules[name]
            room -= size(factor, room) * (abs(shift) if rules is self._growth else 1)
            if room < 0:
                raise too_large(at)
            if rules is self._growth:
                return self._trend(factor, additive, shift)
            return (add if additive else multiply)(leaf, shifted(factor, shift, self._variables))

        return map_leaves(expression, replace) if rules else expression

    def _trend(self, growth: Expr, additive: bool, shift: int) -> Expr:
        steps = [shifted(growth, k + 1, self._variables) for k in range(min(shift, 0), max(shift, 0))]
        if additive:
            return add(*steps) if shift >= 0 else subtract(ZERO, add(*steps))
        return multiply(*steps) if shift >= 0 else divide(ONE, multiply(*steps))
