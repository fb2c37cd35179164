"""Following a model through time until each cluster's fate is known. All draws take the same steps.

Backward differentiation formulas of variable step and order solve the equations as they are written.
SUNDIALS' IDA and SciPy's LSODA run the median BioModel in 0.15 and 0.12 s against our 0.38 s, but take 0.7
and 0.5 s to import, and 100 draws take them 11 times as long or more (docs/performance.md).
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from causalorder_cli.expressions.floats import to_float
from causalorder_cli.expressions.tree import walk
from causalorder_cli.solving.dynamics.fates import NOISE, Course, Ending, Fate
from causalorder_cli.solving.dynamics.stepping import Stepper
from causalorder_cli.solving.numeric.inverse import Inverse, uneven
from causalorder_cli.solving.numeric.newton import ROUNDING
from causalorder_cli.solving.numeric.operations import Flags, Floats

_HIGHEST_ORDER = 5  # Higher formulas are not stable enough for stiff equations.
_GROWTH = (0.0, 10.0, 2.4, 1.75, 1.5, 1.35)  # By order: a formula is stable if its step grows no faster.
_FIRST_STEP = 1e-10  # Shorter than the time scales of nearly any model. If not, it is shortened.
_LEAST_STEP, _TINIEST_STEP = 1e-13, 1e-30  # As a share of the time, and absolute: below, a step has failed.
_SAME_RANGE = 1e-2  # Steps miss the extremes of a cycle by up to this share of its range.
_SAME_VALUES, _LEAST_PERIODS = 1e-3, 16  # Iteration misses none, but its cycles may be irregular.
_STILL = 1e-4  # As a share of the allowed error: what a period may change in a state that has settled.
_SMOOTH = 0.15  # If the change per period changes by less than this share, it is like a derivative.
_CLOSE = 0.05  # Within this share of each state, Newton's method may finish the run.
_CLOSE_TO_ZERO = 0.01  # Or within this share of its peak. For a swing, which is slow to follow, as above.
_LEAP = 1e6  # It does so with one step, this many times as long as the run.


class Plan(NamedTuple):
    """How far a run goes. It takes `budget` steps, and a fifth more twice for what these leave undecided."""

    tolerance: float
    budget: int
    exact_lags: bool
    """Whether lags are iterated to the end, even where a derivative would be close."""
    is_stable: Callable[[Floats, Flags], bool] | None
    """For one draw: whether the live clusters are stable at this equilibrium."""
    tick: Callable[[], None]


def follow(stepper: Stepper, start: Floats, constants: Floats, live: Flags, plan: Plan) -> Ending:
    """Run the `live` clusters from `start`."""
    nodes = (node for cluster in stepper.clusters for each in cluster.residuals for node in walk(each))
    numbers = [to_float(node) for node in nodes if isinstance(node, Fraction)]
    sizes = np.abs(np.concatenate([numbers, constants.ravel(), start.ravel(), [1.0]]))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    course = Course(stepper, start, live, plan.tolerance, float(max(sizes.max(), 1 / sizes.min())))
    if stepper.lags.any():
        _iterate(course, constants, plan)
    if course.live.any():
        _Integration(course, constants, plan).run()
    return _without_undefined(course.ending(), stepper, constants)


def _without_undefined(ending: Ending, stepper: Stepper, constants: Floats) -> Ending:
    """A cluster without states does not rest if it has no value at the end, as 1/x has none once x died."""
    x, rests = ending.centre, ending.fates == Fate.RESTS
    residual = stepper.residuals.values(x, stepper.inputs(0.0, True, x[stepper.states], rests, x, constants))
    undefined = (
        stepper.with_descendants(stepper.any_in(~np.isfinite(residual)) & stepper.stateless & rests) & rests
    )
    ending.fates[undefined] = Fate.UNKNOWN
    ending.last[undefined[stepper.owners]] = x[undefined[stepper.owners]] = np.nan
    return ending


def _iterate(course: Course, constants: Floats, plan: Plan) -> None:
    """Period by period, until all is still or changes smoothly. Before the start, all is as at the start."""
    stepper, states = course.stepper, course.states
    lagged = np.array([["derivative" not in cluster.clock] for cluster in stepper.clusters])
    lags, longest = np.maximum(stepper.lags, 1), int(stepper.lags.max())
    history = deque([course.x[stepper.sources]], maxlen=longest)
    change, calm = np.zeros_like(history[0]), np.zeros(history[0].shape, dtype=int)
    still = calm.copy()
    for _ in range(plan.budget + 2 * longest):
        plan.tick()
        base = np.empty_like(change)
        for lag in set(lags.tolist()):
            base[lags == lag] = history[max(-lag, -len(history))][lags == lag]
        x, failed = stepper.solved(1.0, False, base, course.live & lagged, course.x, constants)
        course.fail(failed)
        course.record(1.0, x)
        before, change = change, x[stepper.sources] - history[-1]
        history.append(x[stepper.sources])
        course.look_for_blow_up(change)
        course.look_for_cycles(_SAME_VALUES, _LEAST_PERIODS + longest)
        unmoved = np.abs(change) <= _STILL * course.allowed(x)[stepper.sources]
        smooth = (np.abs(change - before) <= _SMOOTH * np.abs(change)) & (not plan.exact_lags)
        still, calm = np.where(unmoved, still + 1, 0), np.where(unmoved | smooth, calm + 1, 0)
        if not (restless := (still <= longest) & (calm <= _LEAST_PERIODS + longest) & course.watched).any():
            return
    course.end(stepper.any_in(restless, states), Fate.UNKNOWN)


class _TrialStep(NamedTuple):
    x: Floats
    failed: Flags
    """The unknowns that did not converge, or whose equation has no value."""
    speed: Floats
    noise: Floats


class _Integration:
    def __init__(self, course: Course, constants: Floats, plan: Plan) -> None:
        self.course, self.constants, self.plan = course, constants, plan
        self.stepper, self.states = stepper, states = course.stepper, course.states
        # A very short step finds the algebraic variables that go with the initial state.
        start = course.x
        first, failed = stepper.solved(1 / _FIRST_STEP, True, start[states], course.live, start, constants)
        if failed.any() and (steep := stepper.steep(failed, start, constants)).any():
            start = np.where(steep, ROUNDING * course.peak, start)
            first, failed = stepper.solved(
                1 / _FIRST_STEP, True, start[states], course.live, start, constants
            )
        first[states] = start[states]
        # Faint amounts may defeat Newton's method here, and still be followed. Without a value nothing is.
        inputs = stepper.inputs(1.0, True, first[states], failed, first, constants)
        undefined = stepper.any_in(~np.isfinite(stepper.residuals.values(first, inputs)))
        course.fail(failed & (stepper.stateless | undefined))
        course.restart(first)
        self.times, self.points = [0.0], [first]
        """The latest first. Times count from the latest, so that no step is lost in rounding."""
        self.was_negative = np.ones(first.shape, dtype=bool)
        self.was_negative[states] = first[states] < 0
        self._rounding = ROUNDING * uneven(len(first))
        self._limiting = np.zeros(first[states].shape, dtype=int)
        """How often each state had the largest error."""
        self._next_leap = 0.0

    def run(self) -> None:
        """Until no cluster is live, or the steps are spent."""
        course, step, order = self.course, _FIRST_STEP, 1
        if not len(self.states):
            return course.end(course.live, Fate.RESTS)
        for allowance in (self.plan.budget, self.plan.budget // 5, self.plan.budget // 5):
            self._limiting[:] = 0
            for _ in range(allowance):
                if not course.live.any():
                    return
                self.plan.tick()
                live = course.live
                step, order = self._advance(step, order)
                if course.live is not live:
                    self._hold_stopped()
            course.give_up(10 * self._limiting > self._limiting.max())
            self._hold_stopped()

    def _hold_stopped(self) -> None:
        live = self.course.live[self.stepper.owners]
        self.points = [np.where(live, point, self.course.x) for point in self.points]

    def _advance(self, step: float, order: int) -> tuple[float, int]:
        """Try one step. Gives the length and the order of the next."""
        course, predicted = self.course, self._extrapolated(step, order + 1)
        taken = self._corrected(step, order, predicted)
        allowed = course.allowed(taken.x)
        errors = np.nan_to_num((np.abs(taken.x - predicted) / allowed)[self.states] / (order + 1), nan=np.inf)
        self._limiting.flat[errors.argmax()] += 1
        if (worst := np.inf if taken.failed.any() else errors.max()) > 1:
            if step < max(_LEAST_STEP * course.now, _TINIEST_STEP):
                self._drop_stuck(taken.failed, errors > 1, predicted)
            return step * max(0.2, 0.8 * worst ** (-1 / (order + 1))), max(order - (worst > 10), 1)
        self._stop_at_zero(taken.x, allowed)
        growth = {}
        for k in range(max(order - 1, 1), min(order + 1, _HIGHEST_ORDER, max(len(self.times) - 1, 1)) + 1):
            surprise = (
                np.abs(taken.x - (predicted if k == order else self._extrapolated(step, k + 1))) / allowed
            )
            error = surprise[self.states].max() / (k + 1) + ROUNDING
            growth[k] = min(0.8 * error ** (-1 / (k + 1)), _GROWTH[k])
        self._accept(step, taken)
        if course.look_for_cycles(_SAME_RANGE) and self._leaps():
            return course.now, 1
        order = max(growth, key=growth.__getitem__)
        return step * growth[order], order

    def _accept(self, step: float, taken: _TrialStep) -> None:
        self.times = [0.0, *(time - step for time in self.times[:_HIGHEST_ORDER])]
        self.points = [taken.x, *self.points[:_HIGHEST_ORDER]]
        course, live = self.course, self.course.live
        course.record(step, taken.x)
        course.look_for_rest(taken.noise)
        course.look_for_blow_up(taken.speed)
        # The rounding errors of a cluster that was just stopped are still in those of its descendants.
        if course.live is live:
            course.look_for_growth(taken.speed)

    def _leaps(self) -> bool:
        """Go straight to a stable equilibrium, if the equations are linear, or nearly so on the way."""
        course, is_stable, x = self.course, self.plan.is_stable, self.course.x
        if not is_stable or course.now < self._next_leap:
            return False
        swings = course.swings
        reach = (_CLOSE * np.abs(x) + (_CLOSE if swings else _CLOSE_TO_ZERO) * course.peak)[self.states]
        if swings and self.stepper.linear[course.live].all():
            reach[:] = np.inf
        if not course.stayed_within(reach):
            return False
        self._next_leap, step = 2 * course.now, _LEAP * course.now
        taken = self._corrected(step, 1, x)
        close = (np.abs(taken.x - x)[self.states] < reach).all()
        if taken.failed.any() or not close:
            return False
        if not is_stable(taken.x, course.live):
            self._next_leap *= 10
            return False
        self._stop_at_zero(taken.x, course.allowed(taken.x))
        self.times, self.points = [0.0], [taken.x]
        course.record(step, taken.x)
        return True

    def _drop_stuck(self, failed: Flags, inexact: Flags, predicted: Floats) -> None:
        """A cluster that fails on a step too short to move it has left the domain of its equations.

        Its failure may disturb those before it, so only the last such cluster of a draw is dropped.
        """
        any_in, x = self.stepper.any_in, self.course.x
        moving = (np.abs(predicted - x) > self.course.allowed(x))[self.states]
        stuck = (any_in(failed) | any_in(inexact, self.states)) & ~any_in(moving, self.states)
        self.course.fail(stuck & (np.cumsum(stuck[::-1], axis=0)[::-1] == 1))

    def _stop_at_zero(self, x: Floats, allowed: Floats) -> None:
        """An amount that dies out must not overshoot by an error of ours: below zero, it may blow up."""
        if (crossed := (x < 0) & ~self.was_negative).any():
            before = self.points[0]
            faded = crossed & (before > 0) & (before - x < 3 * NOISE * allowed)
            for point in (x, *self.points):
                point[faded] = 0.0
            self.was_negative |= x < 0

    def _extrapolated(self, step: float, count: int) -> Floats:
        """The polynomial through the latest `count` points, one step ahead."""
        return sum(weight * change for _, weight, change in self._lagrange(step, count)) + self.points[0]

    def _lagrange(self, step: float, count: int) -> Iterator[tuple[float, float, Floats]]:
        """For the earlier of these points: its time, its weight a step ahead, and its offset."""
        for at, point in zip(self.times[1:count], self.points[1:], strict=False):
            weight = math.prod((step - other) / (at - other) for other in self.times[:count] if other != at)
            yield at, weight, point - self.points[0]

    def _corrected(self, step: float, order: int, x: Floats) -> _TrialStep:
        """One Jacobian, and no damping: a failed step is shortened. `Newton` doubles the time of a run."""
        course, states, residuals = self.course, self.states, self.stepper.residuals
        rate, base = sum(1 / (step - at) for at in self.times[:order]), self.points[0][states]
        for at, weight, change in self._lagrange(step, order):
            base -= weight / (at - step) / rate * change[states]
        inputs = self.stepper.inputs(rate, True, base, course.live, self.points[0], self.constants)
        at_start, allowed = residuals.at(x, inputs), course.allowed(x)
        inverse, residual = Inverse(residuals, at_start.slopes, allowed), at_start.residual
        live = course.live[self.stepper.owners]
        for again in range(5):
            if (failed := ~np.isfinite(residual)).any():
                break
            correction = np.where(live, inverse.times(residual), 0.0)
            x = x - correction
            failed = ~np.isfinite(x)
            failed[states] |= (3 * np.abs(correction) > course.allowed(x))[states]
            if again and not failed.any():
                break
            residual = residuals.values(x, inputs)
        noise = np.abs(
            inverse.times(self._rounding * np.where(np.isfinite(at_start.scale), at_start.scale, 0.0))
        )
        return _TrialStep(x, failed, rate * (x[states] - base), noise)
