"""Strongly connected components and reachability, on lists of successors."""

from collections.abc import Iterable, Sequence

from causalorder_cli.structure.matching import Rows


def strong_components(successors: Rows, roots: Iterable[int] | None = None) -> list[list[int]]:
    """Tarjan (1972), with explicit stacks. A component comes after all that it can reach."""
    finished = len(successors) + 1
    low = [0] * len(successors)
    components, pending = [], []
    for root in range(len(successors)) if roots is None else roots:
        if low[root]:
            continue
        pending.append(root)
        low[root] = 1
        stack = [(root, 1, iter(successors[root]))]
        while stack:
            node, height, rest = stack[-1]
            for other in rest:
                if not low[other]:
                    pending.append(other)
                    low[other] = len(pending)
                    stack.append((other, len(pending), iter(successors[other])))
                    break
                if low[other] < low[node]:
                    low[node] = low[other]
            else:
                stack.pop()
                if low[node] == height:
                    components.append(component := pending[height - 1 :])
                    del pending[height - 1 :]
                    for member in component:
                        low[member] = finished
                elif low[node] < low[stack[-1][0]]:
                    low[stack[-1][0]] = low[node]
    return components


def membership(groups: Sequence[Sequence[int]], size: int) -> list[int]:
    """For each of `size` items, the position of its group, or -1."""
    position = [-1] * size
    for number, group in enumerate(groups):
        for item in group:
            position[item] = number
    return position


def transpose(rows: Rows, size: int) -> list[list[int]]:
    columns: list[list[int]] = [[] for _ in range(size)]
    for number, row in enumerate(rows):
        for item in row:
            columns[item].append(number)
    return columns
