"""The roots of one cluster as verified points, and how many there are."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

from causalorder_cli.expressions.tree import Expr
from causalorder_cli.solving.branches import NO_BRANCHES, Branches
from causalorder_cli.solving.interval.arithmetic import (
    DEFINED,
    NOWHERE,
    Interval,
    exactly,
    meet,
    plus,
    within,
)
from causalorder_cli.solving.interval.enclosures import Box, enclose, overlaid, slopes
from causalorder_cli.solving.linear import eliminate_in_intervals

_LEAST_RADIUS, _LEAST_AT_ZERO = 1e-14, 1e-150  # A box spans several floats, and products do not underflow.
_WIDENINGS = 5
_ELIMINATION_STEPS = 200_000


class RootBox(NamedTuple):
    """A thin interval for each unknown, around one root."""

    values: dict[str, Interval]

    def is_apart_from(self, other: "RootBox") -> bool:
        return any(meet(value, other.values[name]).grade == NOWHERE for name, value in self.values.items())


CountKind: TypeAlias = Literal["unique", "locally-unique", "multiple", "singular", "none", "unknown"]


class SolutionCount(NamedTuple):
    """How many solutions a cluster has (specs/solving.md), with the reason in words."""

    kind: CountKind
    why: str
    dependent: Sequence[int] = ()
    """For `singular`: the dependent equations."""
    loose: Sequence[str] = ()
    """For `singular`: the variables that are left free, where they can be told from the others."""
    at_values: bool = False
    """It would not be singular for other values of the inputs."""
    branches: Branches = NO_BRANCHES
    at_most_one: bool = False
    """There are never two solutions, although for some inputs there may be none.

    With `singular`, the one solution is a multiple root.
    """


NO_SOLUTION = SolutionCount("none", "no value in the declared domains fits")


def certified(
    residuals: Sequence[Expr], point: Mapping[str, float], sample: Box
) -> dict[str, Interval] | None:
    """A small box that holds exactly one root, with a regular Jacobian throughout, or None.

    This is the interval Newton test: a step from the point, with any slopes of the box, stays in the box.
    It compares each variable with itself, so units and stiffness do not matter to it.
    """
    centre = {name: exactly(x) for name, x in point.items()}
    values = [enclose(residual, overlaid(sample, centre)) for residual in residuals]
    if any(value.grade < DEFINED for value in values):
        return None
    box = centre
    for _ in range(_WIDENINGS):
        rows = [slopes(residual, point, overlaid(sample, box)) or {} for residual in residuals]
        if not (steps := eliminate_in_intervals(rows, list(values), _ELIMINATION_STEPS)):
            return None
        if box is not centre and all(within(plus(centre[name], steps[name]), box[name]) for name in point):
            return box
        box = {}
        for name, x in point.items():
            radius = 4 * max(-steps[name].lo, steps[name].hi) + _LEAST_RADIUS * abs(x) + _LEAST_AT_ZERO
            if not math.isfinite(radius):
                return None
            box[name] = Interval(x - radius, x + radius)
    return None


def distinct(roots: Sequence[RootBox]) -> list[RootBox]:
    kept: list[RootBox] = []
    for root in roots:
        if all(map(root.is_apart_from, kept)):
            kept.append(root)
    return kept
