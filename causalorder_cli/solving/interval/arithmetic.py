"""Interval arithmetic, rounded outwards, so that what it says of a sign is a proof.

An end may be open, as that of a positive name is at zero. Like the decorations of IEEE 1788, a grade
says how well the expression behaves on the whole box of its names.

python-flint's balls are 6 times as fast, but cannot hold a wide or open domain. Of 12 laws that are
positive for positive names they prove none, and 2 for names from 0.1 to 10 (`benchmarks/arithmetic.py`).
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from causalorder_cli.expressions.floats import to_float

NOWHERE, PARTLY, BUT_FOR_POLES, DEFINED, CONTINUOUS, ANALYTIC = range(6)
"""The grades: it has a value nowhere, perhaps only in part, but for poles, everywhere, and so on."""
_LIBM_ERROR = 2e-15  # Nine units in the last place: more than C libraries admit for these functions.
_THIN, _THIN_AT_ZERO = 1e-6, 1e-9  # Six digits are shown of a sample.
_End: TypeAlias = tuple[float, bool]


class Interval(NamedTuple):
    """It holds every value of an expression on a box."""

    lo: float
    hi: float
    lo_open: bool = False
    hi_open: bool = False
    grade: int = ANALYTIC

    @property
    def sign(self) -> int:
        """1 or -1 where that is certain, else 0."""
        if self.lo > 0 or (self.lo == 0 and self.lo_open):
            return 1
        return -1 if self.hi < 0 or (self.hi == 0 and self.hi_open) else 0

    @property
    def middle(self) -> float:
        return self.lo / 2 + self.hi / 2

    @property
    def is_zero(self) -> bool:
        return self.lo == self.hi == 0

    @property
    def is_thin(self) -> bool:
        """Whether it stands for one number."""
        return (
            self.grade >= DEFINED
            and self.hi - self.lo < _THIN * min(abs(self.lo), abs(self.hi)) + _THIN_AT_ZERO
        )

    def at_most(self, grade: int) -> "Interval":
        """The same numbers, with no higher a grade than this."""
        return self if self.grade <= grade else Interval(*self[:4], grade)


REALS = Interval(-math.inf, math.inf, True, True)
POSITIVE = Interval(0.0, math.inf, True, True)
NONNEGATIVE = Interval(0.0, math.inf, False, True)
EMPTY = REALS.at_most(NOWHERE)


def exactly(value: float) -> Interval:
    return Interval(value, value)


def around(number: Fraction) -> Interval:
    """The number itself if it is a float, and else the gap between its neighbours."""
    value = to_float(number)
    if math.isfinite(value) and value.as_integer_ratio() == number.as_integer_ratio():
        return Interval(value, value)
    near = Interval(math.nextafter(value, -math.inf), math.nextafter(value, math.inf), True, True)
    return near if value else meet(near, POSITIVE if number > 0 else minus(POSITIVE))


def _spanning(lows: list[_End], highs: list[_End], grade: int) -> Interval:
    lo, lo_open = min(lows)
    hi, hi_closed = max([(value, not is_open) for value, is_open in highs])
    return Interval(lo, hi, lo_open, not hi_closed, grade)


def hull(*parts: Interval) -> Interval:
    """The smallest interval that holds them all, with the lowest of their grades."""
    lows, highs = [(p.lo, p.lo_open) for p in parts], [(p.hi, p.hi_open) for p in parts]
    return _spanning(lows, highs, min(part.grade for part in parts))


def meet(a: Interval, b: Interval) -> Interval:
    """The part of `a` that lies in `b`, with the grade of `a`."""
    lo, lo_open = max((a.lo, a.lo_open), (b.lo, b.lo_open))
    hi, hi_closed = min((a.hi, not a.hi_open), (b.hi, not b.hi_open))
    if lo > hi or (lo == hi and (lo_open or not hi_closed)):
        return EMPTY
    return Interval(lo, hi, lo_open, not hi_closed, a.grade)


def within(a: Interval, b: Interval) -> bool:
    return a.grade > NOWHERE and (b is REALS or meet(a, b) == a)


def minus(a: Interval) -> Interval:
    return Interval(-a.hi, -a.lo, a.hi_open, a.lo_open, a.grade)


def _sum(a: float, b: float, is_open: bool, outwards: float) -> _End:
    total = a + b
    if math.isinf(a) or math.isinf(b) or (total - a == b and total - b == a):
        return total, is_open
    return math.nextafter(total, outwards), True


def plus(a: Interval, b: Interval) -> Interval:
    lo, lo_open = _sum(a.lo, b.lo, a.lo_open or b.lo_open, -math.inf)
    hi, hi_open = _sum(a.hi, b.hi, a.hi_open or b.hi_open, math.inf)
    return Interval(lo, hi, lo_open, hi_open, min(a.grade, b.grade))


def _is_exact_product(x: float, y: float) -> bool:
    if abs(x) in (1, math.inf) or abs(y) in (1, math.inf):
        return True
    return not (x * 1024 % 1 or y * 1024 % 1) and abs(x * y) < 2**32


def times(a: Interval, b: Interval) -> Interval:
    lows: list[_End] = []
    highs: list[_End] = []
    for x, x_open in {(a.lo, a.lo_open), (a.hi, a.hi_open)}:
        for y, y_open in {(b.lo, b.lo_open), (b.hi, b.hi_open)}:
            if not x or not y:
                low = high = 0.0, (bool(x) or x_open) and (bool(y) or y_open)
            elif _is_exact_product(x, y):
                low = high = x * y, x_open or y_open
            else:
                low, high = (math.nextafter(x * y, -math.inf), True), (math.nextafter(x * y, math.inf), True)
            lows.append(low)
            highs.append(high)
    return _spanning(lows, highs, min(a.grade, b.grade))


def reciprocal(a: Interval) -> Interval:
    if a.is_zero:
        return EMPTY
    if a.lo < 0 < a.hi:
        return REALS.at_most(min(a.grade, BUT_FOR_POLES))
    if a.hi <= 0:
        return minus(reciprocal(minus(a)))
    found = meet(image(lambda x: 1 / x if x else math.inf, a, rising=False), POSITIVE)
    return found if a.sign else found.at_most(BUT_FOR_POLES)


def magnitude(a: Interval) -> Interval:
    if a.lo >= 0 or a.hi <= 0:
        return a if a.lo >= 0 else minus(a)
    return meet(hull(a, minus(a)), NONNEGATIVE)


def image(function: Callable[[float], float], a: Interval, rising: bool = True) -> Interval:
    """Under a strictly monotone function, which must take infinite arguments too."""

    def end(x: float, is_open: bool, outwards: float) -> _End:
        try:
            y = function(x)
        except (OverflowError, ValueError):
            # Such as exp(1000), log(0) and atanh(1).
            y = math.inf if x > 0 else -math.inf
        if abs(x) in (0, 1, math.inf) and abs(y) in (0, 1, math.inf):
            return y, is_open or math.isinf(y)
        error = 0.0 if math.isinf(y) else math.copysign(abs(y) * _LIBM_ERROR, outwards)
        return math.nextafter(y + error, outwards), True

    low, high = (a.lo, a.lo_open), (a.hi, a.hi_open)
    first, last = (low, high) if rising else (high, low)
    (lo, lo_open), (hi, hi_open) = end(*first, -math.inf), end(*last, math.inf)
    return Interval(lo, hi, lo_open, hi_open, a.grade)


def whole_power(a: Interval, exponent: int) -> Interval:
    if exponent < 0:
        return reciprocal(whole_power(a, -exponent))
    if exponent <= 1:
        return a if exponent else exactly(1.0).at_most(a.grade)
    base = a if exponent % 2 else magnitude(a)
    found = image(lambda x: x**exponent, base)
    return meet(found, POSITIVE if base.sign > 0 else NONNEGATIVE) if base.lo >= 0 else found
