"""The latent projection of a graph onto some of its vertices (Verma 1991; appendix A.1)."""

from collections.abc import Collection, Iterator
from functools import cache, cached_property
from itertools import repeat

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
        self.confounded: list[frozenset[int]] = []
        """The largest sets of shown vertices that have one hidden common cause."""
        self._sets_of: dict[int, list[frozenset[int]]] = {}
        caused = {reach[v] for v in range(size) if v not in visible and len(reach[v]) > 1}
        for group in sorted(caused, key=lambda group: (-len(group), min(group))):
            if not any(group < larger for larger in self._sets_of.get(max(group), ())):
                self.confounded.append(group)
                for v in group:
                    self._sets_of.setdefault(v, []).append(group)

    def siblings(self, v: int) -> frozenset[int]:
        """Those that share a hidden cause with `v`; if there are any, `v` too."""
        groups = self._sets_of.get(v, [])
        return groups[0] if len(groups) == 1 else frozenset[int]().union(*groups)

    @cached_property
    def parents(self) -> dict[int, frozenset[int]]:
        """Vertices with the same parents share one set of them."""
        sources: dict[frozenset[int], list[int]] = {}
        for v, children in self.children.items():
            sources.setdefault(children, []).append(v)
        keys: dict[int, list[frozenset[int]]] = {v: [] for v in self.shown}
        for children in sources:
            for v in children:
                keys[v].append(children)
        united = cache(lambda key: frozenset(v for children in key for v in sources[children]))
        return {v: united(tuple(key)) for v, key in keys.items()}

    @cached_property
    def size(self) -> int:
        """The number of edges."""
        ends = sum(len(self.siblings(v)) - 1 for v in self._sets_of)
        return sum(map(len, self.children.values())) + ends // 2

    def directed(self) -> Iterator[tuple[int, int]]:
        for v in self.shown:
            yield from zip(repeat(v), sorted(self.children[v]))

    def bidirected(self) -> Iterator[tuple[int, int]]:
        for v in sorted(self._sets_of):
            siblings = sorted(self.siblings(v))
            yield from zip(repeat(v), siblings[siblings.index(v) + 1 :])
