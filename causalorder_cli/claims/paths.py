"""What changes reach in one model: along directed paths, and by rules that add to those or take from them.

Many changes are followed at once, each as one bit of an integer.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from causalorder_cli.claims.doubt import Doubt
from causalorder_cli.claims.study import Study
from causalorder_cli.model.interventions import Change


class Ruling(NamedTuple):
    """What a rule says of some pairs. `affected` and `undetermined` add parents, and so carry on downstream.
    `withdrawn` leaves a pair undetermined although a path leads there. `unaffected` outweighs all else."""

    verdict: Literal["affected", "undetermined", "withdrawn", "unaffected"]
    changes: Mapping[int, int]
    """For some names, a bitset of changes."""
    doubts: Sequence[Doubt] = ()


class Reach(NamedTuple):
    """For each name, bitsets of changes. One that is in neither of the first two leaves it unaffected."""

    affected: list[int]
    undetermined: list[int]
    by_history: list[int]
    """Those of `affected` that may choose among its solutions."""


PathRule: TypeAlias = Callable[[Study, "Paths"], Iterable[Ruling]]


class Paths:
    """Of some `changes`, under some `rules`. `seeds` gives names further bits to begin with."""

    def __init__(
        self,
        study: Study,
        changes: Sequence[Change],
        rules: Sequence[PathRule],
        seeds: Mapping[int, int] | None = None,
    ) -> None:
        self.study, self.changes, self._rules, self._seeds = study, changes, rules, seeds
        self.all_changes = (1 << len(changes)) - 1

    @cached_property
    def directed(self) -> list[int]:
        """For each name, the changes with a directed path to it."""
        return self.study.ordered.reach(self.changes, self._seeds)

    @cached_property
    def rulings(self) -> list[Ruling]:
        return [each for rule in self._rules for each in rule(self.study, self) if each.changes]

    @cached_property
    def reach(self) -> Reach:
        by_history, doubtful = self._carried_on("affected"), self._carried_on("undetermined")
        affected = [a | b for a, b in zip(self.directed, by_history, strict=True)]
        undetermined = [a & ~b for a, b in zip(doubtful, affected, strict=True)]
        for n in self.study.undetermined:
            affected[n], undetermined[n] = 0, self.all_changes
        for n, withdrawn in self.ruled("withdrawn").items():
            affected[n] &= ~withdrawn
            undetermined[n] |= withdrawn
        for n, spared in self.ruled("unaffected").items():
            affected[n] &= ~spared
            undetermined[n] &= ~spared
        return Reach(affected, undetermined, by_history)

    def ruled(self, verdict: str) -> dict[int, int]:
        """All rulings of one verdict together."""
        changes: dict[int, int] = {}
        for ruling in self.rulings:
            if ruling.verdict == verdict:
                for n, bitset in ruling.changes.items():
                    changes[n] = changes.get(n, 0) | bitset
        return changes

    def _carried_on(self, verdict: str) -> list[int]:
        ordered, seeds = self.study.ordered, self.ruled(verdict)
        return ordered.reach([], seeds) if seeds else [0] * len(ordered.system.names)

    @cached_property
    def in_time(self) -> Reach:
        """The reach of the same changes in the dynamic view, for each name of this view."""
        dynamic, system = self.study.in_time, self.study.ordered.system
        instant = system.instant
        variable_of = instant.given | {unknown: variable for variable, unknown in instant.unknown.items()}
        changes = [
            change._replace(inputs=[variable_of.get(name, name) for name in (*change.inputs, *change.fixed)])
            for change in self.changes
        ]
        reach = Paths(dynamic, changes, self._rules, self._starting_levels()).reach
        # A conserved total is no name of the dynamic view, and keeps what reaches it at rest.
        affected, undetermined = list(self.directed), [0] * len(system.names)
        for n, name in enumerate(system.names):
            if (m := dynamic.ordered.system.index.get(variable_of.get(name, name))) is not None:
                affected[n], undetermined[n] = reach.affected[m], reach.undetermined[m]
        return Reach(affected, undetermined, [])

    def _starting_levels(self) -> dict[int, int]:
        """A total, or a `@static` equation, stands for the level at which its variables start."""
        system, seeds = self.study.ordered.system, dict[int, int]()
        totals = {law.label: system.index[law.total] for law in system.model.laws}
        for equation, row in zip(system.equations, system.rows, strict=True):
            if equation.label in totals or equation.only == "static":
                for v in row:
                    if v < len(system.written.endogenous):
                        seeds[v] = seeds.get(v, 0) | self.directed[totals.get(equation.label, v)]
        return seeds

    def doubts_about(self, n: int) -> Iterator[Doubt]:
        """Why the changes leave a name undetermined. The first is the nearest cause."""
        study = self.study
        ancestors = set(study.ordered.named(study.ancestry.ancestors([n])))
        if n in study.undetermined:
            yield study.undetermined[n]
            yield from (doubt for doubt in study.doubts if not ancestors.isdisjoint(doubt.names))
            return
        for ruling in self.rulings:
            if ruling.doubts and study.ordered.reach([], ruling.changes)[n]:
                nearest = [doubt for doubt in ruling.doubts if not ancestors.isdisjoint(doubt.names)]
                yield from nearest or ruling.doubts


def union(reached_by: Sequence[int], names: Iterable[int]) -> int:
    """The changes that reach any of the names."""
    changes = 0
    for n in names:
        changes |= reached_by[n]
    return changes
