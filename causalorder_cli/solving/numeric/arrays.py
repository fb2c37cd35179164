"""Named values as arrays: a row for each name, and a column for each draw."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from causalorder_cli.expressions.evaluation import value_of
from causalorder_cli.expressions.floats import or_nan
from causalorder_cli.model.model import Model
from causalorder_cli.solving.numeric.operations import FINITE_ARRAYS, Floats


def stacked(names: Sequence[str], values: Mapping[str, Any], count: int = 1) -> Floats:
    """A row for each name, from numbers or from arrays of draws. A name without a value is NaN."""
    rows = np.empty((len(names), count))
    for row, name in zip(rows, names, strict=True):
        row[:] = values.get(name, math.nan)
    return rows


def guesses(model: Model, names: Sequence[str], known: Mapping[str, Any], count: int = 1) -> Floats:
    """A row for each name: its guess, or NaN."""
    given = {n: value_of(model.guess[n], FINITE_ARRAYS, or_nan(known)) for n in names if n in model.guess}
    return stacked(names, given, count)
