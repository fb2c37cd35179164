"""The roots of one equation in one unknown, by a scan whose steps are counted."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import names_in, walk
from causalorder_cli.solving.branches import MOST_ROOTS, RemainingEquation
from causalorder_cli.solving.clock import Clock
from causalorder_cli.solving.interval.arithmetic import CONTINUOUS, Interval, exactly, within
from causalorder_cli.solving.interval.enclosures import Box, enclose, overlaid

_SIZES = sorted({10 ** (k / 4) for k in range(-48, 49)} | {k / 4 for k in range(1, 41)})
_GRID = [-size for size in reversed(_SIZES)] + [0.0] + _SIZES
# A cell that may hide roots is cut into this many, this many times over: to 1/4096 of its width.
_PIECES, _LEVELS = 16, 3
_CELLS_A_LEVEL = 40
_STEPS_A_NODE = 4  # Of the clock, for one value.
# A dip that is shallower, relative to the values beside it, is rounding noise on a plateau.
_DIP = 1e-9
# Half-widths, relative to a root, of the brackets in which intervals should see the sign change.
_BRACKETS = (1e-14, 1e-11, 2e-7)
# In place of the root's size, where that is too near to zero.
_SMALL_SIZE = 1e-3


def scan(
    remainder: RemainingEquation,
    domain: Interval,
    sample: Box,
    clock: Clock,
    only_one: bool = False,
) -> list[Interval]:
    """Thin intervals that each hold a root, those nearest to 1 or -1 first. There may be more roots."""
    name, residual, _ = remainder
    point = {source: sample[source].middle for source in names_in(residual) if source != name}

    steps = _STEPS_A_NODE * sum(1 for _ in walk(residual))

    def value_at(x: float) -> float | None:
        clock.check(steps)
        point[name] = x
        return evaluate(residual, point)

    def at(values: Interval) -> Interval:
        return enclose(residual, overlaid(sample, {name: values}))

    crossings = sorted(_crossings(value_at, _grid(domain), 0 if only_one else _LEVELS), key=_remoteness)
    roots = (_bracket(at, _bisected(value_at, *cell)) for cell in crossings[:MOST_ROOTS])
    return [root for root in roots if root]


def _remoteness(cell: tuple[float, float]) -> float:
    return abs(abs(cell[0]) - 1)


def _grid(domain: Interval) -> list[float]:
    points = set(_GRID)
    for end in filter(math.isfinite, domain[:2]):
        points.update(end + step for step in _GRID)
    if math.isfinite(domain.hi - domain.lo):
        points.update(_cut(domain.lo, domain.hi))
    return sorted(x for x in points if domain.lo < x < domain.hi or within(exactly(x), domain))


def _cut(low: float, high: float) -> list[float]:
    return [low + (high - low) * k / _PIECES for k in range(_PIECES)] + [high]


def _crossings(
    value_at: Callable[[float], float | None], grid: list[float], levels: int
) -> list[tuple[float, float]]:
    """The cells over which the sign changes and, as cells of no width, the points where the value is 0."""
    values = {x: value_at(x) for x in grid}
    for _ in range(levels):
        for cell in sorted(set(_suspect_cells(values)), key=_remoteness)[:_CELLS_A_LEVEL]:
            values.update((x, value_at(x)) for x in _cut(*cell)[1:-1])
    found = [(x, x) for x, value in values.items() if value == 0]
    return found + [(a, b) for a, b in pairwise(sorted(values)) if _sign(values[a]) * _sign(values[b]) < 0]


def _sign(value: float | None) -> int:
    return 0 if not value else 1 if value > 0 else -1


def _suspect_cells(values: dict[float, float | None]) -> Iterator[tuple[float, float]]:
    """Roots may hide beside one another, where the values dip towards 0, and where they cease to exist."""
    points = sorted(values)
    for a, b in pairwise(points):
        if _sign(values[a]) != _sign(values[b]):
            yield a, b
    for a, b, c in zip(points, points[1:], points[2:], strict=False):
        left, middle, right = (abs(values[x] or 0) for x in (a, b, c))
        if 0 < middle <= min(left, right) and middle < (1 - _DIP) * max(left, right):
            yield from ((a, b), (b, c))


def _bisected(value_at: Callable[[float], float | None], low: float, high: float) -> float:
    first = _sign(value_at(low))
    while low < (middle := (low + high) / 2) < high:
        if not (sign := _sign(value_at(middle))):
            return middle
        low, high = (middle, high) if sign == first else (low, middle)
    return low


def _bracket(at: Callable[[Interval], Interval], x: float) -> Interval | None:
    """By the intermediate value theorem, so a pole or a jump does not pass for a root."""
    if at(exactly(x)).is_zero:
        return exactly(x)
    for size in (abs(x), _SMALL_SIZE):
        for share in _BRACKETS:
            low, high = x - share * size, x + share * size
            if at(exactly(low)).sign * at(exactly(high)).sign < 0:
                return Interval(low, high) if at(Interval(low, high)).grade >= CONTINUOUS else None
    return None
