"""The latent projection of a graph onto some of its vertices (Verma 1991; appendix A.1)."""

from collections.abc import Collection, Iterator
from itertools import combinations

from causalorder_cli.structure.components import strong_components
from causalorder_cli.structure.graph import Graph


class LatentProjection:
    """a → b where a directed path runs through hidden vertices alone; a ↔ b where one such runs to both.

    Edges are listed only on demand, since there may be too many.
    """

    def __init__(self, graph: Graph, shown: Collection[int]) -> None:
        self.shown = shown
        visible, size = set(shown), graph.size
        # Groups stand here as extra nodes, after the vertices. Paths stop at shown vertices.
        successors = [[size + g for g in groups] for groups in graph.children]
        successors += [[v for v in members if v not in visible] for members in graph.members]
        nothing = frozenset[int]()
        reach = [nothing] * size + [frozenset(visible.intersection(members)) for members in graph.members]
        for component in strong_components(successors):
            sets = {
                id(reach[s]): reach[s] for node in component for s in (node, *successors[node]) if reach[s]
            }
            union = next(iter(sets.values())) if len(sets) == 1 else nothing.union(*sets.values())
            for node in component:
                reach[node] = union
        self.children = {v: reach[v] for v in shown}
        self.confounded = {reach[v] for v in range(size) if v not in visible and len(reach[v]) > 1}
        """The sets of shown vertices that have one hidden common cause."""

    def exceeds(self, limit: int) -> bool:
        """Whether there are more edges than `limit`, found without listing them."""
        count = sum(map(len, self.children.values()))
        sizes = [len(group) * (len(group) - 1) // 2 for group in self.confounded]
        if count + sum(sizes) <= limit or count + max(sizes, default=0) > limit:
            return count + sum(sizes) > limit
        groups_of: dict[int, list[frozenset[int]]] = {}
        for group in self.confounded:
            for v in group:
                groups_of.setdefault(v, []).append(group)
        ends = 2 * count
        for groups in groups_of.values():
            ends += len(frozenset().union(*groups)) - 1
            if ends > 2 * limit:
                return True
        return False

    def directed(self) -> Iterator[tuple[int, int]]:
        for v in self.shown:
            yield from ((v, child) for child in sorted(self.children[v]))

    def bidirected(self) -> list[tuple[int, int]]:
        return sorted({pair for group in self.confounded for pair in combinations(sorted(group), 2)})
