"""Maximum matchings in a bipartite graph. `rows[f]` lists the variables of equation `f`.

The libraries' versions do not serve: networkx's recurses, and dies on a chain of 1,000 equations, and
SciPy's stalls on a shuffled grid of 100,000. Push-relabel is used here since, in Python, it takes a half
to a quarter of the time of Hopcroft-Karp on grids and random graphs of that size.
"""

from collections import deque
from typing import NamedTuple

from causalorder_cli.structure.components import Rows, transpose

UNMATCHED = -1


class Matching(NamedTuple):
    variable_of: list[int]
    equation_of: list[int]


def maximum_matching(rows: Rows, variable_count: int) -> Matching:
    """As many equations as possible, each with a variable of its own (section 3.2)."""
    columns = transpose(rows, variable_count)
    return augmented_to_maximum(forced_matching(rows, columns), rows, columns)


def forced_matching(rows: Rows, columns: Rows) -> Matching:
    """Match each equation that has one variable left, for as long as there is one. No pair is in a loop."""
    variable_of, equation_of = matching = Matching([UNMATCHED] * len(rows), [UNMATCHED] * len(columns))
    left = list(map(len, rows))
    forced = [f for f, count in enumerate(left) if count == 1]
    for f in forced:
        for v in rows[f]:
            if equation_of[v] < 0:
                variable_of[f], equation_of[v] = v, f
                for g in columns[v]:
                    left[g] = count = left[g] - 1
                    if count == 1:
                        forced.append(g)
                break
    return matching


def augmented_to_maximum(start: Matching, rows: Rows, columns: Rows) -> Matching:
    """A maximum matching, by push-relabel (Cherkassky and others 1998), in O(VE) at worst."""
    variable_of, equation_of = matching = Matching(*map(list.copy, start))
    free: deque[int] = deque()
    for f in [f for f, v in enumerate(variable_of) if v < 0]:
        for v in rows[f]:
            if equation_of[v] < 0:
                variable_of[f], equation_of[v] = v, f
                break
        else:
            free.append(f)
    while free:
        _push(rows, matching, free, _distances(columns, matching))
    return matching


def _distances(columns: Rows, matching: Matching) -> list[int]:
    """For each variable, the steps of the shortest alternating path to a free one; else their number."""
    variable_of, equation_of = matching
    far = len(columns)
    distance = [far if f >= 0 else 0 for f in equation_of]
    queue = [v for v, f in enumerate(equation_of) if f < 0]
    for v in queue:
        further = distance[v] + 1
        for f in columns[v]:
            u = variable_of[f]
            if distance[u] == far and u >= 0:
                distance[u] = further
                queue.append(u)
    return distance


def _push(rows: Rows, matching: Matching, free: deque[int], distance: list[int]) -> None:
    """Each free equation takes the variable nearest to a free one, and so frees that variable's equation.

    The distances stay lower bounds. They go stale, so this stops after about one pass over the graph.
    """
    variable_of, equation_of = matching
    far, effort = len(distance), sum(map(len, rows)) + 1
    while free and effort > 0:
        f = free.popleft()
        row = rows[f]
        effort -= len(row)
        nearest = second = far
        for u in row:
            if distance[u] < second:
                if distance[u] < nearest:
                    v, nearest, second = u, distance[u], nearest
                else:
                    second = distance[u]
        if nearest < far:
            if (g := equation_of[v]) >= 0:
                variable_of[g] = UNMATCHED
                free.append(g)
            variable_of[f], equation_of[v], distance[v] = v, f, second + 1
