"""What an answer rests on: the judgement of each cluster, and the summary that every result carries."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from causalorder_cli.claims.doubt import STRUCTURAL_CAUSES, Cause, Doubt
from causalorder_cli.model.views import View
from causalorder_cli.shown import Shown

Solvability: TypeAlias = Literal["unique", "locally-unique", "unknown"]
WEAKEST_FIRST: tuple[Solvability, ...] = ("unknown", "locally-unique", "unique")


class Judgement(NamedTuple):
    """What the ladder found for one cluster."""

    solvability: Solvability = "unknown"
    why_unknown: str = ""
    fault: Cause | None = None
    binds: tuple[str, ...] = ()
    """The inputs for whose special values alone its equations hold."""
    lacks_solution: bool = False
    """Whether none was found at the given values, although they are all known. Nothing cancels then."""

    @property
    def cause(self) -> Cause | None:
        """Why its claims are withdrawn, if they are."""
        return Cause.BINDS if self.binds else self.fault

    @property
    def is_singular(self) -> bool:
        return self.fault in (Cause.DEPENDENT, Cause.SINGULAR)


class Withdrawal(NamedTuple):
    """A cluster that breaks the assumption, so that nothing is claimed of it or of what rests on it."""

    equations: tuple[str, ...]
    variables: tuple[str, ...]
    reason: str


def withdrawals(doubts: Sequence[Doubt], names: Set[str], view: View) -> tuple[Withdrawal, ...]:
    """Of the doubts that bear on some names. A cluster that binds an input bears on that input too."""
    bearing = [doubt for doubt in doubts if not names.isdisjoint(doubt.names)]
    binding = {doubt.equations for doubt in bearing if doubt.cause is Cause.BOUND}
    found = [
        Withdrawal(doubt.equations, doubt.names, doubt.sentence)
        for doubt in doubts
        if doubt.cause not in (*STRUCTURAL_CAUSES, Cause.BOUND, Cause.DEPENDENT_IN_TIME)
        if doubt.equations in binding or not names.isdisjoint(doubt.names)
    ]
    if view == "equilibrium":
        found += [
            Withdrawal((), each.names, each.sentence) for each in bearing if each.cause is Cause.UNSETTLED
        ]
    return tuple(found)


class Basis(NamedTuple):
    """`solvability` is the weakest outcome among the clusters whose claims stand."""

    solvability: Solvability = "unknown"
    withdrawn: tuple[Withdrawal, ...] = ()
    why_assumed: str = ""
    """For `unknown`. It is empty if the assumption was not looked into."""
    seeded: tuple[str, ...] = ()
    """The inputs that had no value, and were given one for the test."""
    long_run: bool = False
    """The answer is about the equilibrium of a dynamic model."""

    def joined(self, other: "Basis") -> "Basis":
        """Of an answer that rests on two models."""
        weaker = min(self, other, key=lambda basis: WEAKEST_FIRST.index(basis.solvability))
        return weaker._replace(
            withdrawn=tuple(dict.fromkeys(self.withdrawn + other.withdrawn)),
            seeded=tuple(dict.fromkeys(self.seeded + other.seeded)),
            long_run=self.long_run or other.long_run,
        )


@dataclass(frozen=True)
class ResultWithBasis(Shown):
    """A result whose claims rest on the paper's assumption."""

    _basis: Basis = field(default=Basis(), kw_only=True, repr=False)

    @property
    def solvability(self) -> Solvability:
        """`unique` is proved, `locally-unique` holds near one solution, and `unknown` is assumed."""
        return self._basis.solvability

    @property
    def withdrawn(self) -> tuple[Withdrawal, ...]:
        return self._basis.withdrawn
