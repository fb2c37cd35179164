"""The number at which a solver in MATLAB code would stop. It serves as a guess, and no claim rests on it."""

from collections.abc import Callable, Sequence
from math import hypot
from typing import TypeAlias

Residuals: TypeAlias = Callable[[Sequence[float]], list[float] | None]
"""None where they have no value."""

_ITERATIONS = 60
_HALVINGS = 30
_STEP = 1e-7
"""Of a finite difference, relative to the unknown."""
_CLOSE = 1e-11
"""A relative Newton step that is this short ends the search."""


def bisected(residuals: Residuals, low: float, high: float) -> float:
    """A point near a change of sign between the two ends."""
    at_low = residuals([low])
    for _ in range(_HALVINGS):
        if not (at_low and (found := residuals([middle := (low + high) / 2]))):
            break
        low, high = (middle, high) if (found[0] > 0) == (at_low[0] > 0) else (low, middle)
    return (low + high) / 2


def root(residuals: Residuals, start: Sequence[float]) -> list[float] | None:
    """By Newton's method, halving each step until it lowers the residuals."""
    point = list(start)
    for _ in range(_ITERATIONS):
        if (values := residuals(point)) is None or (step := _newton_step(residuals, point, values)) is None:
            return None
        if hypot(*step) <= _CLOSE * (1 + hypot(*point)):
            return [x - d for x, d in zip(point, step, strict=True)]
        for halvings in range(_HALVINGS):
            trial = [x - d / 2**halvings for x, d in zip(point, step, strict=True)]
            if (found := residuals(trial)) and hypot(*found) < hypot(*values):
                break
        else:
            return None
        point = trial
    return None


def _newton_step(residuals: Residuals, point: list[float], values: list[float]) -> list[float] | None:
    """Gauss-Jordan elimination, since a reader must not wait for NumPy to load."""
    columns = []
    for i, x in enumerate(point):
        h = _STEP * max(abs(x), 1e-2)
        if (moved := residuals([*point[:i], x + h, *point[i + 1 :]])) is None:
            return None
        columns.append([(after - before) / h for after, before in zip(moved, values, strict=True)])
    rows = [list(row) for row in zip(*columns, values, strict=True)]
    for i in range(len(rows)):
        size, best = max((abs(row[i]), k) for k, row in enumerate(rows) if k >= i)
        if not size > 0:
            return None
        rows[i], rows[best] = rows[best], rows[i]
        pivot = [entry / rows[i][i] for entry in rows[i]]
        rows = [[a - row[i] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[i] = pivot
    return [row[-1] for row in rows]
