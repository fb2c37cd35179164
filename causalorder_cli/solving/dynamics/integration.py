"""Following a model through time until it settles. All draws take the same steps.

Differential equations are integrated by backward differentiation formulas of variable step and
order. SciPy's integrators need the derivatives in explicit form and take no algebraic equations,
while here each step just solves all equations as they are written.
"""

import math
from typing import NamedTuple

import numpy as np

from causalorder_cli.solving.clock import check_time
from causalorder_cli.solving.numeric.inverse import Inverse
from causalorder_cli.solving.numeric.newton import Newton
from causalorder_cli.solving.numeric.operations import Flags, Floats, Indices

_HIGHEST_ORDER = 5
_FIRST_STEP = 1e-10
_LATEST = 1e30


class Ending(NamedTuple):
    last: Floats
    centre: Floats
    """The last values with what died out at zero, or the mean of an oscillation."""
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
        return np.where(at.error < 1e-9, x, np.nan)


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
        still = (np.abs(x - before) <= tolerance / 1e4 * (np.abs(x) + peak / 1e3)).all(axis=0)
        quiet = (quiet + 1) * still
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
        largest = np.abs(start[states]).max(axis=0)
        self.far = 1e15 * np.abs(first).max(axis=0, initial=1.0)
        self.peak = np.where(first == 0, 1e-6 * np.where(largest > 0, largest, 1.0), np.abs(first))

    def run(self) -> Ending:
        step, order, states = _FIRST_STEP, 1, self.stepper.states
        marked, moved_at = self.points[0].copy(), np.zeros(len(self.alive))
        total, span = np.zeros_like(marked), 0.0
        settled: Flags = np.zeros_like(self.alive)
        for attempt in range(self.stepper.budget):
            check_time(self.stepper.newton.deadline)
            before = self.times[0]
            step, order = self._advance(step, order)
            now, x = self.times[0], self.points[0]
            moved = (np.abs(x - marked) > 10 * self._allowed(x))[states].any(axis=0)
            marked, moved_at = np.where(moved, x, marked), np.where(moved, now, moved_at)
            settled = self.alive & (now > np.where(moved_at > 0, 1e3 * moved_at, 1e12))
            if (settled | ~self.alive).all() or now > _LATEST:
                break
            if 2 * attempt >= self.stepper.budget:
                total, span = total + (now - before) * x, span + now - before
        runaway = ~settled & (np.abs(self.points[0]) > self.far)
        last = np.where(self.alive & ~runaway, self.points[0], np.nan)
        centre = np.where(settled | np.isnan(last), last, total / span) if span else last
        return Ending(last, np.where(np.abs(centre) < 10 * self._allowed(centre), 0.0, centre), settled)

    def _allowed(self, x: Floats) -> Floats:
        return self.tolerance * (np.abs(x) + self.peak / 1e3)

    def _advance(self, step: float, order: int) -> tuple[float, int]:
        """Try one step. Gives the length and the order of the next."""
        now = self.times[0] + step
        x, converged = self._corrected(now, order)
        errors = np.where(converged, self._error(x, now, order), np.inf)
        if step < 1e-13 * self.times[0] or step < 1e-30:
            # These draws blow up, or leave the domain of their equations.
            self.alive &= errors <= 1
            if not self.alive.any():
                return step, order
        worst = errors[self.alive].max(initial=0.0)
        if worst > 1:
            return step * max(0.2, 0.8 * worst ** (-1 / (order + 1))), max(order - (worst > 10), 1)
        x = np.where(self.alive, x, self.points[0])
        self._stop_at_zero(x)
        orders = range(max(order - 1, 1), min(order + 1, _HIGHEST_ORDER, max(len(self.times) - 1, 1)) + 1)
        growth = {
            k: 0.8 * (self._error(x, now, k)[self.alive].max(initial=0.0) + 1e-12) ** (-1 / (k + 1))
            for k in orders
        }
        # Formulas of a high order are stable only if the step changes slowly.
        growth = {k: min(factor, 1 + 4 / k**1.5) for k, factor in growth.items()}
        order = max(growth, key=growth.__getitem__)
        self.times = [now, *self.times[:_HIGHEST_ORDER]]
        self.points = [x, *self.points[:_HIGHEST_ORDER]]
        self.peak = np.maximum(self.peak, np.abs(x))
        return step * growth[order], order

    def _stop_at_zero(self, x: Floats) -> None:
        """An amount that dies out must not overshoot by an error of ours: below zero, it may blow up."""
        if (crossed := (x < 0) & ~self.was_negative).any():
            before = self.points[0]
            faded = crossed & (before > 0) & (before - x < 30 * self._allowed(x))
            for point in (x, *self.points):
                point[faded] = 0.0
            self.was_negative |= x < 0

    def _extrapolated(self, now: float, count: int) -> Floats:
        """The polynomial through the latest `count` points, at `now`."""
        times, value = self.times[:count], np.zeros_like(self.points[0])
        for at, point in zip(times[1:], self.points[1:], strict=False):
            weight = math.prod((now - other) / (at - other) for other in times if other != at)
            value += weight * (point - self.points[0])
        return value + self.points[0]

    def _error(self, x: Floats, now: float, order: int) -> Floats:
        """The local error of a formula of this order, as a multiple of what is allowed."""
        surprise = np.abs(x - self._extrapolated(now, order + 1)) / self._allowed(x)
        return np.asarray(surprise[self.stepper.states].max(axis=0) / (order + 1))

    def _corrected(self, now: float, order: int) -> tuple[Floats, Flags]:
        stepper, times, latest = self.stepper, self.times[:order], self.points[0][self.stepper.states]
        rate, base = sum(1 / (now - at) for at in times), latest.copy()
        for at, point in zip(times[1:], self.points[1:], strict=False):
            weight = math.prod((now - other) / (at - other) for other in times if other != at) / (at - now)
            base -= weight / rate * (point[stepper.states] - latest)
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
