"""The clusters of a very large graph, by SciPy and NumPy. They are the same for every matching."""

from heapq import heappop, heappush
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from causalorder_cli.structure.bulk_matching import matching_of
from causalorder_cli.structure.components import Rows
from causalorder_cli.structure.decomposition import CoarseDecomposition, coarse_decomposition
from causalorder_cli.structure.matching import Matching


class Clustering(NamedTuple):
    """Each edge's equation and variable, and an arbitrary number for the cluster of each of those."""

    equations: Any
    variables: Any
    of_equation: Any
    of_variable: Any
    coarse: CoarseDecomposition


def clustering(rows: Rows, variable_count: int) -> Clustering:
    """Algorithm 3 (section 3.3), without the order."""
    size = len(rows)
    lengths = np.fromiter(map(len, rows), np.int32, size)
    equations = np.repeat(np.arange(size, dtype=np.int32), lengths)
    variables = np.fromiter(chain.from_iterable(rows), np.int32, len(equations))
    edges = np.ones(len(variables), np.int8), variables, np.append(0, np.cumsum(lengths))
    variable_of, equation_of = matching_of(csr_array(edges, shape=(size, variable_count)))
    needed = equation_of[variables]
    matched = needed >= 0
    needs = csr_array((np.ones(matched.sum()), (equations[matched], needed[matched])), shape=(size, size))
    count, of_equation = connected_components(needs, connection="strong")
    of_variable, coarse = of_equation[equation_of], CoarseDecomposition([], [])
    if (variable_of < 0).any() or (equation_of < 0).any():
        coarse = coarse_decomposition(rows, Matching(variable_of.tolist(), equation_of.tolist()))
        for number, block in enumerate(chain(*coarse), count):
            of_equation[block.equations] = of_variable[block.variables] = number
    return Clustering(equations, variables, of_equation, of_variable, coarse)


def in_causal_order(
    found: Clustering,
) -> tuple[list[list[int]], list[list[int]], list[list[int]], list[int], list[int]]:
    """The fields of an `Ordering` from `equations` to `cluster_of_variable`."""
    # Clusters are numbered by their first member. One without equations so comes after all the others.
    members = np.concatenate([found.of_equation, found.of_variable])
    _, first, number = np.unique(members, return_index=True, return_inverse=True)
    count, width = len(first), len(found.of_variable)
    of_equation, of_variable = np.split(_places(np.argsort(first))[number], [len(found.of_equation)])
    across = of_equation[found.equations] != of_variable[found.variables]
    users, parents = of_equation[found.equations[across]], found.variables[across]
    place = _places(_topological(of_variable[parents], users, count))
    of_equation, of_variable = place[of_equation], place[of_variable]
    pairs = np.sort(place[users] * width + parents)
    users, parents = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], width)
    return (
        _grouped(of_equation, np.arange(len(of_equation)), count),
        _grouped(of_variable, np.arange(width), count),
        _grouped(users, parents, count),
        of_equation.tolist(),
        of_variable.tolist(),
    )


def _places(order: Any) -> Any:
    places = np.empty(len(order), dtype=np.int64)
    places[order] = np.arange(len(order))
    return places


def _flat(groups: Any, items: Any, count: int) -> tuple[list[int], list[int]]:
    """The items by group, and where each group starts."""
    ends = np.cumsum(np.bincount(groups, minlength=count))
    return items[np.argsort(groups, kind="stable")].tolist(), [0, *ends.tolist()]


def _grouped(groups: Any, items: Any, count: int) -> list[list[int]]:
    flat, starts = _flat(groups, items, count)
    return [flat[start:end] for start, end in pairwise(starts)]


def _topological(tails: Any, heads: Any, count: int) -> Any:
    """Kahn's algorithm. The lowest number that is ready goes next."""
    if (tails < heads).all():
        return np.arange(count)
    following, starts = _flat(tails, heads, count)
    degrees = np.bincount(heads, minlength=count)
    waiting = degrees.tolist()
    ready = np.flatnonzero(degrees == 0).tolist()
    order = []
    while ready:
        c = heappop(ready)
        order.append(c)
        for user in following[starts[c] : starts[c + 1]]:
            waiting[user] = left = waiting[user] - 1
            if not left:
                heappush(ready, user)
    return np.array(order)
