"""A directed graph in which vertices with the same parents share one list of them."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from causalorder_cli.structure.components import Rows, membership, strong_components, transpose


class Graph:
    """Each vertex is in one group, and has an edge from each of that group's parents.

    So a cluster costs its parents plus its variables, not their product. A group is no vertex: a path
    cannot turn in it. An acyclic graph lists its groups in topological order. A cyclic one has
    `component`, the strongly connected component of each vertex.
    """

    def __init__(self, members: Rows, parents: Rows, component: Sequence[int] | None = None) -> None:
        self.members = members
        self.parents = parents
        self.size = sum(map(len, members))
        self.group = membership(members, self.size)
        self.component = component

    @classmethod
    def cyclic(cls, parents: Rows) -> "Graph":
        """A graph that may have cycles, from the parents of each vertex."""
        component = membership(strong_components(parents), len(parents))
        return cls([[v] for v in range(len(parents))], parents, component)

    @cached_property
    def children(self) -> list[list[int]]:
        """For each vertex, the groups that it is a parent of."""
        return transpose(self.parents, self.size)

    @property
    def has_cycle(self) -> bool:
        component = self.component
        if component is None:
            return False
        return any(component[p] == component[v] for v, parents in enumerate(self.parents) for p in parents)

    @cached_property
    def acyclic(self) -> "Graph":
        """The acyclification, whose d-separations are this graph's σ-separations (Forré and Mooij 2017).

        The vertices of a cycle share the parents of them all, and a new hidden one.
        """
        if (component := self.component) is None:
            return self
        cycles = transpose([[c] for c in component], max(component, default=-1) + 1)
        hidden: list[int] = []
        parents = []
        for c, cycle in enumerate(cycles):
            parents.append(sorted({p for v in cycle for p in self.parents[v] if component[p] != c}))
            if len(cycle) > 1:
                hidden.append(self.size + len(hidden))
                parents[-1].append(hidden[-1])
        return Graph([hidden, *cycles], [[], *parents])

    def ancestors(self, vertices: Iterable[int]) -> set[int]:
        """The vertices and all that have a directed path to one of them."""
        return _closure(vertices, lambda frontier: {self.group[v] for v in frontier}, self.parents)

    def descendants(self, vertices: Iterable[int]) -> set[int]:
        """The vertices and all that a directed path leads to from one of them."""
        return _closure(
            vertices, lambda frontier: {g for v in frontier for g in self.children[v]}, self.members
        )

    def in_order(self, vertices: Iterable[int]) -> list[int]:
        """Vertices of an acyclic graph, in topological order."""
        return sorted(vertices, key=lambda v: (self.group[v], v))


def _closure(vertices: Iterable[int], groups_of: Callable[[set[int]], set[int]], beyond: Rows) -> set[int]:
    found = set(vertices)
    frontier, entered = found, set[int]()
    while frontier:
        groups = groups_of(frontier) - entered
        entered |= groups
        frontier = {v for g in groups for v in beyond[g]} - found
        found |= frontier
    return found
