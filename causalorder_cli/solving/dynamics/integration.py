"""Following a model through time until it settles. All draws take the same steps.

Backward differentiation formulas of variable step and order solve the equations as they are written.
SUNDIALS' IDA and SciPy's LSODA run the median BioModel in 0.14 and 0.10 s against our 0.26 s, but take 0.7
and 0.5 s to import, and 100 draws take them 17 times as long or more (docs/performance.md).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from causalorder_cli.solving.clock import check_time
from causalorder_cli.solving.numeric.inverse import Inverse
from causalorder_cli.solving.numeric.newton import Newton
from causalorder_cli.solving.numeric.operations import Flags, Floats, Indices

_HIGHEST_ORDER = 5  # Higher formulas are not stable enough for stiff equations.
_FIRST_STEP, _LATEST = 1e-10, 1e30  # Beyond the time scales of any model, in any units.
_LEAST_STEP = 1e-13  # As a share of the time. Below it, the time is lost in rounding.
_SOLVED = 1e-9  # The residual of a step, in its own unit: far above rounding, far below a failure.
_FLOOR = 1e-3  # Below this share of its peak, a value's error counts as absolute, so that it can die out.
_NOISE = 10  # So many local errors may add up without any real motion.
_QUIET, _QUIET_START = 1e3, 1e12  # At rest: still while time grew by this factor, or from 0 to this time.
_FAR = 1e15  # After such growth, the initial state is lost in rounding.


class Ending(NamedTuple):
    """`centre` has the `last` values with what died out at zero, or the mean of an oscillation."""

    last: Floats
    centre: Floats
    settled: Flags


class Stepper(NamedTuple):
    """The equations of one step. Their inputs are `constants`, then what the past gives."""

    newton: Newton
    constants: Floats
    states: Indices
    """The unknowns whose past counts."""
    budget: int

    def solved(self, start: Floats, past: list[Floats]) -> Floats:
        """NaN in the draws where the step has no solution."""
        inputs = np.concatenate([self.constants, *past])
        x, at = self.newton.iterate(start, inputs, np.where(start == 0, 1.0, np.abs(start)))
        return np.where(at.error < _SOLVED, x, np.nan)


def iterate_lags(stepper: Stepper, start: Floats, lags: Indices, tolerance: float) -> Ending:
    """State `i` is read `lags[i]` periods back. Before the start, everything is as at the start."""
    history = [start]
    x, total, quiet = start, np.zeros_like(start), np.zeros(start.shape[1], dtype=int)
    longest, peak = int(lags.max()), np.abs(start)
    for period in range(stepper.budget):
        check_time(stepper.newton.deadline)
        past = np.empty((len(lags), start.shape[1]))
        for lag in np.unique(lags):
            past[lags == lag] = history[max(-lag, -len(history))][stepper.states[lags == lag]]
        before, x = x, stepper.solved(x, [past])
        history = [*history[-longest:], x]
        peak = np.maximum(peak, np.abs(x))
        # Even 10,000 such steps would stay within the tolerance.
        quiet = (quiet + 1) * (np.abs(x - before) <= tolerance / 1e4 * (np.abs(x) + peak * _FLOOR)).all(
            axis=0
        )
        if ((quiet > longest) | np.isnan(x).any(axis=0)).all():
            return Ending(x, np.where(np.abs(x) < tolerance * peak / 100, 0.0, x), quiet > longest)
        if 2 * period >= stepper.budget:
            total += x
    return Ending(x, total / (stepper.budget // 2), quiet > longest)


class Integration:
    """A derivative is `rate*(x - base)`, where each step gives a `base` for each state, and the `rate`."""

    def __init__(self, stepper: Stepper, start: Floats, tolerance: float) -> None:
        self.stepper, self.tolerance, states = stepper, tolerance, stepper.states
        # A very short step finds the algebraic variables that go with the initial state.
        first = stepper.solved(start, [start[states], np.full((1, start.shape[1]), 1 / _FIRST_STEP)])
        self.alive: Flags = np.asarray(np.isfinite(first).all(axis=0))
        first = np.where(self.alive, first, start)
        first[states] = start[states]
        self.times, self.points = [0.0], [first]
        """The latest first."""
        self.was_negative = np.ones(first.shape, dtype=bool)
        self.was_negative[states] = first[states] < 0
        # What starts at zero has no size yet, and gets a small share of the others'.
        largest = np.abs(start[states]).max(axis=0)
        self.far = _FAR * np.abs(first).max(axis=0, initial=1.0)
        self.peak = np.where(first == 0, 1e-6 * np.where(largest > 0, largest, 1.0), np.abs(first))

    def run(self) -> Ending:
        """Until every draw is at rest or has failed, or the steps are spent."""
        step, order, states = _FIRST_STEP, 1, self.stepper.states
        marked, moved_at = self.points[0].copy(), np.zeros(len(self.alive))
        total, span = np.zeros_like(marked), 0.0
        settled: Flags = np.zeros_like(self.alive)
        for attempt in range(self.stepper.budget):
            check_time(self.stepper.newton.deadline)
            before = self.times[0]
            step, order = self._advance(step, order)
            now, x = self.times[0], self.points[0]
            moved = (np.abs(x - marked) > _NOISE * self._allowed(x))[states].any(axis=0)
            marked, moved_at = np.where(moved, x, marked), np.where(moved, now, moved_at)
            settled = self.alive & (now > np.where(moved_at > 0, _QUIET * moved_at, _QUIET_START))
            if (settled | ~self.alive).all() or now > _LATEST:
                break
            if 2 * attempt >= self.stepper.budget:
                total, span = total + (now - before) * x, span + now - before
        runaway = ~settled & (np.abs(self.points[0]) > self.far)
        last = np.where(self.alive & ~runaway, self.points[0], np.nan)
        centre = np.where(settled | np.isnan(last), last, total / span) if span else last
        return Ending(last, np.where(np.abs(centre) < _NOISE * self._allowed(centre), 0.0, centre), settled)

    def _allowed(self, x: Floats) -> Floats:
        return self.tolerance * (np.abs(x) + self.peak * _FLOOR)

    def _advance(self, step: float, order: int) -> tuple[float, int]:
        """Try one step. Gives the length and the order of the next."""
        now = self.times[0] + step
        x, converged = self._corrected(now, order)
        errors = np.where(converged, self._error(x, now, order), np.inf)
        if step < max(_LEAST_STEP * self.times[0], 1 / _LATEST):
            # These draws blow up, or leave the domain of their equations.
            self.alive &= errors <= 1
        worst = errors[self.alive].max(initial=0.0)
        if worst > 1:
            return step * max(0.2, 0.8 * worst ** (-1 / (order + 1))), max(order - (worst > 10), 1)
        x = np.where(self.alive, x, self.points[0])
        self._stop_at_zero(x)
        orders = range(max(order - 1, 1), min(order + 1, _HIGHEST_ORDER, max(len(self.times) - 1, 1)) + 1)
        left = {k: self._error(x, now, k)[self.alive].max(initial=0.0) + 1e-12 for k in orders}
        # Formulas of a high order are stable only if the step changes slowly.
        growth = {k: min(0.8 * left[k] ** (-1 / (k + 1)), 1 + 4 / k**1.5) for k in orders}
        order = max(growth, key=growth.__getitem__)
        self.times = [now, *self.times[:_HIGHEST_ORDER]]
        self.points = [x, *self.points[:_HIGHEST_ORDER]]
        self.peak = np.maximum(self.peak, np.abs(x))
        return step * growth[order], order

    def _stop_at_zero(self, x: Floats) -> None:
        """An amount that dies out must not overshoot by an error of ours: below zero, it may blow up."""
        if (crossed := (x < 0) & ~self.was_negative).any():
            before = self.points[0]
            faded = crossed & (before > 0) & (before - x < 3 * _NOISE * self._allowed(x))
            for point in (x, *self.points):
                point[faded] = 0.0
            self.was_negative |= x < 0

    def _extrapolated(self, now: float, count: int) -> Floats:
        """The polynomial through the latest `count` points, at `now`."""
        return sum(weight * change for _, weight, change in self._lagrange(now, count)) + self.points[0]

    def _lagrange(self, now: float, count: int) -> Iterator[tuple[float, float, Floats]]:
        """For the earlier of these points: its time, its weight at `now`, and its offset from the latest."""
        for at, point in zip(self.times[1:count], self.points[1:], strict=False):
            weight = math.prod((now - other) / (at - other) for other in self.times[:count] if other != at)
            yield at, weight, point - self.points[0]

    def _error(self, x: Floats, now: float, order: int) -> Floats:
        """The local error of a formula of this order, as a multiple of what is allowed."""
        surprise = np.abs(x - self._extrapolated(now, order + 1)) / self._allowed(x)
        return np.asarray(surprise[self.stepper.states].max(axis=0) / (order + 1))

    def _corrected(self, now: float, order: int) -> tuple[Floats, Flags]:
        """One Jacobian, and no damping: a failed step is shortened. `Newton` doubles the time of a run."""
        stepper, base = self.stepper, self.points[0][self.stepper.states]
        rate = sum(1 / (now - at) for at in self.times[:order])
        for at, weight, change in self._lagrange(now, order):
            base -= weight / (at - now) / rate * change[stepper.states]
        inputs = np.concatenate([stepper.constants, base, np.full((1, base.shape[1]), rate)])
        x, residuals = self._extrapolated(now, order + 1), stepper.newton.residuals
        at_start = residuals.at(x, inputs)
        inverse, residual = Inverse(residuals, at_start.slopes, self._allowed(x)), at_start.residual
        for again in range(5):
            correction = inverse.times(residual)
            x = x - correction
            converged = np.asarray((np.abs(correction) <= self._allowed(x) / 3)[stepper.states].all(axis=0))
            if again and converged[self.alive].all():
                break
            residual = residuals.values(x, inputs)
        return x, converged & np.isfinite(x).all(axis=0)
