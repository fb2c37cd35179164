"""What each variable rests on: its ancestors at equilibrium and in the dynamic view."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from causalorder_cli.claims.ordering import ordered_by_blocks
from causalorder_cli.claims.suspects import levels_of
from causalorder_cli.model.detrending import detrended
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.model.system import System
from causalorder_cli.structure.components import transpose


class Ancestry:
    """With `in_time`, `plain` is the equilibrium of a dynamic view, whose clusters are called blocks."""

    def __init__(self, plain: Ordered, in_time: bool, detrend: bool) -> None:
        self.levels = levels_of(plain) if in_time and detrend else None
        self.level_equations: set[str] = set()
        """Those that hold a level, or a variable that follows one."""
        if levels := self.levels:
            self.level_equations = {
                e.label for e in plain.written.equations if levels.weights.keys() & e.names
            }
            model, numbered = detrended(plain.written, levels), plain.system.label_index
            # What said 0 = 0 at rest goes last, so that the other equations keep their numbers.
            equations = sorted(model.equations, key=lambda equation: equation.label not in numbered)
            plain = Ordered(System(replace(model, equations=equations)))
        self.detrended = plain
        """Algorithm 3 on the model without its levels."""
        self.ordered, self.dynamic = plain, plain.in_time if in_time else None
        self.drifting_groups: list[list[int]] = []
        """Clusters whose equations have one variable each in time, but not at rest."""
        if in_time and plain.unbalanced:
            self.ordered, self.drifting_groups = ordered_by_blocks(plain, self.moving)
        self.drifting = {c for group in self.drifting_groups for c in group}

    @cached_property
    def moving(self) -> set[int]:
        """The variables of the complete blocks that hold a lag, a lead or a derivative."""
        if self.dynamic is None:
            return set()
        equations, ordering = self.dynamic.system.equations, self.dynamic.ordering
        return {
            v
            for b, members in enumerate(ordering.equations)
            if ordering.parts[b] == "complete" and any(equations[f].form.timed for f in members)
            for v in ordering.variables[b]
        }

    @cached_property
    def below_motion(self) -> dict[int, int]:
        return self.descendants(self.moving)

    def ancestors(self, names: Iterable[int]) -> set[int]:
        """These names and all that they rest on."""
        return set(self._search(self._sources, names))

    def descendants(self, names: Iterable[int]) -> dict[int, int]:
        """These names and all that rest on them, each with the nearest of them."""
        starts = list(names)
        return self._search(self._users, starts) if starts else {}

    @cached_property
    def _sources(self) -> list[list[int]]:
        """The graph of names, then the clusters at rest, then those in time: what each is computed from."""
        sources: list[list[int]] = [[] for _ in self.ordered.system.names]
        for ordered in filter(None, (self.ordered, self.dynamic)):
            number = self.ordered.numbered(ordered.system.names)
            for variables, behind in zip(ordered.ordering.variables, ordered.sources, strict=True):
                for v in variables:
                    sources[v].append(len(sources))
                sources.append([*variables, *map(number.__getitem__, behind)])
            for source, influenced in ordered.system.outside_influences:
                sources[number[influenced]].append(number[source])
        return sources

    @cached_property
    def _users(self) -> list[list[int]]:
        return transpose(self._sources, len(self._sources))

    def _search(self, following: list[list[int]], starts: Iterable[int]) -> dict[int, int]:
        origins = {start: start for start in starts}
        queue = list(origins)
        for node in queue:
            for other in following[node]:
                if other not in origins:
                    origins[other] = origins[node]
                    queue.append(other)
        size = len(self.ordered.system.names)
        return {node: origin for node, origin in origins.items() if node < size}
