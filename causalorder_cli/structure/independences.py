"""The independences of an acyclic mixed graph, on bitsets. Vertices are places in a topological order."""

from collections.abc import Container, Iterator, Sequence
from functools import lru_cache

from causalorder_cli.structure.projection import LatentProjection


def bits(mask: int) -> list[int]:
    """The members of a bitset, in rising order."""
    members = []
    while mask:
        top = mask.bit_length() - 1
        members.append(top)
        mask ^= 1 << top
    members.reverse()
    return members


class MixedGraph:
    """The graph grows one vertex at a time, so that a caller who stops early pays for no more.

    The vertices so far are always an ancestral set, and such a set keeps its separations.
    """

    def __init__(self, projection: LatentProjection, order: Sequence[int]) -> None:
        self._projection, self._order = projection, order
        self._parent_lists: list[list[int]] = []
        self.parents: list[int] = []
        self.children: list[int] = []
        self.siblings: list[int] = []
        self.ancestors: list[int] = []

    def _grow(self) -> Iterator[int]:
        position = {name: v for v, name in enumerate(self._order)}

        @lru_cache(maxsize=64)  # The members of a cluster ask the same.
        def placed(names: frozenset[int]) -> tuple[list[int], int]:
            members = sorted(map(position.__getitem__, names))
            return members, sum(1 << v for v in members)

        for v, name in enumerate(self._order):
            ancestors = bit = 1 << v
            parents, mask = placed(self._projection.parents[name])
            for p in parents:
                self.children[p] |= bit
                ancestors |= self.ancestors[p]
            self._parent_lists.append(parents)
            self.parents.append(mask)
            self.siblings.append(placed(self._projection.siblings(name))[1] & ~bit)
            self.children.append(0)
            self.ancestors.append(ancestors)
            yield v

    def _family(self, v: int, within: int) -> tuple[int, int]:
        """The district of `v` inside an ancestral set, and that district with its parents."""
        district = todo = 1 << v
        parents = 0
        while todo:
            member = todo.bit_length() - 1
            new = self.siblings[member] & within & ~district
            district |= new
            todo ^= new | 1 << member
            parents |= self.parents[member]
        return district, district | parents

    def _blanket_reached(self, y: int, blanket: int, within: int) -> int:
        """The vertices of `blanket` at which paths from `y` end, in the moral graph of `within`."""
        parents, children, siblings = self.parents, self.children, self.siblings
        reached = todo = 1 << y
        unvisited = within
        while todo and reached & blanket != blanket:
            # Early vertices have the most children, and so reach the blanket soonest.
            lowest = todo & -todo
            todo ^= lowest
            heads = (children[lowest.bit_length() - 1] | lowest) & unvisited
            unvisited ^= heads
            found = heads
            while heads:
                head = heads.bit_length() - 1
                heads ^= 1 << head
                found |= parents[head]
                if new := siblings[head] & unvisited:
                    unvisited ^= new
                    heads |= new
                    found |= new
            todo |= found & ~(reached | blanket)
            reached |= found
        return reached & blanket

    def minimal_separators(self, later: Container[int] | None = None) -> Iterator[tuple[int, int, int]]:
        """(earlier, later, separator) for each pair that some set separates.

        Among the pair's ancestors the later one has no child, so its family cuts it off from the
        rest. Of that family, the part that the earlier one reaches is a minimal separator.
        """
        for x in (x for x in self._grow() if later is None or x in later):
            bit, own = 1 << x, self.parents[x]
            # Without siblings the family is the same for every y, and y reaches what its parents reach.
            touched = {p: 1 << p for p in self._parent_lists[x]}
            for y in bits((bit - 1) & ~own & ~self.siblings[x]):
                within = self.ancestors[x] | self.ancestors[y]
                if self.siblings[x] & (bit - 1):
                    blanket = self._family(x, within)[1] ^ bit
                    if not blanket >> y & 1:
                        yield y, x, self._blanket_reached(y, blanket, within ^ bit)
                    continue
                inherited = 0
                for p in self._parent_lists[y]:
                    inherited |= touched[p]
                touched[y] = own if inherited == own else self._blanket_reached(y, own, within ^ bit)
                yield y, x, touched[y]

    def ordered_local_markov_property(self) -> Iterator[tuple[int, int, int]]:
        """(v, others, given): Richardson's (2003) ordered local Markov property, for the whole past."""
        for v in self._grow():
            earlier = (1 << v) - 1
            blanket = self._family(v, earlier)[1] & earlier
            if blanket != earlier:
                yield v, earlier ^ blanket, blanket
