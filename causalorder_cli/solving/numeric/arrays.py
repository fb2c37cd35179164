"""Named values as arrays: a row for each name, and a column for each draw."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from causalorder_cli.expressions.evaluation import value_of
from causalorder_cli.expressions.floats import or_nan, to_float
from causalorder_cli.model.model import Model
from causalorder_cli.solving.numeric.operations import FINITE_ARRAYS, Floats

# A root this near to a bound, relative to the bound or to 1 for a bound of 0, is taken to lie on it.
_ON_A_BOUND = 1e-13


def confined(model: Model, name: str, values: Floats) -> Floats:
    """The values, with NaN outside the name's domain. Rounding decides nothing at an assumed bound."""
    if name in model.positive:
        values = np.where(values > 0, values, np.nan)
    if bounds := model.bounds.get(name):
        for bound, is_strict, side in (
            (bounds.lower, bounds.lower_strict, 1),
            (bounds.upper, bounds.upper_strict, -1),
        ):
            # However small a positive value is, it may be meant.
            if bound is not None and (bound or side < 0 or name not in model.positive):
                end = to_float(bound)
                room, margin = side * (values - end), _ON_A_BOUND * (abs(end) or 1)
                values = np.where(
                    room > margin, values, np.where((room >= -margin) & (not is_strict), end, np.nan)
                )
    return values


def stacked(names: Sequence[str], values: Mapping[str, Any], count: int = 1) -> Floats:
    """A row for each name, from numbers or from arrays of draws. A name without a value is NaN."""
    rows = np.empty((len(names), count))
    for row, name in zip(rows, names, strict=True):
        row[:] = values.get(name, math.nan)
    return rows


def guesses(model: Model, names: Sequence[str], known: Mapping[str, Any], count: int = 1) -> Floats:
    """A row for each name: its guess, or NaN."""
    starts = {name: start for name in names if (start := model.start_of(name)) is not None}
    given = {name: value_of(start, FINITE_ARRAYS, or_nan(known)) for name, start in starts.items()}
    return stacked(names, given, count)
