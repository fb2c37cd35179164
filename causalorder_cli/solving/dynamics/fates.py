"""Watching a run, to tell as early as is safe what becomes of each dynamic cluster."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causalorder_cli.solving.dynamics.stepping import Stepper
from causalorder_cli.solving.numeric.operations import Flags, Floats

NOISE = 10  # So many local errors may add up without any real motion.
_FLOOR = 1e-3  # Below this share of its peak, a value's error counts as absolute, so that it can die out.
_UNBORN = 1e-6  # What starts at zero has no size yet, and gets this share of the largest state.
_QUIET = 1e6  # A state is at rest once it was still while the time grew by this factor,
_SLOWEST = 1e12  # and the time is this far beyond the model's own numbers.
_BRIEFLY_QUIET = 100  # This factor must do where rounding errors rule out longer steps.
_FAR = 1e20  # A size or a time this far beyond the square of the model's own numbers counts as infinite.
_WIDEST = 1e40  # Numbers count only up to this, so that nothing overflows on the way.
_FAST = 20  # Growth beyond this power of the time is exponential. Slower growth is cheap to follow further.
_DECADES = 5  # Slower growth must keep up while the time grows by so many powers of ten,
_SLOWING = 0.02  # with a power that falls by less than this,
_CLEAR = 1e6  # and start this far above the rounding errors.
_UNCHANGED = 0.05  # What was seen of a cluster stands if its ancestors then moved by less than this share.


class Fate(IntEnum):
    """What a run from the initial state does with a dynamic cluster."""

    UNKNOWN = 0
    """It was not run, or to no decision, or one of its ancestors does not come to rest."""
    RESTS = 1
    OSCILLATES = 2
    DIVERGES = 3
    """A state grows without bound, however slowly."""


class Ending(NamedTuple):
    """`centre` has the `last` values with what died out at zero, or the mean of an oscillation.

    Both are NaN in and below a cluster that diverged or failed. `fates` has a row for each cluster.
    """

    last: Floats
    centre: Floats
    fates: NDArray[np.int8]
    still: Flags
    """The states that had stopped moving when their cluster diverged."""


class _Window:
    """A stretch of the run: the range and the turning points of each state, and the sum of each unknown."""

    def __init__(self, now: float, states: Floats) -> None:
        self.start, self.steps, self.length = now, 0, 0.0
        self.low = self.high = states
        self.turns = np.zeros(states.shape, dtype=int)
        self.total: Floats | float = 0.0


class Course:
    """The latest point `x` of a run, and the clusters that are still `live` in each draw."""

    def __init__(self, stepper: Stepper, start: Floats, live: Flags, tolerance: float, spread: float) -> None:
        """`spread` bounds the model's numbers and their reciprocals."""
        self.stepper, self.tolerance, self.states = stepper, tolerance, stepper.states
        self.x, self.live = start, live.copy()
        spread = min(spread, _WIDEST)
        self._far, self._slowest = _FAR * spread**2, _SLOWEST * spread
        self._fates = np.zeros(live.shape, dtype=np.int8)
        self._last, self._centre = np.full((2, *start.shape), np.nan)
        self._still = np.zeros(start.shape, dtype=bool)
        self._verdicts: list[tuple[Flags, Floats]] = []
        self.peak, self.steps = np.zeros_like(start), 0
        self.restart(start)

    def restart(self, x: Floats) -> None:
        """Set the clock to zero. A point from which no step was taken is forgotten."""
        largest = np.abs(x[self.states]).max(axis=0, initial=0.0)
        self.peak = np.maximum(self.peak if self.steps else 0.0, np.abs(x))
        self.peak = np.where(self.peak > 0, self.peak, _UNBORN * np.where(largest > 0, largest, 1.0))
        self.now, self.steps, self.x, self._before = 0.0, 0, x, x
        self._last_moved_to, self._noise = x[self.states], np.zeros_like(x)
        self._last_moved_at, self._heading = np.zeros((2, *self._last_moved_to.shape))
        self.window = self._earlier = _Window(0.0, self._last_moved_to)
        self._decades: list[tuple[float, Floats, Flags]] = []

    def allowed(self, x: Floats) -> Floats:
        """The error that one step may make."""
        return self.tolerance * (np.abs(x) + self.peak * _FLOOR)

    @property
    def watched(self) -> Flags:
        """For each state, whether it is live."""
        return self.live[self.stepper.owners[self.states]]

    def _any(self, flags: Flags) -> Flags:
        return self.stepper.any_in(flags, self.states)

    def record(self, step: float, x: Floats) -> None:
        """Take the next point."""
        states, window = x[self.states], self.window
        heading = np.sign(states - self.x[self.states])
        self._before, self.x, self.now, self.steps = self.x, x, self.now + step, self.steps + 1
        self.peak = np.maximum(self.peak, np.abs(x))
        moved = np.abs(states - self._last_moved_to) > NOISE * self.allowed(x)[self.states]
        self._last_moved_to = np.where(moved, states, self._last_moved_to)
        self._last_moved_at[moved] = self.now
        window.turns += heading * self._heading < 0
        self._heading = np.where(heading == 0, self._heading, heading)
        window.low, window.high = np.minimum(window.low, states), np.maximum(window.high, states)
        window.total += step * x
        window.length += step
        window.steps += 1

    def end(self, clusters: Flags, fate: Fate, *, certain: bool = False) -> None:
        """Stop these clusters, and unless they rest their descendants.

        The verdict is taken back if an ancestor goes on to change, unless it is `certain`.
        """
        if not (clusters := clusters & self.live).any():
            return
        self._fates[clusters] = fate
        if fate == Fate.DIVERGES:
            own = clusters[self.stepper.owners[self.states]]
            self._still[self.states] |= own & (self.now > 2 * self._last_moved_at)
        if not certain:
            self._verdicts.append((clusters, self.x[self.states]))
        if fate != Fate.RESTS:
            clusters = self.stepper.with_descendants(clusters) & self.live
        self.live = self.live & ~clusters
        if fate != Fate.DIVERGES:
            rows = clusters[self.stepper.owners]
            centre = self._at_rest() if fate == Fate.RESTS else self._mean()
            self._last[rows], self._centre[rows] = self.x[rows], centre[rows]
            if fate == Fate.RESTS:
                self.x = np.where(rows, centre, self.x)

    def fail(self, clusters: Flags) -> None:
        """Stop clusters whose equations have no solution from here on."""
        self.live = self.live & ~self.stepper.with_descendants(clusters)

    def _at_rest(self) -> Floats:
        """A tiny value has died out if it is still falling, or is rounding error. Else it is just tiny."""
        size = np.abs(self.x)
        unsteady = np.abs(self.x - self._before) > size / 100
        gone = unsteady | (size < 100 * self._noise) | (size < 1 / self._far**2)
        return np.where(gone & (size < NOISE * self.allowed(self.x)), 0.0, self.x)

    def _mean(self) -> Floats:
        length = self._earlier.length + self.window.length
        return np.asarray((self._earlier.total + self.window.total) / length) if length else self.x

    def look_for_rest(self, noise: Floats) -> None:
        """`noise` is the effect of rounding on the latest step. Where a total is conserved it grows with
        the step, so such a cluster is stopped in time, while the others go on."""
        self._noise, watched = noise, self.watched
        if self.now > self._slowest:
            moving = (self.now < _QUIET * self._last_moved_at) & watched
            self.end(np.broadcast_to(~moving.any(axis=0), self.live.shape), Fate.RESTS)
        if (noisy := (NOISE * noise > self.allowed(self.x))[self.states] & watched).any():
            self.end(self._any(noisy) & self._quiet(_BRIEFLY_QUIET), Fate.RESTS)

    def _quiet(self, factor: float) -> Flags:
        moving = self._any((self.now < factor * self._last_moved_at) & self.watched)
        return ~self.stepper.with_descendants(moving)

    def look_for_blow_up(self, speed: Floats) -> None:
        """Exponential growth, or faster, far beyond all numbers of the model. `speed` is by state."""
        if (far := (size := np.abs(self.x[self.states])) > self._far).any():
            power = self.now * np.abs(speed) / size
            # A blow-up in finite time leaves its ancestors no time to change anything.
            self.end(self._any(far & (power > _SLOWEST)), Fate.DIVERGES, certain=True)
            self.end(self._any(far & ((power > _FAST) | (size > _FAR * self._far))), Fate.DIVERGES)

    def look_for_growth(self, speed: Floats) -> None:
        """Slower growth is followed to the end of time, or until rounding errors rule out longer steps."""
        noise, pace = self._noise[self.states], self.now * speed * np.sign(self.x[self.states])
        if not self._decades or self.now >= 10 * self._decades[-1][0]:
            self._decades = [*self._decades[-_DECADES:], (self.now, pace, pace > _CLEAR * noise)]
        spent = (noise > NOISE * self.allowed(self.x)[self.states]) | (self.now > self._far)
        if spent.any() and len(self._decades) > _DECADES:
            times, paces, clear = zip(*self._decades[:-1], strict=True)
            powers = (
                np.diff(np.log([*paces, pace]), axis=0) / np.diff(np.log([*times, self.now]))[:, None, None]
            )
            steady = (powers > -_SLOWING).all(axis=0) & (powers[-1] > powers[-2] - _SLOWING) & clear[0]
            self.end(self._any(spent & steady), Fate.DIVERGES)
        if self.now > self._far:
            self.end(self._quiet(_QUIET), Fate.RESTS)
            self.end(self.live, Fate.UNKNOWN)

    def look_for_cycles(self, share: float, least: int = 1) -> bool:
        """A cluster oscillates if each state keeps its range from one window to the next, within a `share`
        of that range. Says whether a window ended: each has `least` steps, and adds half to the run."""
        window, earlier = self.window, self._earlier
        if window.steps < least or (
            self.now < 1.5 * window.start and window.steps < max(self.steps / 3, 100)
        ):
            return False
        if (swinging := self._swinging(window)).any():
            drift = np.maximum(np.abs(window.high - earlier.high), np.abs(window.low - earlier.low))
            kept = np.where(swinging, share * (window.high - window.low), self._jitter(window))
            again = swinging & self._swinging(earlier) & (window is not earlier)
            self.end(self._any(again) & ~self._any(drift > kept), Fate.OSCILLATES)
        self._earlier, self.window = window, _Window(self.now, self.x[self.states])
        return True

    def _jitter(self, window: _Window) -> Floats:
        return (
            NOISE * self.tolerance * (np.maximum(window.high, -window.low) + _FLOOR * self.peak[self.states])
        )

    def _swinging(self, window: _Window) -> Flags:
        return (window.turns >= 2) & (window.high - window.low > NOISE * self._jitter(window))

    @property
    def swings(self) -> bool:
        """Whether a live state went up and down in the last window."""
        return bool((self._swinging(self._earlier) & self.watched).any())

    def stayed_within(self, reach: Floats) -> bool:
        """Whether the live states have moved, but by less than `reach` in the last window."""
        window, watched = self._earlier, self.watched
        return bool((window.high - window.low < reach)[watched].all() and self._last_moved_at[watched].any())

    def give_up(self, costly: Flags) -> None:
        """Stop the clusters of these states and of those that swing, which use up the steps of the others."""
        self.end(self._any(costly | self._swinging(self._earlier)), Fate.UNKNOWN)

    def ending(self) -> Ending:
        """Stop all that is live, and take back each verdict that an ancestor puts in doubt."""
        self.end(self.live, Fate.UNKNOWN)
        fates, below, final = self._fates, self.stepper.below, self.x[self.states]
        diverged = fates == Fate.DIVERGES
        undecided = below(fates != Fate.RESTS) & ~below(diverged)
        for clusters, then in self._verdicts:
            changed = np.abs(final - then) > _UNCHANGED * (np.abs(final) + _FLOOR * self.peak[self.states])
            fates[clusters & (undecided | below(self._any(changed) & ~diverged))] = Fate.UNKNOWN
        fates[below(fates != Fate.RESTS) & ~diverged] = Fate.UNKNOWN
        return Ending(self._last, self._centre, fates, self._still)
