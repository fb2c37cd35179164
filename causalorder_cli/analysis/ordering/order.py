"""What determines what: the causal ordering graph, and the graphs on the way to it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from causalorder_cli.analysis.ordering.diagram import Box, Diagram, Edge, Vertex
from causalorder_cli.analysis.ordering.imbalance import FAULT_OF_PART, imbalance
from causalorder_cli.analysis.ordering.matchings import perfect_matching
from causalorder_cli.analysis.ordering.ordered import Cluster, Ordered
from causalorder_cli.analysis.ordering.warnings import warnings_of
from causalorder_cli.errors import InputError
from causalorder_cli.model.system import System

OrderGraph: TypeAlias = Literal["causal", "bipartite", "oriented", "clustered"]


@dataclass(frozen=True)
class Order:
    """The clusters in causal order. `imbalances` explains, by id, those that are not complete."""

    model: str
    view: str
    graph: OrderGraph
    exogenous: tuple[str, ...]
    parameters: tuple[str, ...]
    clusters: tuple[Cluster, ...]
    imbalances: dict[int, str]
    matching: tuple[tuple[str, str], ...]
    """The (equation, variable) pairs behind an oriented or clustered graph."""
    warnings: tuple[str, ...]
    _ordered: Ordered = field(repr=False, compare=False)
    _focus: Sequence[str] = field(repr=False, compare=False)

    def _diagram(self) -> Diagram:
        diagram, system = causal_ordering_graph(self._ordered), self._ordered.system
        if self.graph == "bipartite":
            diagram = diagram._replace(edges=bipartite_graph(system), boxes=())
        elif self.graph != "causal":
            oriented = diagram._replace(edges=oriented_graph(system, self.matching), boxes=())
            diagram = clustered_graph(oriented, diagram.boxes) if self.graph == "clustered" else oriented
        return diagram.focused(self._focus)

    def to_networkx(self) -> Any:
        """The chosen graph as a `networkx.DiGraph`."""
        return self._diagram().to_networkx()


def order(
    ordered: Ordered, graph: OrderGraph = "causal", matching: Sequence[str] = (), focus: Sequence[str] = ()
) -> Order:
    system = ordered.system
    pairs: tuple[tuple[str, str], ...] = ()
    if graph in ("oriented", "clustered"):
        pairs = tuple(zip(system.labels, ordered.named(perfect_matching(ordered, matching)), strict=True))
    elif matching:
        raise InputError(f"the {graph} graph is the same for every matching", "add `--graph oriented`")
    clusters = ordered.clusters
    if focus:
        kept = {box.id for box in causal_ordering_graph(ordered).focused(focus).boxes}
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
        warnings=warnings_of(ordered),
        _ordered=ordered,
        _focus=focus,
    )


def variable_vertex(ordered: Ordered, v: int) -> Vertex:
    name, undetermined = ordered.system.names[v], v in ordered.undetermined
    if v < ordered.system.first_exogenous:
        return Vertex(name, "endogenous", ordered.part_of(v), undetermined)
    return Vertex(name, "exogenous", "complete", undetermined)


def causal_ordering_graph(ordered: Ordered) -> Diagram:
    """CO(B) (section 2.2), to be drawn. Variables keep their numbers, and the equations follow them."""
    system, ordering = ordered.system, ordered.ordering
    first = system.first_parameter
    vertices = [variable_vertex(ordered, v) for v in range(first)]
    parts = (ordering.parts[c] for c in ordering.cluster_of_equation)
    vertices += [Vertex(label, "equation", part) for label, part in zip(system.labels, parts, strict=True)]
    boxes = [
        Box(c + 1, variables + [first + f for f in ordering.equations[c]], ordering.parts[c])
        for c, variables in enumerate(ordering.variables)
    ]
    edges = [Edge(v, c, "into box") for c, parents in enumerate(ordered.parents) for v in parents]
    return Diagram(ordered.model.name, vertices, edges, boxes)


def bipartite_graph(system: System) -> list[Edge]:
    """B of Definition 1 (section 1.1): an edge between each equation and each variable that it holds."""
    first = system.first_parameter
    held = ((f, v) for f, row in enumerate(system.rows) for v in row + system.inputs[f] if v < first)
    return [Edge(v, first + f, "undirected") for f, v in held]


def oriented_graph(system: System, matching: Sequence[tuple[str, str]]) -> list[Edge]:
    """G(B, M) of Definition 5 (section 3.1): a matched edge points at its variable, any other away."""
    matched = {(system.index[v], system.first_parameter + system.label_index[f]) for f, v in matching}
    return [Edge(f, v, "matched") if (v, f) in matched else Edge(v, f) for v, f, _ in bipartite_graph(system)]


def clustered_graph(oriented: Diagram, clusters: Sequence[Box]) -> Diagram:
    """Definition 5: the strong components of G(B, M). A lone pair is no cycle, and is not merged yet."""
    groups = [
        group
        for box in clusters
        for group in ([box.members] if len(box.members) > 2 else [[m] for m in reversed(box.members)])
    ]
    home = {member: position for position, group in enumerate(groups) for member in group}
    edges = (Edge(s, home[t], "into box") for s, t, _ in oriented.edges if home.get(s) != home[t])
    boxes = [Box(number, group) for number, group in enumerate(groups, 1)]
    return oriented._replace(edges=list(dict.fromkeys(edges)), boxes=boxes)
