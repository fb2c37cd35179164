"""A model in one view with its causal ordering: what every question starts from."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from causalorder_cli.errors import InputError, listing
from causalorder_cli.expressions.tree import STEADY_STATE, Apply
from causalorder_cli.model.model import UNSEEN, Model
from causalorder_cli.model.system import System
from causalorder_cli.model.views import View
from causalorder_cli.structure.graph import Graph
from causalorder_cli.structure.markov import markov_ordering_graph
from causalorder_cli.structure.ordering import Ordering, Part, causal_ordering
from causalorder_cli.structure.reach import propagate_reach

# So many causes of doubt are named, one bit each: Python's integers are quickest within 30 bits or so.
_NAMED_CAUSES = 30

_INCOMPLETE = "it is in an incomplete cluster, which has too few equations to fix it"


class Cluster(NamedTuple):
    """Equations, and the variables that they are solved for. Ids count from 1, in causal order."""

    id: int
    part: Part
    equations: tuple[str, ...]
    variables: tuple[str, ...]
    parents: tuple[str, ...]
    parameters: tuple[str, ...]


def quoted_if_commas(labels: Sequence[str]) -> Sequence[str]:
    """Labels for a list with commas. One that holds a comma, as Dynare's tags do, is put in quotes."""
    return [f'"{label}"' if ", " in label else label for label in labels]


class Target(NamedTuple):
    """Where a change enters: equations by label, and inputs by name."""

    equations: Sequence[str] = ()
    inputs: Sequence[str] = ()


class Ordered:
    """Names are numbered as in `system`, and clusters as in `ordering`.

    `structural` asks for the bare theorems: claims are then made without a test of their assumption.
    """

    def __init__(self, model: Model, view: View = "equilibrium", structural: bool = False) -> None:
        system = System(model, view)
        self._hold(system, causal_ordering(system.rows, system.first_exogenous), structural)

    def _hold(self, system: System, ordering: Ordering, structural: bool) -> None:
        self.system, self.ordering, self.structural = system, ordering, structural
        self.model = system.model
        """With its conservation laws in place, unlike `written`."""
        self.written, self.view = system.written, system.view
        self.drifting: frozenset[int] = frozenset()
        """The clusters that are unbalanced only because a state does not come to rest."""
        self.remembered: dict[str, object] = {}
        """What `claims` has worked out, for the next question."""

    def reordered(self, system: System, ordering: Ordering) -> "Ordered":
        """The same model, with its equations put to other uses."""
        other = object.__new__(Ordered)
        other._hold(system, ordering, self.structural)
        return other

    def in_view(self, view: View) -> "Ordered":
        if view == self.view:
            return self
        system = self.system.in_time if view == "dynamic" else System(self.written, view)
        return self.reordered(system, causal_ordering(system.rows, system.first_exogenous))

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
        home = self.ordering.cluster_of_variable
        return sorted({home[v] for v in self.variable_graph.ancestors(variables) if v < len(home)})

    def cluster(self, c: int) -> Cluster:
        return self._clusters([c])[0]

    @cached_property
    def clusters(self) -> tuple[Cluster, ...]:
        return tuple(self._clusters(range(len(self.ordering.parts))))

    def _clusters(self, positions: Iterable[int]) -> list[Cluster]:
        parts, equations, variables = self.ordering[:3]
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

    def reach(self, targets: Sequence[Target], seeds: Mapping[int, int] | None = None) -> list[int]:
        """For each name, a bitset of the targets that have a directed path to it (Definition 2).

        `seeds` gives some names bits to begin with.
        """
        marks = [0] * len(self.system.names)
        for n, mark in (seeds or {}).items():
            marks[n] = mark
        at_clusters: dict[int, int] = {}
        for position, target in enumerate(targets):
            for c in self.entry_clusters(target.equations) if target.equations else ():
                at_clusters[c] = at_clusters.get(c, 0) | 1 << position
            for name in target.inputs:
                if name in self.system.index:
                    marks[self.system.index[name]] |= 1 << position
        outside_influences = self.system.outside_influences
        # One round does, unless a solved variable feeds back into a distribution.
        while True:
            for source, influenced in outside_influences:
                marks[influenced] |= marks[source]
            propagate_reach(self.ordering.variables, self.sources, at_clusters, marks)
            if not any(marks[source] & ~marks[influenced] for source, influenced in outside_influences):
                return marks

    def downstream(self, reasons: Mapping[str, str]) -> dict[int, str]:
        """Names and their descendants, each with the reason of a name that it descends from."""
        if not reasons:
            return {}
        named = list(reasons)[:_NAMED_CAUSES]
        marks = self.reach([*(Target(inputs=[name]) for name in named), Target(inputs=list(reasons))])
        because = [f"it depends on `{name}`, and {reasons[name]}" for name in named]
        because.append("it depends on an undetermined name")
        names = self.system.names
        return {
            n: reasons.get(names[n]) or because[(mark & -mark).bit_length() - 1]
            for n, mark in enumerate(marks)
            if mark
        }

    @cached_property
    def open_names(self) -> dict[int, str]:
        """The names that the structure of the equations leaves open, each with the reason."""
        reasons = dict(self.model.undetermined)
        for c in (c for c in self.unbalanced if c not in self.drifting):
            cluster = self.cluster(c)
            if cluster.part == "incomplete":
                reasons.update(dict.fromkeys(cluster.variables, _INCOMPLETE))
            elif not cluster.variables:
                reason = f"equation `{cluster.equations[0]}` constrains it, although it is an input"
                reasons.update(dict.fromkeys(cluster.parents, reason))
        for variable, unknown in self.system.instant.unknown.items():
            if variable in reasons:
                reasons[unknown] = reasons[variable]
        index = self.system.index
        return {index[name]: reason for name, reason in reasons.items() if name in index}

    @cached_property
    def undetermined(self) -> dict[int, str]:
        """The names of which the bare theorems say nothing, with their descendants. `Claims` adds to them."""
        names, open_names = self.system.names, self.open_names
        # What follows from an incomplete cluster is incomplete itself.
        return (
            self.downstream({names[n]: why for n, why in open_names.items() if why != _INCOMPLETE})
            | open_names
        )

    @cached_property
    def anticipating(self) -> dict[int, str]:
        """What lies downstream of a lead in the instant view, or of a steady state that the dynamic view
        cannot see. It is never said to be unaffected."""
        if self.view == "dynamic" and any(equation.only == "static" for equation in self.model.equations):
            users = (e.label for e in self.system.equations if STEADY_STATE in e.form.functions)
            names = self.named(v for c in self.entry_clusters(users) for v in self.ordering.variables[c])
            return self.downstream(dict.fromkeys(names, "it uses a `@static` steady state"))
        return self.downstream(dict.fromkeys(self.system.instant.expected, "expectations react at once"))

    @cached_property
    def reaches_entangled(self) -> frozenset[str]:
        """The inputs that have no proved non-effect: entangled ones, sizes, and what they derive from."""
        names, found = self.system.names, {*self.model.entangled, *self.model.sizes}
        for source, influenced in reversed(self.system.outside_influences) if found else ():
            value = self.model.parameters.get(names[influenced])
            if names[influenced] in found and not (isinstance(value, Apply) and value.op == UNSEEN):
                found.add(names[source])
        return frozenset(found)
