"""The determinants of all matrices whose entries lie in given intervals."""

from collections.abc import Mapping, Sequence

from causalorder_cli.solving.clock import Clock
from causalorder_cli.solving.interval.arithmetic import Interval, exactly, minus, plus, times


def determinant(rows: Sequence[Mapping[str, Interval]], columns: Sequence[str], clock: Clock) -> Interval:
    """By Laplace's expansion. It never divides, so it keeps a sign that all its terms share."""
    minors: dict[int, Interval] = {0: exactly(1.0)}
    for row in rows:
        clock.check()
        entries = [(j, row[name]) for j, name in enumerate(columns) if name in row and not row[name].is_zero]
        larger: dict[int, Interval] = {}
        # A minor is named by its set of columns, as bits.
        for used, minor in minors.items():
            for j, entry in entries:
                if not used >> j & 1:
                    term = times(minor, minus(entry) if (used >> j).bit_count() % 2 else entry)
                    key = used | 1 << j
                    larger[key] = plus(larger[key], term) if key in larger else term
        minors = larger
    return next(iter(minors.values()), exactly(0.0))
