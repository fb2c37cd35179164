"""Whether a numeric solution lies on a whole curve of solutions."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from flint import arb

from causalorder_cli.expressions.balls import BALLS, Balls, precision
from causalorder_cli.expressions.evaluation import value_of
from causalorder_cli.expressions.functions import SATURATING, SMOOTH
from causalorder_cli.expressions.tree import Expr
from causalorder_cli.solving.clock import Clock
from causalorder_cli.solving.interval.arithmetic import exactly, within
from causalorder_cli.solving.interval.certify import equilibrating, jacobian_ends
from causalorder_cli.solving.interval.enclosures import Box, overlaid

_BITS, _NEGLIGIBLE = 302, 1e-70  # 90 digits, of which a root must have 70.
_RANK_TOLERANCE = 1e-11  # Of singular values, where the largest entries are 1 and have 16 digits.
_NO_WEIGHT, _NO_MOVE = 1e-8, 1e-9  # Smaller entries of a left and a right singular vector are noise.
_CANCELLED = 1e-12  # What a step leaves of a value, below this share, is zero.
_STEPS_AN_EQUATION = 1000  # Of the clock, for one Jacobian.
_STRIDE = 0.02  # Along a curve: the share by which the leading unknown moves.
_EXTREME, _SATURATED = 1e100, 9  # Beyond these operands, a function can look flat even at 90 digits.


class _Unsaturated(Balls):
    """Raises `ArithmeticError` where a function has no value, or may be flat without being constant."""

    def apply(self, op: str, args: list[arb]) -> arb:
        value = super().apply(op, args)
        if op not in ("+", "*", "-"):
            largest = _SATURATED if op in SATURATING or op == "exp" else _EXTREME
            smooth = op in SMOOTH or op in ("/", "^")
            if not (smooth and math.isfinite(value)) or any(abs(arg) > largest for arg in args):
                raise ArithmeticError
        return value


class Curve:
    """Follows roots at 90 digits, where a stiff model's slow direction cannot pass for a curve of roots."""

    def __init__(
        self, residuals: Sequence[Expr], sample: Box, exact: Mapping[str, Fraction], clock: Clock
    ) -> None:
        self.residuals, self.sample, self.exact, self.clock = residuals, sample, exact, clock

    @np.errstate(all="ignore")
    @precision(_BITS)
    def dependent_rows(self, start: Mapping[str, float], domains: Box) -> list[int]:
        """The equations that are dependent along a curve of roots near the start, if there is one."""
        point = {name: arb(value) for name, value in start.items()}
        try:
            roots = [self._corrected(point)]
            for _ in range(2):
                roots.append(self._next(roots[-1]))
            matrix, _, _ = self._scaled(roots[-1])
        except (ArithmeticError, ValueError, TypeError):
            return []
        if not all(
            within(exactly(float(root[n])), domain) for root in roots for n, domain in domains.items()
        ):
            return []
        left, values, _ = np.linalg.svd(matrix)
        weights = np.abs(left[:, values <= _RANK_TOLERANCE]).sum(axis=1)
        return [int(row) for row in np.flatnonzero(weights > _NO_WEIGHT)]

    def _scaled(self, point: dict[str, Any]) -> tuple[Any, Any, Any]:
        self.clock.check(_STEPS_AN_EQUATION * len(self.residuals))
        box = overlaid(self.sample, {name: exactly(float(x)) for name, x in point.items()})
        ends = jacobian_ends(self.residuals, list(point), box)
        if ends is None:
            raise ArithmeticError
        # An entry that may be zero is rounding noise, which scaling would blow up.
        middle = np.where(ends[0] * ends[1] > 0, ends.mean(axis=0), 0.0)
        rows, columns = equilibrating(middle)
        return middle / rows / columns, rows[:, 0], columns[0]

    def _next(self, root: dict[str, Any]) -> dict[str, Any]:
        """Another root, a step away along the direction in which the equations are flattest."""
        matrix, _, columns = self._scaled(root)
        _, values, right = np.linalg.svd(matrix)
        if values[-1] > _RANK_TOLERANCE:
            raise ArithmeticError
        direction = np.where(np.abs(right[-1]) > _NO_MOVE, right[-1] / columns, 0.0)
        relative = direction / [abs(float(x)) or 1.0 for x in root.values()]
        lead = int(np.abs(relative).argmax())
        step = (direction * _STRIDE / relative[lead]).tolist()
        return self._corrected(
            {n: (x + dx).mid() for (n, x), dx in zip(root.items(), step, strict=True)}, held=lead
        )

    def _corrected(self, point: dict[str, Any], held: int | None = None) -> dict[str, Any]:
        """Gauss-Newton, with steps in floating point and residuals in balls, which `Newton` cannot take."""
        for _ in range(40):
            at = partial(self._ball, point)
            found = [value_of(residual, _Unsaturated(), at) for residual in self.residuals]
            if all(value.contains(0) for value in found):
                return point
            matrix, rows, columns = self._scaled(point)
            if held is not None:
                matrix[:, held] = 0
            errors = np.array([float(value) for value in found]) / rows
            step = (np.linalg.lstsq(matrix, errors, rcond=_RANK_TOLERANCE)[0] / columns).tolist()
            moved = ((name, (x - dx).mid(), dx) for (name, x), dx in zip(point.items(), step, strict=True))
            point = {name: x if abs(x) > _CANCELLED * abs(dx) else 0 * x for name, x, dx in moved}
        raise ArithmeticError

    def _ball(self, point: Mapping[str, arb], name: str) -> arb:
        if name in self.exact:
            return BALLS.number(self.exact[name])
        return point[name] * arb(1, _NEGLIGIBLE) if name in point else arb(self.sample[str(name)].middle)
