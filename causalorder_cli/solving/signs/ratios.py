"""Ratios of polynomials, as a kind of number, and their signs while each symbol keeps to an interval.

A sign is proved by Pólya's argument: write each symbol in terms of one that may be any positive number,
as `c = t/(1 + t)` for `0 < c < 1`, expand, and see that all coefficients agree. Unlike interval
arithmetic this loses nothing where a name occurs twice. A call, or a power that is not whole, is a
symbol of its own.
"""

import math
from collections.abc import Hashable, Iterable
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import flint

from causalorder_cli.expressions.evaluation import Numbers
from causalorder_cli.expressions.functions import SMOOTH
from causalorder_cli.solving.interval.arithmetic import REALS, Interval, around
from causalorder_cli.solving.interval.enclosures import INTERVALS

_MOST_SYMBOLS, _MOST_TERMS, _LARGEST_POWER = 96, 2000, 8
_RING = flint.fmpq_mpoly_ctx.get(("x", _MOST_SYMBOLS), "lex")
_GENERATORS = _RING.gens()


class TooLarge(Exception):
    """There are too many symbols or terms."""


class Ratio:
    """In lowest terms. Raises `TooLarge`, and `ZeroDivisionError`."""

    def __init__(self, above: Any, below: Any = None) -> None:
        below = _RING.constant(1) if below is None else below
        if below.is_zero():
            raise ZeroDivisionError
        if len(above) + len(below) > _MOST_TERMS:
            raise TooLarge
        common = above.gcd(below) * below.leading_coefficient()
        self.above, self.below = above / common, below / common

    @classmethod
    def of(cls, number: float | Fraction) -> "Ratio":
        return cls(_RING.constant(flint.fmpq(*number.as_integer_ratio())))

    def __add__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.above * other.below + other.above * self.below, self.below * other.below)

    def __neg__(self) -> "Ratio":
        return Ratio(-self.above, self.below)

    def __mul__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.above * other.above, self.below * other.below)

    def __truediv__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.above * other.below, self.below * other.above)

    def __pow__(self, power: int) -> "Ratio":
        one = Ratio.of(1)
        return reduce(Ratio.__mul__ if power > 0 else Ratio.__truediv__, [self] * abs(power), one)

    def __bool__(self) -> bool:
        return not self.above.is_zero()

    def __str__(self) -> str:
        return f"({self.above})/({self.below})"

    @property
    def symbols(self) -> set[int]:
        return _symbols(self.above) | _symbols(self.below)

    def is_affine_in(self, symbols: set[int]) -> bool:
        return symbols.isdisjoint(_symbols(self.below)) and all(
            sum(powers[symbol] for symbol in symbols) <= 1 for powers in self.above.monoms()
        )

    def coefficients(self, symbol: int) -> list["Ratio"]:
        """Of the numerator, by rising power of the symbol."""
        return _coefficients(self.above, symbol)

    def at(self, symbol: int, value: "Ratio") -> "Ratio":
        def horner(polynomial: Any) -> Ratio:
            return reduce(lambda total, c: total * value + c, reversed(_coefficients(polynomial, symbol)))

        return horner(self.above) / horner(self.below) if self and symbol in self.symbols else self


def _symbols(polynomial: Any) -> set[int]:
    return {symbol for symbol, degree in enumerate(polynomial.degrees()) if degree > 0}


def _coefficients(polynomial: Any, symbol: int) -> list[Ratio]:
    found = []
    while not polynomial.is_zero():
        lowest = polynomial.subs({symbol: 0})
        found.append(Ratio(lowest))
        polynomial = (polynomial - lowest) / _GENERATORS[symbol]
    return found


class Ranged(NamedTuple):
    """A ratio, and an interval that holds its values."""

    ratio: Ratio
    range: Interval


class Ratios(Numbers[Ranged]):
    """Keeps the symbols. Each is a number, and some are marked as moving."""

    def __init__(self) -> None:
        self.symbols: dict[Hashable, int] = {}
        self.ranges: list[Interval] = []
        self.moving: set[int] = set()
        self.calls: set[int] = set()

    def symbol(self, key: Hashable, values: Interval, moves: bool = False) -> Ranged:
        """`key` None makes a new one."""
        if (key := len(self.ranges) if key is None else key) not in self.symbols:
            if len(self.ranges) == _MOST_SYMBOLS:
                raise TooLarge
            self.symbols[key] = len(self.ranges)
            self.ranges.append(values)
        if moves:
            self.moving.add(self.symbols[key])
        return Ranged(Ratio(_GENERATORS[self.symbols[key]]), values)

    def number(self, number: Fraction) -> Ranged:
        return Ranged(Ratio.of(number), around(number))

    def apply(self, op: str, args: list[Ranged]) -> Ranged:
        values, ratios = INTERVALS.apply(op, [arg.range for arg in args]), [arg.ratio for arg in args]
        if op in ("+", "*"):
            return Ranged(reduce(Ratio.__add__ if op == "+" else Ratio.__mul__, ratios), values)
        if op in ("-", "/"):
            return Ranged(-ratios[0] if op == "-" else ratios[0] ** -1, values)
        if op == "^" and (power := self._power(*args)) is not None:
            return Ranged(power, values)
        return self._call(op, ratios, values)

    def _call(self, op: str, ratios: list[Ratio], values: Interval) -> Ranged:
        moves = any(self.moving & ratio.symbols for ratio in ratios)
        found = self.symbol(key := (op, *map(str, ratios)), values, moves)
        self.calls.add(self.symbols[key])
        return found

    def _power(self, base: Ranged, exponent: Ranged) -> Ratio | None:
        """`k^a`, `k^(a - 1)` and `k^(1 - a)` share one symbol."""
        above, below = exponent.ratio.above, exponent.ratio.below
        turn = -1 if exponent.ratio and above.leading_coefficient() < 0 else 1
        constant = (turn * above).to_dict().get((0,) * _MOST_SYMBOLS, 0) if below.is_one() else 0
        if abs(whole := turn * int(flint.fmpq(constant).floor())) > _LARGEST_POWER:
            return None
        if not (rest := exponent.ratio + Ratio.of(-whole)):
            return base.ratio**whole
        if base.range.sign <= 0:
            return None
        symbol = self._call("power", [base.ratio, rest * Ratio.of(turn)], Interval(0.0, math.inf, True, True))
        return base.ratio**whole * symbol.ratio**turn

    def slope(self, op: str, args: list[Ranged], value: Ranged, place: int) -> Ranged | None:
        if op in SMOOTH or op in ("+", "-", "*", "/", "^"):
            return super().slope(op, args, value, place)
        return self._call(f"slope {place} of {op}", [arg.ratio for arg in args], REALS)

    def sign(self, ratio: Ratio) -> int:
        """1 or -1 where that is proved, else 0."""
        return self._polynomial_sign(ratio.above) * self._polynomial_sign(ratio.below) if ratio else 0

    def _polynomial_sign(self, polynomial: Any) -> int:
        for symbol in _symbols(polynomial):
            if (written := _by_a_positive(self.ranges[symbol], Ratio(_GENERATORS[symbol]))) is None:
                return 0
            # The denominator is a power of 1 + t.
            polynomial = Ratio(polynomial).at(symbol, written).above
        return _common_sign(polynomial.coeffs())


def _by_a_positive(values: Interval, t: Ratio) -> Ratio | None:
    """Takes each of the values as `t` runs through the positive numbers. None for all real numbers."""
    lo = values.lo if values.lo_open else math.nextafter(values.lo, -math.inf)
    hi = values.hi if values.hi_open else math.nextafter(values.hi, math.inf)
    if math.isinf(lo):
        return None if math.isinf(hi) else Ratio.of(hi) + -t
    return Ratio.of(lo) + t if math.isinf(hi) else (Ratio.of(lo) + Ratio.of(hi) * t) / (Ratio.of(1) + t)


def _common_sign(numbers: Iterable[Any]) -> int:
    signs = {1 if number > 0 else -1 for number in numbers}
    return signs.pop() if len(signs) == 1 else 0
