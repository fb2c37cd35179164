"""All that one vertex is d-connected to, in one search."""

from collections.abc import Collection

from causalorder_cli.structure.graph import Graph
from causalorder_cli.structure.separation import _search


def connected(graph: Graph, x: int, ys: Collection[int], given: Collection[int]) -> set[int]:
    """Those of `ys` that have an open path to `x`. Neither `x` nor any of `ys` is given."""
    within = graph.ancestors([x, *ys, *given])
    reached = {state // 2 for state, _ in _search(graph, [x], set(given), graph.ancestors(given), within)}
    return reached.intersection(ys)
