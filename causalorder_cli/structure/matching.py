"""Maximum matchings in a bipartite graph. `rows[f]` lists the variables of equation `f`."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

Rows: TypeAlias = Sequence[Sequence[int]]
UNMATCHED = -1


class Matching(NamedTuple):
    variable_of: list[int]
    equation_of: list[int]


def maximum_matching(rows: Rows, variable_count: int) -> Matching:
    """Hopcroft and Karp (1973), in O(E √V), with explicit stacks.

    The libraries' versions do not serve: networkx's recurses, and dies on a chain of 1,000
    equations, and SciPy's takes exponential time on ladders.
    """
    matching = Matching([UNMATCHED] * len(rows), [UNMATCHED] * variable_count)
    variable_of, equation_of = matching
    free = []
    for f, row in enumerate(rows):
        for v in row:
            if equation_of[v] < 0:
                variable_of[f], equation_of[v] = v, f
                break
        else:
            free.append(f)
    while free:
        depth = _layers(rows, equation_of, free)
        still_free = [f for f in free if not _augment(rows, matching, depth, f)]
        if len(still_free) == len(free):
            break
        free = still_free
    return matching


def _layers(rows: Rows, equation_of: list[int], free: list[int]) -> list[int]:
    """Each equation's distance from a free one along alternating paths; -1 if there is no path."""
    depth = [-1] * len(rows)
    for f in free:
        depth[f] = 0
    queue = list(free)
    for f in queue:
        below = depth[f] + 1
        for v in rows[f]:
            g = equation_of[v]
            if g >= 0 and depth[g] < 0:
                depth[g] = below
                queue.append(g)
    return depth


def _augment(rows: Rows, matching: Matching, depth: list[int], start: int) -> bool:
    """Search down the layers for a free variable, and flip the path to it. No equation is entered twice."""
    variable_of, equation_of = matching
    path, choices = [start], [iter(rows[start])]
    while path:
        for v in choices[-1]:
            g = equation_of[v]
            if g < 0:
                for f in reversed(path):
                    equation_of[v] = f
                    variable_of[f], v = v, variable_of[f]
                return True
            if depth[g] == len(path):
                depth[g] = -1
                path.append(g)
                choices.append(iter(rows[g]))
                break
        else:
            path.pop()
            choices.pop()
    return False
