"""NumPy's arrays as a kind of number: an entry for each draw, and NaN where there is no value."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from causalorder_cli.expressions.evaluation import Numbers
from causalorder_cli.expressions.floats import to_float
from causalorder_cli.expressions.functions import function_of
from causalorder_cli.expressions.tree import COMPARISONS

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

ASSOCIATIVE = frozenset({"+", "*", "min", "max"})
_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "*": np.multiply,
    "-": np.negative,
    "/": np.reciprocal,
    "if": lambda condition, a, b: np.where(np.isnan(condition), np.nan, np.where(condition != 0, a, b)),
}


@cache
def operation(op: str, operands: int) -> Callable[..., Any] | None:
    """NumPy's function, or None for an opaque one. One that is `ASSOCIATIVE` takes two operands."""
    if op in COMPARISONS:
        return lambda a, b: np.where(np.isnan(a + b), np.nan, COMPARISONS[op](a, b))
    if op in _OPERATORS or not (function := function_of(op, operands)):
        return _OPERATORS.get(op)
    own = getattr(np, function.numpy or op, None)
    if isinstance(own, np.ufunc) and (own.nin == operands or op in ASSOCIATIVE):
        return own
    if hasattr(math, op) and operands == function.fewest:
        return np.vectorize(function.value, otypes=[float])
    return lambda *args: ARRAYS.formula(function.same_as, args)


class _Arrays(Numbers[Any]):
    def number(self, number: Fraction) -> float:
        return to_float(number)

    def apply(self, op: str, args: list[Any]) -> Any:
        if not (compute := operation(op, len(args))):
            return np.float64(np.nan)
        return reduce(compute, args) if op in ASSOCIATIVE else compute(*args)

    def times(self, a: Any, b: Any) -> Any:
        return a * b

    def slope_of_max(self, a: Any, b: Any) -> Any:
        return np.greater_equal(a, b) * 1.0

    def slope(self, op: str, args: list[Any], value: Any, place: int) -> Any:
        if op != "^":
            return super().slope(op, args, value, place)
        base, exponent = args
        if place:
            return np.where(base == 0, 0.0, value * np.log(np.abs(base)))
        return np.where(exponent == 0, 0.0, exponent * np.power(base, exponent - 1))


class _FiniteArrays(_Arrays):
    def apply(self, op: str, args: list[Any]) -> Any:
        value = super().apply(op, args)
        return value if op in ASSOCIATIVE else np.where(np.isinf(value), np.nan, value)


ARRAYS = _Arrays()
FINITE_ARRAYS = _FiniteArrays()
"""As in `FLOATS`, a pole or an overflow of a function is no value."""
