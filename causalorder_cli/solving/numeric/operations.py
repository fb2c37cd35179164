"""The model's operations on arrays, each with its partial derivatives."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]


class Operation(NamedTuple):
    value: Callable[..., Any]
    slopes: Callable[..., tuple[Any, ...]]
    """From the value and the operands: the derivative by each operand."""


def _smooth(value: Callable[..., Any], slope: Callable[[Any, Any], Any]) -> Operation:
    return Operation(value, lambda y, x: (slope(y, x),))


def _comparison(holds: Callable[..., Any]) -> Operation:
    return Operation(lambda a, b: np.where(np.isnan(a + b), np.nan, holds(a, b)), lambda y, a, b: (0.0, 0.0))


def _elementwise(function: Callable[[float], float]) -> Callable[..., Any]:
    return np.vectorize(function, otypes=[float])


def _power_slopes(y: Any, base: Any, exponent: Any) -> tuple[Any, Any]:
    by_base = np.where(exponent == 0, 0.0, exponent * np.power(base, exponent - 1))
    return by_base, np.where(base == 0, 0.0, y * np.log(np.abs(base)))


_ERF_SLOPE = 2 / math.sqrt(math.pi)

OPERATIONS: dict[str, Operation] = {
    "+": Operation(np.add, lambda y, a, b: (1.0, 1.0)),
    "*": Operation(np.multiply, lambda y, a, b: (b, a)),
    "^": Operation(np.power, _power_slopes),
    "-": _smooth(np.negative, lambda y, x: -1.0),
    "/": _smooth(np.reciprocal, lambda y, x: -y * y),
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
    "==": _comparison(np.equal),
    "!=": _comparison(np.not_equal),
    "exp": _smooth(np.exp, lambda y, x: y),
    "log": _smooth(np.log, lambda y, x: 1 / x),
    "log10": _smooth(np.log10, lambda y, x: 1 / (x * math.log(10))),
    "log2": _smooth(np.log2, lambda y, x: 1 / (x * math.log(2))),
    "sqrt": _smooth(np.sqrt, lambda y, x: 0.5 / y),
    "sin": _smooth(np.sin, lambda y, x: np.cos(x)),
    "cos": _smooth(np.cos, lambda y, x: -np.sin(x)),
    "tan": _smooth(np.tan, lambda y, x: 1 + y * y),
    "cot": _smooth(lambda x: 1 / np.tan(x), lambda y, x: -1 - y * y),
    "sec": _smooth(lambda x: 1 / np.cos(x), lambda y, x: y * np.tan(x)),
    "csc": _smooth(lambda x: 1 / np.sin(x), lambda y, x: -y / np.tan(x)),
    "asin": _smooth(np.arcsin, lambda y, x: 1 / np.sqrt(1 - x * x)),
    "acos": _smooth(np.arccos, lambda y, x: -1 / np.sqrt(1 - x * x)),
    "atan": _smooth(np.arctan, lambda y, x: 1 / (1 + x * x)),
    "sinh": _smooth(np.sinh, lambda y, x: np.cosh(x)),
    "cosh": _smooth(np.cosh, lambda y, x: np.sinh(x)),
    "tanh": _smooth(np.tanh, lambda y, x: 1 / np.cosh(x) ** 2),
    "asinh": _smooth(np.arcsinh, lambda y, x: 1 / np.hypot(x, 1)),
    "acosh": _smooth(np.arccosh, lambda y, x: 1 / np.sqrt(x * x - 1)),
    "atanh": _smooth(np.arctanh, lambda y, x: 1 / (1 - x * x)),
    "erf": _smooth(_elementwise(math.erf), lambda y, x: _ERF_SLOPE * np.exp(-x * x)),
    "erfc": _smooth(_elementwise(math.erfc), lambda y, x: -_ERF_SLOPE * np.exp(-x * x)),
    "atan2": Operation(np.arctan2, lambda y, a, b: (b / (a * a + b * b), -a / (a * a + b * b))),
    "abs": _smooth(np.abs, lambda y, x: np.where(x < 0, -1.0, 1.0)),
    "sign": _smooth(np.sign, lambda y, x: 0.0),
    "floor": _smooth(np.floor, lambda y, x: 0.0),
    "ceil": _smooth(np.ceil, lambda y, x: 0.0),
    "min": Operation(np.minimum, lambda y, a, b: (a <= b, a > b)),
    "max": Operation(np.maximum, lambda y, a, b: (a >= b, a < b)),
    "if": Operation(
        lambda c, a, b: np.where(np.isnan(c), np.nan, np.where(c != 0, a, b)),
        lambda y, c, a, b: (0.0, c != 0, c == 0),
    ),
}
"""`log` takes one operand here, and those of `ASSOCIATIVE` take two."""

ASSOCIATIVE = frozenset({"+", "*", "min", "max"})


def apply_to_arrays(op: str, args: list[Any]) -> Any:
    """One operation, as `FLOATS.apply` does it for numbers: NaN where it has no finite value."""
    if op not in OPERATIONS:
        return np.float64(np.nan)
    if op == "log" and len(args) == 2:
        value = np.log(args[0]) / np.log(args[1])
    elif op in ASSOCIATIVE:
        return reduce(OPERATIONS[op].value, args)
    else:
        value = OPERATIONS[op].value(*args)
    return np.where(np.isinf(value), np.nan, value)
