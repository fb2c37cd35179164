"""What determines what: the causal ordering graph, and the graphs on the way to it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from causalorder_cli.analysis.ordering.diagram import Box, Diagram, Edge, Vertex
from causalorder_cli.analysis.ordering.imbalance import Imbalances
from causalorder_cli.analysis.ordering.matchings import perfect_matching
from causalorder_cli.analysis.ordering.ordered import Cluster, Ordered
from causalorder_cli.analysis.ordering.warnings import warnings_of
from causalorder_cli.errors import InputError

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
        return diagram_of(self._ordered, self.graph, self.matching).focused(self._focus)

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
        kept = {box.id for box in diagram_of(ordered).focused(focus).boxes}
        clusters = tuple(cluster for cluster in clusters if cluster.id in kept)
    explain = Imbalances(ordered).explain
    return Order(
        model=ordered.model.name,
        view=ordered.view,
        graph=graph,
        exogenous=tuple(system.exogenous),
        parameters=tuple(system.parameters),
        clusters=clusters,
        imbalances={c + 1: explain(c).message for c in ordered.unbalanced},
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


def diagram_of(
    ordered: Ordered, graph: OrderGraph = "causal", matching: Sequence[tuple[str, str]] = ()
) -> Diagram:
    """Variables keep their numbers as positions, and the equations follow them."""
    system, ordering = ordered.system, ordered.ordering
    first = system.first_parameter
    vertices = [variable_vertex(ordered, v) for v in range(first)]
    parts = (ordering.parts[c] for c in ordering.cluster_of_equation)
    vertices += [Vertex(label, "equation", part) for label, part in zip(system.labels, parts, strict=True)]
    boxes = [
        Box(c + 1, variables + [first + f for f in ordering.equations[c]], ordering.parts[c])
        for c, variables in enumerate(ordering.variables)
    ]
    title = ordered.model.name
    if graph == "causal":
        edges = [Edge(v, c, "into box") for c, parents in enumerate(ordered.parents) for v in parents]
        return Diagram(title, vertices, edges, boxes)
    incident = [
        (v, first + f) for f, row in enumerate(system.rows) for v in row + system.inputs[f] if v < first
    ]
    if graph == "bipartite":
        return Diagram(title, vertices, [Edge(v, f, "undirected") for v, f in incident])
    matched = {(system.index[name], first + system.label_index[label]) for label, name in matching}
    edges = [Edge(f, v, "matched") if (v, f) in matched else Edge(v, f) for v, f in incident]
    oriented = Diagram(title, vertices, edges)
    return oriented if graph == "oriented" else _clustered(oriented, boxes)


def _clustered(oriented: Diagram, clusters: list[Box]) -> Diagram:
    """The strongly connected components of G(B, M): a lone pair is no cycle, and is not merged yet."""
    groups = [
        group
        for box in clusters
        for group in ([box.members] if len(box.members) > 2 else [[m] for m in reversed(box.members)])
    ]
    home = {member: position for position, group in enumerate(groups) for member in group}
    edges = (Edge(s, home[t], "into box") for s, t, _ in oriented.edges if home.get(s) != home[t])
    boxes = [Box(number, group) for number, group in enumerate(groups, 1)]
    return oriented._replace(edges=list(dict.fromkeys(edges)), boxes=boxes)
