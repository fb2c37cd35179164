"""The one table of functions. To add a function to the model language, add an entry to `FUNCTIONS`.

Floats, NumPy, python-flint and sympy each compute it by their function of that name, or else by
`same_as`, so an entry needs that unless all of them have it. Intervals need `rising` or `same_as`.
Formulas are in the model language: `x` and `y` are the operands, and `v` is the value.
`tests/expressions/test_functions.py` tries each entry in each kind.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from causalorder_cli.expressions.tree import COMPARISONS, STEADY_STATE


class Function(NamedTuple):
    """What there is to know of a function, whatever kind of number it is applied to."""

    value: Callable[..., float]
    slopes: str = ""
    """The derivative by each operand, with `;` between. `Numbers.slope` knows those of kinks and jumps."""
    same_as: str = ""
    rising: str = ""
    """The domain and the range, if it is strictly increasing. `R` is all real numbers."""
    smooth: bool = True
    """It is analytic inside its domain."""
    branches: bool = False
    """It can undo a smooth function only piece by piece, as `sqrt(x^2)` does."""
    saturates: bool = False
    """It comes exponentially close to a constant other than zero."""
    fewest: int = 1
    most: float = 1
    numpy: str = ""
    sympy: str | None = ""
    """Its names there, where they differ. None if sympy's is another function: its `cbrt(-8)` is complex."""


FUNCTIONS: dict[str, Function] = {
    "exp": Function(math.exp, "v", rising="R to (0, inf)"),
    "log": Function(math.log, "1/x", rising="(0, inf) to R", most=2),
    "log10": Function(math.log10, "1/(x*log(10))", same_as="log(x, 10)"),
    "log2": Function(math.log2, "1/(x*log(2))", same_as="log(x, 2)"),
    "sqrt": Function(math.sqrt, "1/(2*v)", rising="[0, inf) to [0, inf)", branches=True),
    "sin": Function(math.sin, "cos(x)"),
    "cos": Function(math.cos, "-sin(x)"),
    "tan": Function(math.tan, "1 + v^2", same_as="sin(x)/cos(x)"),
    "cot": Function(lambda x: 1 / math.tan(x), "-1 - v^2", same_as="cos(x)/sin(x)"),
    "sec": Function(lambda x: 1 / math.cos(x), "v^2*sin(x)", same_as="1/cos(x)"),
    "csc": Function(lambda x: 1 / math.sin(x), "-v^2*cos(x)", same_as="1/sin(x)"),
    "asin": Function(math.asin, "1/sqrt(1 - x^2)", rising="[-1, 1] to R", branches=True, numpy="arcsin"),
    "acos": Function(
        math.acos, "-1/sqrt(1 - x^2)", same_as="asin(1) - asin(x)", branches=True, numpy="arccos"
    ),
    "atan": Function(math.atan, "1/(1 + x^2)", rising="R to R", branches=True, numpy="arctan"),
    "sinh": Function(math.sinh, "cosh(x)", rising="R to R"),
    "cosh": Function(math.cosh, "sinh(x)", same_as="sqrt(1 + sinh(x)^2)"),
    "tanh": Function(math.tanh, "1/cosh(x)^2", rising="R to (-1, 1)", saturates=True),
    "asinh": Function(math.asinh, "1/sqrt(x^2 + 1)", rising="R to R", numpy="arcsinh"),
    "acosh": Function(
        math.acosh, "1/sqrt(x^2 - 1)", rising="[1, inf) to [0, inf)", branches=True, numpy="arccosh"
    ),
    "atanh": Function(math.atanh, "1/(1 - x^2)", rising="(-1, 1) to R", numpy="arctanh"),
    "erf": Function(math.erf, "exp(-x^2)/sqrt(atan(1))", rising="R to (-1, 1)", saturates=True),
    "erfc": Function(math.erfc, "-exp(-x^2)/sqrt(atan(1))", same_as="1 - erf(x)", saturates=True),
    "atan2": Function(
        math.atan2, "y/(x^2 + y^2); -x/(x^2 + y^2)", smooth=False, fewest=2, most=2, numpy="arctan2"
    ),
    "abs": Function(abs, smooth=False, sympy="Abs"),
    "sign": Function(lambda x: (x > 0) - (x < 0), smooth=False),
    "floor": Function(math.floor, smooth=False),
    "ceil": Function(math.ceil, same_as="-floor(-x)", smooth=False, sympy="ceiling"),
    "min": Function(min, smooth=False, fewest=2, most=math.inf, numpy="minimum", sympy="Min"),
    "max": Function(max, smooth=False, fewest=2, most=math.inf, numpy="maximum", sympy="Max"),
    "if": Function(lambda condition, a, b: a if condition else b, smooth=False, fewest=3, most=3),
    STEADY_STATE: Function(lambda x: x, "1", smooth=False, numpy="positive"),
}

SMOOTH = frozenset(name for name, function in FUNCTIONS.items() if function.smooth)
ANALYTIC = SMOOTH.union("+-*/^")
"""The operators and functions without a corner or a jump."""
SATURATING = frozenset(name for name, function in FUNCTIONS.items() if function.saturates)
KINKS = frozenset(FUNCTIONS.keys() - SMOOTH - {STEADY_STATE} | COMPARISONS.keys())
"""The operations with a corner or a jump, across which a derivative says nothing."""
JUMPS = KINKS - {"abs", "min", "max"}
ALIASES = {"ln": "log", "sgn": "sign", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}

_OF_TWO = {
    "^": Function(math.pow, "y*x^(y - 1); v*log(x)", numpy="power"),
    "log": Function(math.log, "1/(x*log(y)); -log(x)/(y*log(y)^2)", same_as="log(x)/log(y)"),
}


def function_of(op: str, operands: int) -> Function | None:
    """The entry for a call or a power; None for another operator, and for an opaque function."""
    return _OF_TWO[op] if operands == 2 and op in _OF_TWO else FUNCTIONS.get(op)
