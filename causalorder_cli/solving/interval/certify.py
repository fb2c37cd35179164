"""The proof that a numeric solution is close to a regular root."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from causalorder_cli.expressions.tree import Expr
from causalorder_cli.solving.interval.arithmetic import DEFINED, Interval
from causalorder_cli.solving.interval.enclosures import Box, enclose, overlaid, slopes

_LEAST_RADIUS, _LEAST_AT_ZERO = 1e-14, 1e-150  # A box spans several floats, and products do not underflow.
_ROUNDING = 1e-15  # Of the middle of a slope.
_INWARDS = 0.9  # Krawczyk's test asks for less than 1; the rest pays for the rounding of the test itself.


def _around(centre: Mapping[str, float], radii: Any, sample: Box) -> Box:
    ends = zip(centre.items(), radii.tolist(), strict=True)
    return overlaid(sample, {name: Interval(x - r, x + r) for (name, x), r in ends})


def jacobian_ends(residuals: Sequence[Expr], names: Sequence[str], box: Box) -> Any:
    """The lower and the upper ends of the Jacobian's entries on a box, or None if one is not finite."""
    column = {name: position for position, name in enumerate(names)}
    ends = np.zeros((2, len(residuals), len(names)))
    for row, residual in enumerate(residuals):
        if (found := slopes(residual, column, box)) is None:
            return None
        for name, slope in found.items():
            ends[:, row, column[name]] = slope[:2]
    return ends if np.isfinite(ends).all() else None


@np.errstate(all="ignore")
def certified(
    residuals: Sequence[Expr], point: Mapping[str, float], sample: Box
) -> dict[str, Interval] | None:
    """A small box that holds exactly one root, with a regular Jacobian throughout (Krawczyk's test).

    The test compares each variable with itself, so units and stiffness do not matter to it.
    """
    names, sizes = list(point), np.abs(list(point.values()))
    box = _around(point, 0 * sizes, sample)
    values = [enclose(residual, box) for residual in residuals]
    ends = jacobian_ends(residuals, names, box)
    if ends is None or any(value.grade < DEFINED for value in values):
        return None
    rows, columns = equilibrating(middle := ends.mean(axis=0))
    try:
        inverse = np.linalg.inv(middle / rows / columns) / columns.T / rows.T
    except np.linalg.LinAlgError:
        return None
    step = np.abs(inverse) @ [max(abs(value.lo), abs(value.hi)) for value in values]
    radii = 4 * step + _LEAST_RADIUS * sizes + _LEAST_AT_ZERO
    for _ in range(4):
        if not np.isfinite(radii).all():
            return None
        box = _around(point, radii * 1.1, sample)
        if (ends := jacobian_ends(residuals, names, box)) is None:
            return None
        middle = ends.mean(axis=0)
        spread = (ends[1] - ends[0]) / 2 + _ROUNDING * np.abs(middle)
        moved = step + (np.abs(np.eye(len(names)) - inverse @ middle) + np.abs(inverse) @ spread) @ radii
        if (moved < _INWARDS * radii).all():
            return {name: box[name] for name in names}
        radii = np.maximum(radii, 4 * moved)
    return None


def equilibrating(matrix: Any) -> tuple[Any, Any]:
    """Divisors that bring the largest entry of each row, and then of each column, to one."""
    rows = np.abs(matrix).max(axis=1, keepdims=True)
    rows[rows == 0] = 1
    columns = np.abs(matrix / rows).max(axis=0, keepdims=True)
    columns[columns == 0] = 1
    return rows, columns
