"""d-separation and σ-separation (Definition 30, appendix A.3), in time linear in the graph.

A path is open given Z if each collider on it is an ancestor of Z, and no other vertex on it is in Z.
σ-separation lets a vertex in Z pass as long as it points only along its own cycle.

networkx 3.6 does not serve: it has no σ-separation, and its test takes exponential time on layered graphs.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence, Set
from operator import and_, or_
from typing import NamedTuple

from causalorder_cli.structure.graph import Graph


class OpenPath(NamedTuple):
    vertices: list[int]
    forward: list[bool]
    """For each step, whether its edge points the way that the path runs."""


def _open_paths(
    graph: Graph, starts: Collection[int], given: Set[int], opening: Set[int], within: Set[int]
) -> Iterator[tuple[int, dict[int, int]]]:
    """Breadth first along open paths inside an ancestral set; colliders in `opening` are open.

    A state is `2*v + 1` if the path came to `v` by an arrowhead, else `2*v`. Yields each state that is
    reached, even where the path can go no further, with the trail of predecessors so far.
    """
    group = graph.group
    members = graph.members
    parents = graph.parents
    component = graph.component
    below: defaultdict[int, list[int]] = defaultdict(list)
    for g in {group[v] for v in within}:
        for parent in parents[g]:
            below[parent].append(g)
    queue = [2 * v for v in sorted(starts)]
    trail = dict.fromkeys(queue, -1)
    climbed, descended = set(), set()
    for state in queue:
        yield state, trail
        v, by_arrowhead = divmod(state, 2)
        blocks = v in given
        if blocks and component is None and not by_arrowhead:
            continue
        following = []
        if (not by_arrowhead or v in opening) and (g := group[v]) not in climbed:
            climbed.add(g)
            following = [
                2 * p
                for p in parents[g]
                if component is None or p not in given or component[p] == component[v]
            ]
        for g in below.get(v, ()):
            passes = not blocks or (component is not None and component[members[g][0]] == component[v])
            if passes and g not in descended:
                descended.add(g)
                following += [2 * child + 1 for child in members[g] if child in within]
        for step in following:
            if step not in trail:
                trail[step] = state
                queue.append(step)


def open_path(
    graph: Graph, xs: Collection[int], ys: Collection[int], given: Collection[int]
) -> OpenPath | None:
    """A shortest open path from `xs` to `ys`, or None if they are separated. The three are disjoint.

    That is σ-separation (Definition 30), which in an acyclic graph is d-separation.
    """
    ends = set(ys)
    within = graph.ancestors([*xs, *ys, *given])
    for state, trail in _open_paths(graph, xs, set(given), graph.ancestors(given), within):
        if state // 2 in ends:
            states = [state]
            while trail[states[-1]] >= 0:
                states.append(trail[states[-1]])
            states.reverse()
            return OpenPath([s // 2 for s in states], [s % 2 == 1 for s in states[1:]])
    return None


def connected_to_each(graph: Graph, questions: Sequence[tuple[int, Collection[int]]]) -> list[int]:
    """For each vertex of an acyclic graph, a bitset of the (start, given) from which it has an open path.

    All are searched at once. A path that comes down to a given vertex turns back, which opens the colliders
    above it, so there is a round for each such turn.
    """
    rising, falling, given = ([0] * graph.size for _ in range(3))
    for position, (start, conditions) in enumerate(questions):
        rising[start] |= 1 << position
        for z in conditions:
            given[z] |= 1 << position
    groups = list(zip(graph.members, graph.parents, strict=True))
    passing = [~bits for bits in given]
    turning = [0] * graph.size
    while True:
        for members, parents in reversed(groups):
            bits = 0
            for v in members:
                bits |= rising[v] & passing[v] | turning[v]
            if bits:
                for v in parents:
                    rising[v] |= bits
        for members, parents in groups:
            bits = 0
            for v in parents:
                bits |= (rising[v] | falling[v]) & passing[v]
            for v in members:
                falling[v] = bits
        turned = list(map(and_, falling, given))
        if turned == turning:
            return list(map(or_, rising, falling))
        turning = turned
