"""What is left of a column once the given columns have explained what they can."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from causalorder_cli.statistics.regression import Fit, Regression
from causalorder_cli.statistics.scales import Array, Column, Scale, seeded, spread

LEAST_VARIANCE = 1e-20  # Features are about 1 in size, so less than this is a constant.
_CELL = 4  # Rows that are compared with each other: few, so that they are close.
_NEGLIGIBLE = 1e-4  # A residual below this share of the spread is the fit's error, not noise.
_ROUNDING_MARGIN = 1.3  # The size of rounding is itself estimated from one random draw.
_JITTER = 1e-9  # Among equal points, each should have a neighbour of its own.
_NEAR_ENOUGH = 0.5  # A neighbour may be this share farther than the nearest, which is quicker to find.


class ResidualFeatures(NamedTuple):
    features: Array
    """The residual's level, then its size: bounded, and with mean zero at all given values."""
    uncertain_shares: Array
    """The share of each one's variance that may be an error of the fit, or rounding of what is given."""


class Conditioning:
    """Rows must come in random order, since ties are broken by position."""

    def __init__(self, given: Sequence[Column]) -> None:
        self.given = [column for column in given if column.levels > 1]
        self._fits: dict[Column, tuple[Scale, Fit]] = {}
        self._remainders: dict[Column, ResidualFeatures] = {}

    @cached_property
    def _regression(self) -> Regression:
        return Regression(self.given)

    def _best_fit(self, column: Column) -> tuple[Scale, Fit]:
        """The scale on which the least is left unexplained, and the fit on it."""

        def unexplained(candidate: tuple[Scale, Fit]) -> float:
            target = candidate[0](column.values)
            return float(np.abs(candidate[1].residuals).mean() / np.abs(target - target.mean()).mean())

        if column not in self._fits:
            fits = ((scale, self._regression.fit(scale(column.values))) for scale in column.scales)
            self._fits[column] = min(fits, key=unexplained)
        return self._fits[column]

    @cached_property
    def _rounding_shift(self) -> Array | None:
        """Times a fit's weights: how far the rounding of what is given may move its predictions."""
        if not any(column.steps.any() for column in self.given):
            return None
        random = seeded(2)
        return self._regression.change_at([column.blurred(random) for column in self.given])

    def _inherited_rounding(self, fit: Fit) -> Array:
        shift = self._rounding_shift
        return np.zeros_like(fit.residuals) if shift is None else shift @ fit.weights

    def determines(self, column: Column) -> bool:
        """Whether the column is evidently a function of the given ones, to the digits that were written."""
        if column.levels == 1 or not self.given:
            return column.levels == 1
        if any(_follows(column.values, other.values) for other in self.given):
            return True
        scale, fit = self._best_fit(column)
        target, left = scale(column.values), np.abs(fit.residuals)
        own_rounding = scale(column.blurred(seeded(3))) - target
        rounding = np.abs(own_rounding + self._inherited_rounding(fit))
        negligible = _NEGLIGIBLE * min(spread(target), target.std())
        return bool(left.mean() <= _ROUNDING_MARGIN * rounding.mean() + negligible)

    def remainder(self, column: Column) -> ResidualFeatures:
        if column not in self._remainders:
            self._remainders[column] = self._remainder(column)
        return self._remainders[column]

    def _remainder(self, column: Column) -> ResidualFeatures:
        if not self.given:
            features = _features(column.short_tailed(column.values), column.levels)
            return ResidualFeatures(features - features.mean(axis=0), np.zeros(features.shape[1]))
        regression = self._regression
        scale, fit = self._best_fit(column)
        fit = regression.refined(scale(column.values), fit)
        features = _features(fit.residuals, column.levels)
        # The spread and the skew of a residual may still depend on what is given.
        again = [regression.refined(feature, regression.fit(feature)) for feature in features.T]
        centred = np.column_stack([each.residuals for each in again])
        rounding = np.abs(self._inherited_rounding(fit)).mean() / np.abs(fit.residuals).mean()
        uncertain_shares = (
            np.maximum(self._uncertain_share(fit), list(map(self._uncertain_share, again)))
            + rounding**2
            + self._misfit(centred)
        )
        return ResidualFeatures(centred, np.minimum(uncertain_shares, 1))

    def _uncertain_share(self, fit: Fit) -> float:
        # Along one axis, neighbours are close enough to cancel what a fit leaves unfinished.
        return max(fit.freedom / len(fit.residuals), fit.unfinished if len(self.given) > 1 else 0)

    def _misfit(self, features: Array) -> Array:
        """The share of variance that neighbours have in common: no noise, but a pattern that was missed."""
        variance = np.maximum(features.var(axis=0), LEAST_VARIANCE)
        shared = (features * features[self._nearest]).mean(axis=0) / variance
        return np.asarray(np.maximum(shared - len(features) ** -0.5, 0))

    @cached_property
    def _points(self) -> Array:
        points = self._regression.basis.points([column.values for column in self.given])
        return points + seeded(4).normal(0, _JITTER, points.shape)

    @cached_property
    def _nearest(self) -> NDArray[np.intp]:
        return np.asarray(KDTree(self._points).query(self._points, k=2, eps=_NEAR_ENOUGH)[1][:, 1])

    @cached_property
    def cells(self) -> NDArray[np.intp]:
        """Row numbers, a few to a line, of rows that are neighbours in what is given: a k-d tree's leaves."""
        points = self._points
        todo, leaves = [np.arange(len(points) - len(points) % _CELL)], []
        while todo:
            rows = todo.pop()
            if len(rows) == _CELL:
                leaves.append(rows)
                continue
            block = points[rows]
            rows = rows[np.argsort(block[:, block.var(axis=0).argmax()], kind="stable")]
            half = len(rows) // (2 * _CELL) * _CELL
            todo += [rows[:half], rows[half:]]
        return np.array(leaves)


def _features(residuals: Array, levels: int) -> Array:
    width = min(2 * np.abs(residuals).mean(), 3 * spread(residuals)) if levels > 2 else 2 * residuals.std()
    level = np.tanh(residuals / width)
    return np.column_stack([level, level**2] if levels > 2 else [level])


def _follows(values: Array, other: Array) -> bool:
    """Whether the values are a monotone function of the other's."""
    order = np.argsort(other)
    changes = np.sign(np.diff(values[order]))
    tied = np.diff(other[order]) == 0
    return not changes[tied].any() and bool((changes >= 0).all() or (changes <= 0).all())
