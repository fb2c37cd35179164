"""Sparse LU factors over any field, for the rank of a Jacobian and for solving with it.

`elimination.dependencies` takes rows in their given order, which its answer needs. This picks the
shortest row first, which keeps the factors of a reaction network sparse.
"""

from collections.abc import Callable, Mapping, Sequence
from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple

from causalorder_cli.expressions.elimination import Field

MOST_PRODUCTS = 20_000_000
"""In one factorisation: some ten seconds."""
_SMALLEST_PIVOT = 1e-12
"""As a share of its row. A smaller one would use up digits that the test for zero needs."""


class TooDense(Exception):
    """An elimination fills in past its limit of steps."""


class _PivotRow(NamedTuple):
    row: int
    column: str
    inverse: Any
    rest: list[tuple[str, Any]]
    multiples: list[tuple[int, Any]]
    """Of this row, as they were taken from later ones."""


class Factors:
    """`size` gives an entry's magnitude, where the field has any."""

    def __init__(
        self, given: Sequence[Mapping[str, Any]], field: Field, size: Callable[[Any], float] = lambda _: 1.0
    ) -> None:
        self.size = size
        self._tidy = tidy = field.tidy
        self._steps: list[_PivotRow] = []
        self.spare_rows: list[int] = []
        """Those that follow from the others."""
        self.entries = work = 0
        rows = dict(enumerate(map(dict, given)))
        holders: dict[str, set[int]] = {}
        for i, row in rows.items():
            for column in row:
                holders.setdefault(column, set()).add(i)
        heapify(shortest := [(len(row), i) for i, row in rows.items()])
        while shortest:
            length, i = heappop(shortest)
            if i not in rows or len(rows[i]) != length:
                continue
            for column in rows[i]:
                holders[column].remove(i)
            row = {column: entry for column, value in rows.pop(i).items() if (entry := tidy(value)) != 0}
            if not row:
                self.spare_rows.append(i)
                continue
            least = _SMALLEST_PIVOT * max(map(size, row.values()))
            column = min(row, key=lambda c: (size(row[c]) < least, len(holders[c])))
            step = _PivotRow(i, column, field.inverse(row.pop(column)), list(row.items()), [])
            for j in sorted(holders.pop(column)):
                other = rows[j]
                if (multiple := tidy(other.pop(column) * step.inverse)) != 0:
                    step.multiples.append((j, multiple))
                    for c, value in step.rest:
                        if c in other:
                            other[c] -= multiple * value
                        else:
                            other[c] = -(multiple * value)
                            holders[c].add(j)
                heappush(shortest, (len(other), j))
            self._steps.append(step)
            self.entries += 1 + len(step.rest) + len(step.multiples)
            if (work := work + len(step.rest) * len(step.multiples)) > MOST_PRODUCTS:
                raise TooDense

    @property
    def rank(self) -> int:
        return len(self._steps)

    def solve(self, right: Mapping[int, Any]) -> dict[str, Any]:
        """The entries of a solution that are not zero. Spare rows are passed over, and free columns are 0."""
        tidy, right = self._tidy, dict(right)
        for row, _, _, _, multiples in self._steps:
            if row in right:
                if (value := tidy(right.pop(row))) == 0:
                    continue
                right[row] = value
                for j, multiple in multiples:
                    right[j] = right.get(j, 0) - multiple * value
        found: dict[str, Any] = {}
        for row, column, inverse, rest, _ in reversed(self._steps):
            total = right.get(row, 0)
            for other, entry in rest:
                if other in found:
                    total -= entry * found[other]
            if not (value := tidy(total * inverse)) == 0:  # noqa: SIM201 (a ball without a value is neither)
                found[column] = value
        return found
