"""High precision: python-flint's balls, each of which is proved to hold the true value.

A ball that is not finite stands for no value: a pole, a point outside the domain, an opaque function, or a
comparison that the balls do not decide. Import this module only where it is needed: it loads flint.
"""

import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import reduce

from flint import arb, ctx

from causalorder_cli.expressions.evaluation import Numbers
from causalorder_cli.expressions.functions import function_of
from causalorder_cli.expressions.tree import COMPARISONS, STEADY_STATE

NO_VALUE = arb("nan")
_ZERO = arb(0)
_ONE = arb(1)
_EITHER = arb(0.5, 0.5)
_GUARD = 32


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Balls are computed to so many bits within."""
    before, ctx.prec = ctx.prec, bits
    try:
        yield
    finally:
        ctx.prec = before


def _centred(function: Callable[..., arb], *args: arb) -> arb:
    """flint computes no more digits than the radius leaves. Here the midpoint gets all, for `significant`."""
    value = function(*args)
    if not value.is_finite() or value.rel_accuracy_bits() >= ctx.prec - _GUARD:
        return value
    centre = function(*(arg.mid() for arg in args)).mid()
    return arb(centre, (value - centre).abs_upper()) if centre.is_finite() else value


def inverse(value: arb) -> arb:
    return _centred(_ONE.__truediv__, value)


def _power(base: arb, exponent: arb) -> arb:
    power = _centred(operator.pow, base, exponent)
    if not power.is_finite() and exponent.is_integer() and exponent > 0 and base.contains(_ZERO):
        # flint has no power of a ball around zero.
        return arb(0, base.abs_upper() ** exponent)
    return _ZERO if base.is_zero() and exponent > 0 else power


def _compared(op: str, a: arb, b: arb) -> arb:
    signs = [sign for sign, excluded in ((-1, a >= b), (0, a != b), (1, a <= b)) if not excluded]
    holds = {COMPARISONS[op](sign, 0) for sign in signs}
    return arb(int(holds.pop())) if len(holds) == 1 else NO_VALUE


_OPERATIONS: dict[str, Callable[..., arb]] = {
    "/": inverse,
    "^": _power,
    "abs": abs,
    "sign": arb.sgn,
    "min": lambda *args: reduce(arb.min, args),
    "max": lambda *args: reduce(arb.max, args),
    STEADY_STATE: lambda x: x,
}


class Balls(Numbers[arb]):
    """At the current precision. At a kink that the balls do not decide, a derivative covers both sides."""

    def times(self, a: arb, b: arb) -> arb:
        return a * b

    def number(self, number: Fraction) -> arb:
        top, bottom = number.as_integer_ratio()
        return arb(top) if bottom == 1 else arb(top) / bottom

    def apply(self, op: str, args: list[arb]) -> arb:
        if op in ("+", "*", "-"):
            return -args[0] if op == "-" else reduce(operator.add if op == "+" else operator.mul, args)
        if op == "if":
            return args[2] if args[0].is_zero() else args[1] if args[0] != 0 else NO_VALUE
        if not all(map(arb.is_finite, args)):
            return NO_VALUE
        if op in _OPERATIONS:
            return _OPERATIONS[op](*args)
        if op in COMPARISONS:
            return _compared(op, *args)
        if not (function := function_of(op, len(args))):
            return NO_VALUE
        own = getattr(arb, op, None) if len(args) == function.fewest else None
        return _centred(own, *args) if own else self.formula(function.same_as, args)

    def slope_of_max(self, a: arb, b: arb) -> arb:
        return _ONE if a > b else _ZERO if a < b else _EITHER

    def slope(self, op: str, args: list[arb], value: arb, place: int) -> arb | None:
        if not value.is_finite():
            return NO_VALUE
        if op == "^" and args[1 - place].is_zero() and (not place or args[1] > 0):
            return None
        if op == "^" and not place:
            return args[1] * _power(args[0], args[1] - 1)
        slope = super().slope(op, args, value, place)
        # A side that is not taken does not count, even if it has no derivative.
        return None if op in ("if", "min", "max") and slope is not None and slope.is_zero() else slope


BALLS = Balls()
