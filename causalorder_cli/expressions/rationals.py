"""Exact fractions. None stands for a value that is not rational as it is written, or that is too long."""

import math
from fractions import Fraction

from causalorder_cli.expressions.evaluation import Numbers

_MOST_BITS = 4000
"""Beyond any number that a model means, and short of those whose arithmetic takes time."""


class _Fractions(Numbers[Fraction | None]):
    def number(self, number: Fraction) -> Fraction:
        return number

    def apply(self, op: str, operands: list[Fraction | None]) -> Fraction | None:
        args = [arg for arg in operands if arg is not None]
        bits = sum(arg.numerator.bit_length() + arg.denominator.bit_length() for arg in args)
        if len(args) < len(operands) or bits > _MOST_BITS:
            return None
        if op in ("+", "*", "-"):
            return Fraction(sum(args) if op == "+" else math.prod(args) if op == "*" else -args[0])
        exponent = Fraction(-1) if op == "/" else args[1] if op == "^" else None
        if exponent is None or exponent.denominator > 1 or abs(exponent) * bits > _MOST_BITS or not args[0]:
            return None
        return args[0] ** exponent.numerator


FRACTIONS = _Fractions()
