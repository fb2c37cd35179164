"""Floating point. NaN stands for no value: an opaque function, or a point outside the domain."""

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from causalorder_cli.expressions.evaluation import Numbers, value_of
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.tree import COMPARISONS, Expr, Symbol

_OPERATIONS: dict[str, Callable[..., float]] = {
    "+": lambda *terms: math.fsum(terms),
    "*": lambda *factors: math.prod(factors),
    "-": operator.neg,
    "/": lambda x: 1 / x,
    "^": math.pow,
    **COMPARISONS,
    **{name: function.value for name, function in FUNCTIONS.items()},
}


class _Floats(Numbers[float]):
    def times(self, a: float, b: float) -> float:
        return a * b

    def number(self, number: Fraction) -> float:
        try:
            return float(number)
        except OverflowError:
            return math.inf if number > 0 else -math.inf

    def apply(self, op: str, args: list[float]) -> float:
        if op not in _OPERATIONS or any(map(math.isnan, args[:1] if op == "if" else args)):
            return math.nan
        try:
            return float(_OPERATIONS[op](*args))
        except (ArithmeticError, ValueError):
            return math.nan

    def slope_of_max(self, a: float, b: float) -> float:
        return float(a >= b)

    def slope(self, op: str, args: list[float], value: float, place: int) -> float | None:
        if op == "^" and not args[1 - place]:
            return None
        return math.nan if math.isnan(value) else super().slope(op, args, value, place) or None


FLOATS = _Floats()
to_float = FLOATS.number


def or_nan(known: Mapping[Any, Any]) -> Callable[[Symbol], Any]:
    """The value of a symbol, or NaN where it has none."""
    return lambda symbol: known.get(symbol, math.nan)


def evaluate(expression: Expr, values: Mapping[str, float]) -> float | None:
    """The finite real value of an expression, or None where it has none or a name has none."""
    # Most values are plain numbers, and a model may have many.
    value: float = (
        to_float(expression) if type(expression) is Fraction else value_of(expression, FLOATS, or_nan(values))
    )
    return value if math.isfinite(value) else None
