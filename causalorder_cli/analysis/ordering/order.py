"""What determines what: the causal ordering graph, and the graphs on the way to it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from causalorder_cli.analysis.ordering.diagram import Box, Diagram, Edge, Vertex
from causalorder_cli.analysis.ordering.imbalance import imbalance
from causalorder_cli.analysis.ordering.matchings import chosen_matching, perfect_matching
from causalorder_cli.analysis.ordering.warnings import warnings_of
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import InputError
from causalorder_cli.model.ordered import FAULT_OF_PART, Cluster
from causalorder_cli.model.system import System
from causalorder_cli.shown import Tabular
from causalorder_cli.structure.matching import UNMATCHED

OrderGraph: TypeAlias = Literal["causal", "loops", "bipartite", "oriented", "clustered"]


@dataclass(frozen=True)
class Order(Tabular):
    """The clusters in causal order. `imbalances` explains, by id, those that are not complete."""

    model: str
    view: str
    graph: OrderGraph
    exogenous: tuple[str, ...]
    parameters: tuple[str, ...]
    clusters: tuple[Cluster, ...]
    imbalances: dict[int, str]
    matching: tuple[tuple[str, str], ...]
    """The (equation, variable) pairs behind a graph that depends on them: a maximum matching."""
    warnings: tuple[str, ...]
    _study: Study = field(repr=False, compare=False)
    _focus: Sequence[str] = field(repr=False, compare=False)
    unmatched_equations: tuple[str, ...] = ()
    unmatched_variables: tuple[str, ...] = ()

    @property
    def pools(self) -> tuple[dict[str, float], ...]:
        """The minimal conserved sums with positive coefficients, of which the smallest is 1."""
        return tuple({name: float(c) for name, c in pool.items()} for pool in self._study.plain.model.pools)

    def _diagram(self) -> Diagram:
        diagram = causal_ordering_graph(self._study)._replace(graph=self.graph)
        system = self._study.plain.system
        if self.graph == "bipartite":
            diagram = diagram._replace(edges=bipartite_graph(system), boxes=())
        elif self.graph != "causal":
            oriented = diagram._replace(edges=oriented_graph(system, self.matching), boxes=())
            oriented = _with_unmatched(oriented)
            further = {"clustered": clustered_graph, "loops": loops_graph}.get(self.graph)
            diagram = further(oriented, diagram.boxes) if further else oriented
        return diagram.focused(self._focus)

    def to_networkx(self) -> Any:
        """The chosen graph as a `networkx.DiGraph`."""
        return self._diagram().to_networkx()


def order(
    study: Study, graph: OrderGraph = "causal", matching: Sequence[str] = (), focus: Sequence[str] = ()
) -> Order:
    ordered, system = study.plain, study.plain.system
    pairs: tuple[tuple[str, str], ...] = ()
    spare: tuple[str, ...] = ()
    free: tuple[str, ...] = ()
    if graph in ("loops", "oriented", "clustered"):
        variable_of = (perfect_matching if graph == "clustered" else chosen_matching)(ordered, matching)
        pairs = tuple(
            (system.labels[f], system.names[v]) for f, v in enumerate(variable_of) if v != UNMATCHED
        )
        spare = ordered.labelled(f for f, v in enumerate(variable_of) if v == UNMATCHED)
        free = ordered.named(sorted(set(range(system.first_exogenous)).difference(variable_of)))
    elif matching:
        raise InputError(f"the {graph} graph is the same for every matching", "add `--graph oriented`")
    clusters = ordered.clusters
    if focus:
        kept = {box.id for box in causal_ordering_graph(study).focused(focus).boxes}
        clusters = tuple(cluster for cluster in clusters if cluster.id in kept)
    unbalanced = map(ordered.cluster, ordered.unbalanced)
    return Order(
        model=ordered.model.name,
        view=ordered.view,
        graph=graph,
        exogenous=tuple(system.exogenous),
        parameters=tuple(system.parameters),
        clusters=clusters,
        imbalances={c.id: f"{FAULT_OF_PART[c.part]}: {imbalance(c, ordered.model)}" for c in unbalanced},
        matching=pairs,
        warnings=warnings_of(study),
        _study=study,
        _focus=focus,
        unmatched_equations=spare,
        unmatched_variables=free,
    )


def variable_vertex(study: Study, v: int) -> Vertex:
    ordered = study.ordered
    name, undetermined = ordered.system.names[v], v in study.undetermined
    if v < ordered.system.first_exogenous:
        return Vertex(name, "endogenous", ordered.part_of(v), undetermined)
    return Vertex(name, "exogenous", "complete", undetermined)


def causal_ordering_graph(study: Study) -> Diagram:
    """CO(B) (section 2.2), to be drawn. Variables keep their numbers, and the equations follow them."""
    ordered, system, ordering = study.plain, study.plain.system, study.plain.ordering
    first = system.first_parameter
    vertices = [variable_vertex(study.bare, v) for v in range(first)]
    parts = (ordering.parts[c] for c in ordering.cluster_of_equation)
    vertices += [Vertex(label, "equation", part) for label, part in zip(system.labels, parts, strict=True)]
    boxes = [
        Box(c + 1, variables + [first + f for f in ordering.equations[c]], ordering.parts[c])
        for c, variables in enumerate(ordering.variables)
    ]
    edges = [Edge(v, c, "into box") for c, parents in enumerate(ordered.parents) for v in parents]
    return Diagram(ordered.model, ordered.view, "causal", vertices, edges, boxes)


def bipartite_graph(system: System) -> list[Edge]:
    """B of Definition 1 (section 1.1): an edge between each equation and each variable that it holds."""
    first = system.first_parameter
    held = ((f, v) for f, row in enumerate(system.rows) for v in row + system.inputs[f] if v < first)
    return [Edge(v, first + f, "undirected") for f, v in held]


def oriented_graph(system: System, matching: Sequence[tuple[str, str]]) -> list[Edge]:
    """G(B, M) of Definition 5 (section 3.1): a matched edge points at its variable, any other away."""
    matched = {(system.index[v], system.first_parameter + system.label_index[f]) for f, v in matching}
    return [Edge(f, v, "matched") if (v, f) in matched else Edge(v, f) for v, f, _ in bipartite_graph(system)]


def _with_unmatched(oriented: Diagram) -> Diagram:
    paired = {end for edge in oriented.edges if edge.link == "matched" for end in edge[:2]}
    vertices = [
        v if n in paired or v.kind == "exogenous" else v._replace(unmatched=True)
        for n, v in enumerate(oriented.vertices)
    ]
    return oriented._replace(vertices=vertices)


def loops_graph(oriented: Diagram, clusters: Sequence[Box]) -> Diagram:
    """G(B, M) with each equation merged into its variable. Loops and unbalanced clusters have boxes."""
    solved = {f: v for f, v, link in oriented.edges if link == "matched"}
    vertices = list(oriented.vertices)
    for f, v in solved.items():
        vertices[v] = vertices[v]._replace(equation=vertices[f].name)
    edges = [Edge(v, solved.get(f, f)) for v, f, link in oriented.edges if link == "directed"]
    boxes = [
        box._replace(members=[member for member in box.members if member not in solved])
        for box in clusters
        if len(box.members) > 2 or box.part != "complete"
    ]
    merged = oriented._replace(vertices=vertices, edges=edges, boxes=boxes)
    return merged.restricted([n for n in range(len(vertices)) if n not in solved])


def clustered_graph(oriented: Diagram, clusters: Sequence[Box]) -> Diagram:
    """Definition 5: the strong components of G(B, M). A lone pair is no cycle, and is not merged yet."""
    groups = [
        group
        for box in clusters
        for group in ([box.members] if len(box.members) > 2 else [[m] for m in reversed(box.members)])
    ]
    box_of = {member: position for position, group in enumerate(groups) for member in group}
    edges = (Edge(s, box_of[t], "into box") for s, t, _ in oriented.edges if box_of.get(s) != box_of[t])
    boxes = [Box(number, group) for number, group in enumerate(groups, 1)]
    return oriented._replace(edges=list(dict.fromkeys(edges)), boxes=boxes)
