"""The functions that models may use by name, and the value of an expression in floating point."""

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple

from causalorder_cli.expressions.tree import STEADY_STATE, Expr, Leaf, fold


class Function(NamedTuple):
    value: Callable[..., float]
    fewest: int = 1
    most: float = 1
    smooth: bool = True


def _in_math(names: str) -> dict[str, Function]:
    return {name: Function(getattr(math, name)) for name in names.split()}


FUNCTIONS: dict[str, Function] = {
    **_in_math("exp log10 log2 sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf erfc"),
    "log": Function(math.log, 1, 2),
    "cot": Function(lambda x: 1 / math.tan(x)),
    "sec": Function(lambda x: 1 / math.cos(x)),
    "csc": Function(lambda x: 1 / math.sin(x)),
    "atan2": Function(math.atan2, 2, 2, smooth=False),
    "abs": Function(abs, smooth=False),
    "sign": Function(lambda x: (x > 0) - (x < 0), smooth=False),
    "floor": Function(math.floor, smooth=False),
    "ceil": Function(math.ceil, smooth=False),
    "min": Function(min, 2, math.inf, smooth=False),
    "max": Function(max, 2, math.inf, smooth=False),
    "if": Function(lambda condition, a, b: a if condition else b, 3, 3, smooth=False),
    STEADY_STATE: Function(lambda x: x, smooth=False),
}

ALIASES = {"ln": "log", "sgn": "sign", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}

_OPERATORS: dict[str, Callable[..., float]] = {
    "+": lambda *terms: math.fsum(terms),
    "*": lambda *factors: math.prod(factors),
    "-": operator.neg,
    "/": lambda x: 1 / x,
    "^": math.pow,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


def apply_to_floats(op: str, args: list[float]) -> float:
    """One operation. NaN stands for unknown: an opaque function, or a point outside the domain."""
    function = _OPERATORS.get(op) or (FUNCTIONS[op].value if op in FUNCTIONS else None)
    if function is None or any(map(math.isnan, args[:1] if op == "if" else args)):
        return math.nan
    try:
        return float(function(*args))
    except (ArithmeticError, ValueError):
        return math.nan


def to_float(number: Fraction) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def evaluate(expression: Expr, values: Mapping[str, float]) -> float | None:
    """The finite real value of an expression, or None where it has none or a name has none."""

    def leaf(node: Leaf) -> float:
        if isinstance(node, Fraction):
            return to_float(node)
        return values.get(node, math.nan) if isinstance(node, str) else math.nan

    value = fold(expression, leaf, apply_to_floats)
    return value if math.isfinite(value) else None
