"""Expressions as sympy expressions. They are built node by node: sympy never sees text."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import sympy

from causalorder_cli.model.expression import STEADY_STATE, Expr, Leaf, Timed, fold
from causalorder_cli.model.functions import FUNCTIONS
from causalorder_cli.model.printer import show_timed

_LARGEST_POWER_BITS = 20_000


def _power(base: Any, exponent: Any) -> Any:
    # sympy works a power of numbers out at once, which for 9^9^9 never ends. It does so inside
    # products too, so such a power is kept as a function that nothing looks into.
    coefficient = base.as_coeff_Mul()[0]
    constant = exponent.as_coeff_Add()[0]
    if coefficient.is_Rational and constant.is_Rational:
        bits = max(abs(coefficient.p), coefficient.q).bit_length() - 1
        if abs(constant) * max(bits, 1 if base.is_number and abs(base) != 1 else 0) > _LARGEST_POWER_BITS:
            return sympy.Function("pow", real=True)(base, exponent)
    return sympy.Pow(base, exponent)


def _indicator(relation: Callable[..., Any]) -> Callable[..., Any]:
    return lambda left, right: sympy.Piecewise((1, relation(left, right)), (0, True))


def _choice(condition: Any, then: Any, otherwise: Any) -> Any:
    is_indicator = isinstance(condition, sympy.Piecewise) and [p.expr for p in condition.args] == [1, 0]
    test = condition.args[0].cond if is_indicator else sympy.Ne(condition, 0)
    return sympy.Piecewise((then, test), (otherwise, True))


_BUILDERS: dict[str, Callable[..., Any]] = {
    "+": sympy.Add,
    "*": sympy.Mul,
    "-": lambda x: -x,
    "/": lambda x: sympy.Pow(x, -1),
    "^": _power,
    "<": _indicator(sympy.Lt),
    "<=": _indicator(sympy.Le),
    ">": _indicator(sympy.Gt),
    ">=": _indicator(sympy.Ge),
    "==": _indicator(sympy.Eq),
    "!=": _indicator(sympy.Ne),
    "if": _choice,
    "abs": sympy.Abs,
    "min": sympy.Min,
    "max": sympy.Max,
    "ceil": sympy.ceiling,
    "log10": lambda x: sympy.log(x, 10),
    "log2": lambda x: sympy.log(x, 2),
    STEADY_STATE: sympy.Function(STEADY_STATE, real=True),
}


def real_symbol(name: str) -> Any:
    return sympy.Symbol(name, real=True)


def to_sympy(expression: Expr, symbol: Callable[[str], Any] = real_symbol) -> Any:
    """`symbol` gives what stands for a name. A lag or a derivative is a name too, such as `der(x)`."""

    def leaf(node: Leaf) -> Any:
        if isinstance(node, Fraction):
            return sympy.Rational(node.numerator, node.denominator)
        return symbol(show_timed(node) if isinstance(node, Timed) else node)

    def branch(op: str, args: list[Any]) -> Any:
        if op not in _BUILDERS and op not in FUNCTIONS:
            return sympy.Function(op, real=True)(*args)
        try:
            return (_BUILDERS.get(op) or getattr(sympy, op))(*args)
        except (TypeError, ValueError):
            # Such as max(1/0, x) or sqrt(-1) < x: there is no real value.
            return sympy.nan

    return fold(expression, leaf, branch)
