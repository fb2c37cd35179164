"""What a numeric solution is worth: a regular root, or a point on a whole curve of roots."""

import math
from collections import ChainMap
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.tree import Expr, Leaf, fold
from causalorder_cli.solving.clock import Clock
from causalorder_cli.solving.interval.arithmetic import DEFINED, Interval, exactly
from causalorder_cli.solving.interval.enclosures import Box, enclose, slopes

_DIGITS = 90
_NEGLIGIBLE = 1e-70
_RANK_TOLERANCE = 1e-11


def _around(centre: Mapping[str, float], radii: Any, sample: Box) -> Box:
    ends = zip(centre.items(), radii.tolist(), strict=True)
    return ChainMap({name: Interval(x - r, x + r) for (name, x), r in ends}, sample)  # type: ignore[arg-type]


def _jacobian(residuals: Sequence[Expr], names: Sequence[str], box: Box, clock: Clock) -> Any:
    """The lower and the upper ends of its entries, or None."""
    column = {name: position for position, name in enumerate(names)}
    ends = np.zeros((2, len(residuals), len(names)))
    for row, residual in enumerate(residuals):
        clock.check()
        if (found := slopes(residual, column, box)) is None:
            return None
        for name, slope in found.items():
            ends[:, row, column[name]] = slope[:2]
    return ends if np.isfinite(ends).all() else None


@np.errstate(all="ignore")
def certified(
    residuals: Sequence[Expr], point: Mapping[str, float], sample: Box, clock: Clock
) -> dict[str, Interval] | None:
    """A small box that holds exactly one root, with a regular Jacobian throughout (Krawczyk's test).

    The test compares each variable with itself, so units and stiffness do not matter to it.
    """
    names, sizes = list(point), np.abs(list(point.values()))
    box = _around(point, 0 * sizes, sample)
    values = [enclose(residual, box) for residual in residuals]
    ends = _jacobian(residuals, names, box, clock)
    if ends is None or any(value.grade < DEFINED for value in values):
        return None
    rows, columns = _scales(middle := ends.mean(axis=0))
    try:
        inverse = np.linalg.inv(middle / rows / columns) / columns.T / rows.T
    except np.linalg.LinAlgError:
        return None
    step = np.abs(inverse) @ [max(abs(value.lo), abs(value.hi)) for value in values]
    radii = 4 * step + 1e-14 * sizes + 1e-150
    for _ in range(4):
        if not np.isfinite(radii).all():
            return None
        box = _around(point, radii * 1.1, sample)
        if (ends := _jacobian(residuals, names, box, clock)) is None:
            return None
        middle = ends.mean(axis=0)
        spread = (ends[1] - ends[0]) / 2 + 1e-15 * np.abs(middle)
        moved = step + (np.abs(np.eye(len(names)) - inverse @ middle) + np.abs(inverse) @ spread) @ radii
        if (moved < 0.9 * radii).all():
            return {name: box[name] for name in names}
        radii = np.maximum(radii, 4 * moved)
    return None


def _scales(matrix: Any) -> tuple[Any, Any]:
    """Divisors that bring the largest entry of each row, and then of each column, to one."""
    rows = np.abs(matrix).max(axis=1, keepdims=True)
    rows[rows == 0] = 1
    columns = np.abs(matrix / rows).max(axis=0, keepdims=True)
    columns[columns == 0] = 1
    return rows, columns


@cache
def _precise() -> Any:
    import mpmath

    context = mpmath.mp.clone()
    context.dps = _DIGITS
    return context


class Curve:
    """Follows roots at 90 digits, where a stiff model's slow direction cannot pass for a curve of roots."""

    def __init__(
        self, residuals: Sequence[Expr], sample: Box, exact: Mapping[str, Fraction], clock: Clock
    ) -> None:
        self.residuals, self.sample, self.exact, self.clock = residuals, sample, exact, clock

    @np.errstate(all="ignore")
    def dependent_rows(self, start: Mapping[str, float], positive: Sequence[str]) -> list[int]:
        """The equations that are dependent along a curve of roots near the start, if there is one."""
        point = {name: _precise().mpf(value) for name, value in start.items()}
        try:
            roots = [self._corrected(point)]
            for _ in range(2):
                roots.append(self._next(roots[-1]))
            matrix, _, _ = self._scaled(roots[-1])
        except (ArithmeticError, ValueError, TypeError):
            return []
        if any(root[name] <= 0 for root in roots for name in positive):
            return []
        left, values, _ = np.linalg.svd(matrix)
        weights = np.abs(left[:, values <= _RANK_TOLERANCE]).sum(axis=1)
        return [int(row) for row in np.flatnonzero(weights > 1e-8)]

    def _scaled(self, point: dict[str, Any]) -> tuple[Any, Any, Any]:
        box = ChainMap({name: exactly(float(x)) for name, x in point.items()}, self.sample)  # type: ignore[arg-type]
        ends = _jacobian(self.residuals, list(point), box, self.clock)
        if ends is None:
            raise ArithmeticError
        # An entry that may be zero is rounding noise, which scaling would blow up.
        middle = np.where(ends[0] * ends[1] > 0, ends.mean(axis=0), 0.0)
        rows, columns = _scales(middle)
        return middle / rows / columns, rows[:, 0], columns[0]

    def _next(self, root: dict[str, Any]) -> dict[str, Any]:
        """Another root, a step away along the direction in which the equations are flattest."""
        matrix, _, columns = self._scaled(root)
        _, values, right = np.linalg.svd(matrix)
        if values[-1] > _RANK_TOLERANCE:
            raise ArithmeticError
        direction = np.where(np.abs(right[-1]) > 1e-9, right[-1] / columns, 0.0)
        relative = direction / [abs(float(x)) or 1.0 for x in root.values()]
        lead = int(np.abs(relative).argmax())
        step = (direction * 0.02 / relative[lead]).tolist()
        return self._corrected({n: x + dx for (n, x), dx in zip(root.items(), step, strict=True)}, held=lead)

    def _corrected(self, point: dict[str, Any], held: int | None = None) -> dict[str, Any]:
        """Gauss-Newton: the steps are in floating point, and the residuals precise."""
        for _ in range(40):
            found = [self._residual(residual, point) for residual in self.residuals]
            if all(abs(value) <= _NEGLIGIBLE * size for value, size in found):
                return point
            matrix, rows, columns = self._scaled(point)
            if held is not None:
                matrix[:, held] = 0
            errors = np.array([float(value) for value, _ in found]) / rows
            step = (np.linalg.lstsq(matrix, errors, rcond=_RANK_TOLERANCE)[0] / columns).tolist()
            moved = ((name, x - dx, dx) for (name, x), dx in zip(point.items(), step, strict=True))
            point = {name: x if abs(x) > 1e-12 * abs(dx) else 0 * x for name, x, dx in moved}
        raise ArithmeticError

    def _residual(self, residual: Expr, point: Mapping[str, Any]) -> tuple[Any, Any]:
        """Its value, and the size of the terms that cancel in it."""
        mp = _precise()

        def leaf(node: Leaf) -> tuple[Any, Any]:
            number = node if isinstance(node, Fraction) else self.exact.get(str(node))
            if number is not None:
                value = mp.mpf(number.numerator) / number.denominator
            else:
                value = point[str(node)] if node in point else mp.mpf(self.sample[str(node)].middle)
            return value, abs(value)

        def branch(op: str, operands: list[tuple[Any, Any]]) -> tuple[Any, Any]:
            args, sizes = zip(*operands, strict=True)
            if op in ("+", "*", "-"):
                combine = mp.fsum if op == "+" else mp.fprod
                return -args[0] if op == "-" else combine(args), combine(sizes)
            if any(abs(arg) > 1e100 for arg in args) or (op in ("tanh", "erf", "exp") and abs(args[0]) > 9):
                raise ArithmeticError
            if op in ("/", "^"):
                value = args[0] ** (args[1] if op == "^" else -1)
            elif op in FUNCTIONS and FUNCTIONS[op].smooth and hasattr(mp, op):
                value = getattr(mp, op)(*args)
            else:
                raise ArithmeticError
            if not math.isfinite(float(value)):
                raise ArithmeticError
            return value, abs(value)

        return fold(residual, leaf, branch)
