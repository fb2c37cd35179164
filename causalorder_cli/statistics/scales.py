"""The scales on which a column may be regressed, and how coarsely it was written down."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Scale: TypeAlias = Callable[[Array], Array]

TINY = 1e-300  # A floor for divisors, near the smallest float.
_HUGE = 1e30  # Scaled values are cut here, so that their fourth powers stay finite.
_SMALLEST_LEADING = 1e-290  # The digits after it must still be floats.
_SOLVER_NOISE = 1e-11  # A solver's last digits vary with its inputs even where the solution does not.
_DECIMAL_NOISE = 1e-13  # A decimal is no exact float, nor is it once it has been scaled.
_BULK = 0.7  # Of a normal sample, about this share lies within one standard deviation.
_DIGITS = 8  # Rounding that is finer than this cannot pass for dependence.
_FEW_LEVELS, _FEW_INTEGERS = 6, 20  # So few values are categories or counts, and not rounded.


def seeded(stream: int) -> np.random.Generator:
    """The seed is one that nobody would give to the data itself."""
    return np.random.default_rng([0x6C1A55E5, stream])


def spread(values: Array) -> float:
    """A width that outliers do not move, and that is zero only for a constant."""
    distances = np.abs(values - np.median(values))
    return float(np.quantile(distances, _BULK)) or float(distances.max())


def standardised(values: Array) -> Array:
    """Each column with mean 0 and variance 1, or all zero."""
    # In this order, so that neither a large offset nor a square of 1e200 costs any digits.
    centred = values - np.median(values, axis=0)
    centred = centred / np.maximum(np.abs(centred).max(axis=0), TINY)
    centred -= centred.mean(axis=0)
    return np.asarray(centred / np.maximum(centred.std(axis=0), TINY))


def _affine(values: Array, inner: Scale) -> Scale:
    centre, width = np.median(inner(values)), spread(inner(values)) or 1.0
    return lambda v: np.clip((inner(v) - centre) / width, -_HUGE, _HUGE)


def _skew(values: Array) -> float:
    low, middle, high = np.quantile(values, [0.05, 0.5, 0.95])
    return float(abs(high + low - 2 * middle) / (high - low)) if high > low else 1.0


class Column:
    """Every scale is smooth. Ranks are not: two precise readings of one quantity would share their
    roughness, which no regression removes and which then looks like dependence."""

    def __init__(self, values: Array) -> None:
        self.values = values
        constant = np.allclose(values, values[0], rtol=_SOLVER_NOISE, atol=0)
        self.levels = 1 if constant else len(np.unique(values))

    @cached_property
    def linear(self) -> Scale:
        return _affine(self.values, lambda v: v)

    @cached_property
    def logarithmic(self) -> Scale | None:
        if self.levels <= 2 or self.values.min() <= 0:
            return None
        floor = self.values.min() / 2
        return _affine(self.values, lambda v: np.log(np.maximum(v, floor)))

    @cached_property
    def short_tailed(self) -> Scale:
        """The more symmetric of the other two scales, with its far values pulled in."""
        even = min(filter(None, (self.linear, self.logarithmic)), key=lambda scale: _skew(scale(self.values)))
        return lambda v: 8 * np.tanh(np.arcsinh(even(v) / 2) / 4)

    @property
    def scales(self) -> list[Scale]:
        return (
            [self.linear]
            if self.levels <= 2
            else [*filter(None, (self.linear, self.logarithmic)), self.short_tailed]
        )

    @cached_property
    def steps(self) -> Array:
        """For each value, the unit of its last digit. Zero in a column of a few levels, which is exact."""
        values = self.values
        if self.levels <= (_FEW_INTEGERS if np.array_equal(values, np.rint(values)) else _FEW_LEVELS):
            return np.zeros_like(values)
        leading = 10 ** np.floor(np.log10(np.maximum(np.abs(values), _SMALLEST_LEADING)))
        # Either a fixed number of decimals, or of significant digits.
        return np.maximum(
            _last_digit(values, np.full_like(values, leading.max())), _last_digit(values, leading)
        )

    def blurred(self, random: np.random.Generator) -> Array:
        """The values, each moved as far as rounding may have moved it."""
        return self.values + self.steps * random.uniform(-0.5, 0.5, len(self.values))


def _last_digit(values: Array, first: Array) -> Array:
    for digits in range(_DIGITS):
        units = values / first * 10**digits
        if np.allclose(units, np.rint(units), rtol=_DECIMAL_NOISE, atol=0):
            return np.asarray(first / 10**digits)
    return np.zeros_like(values)
