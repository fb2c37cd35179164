"""Causal ordering: the paper's Algorithm 2 on the complete part, within its Algorithm 3."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from heapq import heappop, heappush
from typing import Literal, NamedTuple, TypeAlias

from causalorder_cli.structure.components import Rows, membership, strong_components, transpose
from causalorder_cli.structure.decomposition import CoarsePart, coarse_decomposition
from causalorder_cli.structure.matching import (
    Matching,
    augmented_to_maximum,
    forced_matching,
    maximum_matching,
)

Part: TypeAlias = Literal["overcomplete", "complete", "incomplete"]
BULK = 50_000
"""Equations. From here on SciPy saves more than its import costs, on shuffled graphs with loops."""


class Ordering(NamedTuple):
    """The causal ordering graph without its exogenous vertices: a directed cluster graph (Definition 2).

    The first four lists run over clusters, in topological order, ties by first equation. Only `matching`
    depends on how the equations and variables are numbered (Corollary 11).
    """

    parts: list[Part]
    equations: list[list[int]]
    variables: list[list[int]]
    parents: list[list[int]]
    cluster_of_equation: list[int]
    cluster_of_variable: list[int]
    find_matching: Callable[[], Matching]

    @property
    def matching(self) -> Matching:
        """A maximum matching: always our own, so that no answer depends on SciPy's version."""
        return self.find_matching()


def causal_ordering(rows: Rows, variable_count: int) -> Ordering:
    """Algorithm 3 (section 3.3). Each row lists the variables of an equation, in rising order.

    A connected piece of the overcomplete or the incomplete part is one cluster, and Algorithm 2 splits
    the rest. A cluster's parents are the other variables that its equations hold.
    """
    if min(len(rows), variable_count) >= BULK:
        return _in_bulk(rows, variable_count)
    columns = transpose(rows, variable_count)
    forced = forced_matching(rows, columns)
    variable_of, equation_of = matching = augmented_to_maximum(forced, rows, columns)
    over, under = coarse_decomposition(rows, matching)
    outside = {v for block in over + under for v in block.variables}
    unforced = [v for v, f in enumerate(forced.equation_of) if f < 0 and v not in outside]

    # Most clusters are one matched pair. The others are kept here, each under its first equation.
    loops = minimal_self_contained_sets(rows, equation_of, unforced)
    blocks = {block.equations[0]: block for block in (*over, *under, *loops) if block.equations}
    parts: dict[int, Part] = {block.equations[0]: "overcomplete" for block in over}
    parts |= {block.equations[0]: "incomplete" for block in under if block.equations}
    # A variable in no equation has no position in the file, and goes last.
    unused = [block.variables for block in under if not block.equations]

    order = _topological(rows, columns, variable_of, blocks)
    equations = [blocks[f].equations if f in blocks else [f] for f in order] + [[] for _ in unused]
    variables = [blocks[f].variables if f in blocks else [variable_of[f]] for f in order] + unused
    return Ordering(
        [parts.get(f, "complete") for f in order] + ["incomplete" for _ in unused],
        equations,
        variables,
        [_parents(rows, blocks[f]) if f in blocks else _without(rows[f], variable_of[f]) for f in order]
        + [[] for _ in unused],
        membership(equations, len(rows)),
        membership(variables, variable_count),
        lambda: matching,
    )


def _in_bulk(rows: Rows, variable_count: int) -> Ordering:
    from causalorder_cli.structure.bulk import clustering, in_causal_order

    found = clustering(rows, variable_count)
    equations, variables, parents, of_equation, of_variable = in_causal_order(found)
    parts: list[Part] = ["complete"] * len(equations)
    for block in found.coarse.overcomplete:
        parts[of_equation[block.equations[0]]] = "overcomplete"
    for block in found.coarse.incomplete:
        parts[of_variable[block.variables[0]]] = "incomplete"
    find_matching = cache(partial(maximum_matching, rows, variable_count))
    return Ordering(parts, equations, variables, parents, of_equation, of_variable, find_matching)


def minimal_self_contained_sets(
    rows: Rows, equation_of: list[int], variables: list[int]
) -> Iterator[CoarsePart]:
    """Algorithm 2 (section 3.1) on some matched variables. It yields the clusters of more than one pair.

    Equations are self-contained if they hold as many unknowns as they number, and no subset holds fewer
    (Definition 3). Algorithm 1 takes off minimal such sets one by one; Theorem 6 finds the same sets as
    the strong components of G(B, M). Here a matched pair is one node, so no merging is left to do.
    """
    needs = [rows[f] if f >= 0 else () for f in equation_of] if variables else []
    for loop in strong_components(needs, variables):
        if len(loop) > 1:
            yield CoarsePart(sorted([equation_of[v] for v in loop]), sorted(loop))


def _without(row: Sequence[int], variable: int) -> list[int]:
    others = list(row)
    others.remove(variable)
    return others


def _parents(rows: Rows, block: CoarsePart) -> list[int]:
    return sorted({v for f in block.equations for v in rows[f]}.difference(block.variables))


def _topological(
    rows: Rows, columns: Rows, variable_of: list[int], blocks: dict[int, CoarsePart]
) -> list[int]:
    """The clusters' first equations, by Kahn's algorithm. The earliest one that is ready goes next."""
    first = list(range(len(rows)))
    waiting = [len(row) - 1 for row in rows]
    for leader, block in blocks.items():
        own = set(block.variables)
        for f in block.equations:
            first[f], waiting[f] = leader, -1
        waiting[leader] = len([v for f in block.equations for v in rows[f] if v not in own])
    ready = [f for f, count in enumerate(waiting) if not count]
    order = []
    while ready:
        f = heappop(ready)
        order.append(f)
        # A cluster's own edges take its count below zero, which does no harm.
        users = (
            [g for v in blocks[f].variables for g in columns[v]] if f in blocks else columns[variable_of[f]]
        )
        for g in users:
            leader = first[g]
            waiting[leader] = count = waiting[leader] - 1
            if not count:
                heappush(ready, leader)
    return order


def ordering_by_blocks(rows: Rows, block_of_equation: list[int], block_of_variable: list[int]) -> Ordering:
    """Algorithm 3 within each block, whose equations are not used for the variables of earlier blocks."""
    inside = [[v for v in row if block_of_variable[v] == block_of_equation[f]] for f, row in enumerate(rows)]
    alone = causal_ordering(inside, len(block_of_variable))
    blocks = list(map(CoarsePart, alone.equations, alone.variables))
    position = [block_of_equation[fs[0]] if fs else block_of_variable[vs[0]] for fs, vs in blocks]
    order = sorted(range(len(blocks)), key=position.__getitem__)
    equations = [alone.equations[c] for c in order]
    variables = [alone.variables[c] for c in order]
    return Ordering(
        [alone.parts[c] for c in order],
        equations,
        variables,
        [_parents(rows, blocks[c]) for c in order],
        membership(equations, len(rows)),
        membership(variables, len(block_of_variable)),
        alone.find_matching,
    )
