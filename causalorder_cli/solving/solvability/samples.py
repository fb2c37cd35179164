"""A few seeded points that fit the equations so far, at which a search looks for roots."""

import math
import random
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

from causalorder_cli.expressions.tree import Expr, names_in
from causalorder_cli.model.system import System
from causalorder_cli.solving.inputs import input_values
from causalorder_cli.solving.interval.arithmetic import Interval, exactly, within
from causalorder_cli.solving.interval.enclosures import enclose

# How far the first point lies from the central values, relative to their size: well above rounding.
_NUDGE = 1e-5


class Samples:
    def __init__(self, system: System) -> None:
        self.points: list[dict[str, Interval]] = [{}, {}, {}]
        """In the first, each input is close to its central value. In the others it is to either side."""
        self.settled: set[str] = set()
        """The inputs leave these no choice."""
        self.given: set[str] = set()
        """Their first sample follows from values in the model."""
        self._system = system

    @cached_property
    def _central(self) -> dict[str, float]:
        return input_values(self._system)

    def settle(self, names: Collection[str], sources: Collection[str]) -> None:
        """These names have at most one value for each value of those."""
        for kind in (self.settled, self.given):
            if kind.issuperset(sources):
                kind.update(names)

    def compute(self, name: str, value: Expr, domain: Interval) -> None:
        self.settle([name], names_in(value))
        for point in self.points:
            add_to_sample(point, {name: enclose(value, point)}, {name: domain})

    def draw(self, name: str, supports: Sequence[Interval], discrete: bool) -> None:
        """A free input, within its support at each point."""
        pick, central = random.Random(name), self._central.get(name)
        first = pick.choice((-1, 1))
        for point, support, side in zip(self.points, supports, (0, first, -first), strict=True):
            value = float(side != first) if discrete else drawn(support, central, side, pick)
            add_to_sample(point, {name: exactly(value)}, {name: support})
        self.settled.add(name)
        if central is not None:
            self.given.add(name)


def add_to_sample(
    point: dict[str, Interval], values: Mapping[str, Interval], domains: Mapping[str, Interval]
) -> None:
    """Add the values to the point, unless one of them is outside its domain."""
    if all(within(value, domains[name]) for name, value in values.items()):
        point.update((name, Interval(*value[:4])) for name, value in values.items() if value.is_thin)


def drawn(support: Interval, central: float | None, side: int, pick: random.Random) -> float:
    """Never the centre itself: `u*x = 1` is solvable although the mean of `u` is zero."""
    chance, width = pick.uniform(0.3, 0.9), support.hi - support.lo
    if central is not None and not side:
        nudge = _NUDGE * chance * min(abs(central) or 1, width)
        return central + nudge if central + nudge < support.hi else central - nudge
    if math.isfinite(width):
        return support.middle + (side or 0.5) * chance * width / 2
    for end, inwards in ((support.lo, 1), (support.hi, -1)):
        if math.isfinite(end):
            return end + inwards * (abs((central or end) - end) or 1) * chance * 5.0**side
    return (central or 0) + (side or 1) * chance * (pick.choice((0.3, 3)) if side else 1)
