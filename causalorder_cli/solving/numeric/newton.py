"""Newton's method on many draws at once, and the proof in floating point that it found a solution.

A step is damped by Deuflhard's natural monotonicity test, which does not depend on the units of the
equations. A residual is judged against its own rounding error, so it does not depend on them either.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causalorder_cli.solving.clock import Clock
from causalorder_cli.solving.numeric.inverse import Inverse, largest_by, uneven
from causalorder_cli.solving.numeric.operations import Flags, Floats
from causalorder_cli.solving.numeric.residuals import Evaluation, Residuals

ROUNDING = float(np.finfo(float).eps)
TOLERANCE = 1e-13
"""Of a residual, in its own scale: some hundred rounding errors."""
SURPLUS_TOLERANCE = 1e-10
"""For more equations than unknowns, where nothing can take up the rounding errors of the inputs."""
BESIDE, STEADY_SLOPES = 1 + 1e-10, 1e-3
"""Slopes that change by this share, so close to a point, betray a pole, where any residual looks small."""
_STEPS, _HALVINGS = 100, 14
CLOCK_STEPS = 2000  # What an iteration costs in steps of the clock, beside one for each node and draw.
_NEAR = 1e-8  # Below this error the lengths of steps are noise, and the residuals decide.
_NEARLY_ZERO = 1e-11  # Of a value, in units of its start: zero itself is worth a try.
_SHARP = 1e-7  # A root that is this precise needs no further test. A double root has half the digits.
_NEGLIGIBLE = 1e-6  # Beside the largest value, such a one may be all noise.
_PUSH, _RETURNED = 1e3, 0.02  # A push is so many times the doubt, and this share of it may be left.
_RUN_AWAY = 1e8  # So many times its start, a point is on an asymptote.
_LEAST_EFFECT, _UNDERFLOW = 1e-9, 1e-290  # Of an unknown on a residual: in its scale, and absolutely.


class Convergence(IntEnum):
    """How the search ended for one draw."""

    FAILED = 0
    FLAT = 1
    """The equations hold here, and at points all around."""
    SOLVED = 2


class NewtonResult(NamedTuple):
    """For each draw: a column of values, and a `Convergence`."""

    values: Floats
    outcomes: NDArray[np.int8]


class Newton:
    """Points and inputs have a column for each draw. `units` are the typical sizes of the unknowns."""

    def __init__(self, residuals: Residuals, positive: Flags, clock: Clock | None = None) -> None:
        self.residuals = residuals
        self.positive = positive[:, None]
        self.clock = clock
        height, width = residuals.shape
        self.tolerance = SURPLUS_TOLERANCE if height > width else TOLERANCE

    def solve(self, start: Floats, inputs: Floats) -> NewtonResult:
        """Iterate from `start`, and verify where it ends."""
        units = np.where(start == 0, 1.0, np.abs(start))
        x, at = self.iterate(start, inputs, units)
        outcomes = np.zeros(x.shape[1], dtype=np.int8)
        if len(held := np.flatnonzero(self.holds(x, at))):
            x[:, held], outcomes[held] = self._verified(
                x[:, held], at.of(held), inputs[:, held], units[:, held]
            )
        return NewtonResult(x, outcomes)

    def holds(self, x: Floats, at: Evaluation) -> Flags:
        """Whether the equations are met, within the domain."""
        inside = np.isfinite(x) & ((x > 0) | ~self.positive)
        return np.asarray((at.error <= self.tolerance) & inside.all(axis=0))

    def _sizes(self, x: Floats, units: Floats) -> Floats:
        return np.where(self.positive, x, np.maximum(np.abs(x), units))

    def _moved(self, x: Floats, step: Floats) -> Floats:
        """A step that stays in the domain. What is left of a cancellation is zero."""
        moved = x + step
        free = np.where(np.abs(moved) < 8 * ROUNDING * np.abs(x), 0.0, moved)
        return np.where(self.positive, np.maximum(moved, x / 100), free)

    def iterate(self, start: Floats, inputs: Floats, units: Floats) -> tuple[Floats, Evaluation]:
        """The last points of the iteration, which need not be solutions."""
        x = start.copy()
        at = self.residuals.at(x, inputs)
        active = np.flatnonzero(np.isfinite(at.residual).all(axis=0) & (at.error > ROUNDING))
        for _ in range(_STEPS):
            if not len(active):
                break
            if self.clock:
                self.clock.check(CLOCK_STEPS + self.residuals.size * len(active))
            here, given, unit = at.of(active), inputs[:, active], units[:, active]
            # One more step after the tolerance is met gives the last digits.
            last = here.error <= self.tolerance
            y, moved = self._step(x[:, active], here, given, unit, last)
            self._try_zeros(y, here, given, unit)
            x[:, active] = y
            at.put(active, here)
            active = active[moved & ~last & (here.error > ROUNDING)]
        return x, at

    def _step(
        self, x: Floats, at: Evaluation, inputs: Floats, units: Floats, last: Flags
    ) -> tuple[Floats, Flags]:
        """The next points, and which draws moved. `at` is brought up to date."""
        sizes = self._sizes(x, units)
        inverse = Inverse(self.residuals, at.slopes, sizes)
        step = -inverse.times(at.residual)
        length, error = _length(step / sizes), at.error
        moved = np.zeros(x.shape[1], dtype=bool)
        last = last | (np.abs(step) <= ROUNDING * np.abs(x)).all(axis=0)
        trying = np.flatnonzero(np.isfinite(length) & (length > 0))
        damping = np.ones(x.shape[1])
        for _ in range(_HALVINGS):
            if not len(trying):
                break
            y = self._moved(x[:, trying], damping[trying] * step[:, trying])
            there = self.residuals.at(y, inputs[:, trying])
            left = _length(inverse.times(there.residual, trying) / sizes[:, trying])
            closer = (left < length[trying]) & ~last[trying]
            good = closer | (there.error < np.minimum(error[trying], _NEAR))
            taken = np.flatnonzero(good)
            x[:, trying[taken]] = y[:, taken]
            at.put(trying[taken], there.of(taken))
            moved[trying[taken]] = True
            trying = trying[~good & ~last[trying]]
            # A step that is absurdly long shrinks faster.
            damping = damping / np.maximum(2.5, np.sqrt(damping * length / 100))
        return x, moved

    def _try_zeros(self, x: Floats, at: Evaluation, inputs: Floats, units: Floats) -> None:
        """An equation whose terms all vanish holds at zero exactly, and nowhere near it."""
        tiny = (np.abs(x) < _NEARLY_ZERO * units) & (x != 0) & ~self.positive
        if tiny.any() and len(draws := np.flatnonzero(tiny.any(axis=0) & (at.error > self.tolerance))):
            y = np.where(tiny, 0.0, x)[:, draws]
            there = self.residuals.at(y, inputs[:, draws])
            good = np.flatnonzero(there.error <= self.tolerance)
            x[:, draws[good]] = y[:, good]
            at.put(draws[good], there.of(good))

    def _verified(self, x: Floats, at: Evaluation, inputs: Floats, units: Floats) -> NewtonResult:
        """Small residuals also occur along an asymptote, beside a pole, and where equations are dependent."""
        inverse = Inverse(self.residuals, at.slopes, self._sizes(x, units))
        noise = ROUNDING * at.scale * uneven(len(at.scale))
        doubt = np.abs(inverse.times(noise)) + np.abs(inverse.times(at.residual))
        simple = inverse.regular & self._has_steady_slopes(x, at, inputs)
        sharp = simple & ((doubt <= _SHARP * np.abs(x)) | (x == 0)).all(axis=0)
        if sharp.all():
            return NewtonResult(x, np.full(len(sharp), Convergence.SOLVED, dtype=np.int8))
        x, sound = self._without_noise(x, simple & (np.abs(x) < 4 * doubt), inputs)
        sizes = np.where(x == 0, units, np.abs(x))
        if len(rest := np.flatnonzero(~sharp & sound)):
            push = np.maximum(sizes / 100, np.where(simple, _PUSH * doubt, 0.0))
            sharp[rest] = self._attracts(x[:, rest], push[:, rest], inputs[:, rest], units[:, rest])
        flat = (
            ~inverse.regular
            & (np.abs(x) < _RUN_AWAY * units).all(axis=0)
            & self._has_effect(at, sizes).all(axis=0)
        )
        outcomes = np.select([sharp, flat], [Convergence.SOLVED, Convergence.FLAT], Convergence.FAILED)
        return NewtonResult(x, outcomes.astype(np.int8))

    def _has_steady_slopes(self, x: Floats, at: Evaluation, inputs: Floats) -> Flags:
        """Whether no pole is near. A slope that has cancelled to rounding noise may change as it likes."""
        change = np.abs(self.residuals.at(x * BESIDE, inputs).slopes - at.slopes)
        rows, sizes = self.residuals.rows, np.abs(x)[self.residuals.columns]
        largest = largest_by(rows, at.slopes * sizes, len(at.scale), 0.0)[rows]
        is_noise = change * sizes < _NEAR * largest
        return np.asarray(((change <= STEADY_SLOPES * np.abs(at.slopes)) | is_noise).all(axis=0))

    def _without_noise(self, x: Floats, noisy: Flags, inputs: Floats) -> tuple[Floats, Flags]:
        """The points, and which are solutions: a value that is all rounding error is zero, or negligible."""
        zeroed = np.where(noisy, 0.0, x)
        exact = self.holds(zeroed, self.residuals.at(zeroed, inputs))
        negligible = (np.abs(x) < _NEGLIGIBLE * np.abs(zeroed).max(axis=0)) & ~self.positive
        return np.where(exact, zeroed, x), exact | (negligible | ~noisy).all(axis=0)

    def _attracts(self, x: Floats, push: Floats, inputs: Floats, units: Floats) -> Flags:
        """Whether the iteration comes back after a push to either side, as it does to a double root."""
        returned, strayed = np.zeros((2, x.shape[1]), dtype=bool)
        for side in (1, -1):
            direction = np.broadcast_to(side * uneven(len(x)), x.shape)
            # What is left of the first push points along the other solutions, if there are any.
            for _ in range(min(len(x), 2)):
                y, there = self.iterate(self._moved(x, push * direction), inputs, units)
                left = (y - x) / push
                held, distance = self.holds(y, there), np.abs(left).max(axis=0)
                returned |= held & (distance <= _RETURNED)
                strayed |= held & (distance > _RETURNED)
                if strayed.all():
                    return ~strayed
                if not held.any():
                    break
                direction = np.where(held & (distance > 0), left / distance, direction)
        return np.asarray(returned & ~strayed)

    def _has_effect(self, at: Evaluation, sizes: Floats) -> Flags:
        """Whether an unknown still moves some equation. Far along an asymptote it does not."""
        effect = np.abs(at.slopes) * sizes[self.residuals.columns]
        moves = (effect > _LEAST_EFFECT * at.scale[self.residuals.rows]) & (effect > _UNDERFLOW)
        return largest_by(self.residuals.columns, moves.astype(float), len(sizes), 0.0) > 0

    def refine_rest(self, start: Floats, inputs: Floats) -> tuple[Floats, Flags]:
        """Refine where a run came to rest. Unlike a root, such a point may have others all around it."""
        units = np.where(start == 0, 1.0, np.abs(start))
        x, at = self.iterate(start, inputs, units)
        inert = largest_by(self.residuals.columns, at.slopes, len(x), 0.0) == 0
        return x, self.holds(x, at) & (inert | (x == 0) | self._has_effect(at, units)).all(axis=0)


def _length(vectors: Floats) -> Floats:
    largest = np.abs(vectors).max(axis=0)
    return np.asarray(largest * np.sqrt(((vectors / np.where(largest > 0, largest, 1)) ** 2).sum(axis=0)))
