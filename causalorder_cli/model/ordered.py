"""A model in one view with its causal ordering."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from causalorder_cli.errors import InputError, listing
from causalorder_cli.expressions.tree import Apply
from causalorder_cli.model.interventions import Change
from causalorder_cli.model.model import UNSEEN
from causalorder_cli.model.system import System
from causalorder_cli.model.views import assigned_states, timed_in
from causalorder_cli.structure.graph import Graph
from causalorder_cli.structure.markov import markov_ordering_graph
from causalorder_cli.structure.ordering import Ordering, Part, causal_ordering
from causalorder_cli.structure.reach import propagate_reach

FAULT_OF_PART = {"overcomplete": "overdetermined", "incomplete": "underdetermined"}


class Cluster(NamedTuple):
    """Equations, and the variables that they are solved for. Ids count from 1, in causal order."""

    id: int
    part: Part
    equations: tuple[str, ...]
    variables: tuple[str, ...]
    parents: tuple[str, ...]
    parameters: tuple[str, ...]


class Ordered:
    """Names are numbered as in `system`, and clusters as in `ordering`, which is that of Algorithm 3 unless
    another is given."""

    def __init__(self, system: System, ordering: Ordering | None = None) -> None:
        self.system = system
        self.ordering = ordering or causal_ordering(system.rows, system.first_exogenous)
        self.model = system.model
        """With its conservation laws in place, unlike `written`."""
        self.written, self.view = system.written, system.view

    @cached_property
    def in_time(self) -> "Ordered":
        """The dynamic view of the same model."""
        return self if self.view == "dynamic" else Ordered(self.system.in_time)

    def numbered(self, names: Iterable[str]) -> list[int]:
        return list(map(self.system.index.__getitem__, names))

    def named(self, numbers: Iterable[int]) -> tuple[str, ...]:
        return tuple(map(self.system.names.__getitem__, numbers))

    def labelled(self, equations: Iterable[int]) -> tuple[str, ...]:
        return tuple(map(self.system.labels.__getitem__, equations))

    @cached_property
    def sources(self) -> list[list[int]]:
        """For each cluster, in rising order: its parents, then its parameters."""
        inputs = self.system.inputs
        return [
            parents + (inputs[fs[0]] if len(fs) == 1 else sorted({n for f in fs for n in inputs[f]}))
            for parents, fs in zip(self.ordering.parents, self.ordering.equations, strict=True)
        ]

    @cached_property
    def parents(self) -> list[list[int]]:
        """For each cluster, its parents in the causal ordering graph, exogenous ones too."""
        first_parameter = self.system.first_parameter
        return [sources[: bisect_left(sources, first_parameter)] for sources in self.sources]

    @cached_property
    def variable_graph(self) -> Graph:
        """The Markov ordering graph without hidden causes: for ancestry, not for separation."""
        exogenous = range(self.system.first_exogenous, self.system.first_parameter)
        return markov_ordering_graph(self.ordering.variables, self.parents, exogenous, {})

    def clusters_upstream(self, variables: Iterable[int]) -> list[int]:
        """Those with a directed path to one of the variables, in causal order."""
        return sorted(self.clusters_of(self.variable_graph.ancestors(variables)))

    def clusters_of(self, names: Iterable[int]) -> set[int]:
        """Of those among the names that are endogenous."""
        cluster_of = self.ordering.cluster_of_variable
        return {cluster_of[v] for v in names if v < len(cluster_of)}

    def solved_for(self, variable: str) -> int:
        """The number of a variable in the view; in `instant`, that of its highest derivative."""
        return self.system.index[self.system.instant.unknown.get(variable, variable)]

    def cluster(self, c: int) -> Cluster:
        return self._clusters([c])[0]

    @cached_property
    def clusters(self) -> tuple[Cluster, ...]:
        return tuple(self._clusters(range(len(self.ordering.parts))))

    def _clusters(self, positions: Iterable[int]) -> list[Cluster]:
        parts, equations, variables = self.ordering.parts, self.ordering.equations, self.ordering.variables
        name, label = self.system.names.__getitem__, self.system.labels.__getitem__
        sources, first_parameter = self.sources, self.system.first_parameter
        clusters, made = [], tuple.__new__
        for c in positions:
            names, cut = tuple(map(name, sources[c])), bisect_left(sources[c], first_parameter)
            fs, vs = tuple(map(label, equations[c])), tuple(map(name, variables[c]))
            clusters.append(made(Cluster, (c + 1, parts[c], fs, vs, names[:cut], names[cut:])))
        return clusters

    @cached_property
    def unbalanced(self) -> list[int]:
        """The overcomplete and incomplete clusters."""
        return [c for c, part in enumerate(self.ordering.parts) if part != "complete"]

    @cached_property
    def clusters_with_leads(self) -> set[int]:
        """In the dynamic view: those whose variables are expected ahead, and not just assigned ahead."""
        system, states, found = self.system, assigned_states(self.written), set[int]()
        for equation, c in zip(system.equations, self.ordering.cluster_of_equation, strict=True):
            leads = [v.name for v in timed_in([equation]) if v.shift > 0 and v.name not in states]
            if leads and c in self.clusters_of(self.numbered(leads)):
                found.add(c)
        return found

    def part_of(self, variable: int) -> Part:
        return self.ordering.parts[self.ordering.cluster_of_variable[variable]]

    def require_self_contained(self, what: str) -> None:
        """Refuse unless the bipartite graph is self-contained (Definition 3): every cluster is complete."""
        if self.unbalanced:
            cluster = self.cluster(self.unbalanced[0])
            members = ", ".join(
                filter(None, [self.model.cite(cluster.equations), listing(cluster.variables)])
            )
            message = f"{what} needs every cluster to be complete, and that of {members} is {cluster.part}"
            raise InputError(message, "`causalorder check` says what is missing or too much")

    def entry_clusters(self, labels: Iterable[str]) -> set[int]:
        """The clusters that a change to these equations enters: a balance also changes its laws."""
        index = self.system.label_index
        changed = (each for label in labels for each in (label, *self.laws_of.get(label, ())))
        return {self.ordering.cluster_of_equation[index[label]] for label in changed if label in index}

    @cached_property
    def laws_of(self) -> dict[str, list[str]]:
        """By label: the conservation laws that a balance is part of."""
        laws: dict[str, list[str]] = {}
        for law in self.model.laws:
            for balance in law.balances:
                laws.setdefault(balance, []).append(law.label)
        return laws

    def reach(self, changes: Sequence[Change], seeds: Mapping[int, int] | None = None) -> list[int]:
        """For each name, a bitset of the changes that have a directed path to it (Definition 2).

        `seeds` gives some names bits to begin with.
        """
        index, reached_by = self.system.index, [0] * len(self.system.names)
        for n, bitset in (seeds or {}).items():
            reached_by[n] = bitset
        entering: dict[int, int] = {}
        for position, change in enumerate(changes):
            for c in self.entry_clusters(change.labels):
                entering[c] = entering.get(c, 0) | 1 << position
            for name in (*change.inputs, *change.fixed):
                if name in index:
                    reached_by[index[name]] |= 1 << position
        outside = self.system.outside_influences
        # One round does, unless a solved variable feeds back into a distribution.
        while True:
            for source, influenced in outside:
                reached_by[influenced] |= reached_by[source]
            propagate_reach(self.ordering.variables, self.sources, entering, reached_by)
            if not any(reached_by[source] & ~reached_by[influenced] for source, influenced in outside):
                return reached_by

    @cached_property
    def entangled(self) -> frozenset[str]:
        """The inputs that have no proved non-effect: entangled ones, sizes, and what they derive from."""
        names, found = self.system.names, {*self.model.entangled, *self.model.sizes}
        if found:
            for source, influenced in reversed(self.system.outside_influences):
                value = self.model.parameters.get(names[influenced])
                if names[influenced] in found and not (isinstance(value, Apply) and value.op == UNSEEN):
                    found.add(names[source])
        return frozenset(found)

    def downstream(self, names: Sequence[str]) -> set[int]:
        """These names and their descendants."""
        reached = self.reach([Change(inputs=names)]) if names else []
        return {n for n, changes in enumerate(reached) if changes}
