"""The roots of one cluster as verified points, and how many there are."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

from causalorder_cli.solving.interval.arithmetic import NOWHERE, Interval, meet
from causalorder_cli.solving.symbolic.branches import NO_BRANCHES, Branches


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


def distinct(roots: Sequence[RootBox]) -> list[RootBox]:
    kept: list[RootBox] = []
    for root in roots:
        if all(map(root.is_apart_from, kept)):
            kept.append(root)
    return kept
