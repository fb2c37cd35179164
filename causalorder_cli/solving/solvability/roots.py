"""The roots of one cluster, as branches with formulas or as verified points, and the verdict on them."""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

from causalorder_cli.expressions.tree import Expr
from causalorder_cli.solving.interval.arithmetic import NONNEGATIVE, NOWHERE, POSITIVE, Interval, meet
from causalorder_cli.solving.interval.enclosures import Box

MOST_ROOTS = 16


class Condition(NamedTuple):
    """The expression is above zero, or at least zero."""

    expression: Expr
    strict: bool

    @property
    def allowed(self) -> Interval:
        return POSITIVE if self.strict else NONNEGATIVE


class Remainder(NamedTuple):
    """One equation in one unknown that has no closed form, and its number of roots where that is known."""

    unknown: str
    residual: Expr
    roots: int | None = None


class Branch(NamedTuple):
    """A formula for each unknown, in the cluster's parents and parameters and the remainder's unknown."""

    values: dict[str, Expr]
    conditions: tuple[Condition, ...] = ()
    remainder: Remainder | None = None
    exact: bool = True
    """False if a step may have brought in points that are no roots."""


class Branches(NamedTuple):
    """What an elimination found. `pivots` are the expressions that it divided by."""

    found: list[Branch]
    complete: bool
    """Every root is on one of them, as long as no pivot is zero."""
    pivots: tuple[Expr, ...] = ()


NO_BRANCHES = Branches([], False)


class RootBox(NamedTuple):
    """A thin interval for each unknown, around one root."""

    values: dict[str, Interval]

    def is_apart_from(self, other: "RootBox") -> bool:
        return any(meet(value, other.values[name]).grade == NOWHERE for name, value in self.values.items())


Kind: TypeAlias = Literal["unique", "locally-unique", "multiple", "singular", "none", "unknown"]


class Verdict(NamedTuple):
    """How many solutions a cluster has (specs/solving.md), with the reason in words."""

    kind: Kind
    why: str
    dependent: Sequence[int] = ()
    """For `singular`: the dependent equations."""
    loose: Sequence[str] = ()
    """For `singular`: the variables that are left free, where they can be told from the others."""
    at_values: bool = False
    """It would not be singular for other values of the inputs."""
    branches: Branches = NO_BRANCHES
    at_most_one: bool = False
    """There are never two solutions, although for some inputs there may be none."""


NO_SOLUTION = Verdict("none", "no value in the declared domains fits")


def overlaid(box: Box, more: Mapping[str, Interval]) -> Box:
    """`box`, with `more` in place of its own intervals. Neither is copied."""
    return ChainMap(more, box)  # type: ignore[arg-type]


def distinct(roots: Sequence[RootBox]) -> list[RootBox]:
    kept: list[RootBox] = []
    for root in roots:
        if all(map(root.is_apart_from, kept)):
            kept.append(root)
    return kept
