"""Balls as floating point that knows which of its digits mean something (specs/claims.md).

Plain ball arithmetic loses about a bit at each step of a long chain, although the midpoints lose next to
nothing. So a radius is cut back once it passes half of the digits, and a number counts as zero if it cancels
through that half. The other half is the margin for the true rounding errors.
"""

from collections.abc import Iterable
from functools import cache

from flint import arb, ctx

from causalorder_cli.expressions.balls import inverse
from causalorder_cli.expressions.elimination import Field

FEWEST_BITS = 640
MOST_BITS = 16_000
_MARGIN = 128
"""Bits between the smallest number that a model holds and what counts as zero."""
ZERO = arb(0)


@cache
def _half_ulp(bits: int) -> arb:
    return arb(1, (1, -bits // 2))


def widened(value: arb) -> arb:
    """Its midpoint, of which half of the digits are trusted."""
    return value.mid() * _half_ulp(ctx.prec)


def significant(value: arb) -> arb:
    """Exactly zero if nothing but rounding is left of it. A ball without a value stays one."""
    if value.rel_accuracy_bits() >= ctx.prec // 2 or not value.is_finite():
        return value
    return widened(value) if value != 0 else ZERO


def bits_for(values: Iterable[arb]) -> int:
    """The precision at which the smallest of these still shows beside the largest."""
    sizes = [0]
    for value in values:
        if value != 0:
            mantissa, exponent = value.abs_upper().man_exp()
            sizes.append(int(exponent) + mantissa.bit_length())
    return min(2 * (max(sizes) - min(sizes) + _MARGIN), MOST_BITS)


SIGNIFICANT = Field(significant, inverse)


def _significant_or_0(value: arb) -> arb | int:
    if not value.is_finite():
        raise ArithmeticError
    return value if (value := significant(value)) != 0 else 0


EXACT_ZEROS = Field(_significant_or_0, lambda value: 1 / arb(value))
"""For `elimination`, which tells a zero by its truth value. It raises at a ball without a value."""
