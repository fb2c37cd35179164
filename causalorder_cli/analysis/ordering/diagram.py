"""A graph by names, ready to be drawn or handed to networkx."""

from collections.abc import Collection, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

from causalorder_cli.model.model import Model
from causalorder_cli.model.naming import select_in
from causalorder_cli.structure.components import membership
from causalorder_cli.structure.graph import Graph
from causalorder_cli.structure.ordering import Part

Kind: TypeAlias = Literal["equation", "endogenous", "exogenous"]
Link: TypeAlias = Literal["directed", "bidirected", "undirected", "matched", "into box"]


class Vertex(NamedTuple):
    name: str
    kind: Kind
    part: Part = "complete"
    undetermined: bool = False
    marked: bool = False
    """It is a target, or in focus."""
    affected: bool = False
    unmatched: bool = False
    equation: str = ""
    """The one that a variable is solved from, where that is no vertex."""


class Box(NamedTuple):
    id: int
    members: Sequence[int]
    part: Part = "complete"


class Edge(NamedTuple):
    """Between positions in `vertices`; an edge `into box` ends at a position in `boxes`."""

    source: int
    target: int
    link: Link = "directed"


class Diagram(NamedTuple):
    model: Model
    view: str
    graph: str
    """Which one it is, as `--graph` calls it."""
    vertices: Sequence[Vertex]
    edges: Sequence[Edge]
    boxes: Sequence[Box] = ()

    def marking(self, names: Collection[str]) -> "Diagram":
        return self._replace(
            vertices=[v._replace(marked=True) if v.name in names else v for v in self.vertices]
        )

    def focused(self, patterns: Sequence[str]) -> "Diagram":
        """The named vertices, with all that is upstream or downstream of them."""
        if not patterns:
            return self
        names = set(select_in(self.model, patterns, dict.fromkeys(v.name for v in self.vertices), "vertex"))
        chosen = [position for position, vertex in enumerate(self.vertices) if vertex.name in names]
        size = len(self.vertices)
        parents: list[list[int]] = [[] for _ in range(size + len(self.boxes))]
        for position, box in enumerate(self.boxes, size):
            parents[position] += box.members
            for member in box.members:
                parents[member].append(position)
        for source, target, link in self.edges:
            parents[size + target if link == "into box" else target].append(source)
            if link == "undirected":
                parents[source].append(target)
        graph = Graph([[v] for v in range(len(parents))], parents)
        kept = graph.ancestors(chosen) | graph.descendants(chosen)
        return self.marking(names).restricted(sorted(v for v in kept if v < size))

    def restricted(self, kept: Sequence[int]) -> "Diagram":
        """The part on some vertices, among which each box is whole or absent."""
        moved = membership([[v] for v in kept], len(self.vertices))
        boxes = [b for b, box in enumerate(self.boxes) if moved[box.members[0]] >= 0]
        moved_box = membership([[b] for b in boxes], len(self.boxes))
        edges = (
            Edge(moved[s], (moved_box if link == "into box" else moved)[t], link) for s, t, link in self.edges
        )
        return self._replace(
            vertices=[self.vertices[v] for v in kept],
            edges=[edge for edge in edges if edge.source >= 0 and edge.target >= 0],
            boxes=[self.boxes[b]._replace(members=[moved[v] for v in self.boxes[b].members]) for b in boxes],
        )

    def to_networkx(self) -> Any:
        """A `DiGraph`. A variable's key is its name; other keys are `equation:f`, `cluster:1`, `hidden:a,b`.

        A cluster is a node between its parents and equations and its variables. A bidirected edge is a
        hidden common cause, so that networkx's d-separation is right. An undirected edge runs both ways.
        """
        import networkx

        graph = networkx.DiGraph(name=self.model.name)
        keys = [f"equation:{v.name}" if v.kind == "equation" else v.name for v in self.vertices]
        for key, vertex in zip(keys, self.vertices, strict=True):
            graph.add_node(key, name=vertex.name, kind=vertex.kind, part=vertex.part)
            graph.nodes[key]["undetermined"] = vertex.undetermined
        for box in self.boxes:
            graph.add_node(key := f"cluster:{box.id}", name=str(box.id), kind="cluster", part=box.part)
            for member in box.members:
                ends = (keys[member], key)
                graph.add_edge(
                    *(ends if self.vertices[member].kind == "equation" else ends[::-1]), kind="member"
                )
        for source, target, link in self.edges:
            start = keys[source]
            end = f"cluster:{self.boxes[target].id}" if link == "into box" else keys[target]
            if link == "bidirected":
                graph.add_node(hidden := f"hidden:{start},{end}", name="", kind="hidden")
                graph.add_edges_from([(hidden, start), (hidden, end)], kind=link)
            elif link == "undirected":
                graph.add_edges_from([(start, end), (end, start)], kind=link)
            else:
                graph.add_edge(start, end, kind="matched" if link == "matched" else "directed")
        return graph
