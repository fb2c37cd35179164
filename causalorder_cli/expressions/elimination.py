"""Which sparse rows are combinations of earlier ones, exactly, over any field.

python-flint's matrices are dense. Modulo our prime they take 17 times as long on 1,000 rows in small
loops, though a sixth as long on 300 rows that all hang together (`benchmarks/arithmetic.py`).
"""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple, TypeAlias

Row: TypeAlias = Mapping[Hashable, Any]


class Field(NamedTuple):
    """What `+` and `*` leave to do: to reduce a result, and to invert. The defaults suit fractions."""

    tidy: Callable[[Any], Any] = lambda x: x
    inverse: Callable[[Any], Any] = lambda x: 1 / x


def modulo(prime: int) -> Field:
    return Field(lambda x: x % prime, lambda x: pow(x, -1, prime))


class _Pivot(NamedTuple):
    column: Hashable
    inverse: Any
    rest: Row
    steps: dict[int, Any]
    """The multiples of earlier pivots that were added to the row."""


def dependencies(rows: Sequence[Row], field: Field) -> dict[int, dict[int, Any]]:
    """For each row that depends on earlier ones, the multiples of independent rows that cancel it.

    This is the reduced echelon basis of the left null space, so the choice of pivots leaves no trace.
    """
    kept = _without_loners(rows)
    uses = Counter(column for i in kept for column in rows[i])
    pivots: dict[int, _Pivot] = {}
    owner: dict[Hashable, int] = {}
    found = {}
    for i in kept:
        uses.subtract(rows[i].keys())
        row, steps = _reduced(rows[i], pivots, owner, field)
        if row:
            column = min(row, key=uses.__getitem__)
            owner[column] = i
            pivots[i] = _Pivot(column, field.inverse(row.pop(column)), row, steps)
        else:
            found[i] = _in_first_rows(steps, pivots, field)
    return found


def _without_loners(rows: Sequence[Row]) -> list[int]:
    """The rows that may take part in a dependence: nothing can cancel one that has a column to itself."""
    holders: dict[Hashable, set[int]] = {}
    for i, row in enumerate(rows):
        for column in row:
            holders.setdefault(column, set()).add(i)
    gone = set()
    lonely = [holding for holding in holders.values() if len(holding) == 1]
    while lonely:
        if holding := lonely.pop():
            i = holding.pop()
            gone.add(i)
            for column in rows[i]:
                holders[column].discard(i)
                if len(holders[column]) == 1:
                    lonely.append(holders[column])
    return [i for i in range(len(rows)) if i not in gone]


def _reduced(
    given: Row, pivots: dict[int, _Pivot], owner: dict[Hashable, int], field: Field
) -> tuple[dict[Hashable, Any], dict[int, Any]]:
    row, steps = dict(given), {}
    waiting = sorted(owner[column] for column in row if column in owner)
    while waiting:
        i = heappop(waiting)
        pivot = pivots[i]
        if entry := row.pop(pivot.column):
            steps[i] = factor = field.tidy(-entry * pivot.inverse)
            for column, value in pivot.rest.items():
                if column not in row and column in owner:
                    heappush(waiting, owner[column])
                row[column] = field.tidy(row.get(column, 0) + factor * value)
    return {column: value for column, value in row.items() if value}, steps


def _in_first_rows(steps: dict[int, Any], pivots: dict[int, _Pivot], field: Field) -> dict[int, Any]:
    """Multiples of reduced rows, as multiples of the rows that were given."""
    multiples = dict(steps)
    waiting = [-i for i in steps]
    heapify(waiting)
    while waiting:
        i = -heappop(waiting)
        if factor := multiples[i]:
            for j, value in pivots[i].steps.items():
                if j not in multiples:
                    heappush(waiting, -j)
                multiples[j] = field.tidy(multiples.get(j, 0) + factor * value)
    return {i: multiples[i] for i in sorted(multiples) if multiples[i]}


def combined(rows: Sequence[Row], last: int, multiples: Mapping[int, Any], field: Field) -> dict[Any, Any]:
    """Row `last` plus multiples of others."""
    total = dict(rows[last])
    for i, factor in multiples.items():
        for column, value in rows[i].items():
            total[column] = field.tidy(total.get(column, 0) + factor * value)
    return {column: value for column, value in total.items() if value}
