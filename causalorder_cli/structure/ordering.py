"""Causal ordering: the paper's Algorithm 2 on the complete part, within its Algorithm 3."""

from heapq import heapify, heappop, heappush
from typing import Literal, NamedTuple, TypeAlias

from causalorder_cli.structure.components import membership, strong_components
from causalorder_cli.structure.decomposition import coarse_decomposition
from causalorder_cli.structure.matching import Matching, Rows, maximum_matching

Part: TypeAlias = Literal["overcomplete", "complete", "incomplete"]


class Ordering(NamedTuple):
    """Clusters in topological order, ties by first equation. The first four lists run over clusters.

    Only `matching` depends on how the equations and variables are numbered.
    """

    parts: list[Part]
    equations: list[list[int]]
    variables: list[list[int]]
    parents: list[list[int]]
    cluster_of_equation: list[int]
    cluster_of_variable: list[int]
    matching: Matching


def causal_ordering(rows: Rows, variable_count: int) -> Ordering:
    """Each row lists its variables in rising order."""
    matching = maximum_matching(rows, variable_count)
    over, under = coarse_decomposition(rows, matching)
    complete = _complete_clusters(rows, matching, [f for block in over + under for f in block.equations])

    parts: list[Part] = ["complete"] * len(complete)
    parts += ["overcomplete" for _ in over]
    parts += ["incomplete" for _ in under]
    variable_of = matching.variable_of
    equations = complete + [block.equations for block in over + under]
    variables = [
        [variable_of[c[0]]] if len(c) == 1 else sorted([variable_of[f] for f in c]) for c in complete
    ]
    variables += [block.variables for block in over + under]
    home = membership(variables, variable_count)
    parents = [
        [v for v in rows[fs[0]] if home[v] != c]
        if len(fs) == 1
        else sorted({v for f in fs for v in rows[f] if home[v] != c})
        for c, fs in enumerate(equations)
    ]

    # A variable that is in no equation has no position in the file, and goes last.
    ranks = [fs[0] if fs else len(rows) + vs[0] for fs, vs in zip(equations, variables, strict=True)]
    order = _topological(parents, home, ranks)
    equations, variables = [equations[c] for c in order], [variables[c] for c in order]
    return Ordering(
        [parts[c] for c in order],
        equations,
        variables,
        [parents[c] for c in order],
        membership(equations, len(rows)),
        membership(variables, variable_count),
        matching,
    )


def _complete_clusters(rows: Rows, matching: Matching, others: list[int]) -> list[list[int]]:
    """The strongly connected components of G(B, M), as lists of equations."""
    equation_of = matching.equation_of
    needs = [[equation_of[v] for v in row] for row in rows]
    outside = set(others)
    for f in others:
        needs[f] = []
    components = strong_components(needs)
    return [c if len(c) == 1 else sorted(c) for c in components if c[0] not in outside]


def _topological(parents: list[list[int]], home: list[int], ranks: list[int]) -> list[int]:
    children: list[list[int]] = [[] for _ in parents]
    for cluster, sources in enumerate(parents):
        for v in sources:
            children[home[v]].append(cluster)
    waiting = list(map(len, parents))
    by_rank = dict(zip(ranks, range(len(ranks)), strict=True))
    ready = [rank for rank, count in zip(ranks, waiting, strict=True) if not count]
    heapify(ready)
    order = []
    while ready:
        order.append(cluster := by_rank[heappop(ready)])
        for child in children[cluster]:
            waiting[child] -= 1
            if not waiting[child]:
                heappush(ready, ranks[child])
    return order
