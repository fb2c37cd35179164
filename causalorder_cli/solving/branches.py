"""What an elimination gives: the roots of a cluster, as branches with formulas."""

from typing import NamedTuple

from causalorder_cli.expressions.tree import Expr
from causalorder_cli.solving.interval.arithmetic import NONNEGATIVE, POSITIVE, Interval

MOST_ROOTS = 16


class Condition(NamedTuple):
    """The expression is above zero, or at least zero."""

    expression: Expr
    strict: bool

    @property
    def allowed(self) -> Interval:
        return POSITIVE if self.strict else NONNEGATIVE


class RemainingEquation(NamedTuple):
    """One equation in one unknown that has no closed form, and its number of roots where that is known."""

    unknown: str
    residual: Expr
    roots: int | None = None


class Branch(NamedTuple):
    """A formula for each unknown, in the cluster's parents and parameters and the remainder's unknown."""

    values: dict[str, Expr]
    conditions: tuple[Condition, ...] = ()
    remainder: RemainingEquation | None = None
    exact: bool = True
    """False if a step may have brought in points that are no roots."""


class Branches(NamedTuple):
    """What an elimination found. `pivots` are the expressions that it divided by."""

    found: list[Branch]
    complete: bool
    """Every root is on one of them, as long as no pivot is zero."""
    pivots: tuple[Expr, ...] = ()


NO_BRANCHES = Branches([], False)
