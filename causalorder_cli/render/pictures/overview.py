"""A graph that is too large to read, condensed to a few tables along the causal order.

Each variable is in one table, and a table has an arrow wherever any of its variables has. So every path of
the graph is still a path, and a missing arrow is a true claim.
"""

from collections.abc import Iterator, Sequence
from math import ceil

from causalorder_cli.analysis.ordering.diagram import Edge
from causalorder_cli.errors import counted
from causalorder_cli.render.pictures.scene import MEMBERS, Scene
from causalorder_cli.structure.components import membership, strong_components

_READABLE = 160
"""How many arrows and vertices outside tables a picture can hold."""
_STAGES = 5
_CLUSTERS = 6
"""So many of the large or marked clusters keep a table of their own."""
_REMARKS = (
    "Condensed. An arrow says that at least one such edge runs between two tables; no arrow, that none does.",
    "Edges inside a table are not drawn: its variables may depend on each other.",
    "--focus NAMES keeps what is upstream or downstream of them. --all draws everything.",
)


def readable(scene: Scene) -> Scene:
    """The scene, or its overview. The other graphs are asked for to see single edges, and stay whole."""
    diagram = scene.diagram
    size = len(diagram.vertices) - len(scene.panel_of) + len(scene.arrows)
    if size > _READABLE and diagram.graph in ("causal", "intervened", "markov"):
        return Overview(diagram, None)
    return scene


class Overview(Scene):
    cells = 18

    def _gather(self, collapse_above: int | None) -> None:
        diagram, vertices = self.diagram, self.diagram.vertices
        boxes = diagram.boxes
        edges = [
            Edge(edge.source, boxes[edge.target].members[0]) if edge.link == "into box" else edge
            for edge in diagram.edges
        ]
        held = {member for box in boxes for member in box.members}
        units = [*(box.members for box in boxes), *([n] for n in range(len(vertices)) if n not in held)]
        self.diagram = diagram._replace(edges=edges, boxes=())
        self._tails = set()  # Arrows leave the tables, and not their cells.
        marked = [any(vertices[n].marked for n in unit) for unit in units]
        notable = [u for u, unit in enumerate(units) if marked[u] or len(unit) > MEMBERS]
        apart = sorted(notable, key=lambda u: (not marked[u], -len(units[u])))[:_CLUSTERS]
        groups: dict[object, list[int]] = {}
        for u, stage in enumerate(_stages(units, edges)):
            looks = frozenset(self.looks[n] for n in units[u] if vertices[n].kind != "equation")
            groups.setdefault(u if u in apart else (stage, looks), []).append(u)
        for c, group in enumerate(groups.values()):
            members = sorted(n for u in group for n in units[u])
            if len(group) > 1:
                variables = [n for n in members if vertices[n].kind != "equation"]
                title = counted(len(variables), "variable")
                if group[0] < len(boxes):
                    title += f" in {len(group):,} clusters"
                self._add(
                    c, title, "stage", sorted({*variables, *(n for n in members if vertices[n].marked)})
                )
                self.panel_of.update(dict.fromkeys(members, c))
            elif group[0] < len(boxes):
                self._add_cluster(c, boxes[group[0]])

    def legend(self) -> Iterator[tuple[str, str]]:
        yield from super().legend()
        yield from (("", remark) for remark in _REMARKS)


def _stages(units: Sequence[Sequence[int]], edges: Sequence[Edge]) -> list[int]:
    """For each unit, the length of the longest path to it, in a few bands; -1 if it has no edge at all."""
    unit_of = membership(units, sum(map(len, units)))
    parents: list[list[int]] = [[] for _ in units]
    for source, target, link in edges:
        if link == "directed":
            parents[unit_of[target]].append(unit_of[source])
    depths = [0] * len(units)
    for component in strong_components(parents):
        for u in component:
            depths[u] = max((depths[parent] + 1 for parent in parents[u]), default=0)
    linked = {unit_of[end] for edge in edges for end in (edge.source, edge.target)}
    deepest = max(*depths, _STAGES)
    return [ceil(depth * _STAGES / deepest) if u in linked else -1 for u, depth in enumerate(depths)]
