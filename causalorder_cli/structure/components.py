"""Strongly connected components, and lists of lists turned inside out."""

from collections.abc import Sequence
from typing import TypeAlias

Rows: TypeAlias = Sequence[Sequence[int]]


def strong_components(successors: Rows, among: Sequence[int] | None = None) -> list[list[int]]:
    """Tarjan (1972), with explicit stacks. A component comes after all that it can reach.

    With `among`, the other nodes are left out of the graph.
    """
    finished = len(successors) + 1
    roots = range(len(successors)) if among is None else among
    low = [finished] * len(successors)
    for root in roots:
        low[root] = 0
    components, pending = [], []
    for root in roots:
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
                    component = pending[height - 1 :]
                    components.append(component)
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
