"""The way from the given solution to the matches' values: Newton steps in the inputs, along one branch.

The `Linearisation` does the solving. It starts where its derivatives point, and finds only a solution close
to that. A step is kept if the matches also went about as far as those said, so none leaps a fold or a pole.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

from flint import arb

from causalorder_cli.expressions.balls import precision
from causalorder_cli.expressions.floats import to_float
from causalorder_cli.solving.factors import Factors
from causalorder_cli.solving.precise.linearisation import Linearisation
from causalorder_cli.solving.precise.significance import SIGNIFICANT

_TRIES = 150
_MISS = 0.75
"""The share of its length by which a step may miss its aim. Across a pole it misses by more than all."""
_OFF_THE_FLAT = 0.01
"""Where the slopes vanish, as that of `a^2` at 0, the way starts so far beside the given values."""
_ARRIVED, _STALLED, _LEAST = 1e-14, 1e-4, 1e-3
"""Shares of the inputs."""
_ROUNDING = 1e-9


class Position:
    """A solution, with its derivatives by the free inputs."""

    def __init__(self, solution: Linearisation, matches: Sequence[str], inputs: Sequence[str]) -> None:
        self.solution, self._matches, self.model = solution, matches, solution.subsystem.system.model
        self.inputs = {u: solution.floats[u] for u in inputs}

    @cached_property
    def slopes(self) -> dict[str, dict[str, arb]]:
        derivatives = self.solution.derivatives(self.solution.subsystem.clusters)
        return {u: derivatives.by(u).derivatives for u in self.inputs}

    @cached_property
    def _factors(self) -> Factors:
        rows = [{u: by[m] for u, by in self.slopes.items() if m in by} for m in self._matches]
        with precision(self.solution.bits):
            return Factors(rows, SIGNIFICANT)

    @property
    def is_regular(self) -> bool:
        """Whether the inputs move the matches independently here."""
        return self._factors.rank == len(self._matches)

    def step_to(self, targets: Mapping[str, float] | Mapping[str, arb]) -> dict[str, float]:
        """The change of the inputs that gives the matches these values, to first order."""
        with precision(self.solution.bits):
            gaps = (targets[m] - self.solution.values[m].mid() for m in self._matches)
            step = self._factors.solve(dict(enumerate(gaps)))
        return {u: float(step.get(u, 0)) for u in self.inputs}

    def gap(self, targets: Mapping[str, float], sizes: Mapping[str, float]) -> float:
        """The largest share of its size by which a match is off."""
        return max(abs(x - self.solution.floats[m]) / sizes[m] for m, x in targets.items())

    def moved(self, step: Mapping[str, float]) -> "Position | None":
        """On the same branch. None if that has no regular solution there, within the declared bounds."""
        start = dict(self.solution.floats)
        for u, slopes in self.slopes.items():
            for name in start.keys() & slopes.keys():
                start[name] += float(slopes[name]) * step[u]
        if not all(math.isfinite(start[u]) and self.model.allows(u, start[u]) for u in self.inputs):
            return None
        there = self.solution.moved({u: start[u] for u in self.inputs}, start)
        is_solved = all(m in there.values for m in self._matches)
        # A derived input without a value would get a made-up one.
        is_solved &= self.solution.seeded.issuperset(there.seeded)
        return Position(there, self._matches, list(self.inputs)) if is_solved else None

    @property
    def at_bounds(self) -> list[str]:
        """The inputs that have next to no room on one side."""
        allows = self.model.allows
        room = {u: _LEAST * max(abs(x), _LEAST) for u, x in self.inputs.items()}
        return [u for u, x in self.inputs.items() if not (allows(u, x - room[u]) and allows(u, x + room[u]))]

    def rounded(self, sizes: Mapping[str, float]) -> dict[str, float]:
        """The inputs, each with few digits, as long as that moves no match by much of its size."""

        def is_harmless(u: str, value: float) -> bool:
            moves = ((value - self.inputs[u]) * float(self.slopes[u].get(m, 0)) / sizes[m] for m in sizes)
            return max(map(abs, moves)) <= _ROUNDING

        values = {}
        for u, x in self.inputs.items():
            candidates = [float(f"{x:.{digits}g}") for digits in (10, 13, 17)]
            if abs(x) < _ROUNDING and self.model.allows(u, 0.0):
                # It may be the noise that is left of a way to 0.
                candidates.insert(0, 0.0)
            values[u] = next(value for value in candidates if is_harmless(u, value))
        return values


def departure(solution: Linearisation, matches: Sequence[str], inputs: Sequence[str]) -> Position | None:
    """A regular position at or beside the given values."""
    given = Position(solution, matches, inputs)
    if given.is_regular:
        return given
    beside = given.moved({u: _OFF_THE_FLAT * (abs(x) or 1) for u, x in given.inputs.items()})
    return beside if beside and beside.is_regular else None


def followed(
    here: Position, targets: Mapping[str, float], sizes: Mapping[str, float]
) -> tuple[Position, bool]:
    """As far towards the targets as the branch goes, and whether that is all the way."""
    # An input may pass through 0, so its size is not just its value.
    least = {u: _LEAST * (abs(x) or 1) for u, x in here.inputs.items()}
    share, longest = 1.0, _ARRIVED

    def length(step: Mapping[str, float]) -> float:
        return max(abs(step[u]) / (abs(x) + least[u]) for u, x in here.inputs.items())

    def is_within(step: Mapping[str, float], most: float) -> bool:
        return all(abs(step[u]) <= most * (abs(x) or least[u]) for u, x in here.inputs.items())

    def has_settled(u: str, change: float) -> bool:
        """Towards an asymptote or an excluded 0, the gap closes and the input still runs on."""
        x = abs(here.inputs[u])
        return abs(change) <= _LEAST * x or (x <= least[u] and here.model.allows(u, 0.0))

    for _ in range(_TRIES):
        whole = here.step_to(targets)
        if is_within(whole, _ARRIVED):
            return here, True
        if here.gap(targets, sizes) <= _ARRIVED**2:
            break
        step = {u: _within_bounds(here, u, share * change) for u, change in whole.items()}
        if there := here.moved(step):
            made = here.step_to(there.solution.values)
            if length({u: made[u] - step[u] for u in step}) < _MISS * length(step) and there.is_regular:
                here, share, longest = there, min(2 * share, 1), max(share, longest)
                continue
        # Towards an asymptote, ever less of the way is made at a time.
        if is_within(step, _STALLED) or share < _STALLED * longest:
            break
        share /= 4
    is_close = here.gap(targets, sizes) <= _ARRIVED
    return here, is_close and all(has_settled(u, change) for u, change in here.step_to(targets).items())


def _within_bounds(here: Position, name: str, change: float) -> float:
    """The change, cut short at a bound that the input may take."""
    bounds, x = here.model.bounds_of(name), here.inputs[name]
    if bounds.lower is not None and not bounds.lower_strict:
        change = max(change, to_float(bounds.lower) - x)
    if bounds.upper is not None and not bounds.upper_strict:
        change = min(change, to_float(bounds.upper) - x)
    return change
