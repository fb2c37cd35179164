"""Exact tests of identities, by evaluating at a seeded random point modulo a large prime.

A rational function that is zero there is zero everywhere, but for a chance of about 10^-24
(the Schwartz-Zippel lemma). Any other function is treated as unknown: each distinct call gets a
random value and random derivatives, so what cancels here cancels whatever the function is.

Residues are Python's integers: python-flint's `fmpz_mod` takes 1.3 times as long, and its import would
add 40% to `order` on a small model (`benchmarks/arithmetic.py`).
"""

import random
from collections.abc import Hashable
from fractions import Fraction
from functools import reduce

from causalorder_cli.expressions.evaluation import Numbers, Tape
from causalorder_cli.expressions.floats import FLOATS
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.tree import STEADY_STATE, Expr, Symbol

PRIME = 778593747285313718290031962037
_LARGEST_EXPONENT = 10**6  # A random residue is this small by a chance of 10^-24.
_generator = random.Random(2021)
_randoms: list[int] = []


class Point(dict[Hashable, int]):
    """A random point: each new key gets the next number of one seeded sequence. Delete no key."""

    def __missing__(self, key: Hashable) -> int:
        while len(self) >= len(_randoms):
            _randoms.append(_generator.randrange(2, PRIME))
        value = self[key] = _randoms[len(self)]
        return value


def residue(number: Fraction) -> int:
    if number.denominator == 1:
        return number.numerator % PRIME
    return number.numerator * pow(number.denominator, -1, PRIME) % PRIME


def small_integer(value: int) -> int | None:
    """The integer that a residue stands for, if it is one that can serve as an exponent."""
    if value <= _LARGEST_EXPONENT:
        return value
    return value - PRIME if PRIME - value <= _LARGEST_EXPONENT else None


class _ModularNumbers(Numbers[int]):
    """Residues within one expression."""

    def __init__(self, point: Point) -> None:
        self.point, self.has_calls = point, False

    number = staticmethod(residue)

    def times(self, a: int, b: int) -> int:
        return a * b % PRIME

    def apply(self, op: str, args: list[int]) -> int:
        if op == "+":
            return sum(args) % PRIME
        if op == "*":
            return args[0] * args[1] % PRIME if len(args) == 2 else reduce(self.times, args)
        if op == "-":
            return -args[0] % PRIME
        exponent = -1 if op == "/" else small_integer(args[1]) if op == "^" else None
        if exponent is not None:
            if exponent < 0 and not args[0]:
                raise ZeroDivisionError
            return pow(args[0], exponent, PRIME)
        # 0^x is zero, unless x comes from a call that can be exactly zero, as in 0^(y > 1).
        if op == "^" and (args[0] == 1 or not (args[0] or self.has_calls)):
            return args[0]
        if op in FUNCTIONS and op != STEADY_STATE and max(args) <= 1:
            exact = FLOATS.apply(op, [float(arg) for arg in args])
            if exact in (0, 1):
                return int(exact)
        self.has_calls = True
        return self.point[op, *args]

    def slope(self, op: str, args: list[int], value: int, place: int) -> int | None:
        if op in ("+", "-", "*", "/"):
            return super().slope(op, args, value, place)
        if op == "^" and (exponent := small_integer(args[1])) is not None:
            return exponent * pow(args[0], exponent - 1, PRIME) if exponent and not place else None
        if op == "^" and args[0] == 1 and not place:
            return args[1]
        return None if op == "^" and value <= 1 else self.point[self.point[op, *args], place]


class Trace(Tape):
    """An expression's nodes with their residues at a point.

    Raises `ZeroDivisionError` if the expression divides by something that is always zero.
    """

    def __init__(self, expression: Expr, point: Point | None = None) -> None:
        super().__init__(expression)
        self.point = Point() if point is None else point
        self._residues = _ModularNumbers(self.point)
        self.values = self.values_at(self._residues, self.point)
        self.value = self.values[-1]

    def gradient(self) -> dict[Symbol, int]:
        """The derivative by each symbol."""
        return self.backward(self._residues, self.values)[0]
