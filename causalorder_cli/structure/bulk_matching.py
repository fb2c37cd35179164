"""A maximum matching of a very large graph, on arrays.

The push-relabel of `matching.py` runs here for all free equations at once, in a quarter of the time of a flow
on random graphs. Long paths would make it thousands of NumPy calls, so those go to SciPy's flow by Dinic's
method. SciPy's `maximum_bipartite_matching` stalls on a shuffled grid.
"""

from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from causalorder_cli.structure.matching import UNMATCHED

_SEARCHES, _PUSHES = 40, 120  # So many searches for the distances, and rounds of pushes after each.
_NARROW, _PATIENCE = 8, 150  # A search is given up after so many steps that reach so few variables.


def matching_of(graph: Any) -> tuple[Any, Any]:
    """Each equation's variable, and each variable's equation. The equations are compressed rows."""
    return _by_pushes(graph) or _by_flow(graph)


def _entries(graph: Any, chosen: Any) -> tuple[Any, Any]:
    """Those of some compressed rows or columns, one after the other, and how many each has."""
    starts = graph.indptr[chosen]
    lengths = graph.indptr[chosen + 1] - starts
    ends = np.cumsum(lengths)
    return graph.indices[np.repeat(starts + lengths - ends, lengths) + np.arange(lengths.sum())], lengths


def _by_pushes(graph: Any) -> tuple[Any, Any] | None:
    size, width = graph.shape
    columns = graph.tocsc()
    variable_of = np.full(size, UNMATCHED)
    equation_of = np.full(width, UNMATCHED)
    free = np.flatnonzero(np.diff(graph.indptr))
    distance = np.zeros(width, dtype=np.int64)
    for search in range(_SEARCHES):
        for _ in range(_PUSHES if search else 1):
            if not len(free):
                return variable_of, equation_of
            variables, lengths = _entries(graph, free)
            # Of the nearest, the variable that was first used last: in a written model, mostly the right one.
            keys = distance[variables] * width + (width - 1 - variables)
            firsts = np.cumsum(lengths) - lengths
            best = np.minimum.reduceat(keys, firsts)
            keys[keys == np.repeat(best, lengths)] = width * width
            # An equation that reaches no free variable never will.
            hopeful = best < width * width
            free, wanted = free[hopeful], width - 1 - best[hopeful] % width
            holders = equation_of[wanted]
            equation_of[wanted] = free
            won = equation_of[wanted] == free
            freed = holders[won & (holders >= 0)]
            variable_of[freed], variable_of[free[won]] = UNMATCHED, wanted[won]
            distance[wanted[won]] = np.minimum.reduceat(keys, firsts)[hopeful][won] // width + 1
            free = np.concatenate([free[~won], freed])
        if not _measure(distance, columns, variable_of, equation_of):
            break
    return None


def _measure(distance: Any, columns: Any, variable_of: Any, equation_of: Any) -> bool:
    """Set each variable's steps to a free one, or else their number. False if the search is given up."""
    distance[:] = far = len(distance)
    reached = np.flatnonzero(equation_of < 0)
    steps = 0
    narrow = 0
    while len(reached):
        if narrow > _PATIENCE:
            return False
        distance[reached] = steps
        following = variable_of[_entries(columns, reached)[0]]
        following = following[(following >= 0) & (distance[following] == far)]
        # Of the entries for one variable, only one finds its own position there afterwards.
        distance[following] = positions = np.arange(len(following))
        reached = following[distance[following] == positions]
        steps += 1
        if len(reached) < _NARROW:
            narrow += 1
    return True


def _by_flow(graph: Any) -> tuple[Any, Any]:
    """A matching by a maximum flow, on the nodes: equations, variables, source and sink."""
    size, width = graph.shape
    source, sink = size + width, size + width + 1
    heads = np.concatenate([graph.indices + size, np.full(width, sink), np.arange(size)], dtype=np.int32)
    lengths = np.concatenate([[0], np.diff(graph.indptr), np.full(width, 1), [size, 0]])
    network = csr_array(
        (np.ones_like(heads), heads, np.cumsum(lengths, dtype=np.int32)), shape=(sink + 1,) * 2
    )
    flow = maximum_flow(network, source, sink, method="dinic").flow
    tails = np.repeat(np.arange(size), np.diff(flow.indptr[: size + 1]))
    used = np.flatnonzero(flow.data[: len(tails)] > 0)
    fs, vs = tails[used], flow.indices[used] - size
    variable_of = np.full(size, UNMATCHED)
    equation_of = np.full(width, UNMATCHED)
    variable_of[fs], equation_of[vs] = vs, fs
    return variable_of, equation_of
