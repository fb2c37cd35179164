"""Separators as vertex cuts: a smallest one, and all minimal ones, smallest first.

A minimal separator lies among the ancestors of the two sides and of what is given. There a set separates
exactly if it cuts the moral graph, in which a vertex and its parents are all neighbours (Lauritzen, Dawid,
Larsen and Leimer 1990). By Menger's theorem, a maximum flow finds a smallest cut.
"""

from collections.abc import Collection, Container, Iterator, Set
from functools import cached_property
from heapq import heappop, heappush
from itertools import count, pairwise
from math import inf
from typing import NamedTuple, TypeAlias

from causalorder_cli.structure.graph import Graph

_Flow: TypeAlias = dict[int, tuple[int, ...]]
"""For each port, where its units come from. Node `v` is entered at port `2*v`, and left at `2*v + 1`."""


class OutOfSteps(Exception):
    """A search has used up its `Steps`."""


class Steps:
    """Bounds a search by the edges that it follows, so that its answer does not depend on the machine."""

    def __init__(self, most: float = inf) -> None:
        self._left = most

    def take(self, steps: int) -> None:
        self._left -= steps
        if self._left < 0:
            raise OutOfSteps


class _Subproblem(NamedTuple):
    """The separators that hold all of `held`, and none of `barred`. None is smaller than `least`."""

    least: int
    turn: int
    held: frozenset[int]
    barred: frozenset[int]
    flow: _Flow
    cut: set[int] | None = None
    """The smallest, once it is known."""


class Cuts:
    """The sets of `allowed` vertices that separate `xs` from `ys`, when they are added to `given`."""

    def __init__(
        self,
        graph: Graph,
        xs: Collection[int],
        ys: Collection[int],
        given: Collection[int],
        allowed: Container[int],
        steps: Steps | None = None,
    ) -> None:
        dag = graph.acyclic
        self._xs = tuple(xs)
        self._ys = tuple(ys)
        self._steps = steps or Steps()
        within = dag.ancestors([*xs, *ys, *given])
        nodes = within.difference(given)
        self._cuttable = {v for v in nodes if v in allowed}.difference(xs, ys)
        # Two hubs stand for a group's edges. Its members meet its parents there, but not each other.
        following: dict[int, list[int]] = {v: [] for v in nodes}
        for g in sorted({dag.group[v] for v in within}):
            if parents := [p for p in dag.parents[g] if p in nodes]:
                up, down = dag.size + 2 * g, dag.size + 2 * g + 1
                members = [v for v in dag.members[g] if v in nodes]
                following[up], following[down] = parents, [*members, up]
                for hub, ends in ((up, members), (down, parents)):
                    for v in ends:
                        following[v].append(hub)
        self._following = following
        self._steps.take(4 * len(following) + sum(map(len, following.values())))

    def nearest(self) -> set[int] | None:
        """The minimal separator that is closest to `xs`. None if no set separates."""
        return self._minimal_part(self._cuttable) if self._separates(self._cuttable) else None

    def smallest(self) -> set[int] | None:
        """Of the separators with the fewest vertices, the closest to `xs`."""
        return self._smallest(self._cuttable, (), {}) if self._separates(self._cuttable) else None

    def minimal(self) -> Iterator[set[int]]:
        """Each separator from which nothing can be left out, in order of size.

        This is Lawler's method (1972). The branch with the smallest cut goes next. That cut is a minimal
        separator, or holds an earlier one. Any other lacks a vertex of that, and so the branch is split by
        the first vertex that is lacking. All that hold a known separator are thus passed over together.
        """
        turns = count(0, -1)
        waiting = [_Subproblem(0, next(turns), frozenset(), frozenset(), {})]
        while waiting:
            least, _, held, barred, flow, cut = heappop(waiting)
            if cut is None:
                cuttable = self._cuttable - barred
                if self._separates(cuttable):
                    flow = dict(flow)
                    cut = self._smallest(cuttable, held, flow)
                    heappush(waiting, _Subproblem(len(cut), next(turns), held, barred, flow, cut))
                continue
            if (part := self._minimal_part(cut)) == cut:
                yield cut
            for v in sorted(part - held):
                heappush(waiting, _Subproblem(least, next(turns), held, barred | {v}, flow))
                held |= {v}
            self._steps.take(len(part) * (len(held) + len(barred)))

    def _separates(self, vertices: Set[int]) -> bool:
        return self._reached(self._xs, vertices).isdisjoint(self._ys)

    def _minimal_part(self, separator: set[int]) -> set[int]:
        """What paths reach from both sides (van der Zander and Liśkiewicz 2020)."""
        border = separator & self._reached(self._xs, separator)
        return border & self._reached(self._ys, border)

    def _reached(self, starts: Collection[int], stops: Set[int]) -> set[int]:
        reached, queue = set(starts), list(starts)
        for node in queue:
            for other in self._following[node]:
                if other not in reached:
                    reached.add(other)
                    if other not in stops:
                        queue.append(other)
        self._steps.take(len(stops) // 8 + sum(len(self._following[node]) for node in queue))
        return reached

    def _smallest(self, cuttable: set[int], held: Collection[int], flow: _Flow) -> set[int]:
        """A smallest cut, found by raising `flow` to a maximum.

        To bar a vertex widens it, and to hold one puts a source before it and a sink behind it. Both leave
        a flow valid, so a branch starts from that of its parent.
        """
        near_xs, near_ys = self._borders
        sources = sorted({2 * v for v in (*near_xs, *held)})
        sinks = {2 * v + 1 for v in (*near_ys, *held)}
        while True:
            trail = self._trail(sources, sinks, cuttable, flow)
            if not (ends := [port for port in trail if port in sinks]):
                return {port // 2 for port in trail if port % 2 == 0 and port + 1 not in trail}
            for end in ends:
                path = [end]
                while trail[path[-1]] >= 0:
                    path.append(trail[path[-1]])
                self._steps.take(len(path))
                _send(path[::-1], cuttable, flow)

    @cached_property
    def _borders(self) -> tuple[set[int], set[int]]:
        """The cuttable vertices next to each side. Between these, one search finds many paths."""
        near_xs, near_ys = (self._reached(side, self._cuttable) for side in (self._xs, self._ys))
        return near_xs & self._cuttable, near_ys & self._cuttable

    def _trail(self, sources: list[int], sinks: Set[int], narrow: Set[int], flow: _Flow) -> dict[int, int]:
        """Breadth first to the ports that one more unit can reach, each with the one before it."""
        trail = dict.fromkeys(sources, -1)
        queue = list(sources)
        steps = 0
        for port in queue:
            if port in sinks:
                continue
            ways = flow.get(port, ())
            if port % 2:
                ways += self._entries[port // 2]
            elif port // 2 not in narrow or not flow.get(port + 1):
                ways += (port + 1,)
            steps += 2 + len(ways)
            for other in ways:
                if other not in trail:
                    trail[other] = port
                    queue.append(other)
        self._steps.take(steps)
        return trail

    @cached_property
    def _entries(self) -> dict[int, tuple[int, ...]]:
        return {node: tuple([2 * other for other in others]) for node, others in self._following.items()}


def _send(path: list[int], narrow: Set[int], flow: _Flow) -> None:
    """One unit, if there is still room for it: a `narrow` vertex takes only one."""
    for a, b in pairwise(path):
        is_forward = b == a + 1 if a % 2 == 0 else b != a - 1
        if (a % 2 == 0 and a // 2 in narrow and flow.get(b)) if is_forward else b not in flow[a]:
            return
    for a, b in pairwise(path):
        back = flow.get(a, ())
        if b in back:
            i = back.index(b)
            flow[a] = back[:i] + back[i + 1 :]
        else:
            flow[b] = (*flow.get(b, ()), a)
