"""Nothing spreads upstream: a variable's dynamic ancestors are a system of their own.

Algorithm 3 sees `waste' = d*A` at equilibrium as a surplus equation for `A`, and a price level as one for
inflation. In time those equations only move their own state. So where the equilibrium of a dynamic model is
unbalanced, each cluster of the dynamic view is ordered alone, with what is upstream as given.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property

from causalorder_cli.analysis.ordering.ordered import Ordered
from causalorder_cli.model.system import System
from causalorder_cli.model.views import assigned_states, timed_in
from causalorder_cli.structure.components import membership, strong_components, transpose
from causalorder_cli.structure.ordering import ordering_by_blocks

DRIFTS = "no equation at rest fixes its level, so it drifts, piles up or stays where history leaves it"


class Upstream:
    """What each variable rests on. `ordered` has the numbers of the given one for names and equations."""

    def __init__(self, given: Ordered) -> None:
        self.ordered = given
        self.dynamic: Ordered | None = None
        """The dynamic view, if the given one is the equilibrium of a dynamic model."""
        self.drifting: list[list[int]] = []
        """Groups of clusters whose equations have one variable each in time, but not at rest."""
        if given.view == "equilibrium" and given.written.is_dynamic and not given.structural:
            self.dynamic = given.in_view("dynamic")
            if given.unbalanced:
                self._order_by_blocks(self.dynamic)

    def _order_by_blocks(self, dynamic: Ordered) -> None:
        system = _with_laws_downstream(self.ordered.system, dynamic)
        block_of_variable, block_of_equation = _blocks(system, dynamic)
        ordering = ordering_by_blocks(system.rows, block_of_equation, block_of_variable)
        self.ordered = ordered = self.ordered.reordered(system, ordering)
        moving = {block_of_variable[v] for b in self.moving_blocks for v in dynamic.ordering.variables[b]}
        groups: dict[int, list[int]] = {}
        for c in ordered.unbalanced:
            equations, variables = ordering.equations[c], ordering.variables[c]
            block = block_of_equation[equations[0]] if equations else block_of_variable[variables[0]]
            if block in moving:
                groups.setdefault(block, []).append(c)
        self.drifting = list(groups.values())
        ordered.drifting = frozenset(c for group in self.drifting for c in group)

    @cached_property
    def moving_blocks(self) -> list[int]:
        """The complete clusters of the dynamic view that hold a lag, a lead or a derivative."""
        if self.dynamic is None:
            return []
        equations, ordering = self.dynamic.system.equations, self.dynamic.ordering
        return [
            b
            for b, members in enumerate(ordering.equations)
            if ordering.parts[b] == "complete" and any(equations[f].form.timed for f in members)
        ]

    def block_of(self, v: int) -> int | None:
        """A variable's cluster in the dynamic view. A conserved total that varies has none."""
        home = self.dynamic.ordering.cluster_of_variable if self.dynamic else ()
        return home[v] if v < len(home) else None

    @cached_property
    def _sources(self) -> list[list[int]]:
        """The graph of names, then the clusters at rest, then those in time: what each is computed from."""
        system, names = self.ordered.system, self.ordered.system.names
        sources: list[list[int]] = [[] for _ in names]
        for ordered in filter(None, (self.ordered, self.dynamic)):
            number = [system.index[name] for name in ordered.system.names]
            for variables, behind in zip(ordered.ordering.variables, ordered.sources, strict=True):
                for v in variables:
                    sources[v].append(len(sources))
                sources.append([*variables, *map(number.__getitem__, behind)])
            for source, influenced in ordered.system.outside_influences:
                sources[number[influenced]].append(number[source])
        return sources

    def ancestors(self, names: Iterable[int]) -> set[int]:
        """These names and all that they rest on, at equilibrium and in the dynamic view."""
        size = len(self.ordered.system.names)
        return {node for node in _reached(self._sources, names) if node < size}

    def descendants(self, reasons: Mapping[int, str]) -> dict[int, str]:
        """These names and all that rest on them, each with the reason of the nearest."""
        names = self.ordered.system.names
        origins = _reached(self._users, reasons) if reasons else {}
        return {
            n: reasons.get(n) or f"it depends on `{names[origin]}`, and {reasons[origin]}"
            for n, origin in sorted(origins.items())
            if n < len(names)
        }

    @cached_property
    def _users(self) -> list[list[int]]:
        return transpose(self._sources, len(self._sources))

    @cached_property
    def undetermined(self) -> dict[int, str]:
        """What structure alone leaves open, with all that rests on it."""
        ordered, ordering = self.ordered, self.ordered.ordering
        if self.dynamic is None:
            return ordered.undetermined
        drifting = {v: DRIFTS for c in sorted(ordered.drifting) for v in ordering.variables[c]}
        return self.descendants(ordered.open_names | drifting)


def blocks_with_leads(dynamic: Ordered) -> set[int]:
    """The clusters whose variables are expected ahead. A lead that is only assigned is a state."""
    system, ordering, states = dynamic.system, dynamic.ordering, assigned_states(dynamic.written)
    found = set()
    for equation, b in zip(system.equations, ordering.cluster_of_equation, strict=True):
        leads = (system.index[v.name] for v in timed_in([equation]) if v.shift > 0 and v.name not in states)
        if any(v < system.first_exogenous and ordering.cluster_of_variable[v] == b for v in leads):
            found.add(b)
    return found


def _reached(following: list[list[int]], starts: Iterable[int]) -> dict[int, int]:
    """Each node that is reached, with the nearest start."""
    origins = {start: start for start in starts}
    queue = list(origins)
    for node in queue:
        for other in following[node]:
            if other not in origins:
                origins[other] = origins[node]
                queue.append(other)
    return origins


def _with_laws_downstream(system: System, dynamic: Ordered) -> System:
    """A law may stand for any of its balances. It should for the last in time, and leave the others whole."""
    model, home, index = system.model, dynamic.ordering.cluster_of_equation, dynamic.system.label_index
    laws_of: dict[str, int] = {}
    for label in (label for law in model.laws for label in law.balances):
        laws_of[label] = laws_of.get(label, 0) + 1
    equations, laws = dict(model.by_label), []
    for law in model.laws:
        timed = (f for f in law.balances if laws_of[f] == 1 and dynamic.model.by_label[f].form.timed)
        last = max([law.label, *timed], key=lambda label: home[index[label]] if label in index else -1)
        if last != law.label:
            equations[last] = equations[last].with_sides(*equations[law.label].sides)
            equations[law.label] = dynamic.model.by_label[law.label]
        laws.append(law._replace(label=last))
    if laws == list(model.laws):
        return system
    moved = System(replace(model, equations=list(equations.values()), laws=laws, conserve=False))
    moved.written = system.written
    return moved


def _blocks(system: System, dynamic: Ordered) -> tuple[list[int], list[int]]:
    """For each variable and each equation at rest, its block. Blocks are numbered in causal order.

    They are the clusters of the dynamic view, joined where a law or a `@static` equation ties them.
    """
    in_time, labels = dynamic.ordering, dynamic.system.label_index
    extra = range(
        len(in_time.parts), len(in_time.parts) + system.first_exogenous - dynamic.system.first_exogenous
    )
    of_variable = [*in_time.cluster_of_variable, *extra]
    partners = (labels.get(e.label) for e in dynamic.model.equations if e.only == "dynamic")
    of_equation = []
    for equation, row in zip(system.equations, system.rows, strict=True):
        f = next(partners, None) if equation.only == "static" else labels.get(equation.label)
        last = max(map(of_variable.__getitem__, row), default=0)
        of_equation.append(last if f is None else in_time.cluster_of_equation[f])
    needs = [[of_variable[v] for v in parents] for parents in in_time.parents] + [[] for _ in extra]
    for block, row in zip(of_equation, system.rows, strict=True):
        needs[block] += map(of_variable.__getitem__, row)
    joined = membership(strong_components(needs), len(needs))
    return [joined[b] for b in of_variable], [joined[b] for b in of_equation]
