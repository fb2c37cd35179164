"""What an answer rests on, as every result tells it."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

Solvability: TypeAlias = Literal["unique", "locally-unique", "unknown"]
WEAKEST_FIRST: tuple[Solvability, ...] = ("unknown", "locally-unique", "unique")


class Withdrawal(NamedTuple):
    """A cluster that breaks the assumption, so that nothing is claimed of it or of what rests on it."""

    equations: tuple[str, ...]
    variables: tuple[str, ...]
    reason: str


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
class Resting:
    """A result whose claims rest on the paper's assumption."""

    _basis: Basis = field(default=Basis(), kw_only=True, repr=False)

    @property
    def solvability(self) -> Solvability:
        """`unique` is proved, `locally-unique` holds near one solution, and `unknown` is assumed."""
        return self._basis.solvability

    @property
    def withdrawn(self) -> tuple[Withdrawal, ...]:
        return self._basis.withdrawn
