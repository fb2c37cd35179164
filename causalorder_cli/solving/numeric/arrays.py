"""Named values as arrays: a row for each name, and a column for each draw."""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from causalorder_cli.expressions.floats import to_float
from causalorder_cli.expressions.tree import Leaf, fold
from causalorder_cli.model.model import Model
from causalorder_cli.solving.numeric.operations import Floats, apply_to_arrays


def stacked(names: Sequence[str], values: Mapping[str, Any], count: int = 1) -> Floats:
    """A row for each name, from numbers or from arrays of draws. A name without a value is NaN."""
    rows = np.empty((len(names), count))
    for row, name in zip(rows, names, strict=True):
        row[:] = values.get(name, math.nan)
    return rows


def leaf_values(known: Mapping[str, Any]) -> Callable[[Leaf], Any]:
    def value(leaf: Leaf) -> Any:
        if isinstance(leaf, str):
            return known.get(leaf, math.nan)
        return to_float(leaf) if isinstance(leaf, Fraction) else math.nan

    return value


def guesses(model: Model, names: Sequence[str], known: Mapping[str, Any], count: int = 1) -> Floats:
    """A row for each name: its guess, or NaN."""
    leaf = leaf_values(known)
    given = {name: fold(model.guess[name], leaf, apply_to_arrays) for name in names if name in model.guess}
    return stacked(names, given, count)
