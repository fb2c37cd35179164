"""Expressions as sympy expressions, and back. They are built node by node: sympy never sees text."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

import causalorder_cli.limits as limits
from causalorder_cli.expressions.evaluation import Numbers, value_of
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.printer import show_timed
from causalorder_cli.expressions.tree import (
    COMPARISONS,
    ONE,
    STEADY_STATE,
    Apply,
    Expr,
    Timed,
    add,
    multiply,
    signed_product,
)

_LARGEST_POWER_BITS = 20_000


def _power(base: Any, exponent: Any) -> Any:
    # sympy works a power of numbers out at once, which for 9^9^9 never ends. It does so inside
    # products too, so such a power is kept as a function that nothing looks into.
    coefficient = base.as_coeff_Mul()[0]
    constant = exponent.as_coeff_Add()[0]
    if coefficient.is_Rational and constant.is_Rational:
        bits = max(abs(coefficient.p), coefficient.q).bit_length() - 1
        if abs(constant) * max(bits, 1 if base.is_number and abs(base) != 1 else 0) > _LARGEST_POWER_BITS:
            return sympy.Function("^", real=True)(base, exponent)
    return sympy.Pow(base, exponent)


def _indicator(op: str) -> Callable[..., Any]:
    return lambda left, right: sympy.Piecewise((1, sympy.Rel(left, right, op)), (0, True))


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
    **{op: _indicator(op) for op in COMPARISONS},
    "if": _choice,
}


class _Sympy(Numbers[Any]):
    def number(self, number: Fraction) -> Any:
        return sympy.Rational(number.numerator, number.denominator)

    def apply(self, op: str, args: list[Any]) -> Any:
        if op == STEADY_STATE or (op not in _BUILDERS and op not in FUNCTIONS):
            return sympy.Function(op, real=True)(*args)
        try:
            build = _BUILDERS.get(op)
            if not build and (name := FUNCTIONS[op].sympy) is not None:
                build = getattr(sympy, name or op, None)
            return build(*args) if build else self.formula(FUNCTIONS[op].same_as, args)
        except (TypeError, ValueError):
            # Such as max(1/0, x) or sqrt(-1) < x: there is no real value.
            return sympy.nan


def real_symbol(name: str) -> Any:
    return sympy.Symbol(name, real=True)


def to_sympy(expression: Expr, symbol: Callable[[str], Any] = real_symbol) -> Any:
    """A tree in sympy. `symbol` gives what stands for a name, which may be such as `der(x)`."""
    return value_of(expression, _Sympy(), lambda s: symbol(show_timed(s) if isinstance(s, Timed) else s))


class NoModelSyntax(ValueError):
    """Such as a complex number, or a function that models do not have."""


_NAMES = {function.sympy: name for name, function in FUNCTIONS.items() if function.sympy}
_CONSTANTS: dict[Any, Expr] = {sympy.E: Apply("exp", (ONE,)), sympy.pi: Apply("acos", (-ONE,))}


def from_sympy(expression: Any) -> Expr:
    """A sympy expression as a tree, or `NoModelSyntax`. It recurses as deep as sympy itself does."""
    if expression.is_Symbol:
        return str(expression.name)
    if expression.is_Rational and max(abs(expression.p), expression.q) < 10**limits.NUMBER_DIGITS:
        return _from_product(expression)
    if expression in _CONSTANTS:
        return _CONSTANTS[expression]
    if expression.is_Add:
        terms = sorted(expression.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())
        return add(*map(from_sympy, terms))
    if expression.is_Mul or (expression.is_Pow and expression.exp.is_Rational and expression.exp < 0):
        return _from_product(expression)
    if expression.is_Pow:
        args = tuple(map(from_sympy, expression.args))
        return Apply("sqrt", args[:1]) if expression.exp == sympy.S.Half else Apply("^", args)
    if isinstance(expression, sympy.Piecewise) and len(expression.args) > 1:
        (then, test), rest = expression.args[0], sympy.Piecewise(*expression.args[1:])
        return Apply("if", (from_sympy(test), from_sympy(then), from_sympy(rest)))
    name = expression.rel_op if expression.is_Relational else type(expression).__name__
    if not isinstance(expression, AppliedUndef):
        name = _NAMES.get(name, name)
        if not expression.is_Relational and name not in FUNCTIONS:
            raise NoModelSyntax
    return Apply(name, tuple(map(from_sympy, expression.args)))


def _from_product(product: Any) -> Expr:
    """A product as one fraction. A long decimal stays a decimal: `9.81*x`, but `x/2`."""
    coefficient, rest = product.as_coeff_Mul(rational=True)
    number = Fraction(abs(coefficient.p), coefficient.q)
    if max(number.as_integer_ratio()) >= 10**limits.NUMBER_DIGITS:
        raise NoModelSyntax
    decimal = number.denominator > 4 and not 10 ** number.denominator.bit_length() % number.denominator
    top, bottom = (number, ONE) if decimal else map(Fraction, number.as_integer_ratio())
    above: list[Expr] = [] if top == 1 else [top]
    below: list[Expr] = [] if bottom == 1 else [bottom]
    for factor in rest.as_ordered_factors():
        if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
            below.append(from_sympy(factor.base**-factor.exp))
        elif factor != 1:
            above.append(from_sympy(factor))
    return signed_product(-ONE if coefficient < 0 else ONE, above, [multiply(*below)] if below else [])
