"""A flexible regression on a few columns: ridge, on polynomials, splines and Gaussian bumps."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from causalorder_cli.statistics.scales import Array, Column, seeded, spread

_PENALTIES = 10.0 ** np.arange(-11, 2.1, 0.5)  # From an exact fit to none.
# These bound the size of the basis, whose decomposition costs its square.
_MOST_BUMPS, _BUMPS_ON_A_LINE, _MOST_FOR_PRODUCTS = 240, 30, 10
_MOST_KNOTS, _KNOTS_ON_AN_AXIS = 200, 60
# Squared widths. In many dimensions a narrow bump would cover its own centre alone.
_WIDTHS, _BROAD_WIDTHS, _MANY_DIMENSIONS = (2.0, 0.5, 0.12), (2.0, 2.0, 0.5), 4
_BUMP_WEIGHT, _PRODUCT_WEIGHT = 6, 0.2  # Against a linear term: what is simple is fitted first.
_LEAST_SIZE = 1e-12  # The square of a column of two levels may be constant.
_RANK_NOISE = 1e-13  # An eigenvalue below this share of the largest is rounding.
_LEAST_SLACK = 1e-9  # A row that fits itself alone would divide by zero.
_ROWS_FOR_SLOPES = 300  # Enough for one direction.
_FEW_PARAMETERS = 30  # A fit this small counts as finished.


class Fit(NamedTuple):
    residuals: Array
    """Each row's, from the fit to all other rows."""
    weights: Array
    freedom: float
    """The effective number of fitted parameters."""
    unfinished: float
    """The share of the error that the second half of many parameters removed: more would remove more."""


class Regressors:
    """Functions of the given columns. The size of each is its weight: a large one is penalised less."""

    def __init__(self, given: Sequence[Column]) -> None:
        self.given = given
        rows, values = len(given[0].values), [column.values for column in given]
        points = self.points(values)
        knots = min(round(rows**0.5 / len(given) ** 0.5), _MOST_KNOTS // len(given) + 1, _KNOTS_ON_AN_AXIS)
        self.knots = [np.unique(np.quantile(axis, np.linspace(0, 1, max(knots, 3)))) for axis in points.T]
        distinct = np.unique(points, axis=0)
        count = min(_MOST_BUMPS if len(given) > 1 else _BUMPS_ON_A_LINE, rows // 2)
        self.centres = seeded(1).permutation(distinct)[:count]
        self.sizes = [np.maximum(block.std(axis=0), _LEAST_SIZE) for block in self._polynomials(values)]

    def points(self, values: Sequence[Array]) -> Array:
        return np.column_stack([column.short_tailed(v) for column, v in zip(self.given, values, strict=True)])

    def _polynomials(self, values: Sequence[Array]) -> tuple[Array, Array]:
        """The linear terms and the products. Equations are often of these, and then fitted exactly."""
        pairs = list(zip(self.given, values, strict=True))
        plain = [column.linear(v) for column, v in pairs]
        products = [a * b for a, b in combinations_with_replacement(plain[:_MOST_FOR_PRODUCTS], 2)]
        linear = [scale(v) for column, v in pairs for scale in column.scales]
        return np.column_stack(linear), np.column_stack(products)

    def __call__(self, values: Sequence[Array]) -> Array:
        points = self.points(values)
        linear, products = self._polynomials(values)
        ramps = [
            np.clip((axis[:, None] - knots[:-1]) / np.diff(knots), 0, 1) / len(knots)
            for axis, knots in zip(points.T, self.knots, strict=True)
        ]
        distances = cdist(points, self.centres, "sqeuclidean") / len(self.given)
        widths = np.resize(
            _WIDTHS if len(self.given) < _MANY_DIMENSIONS else _BROAD_WIDTHS, len(self.centres)
        )
        bumps = np.exp(-distances / widths) * _BUMP_WEIGHT / len(self.centres) ** 0.5
        return np.hstack([linear / self.sizes[0], products / self.sizes[1] * _PRODUCT_WEIGHT, *ramps, bumps])


class Regression:
    """One decomposition serves every target and every penalty, and gives leave-one-out residuals."""

    def __init__(self, given: Sequence[Column]) -> None:
        self.basis = Regressors(given)
        design = self.basis([column.values for column in given])
        self._means = design.mean(axis=0)
        design -= self._means
        rows = len(design)
        variances, axes = np.linalg.eigh(design.T @ design / rows)
        kept = variances > variances[-1] * _RANK_NOISE
        self._rotation = axes[:, kept] / np.sqrt(variances[kept] * rows)
        self._components = design @ self._rotation
        self._shrinkage = variances[kept, None] / (variances[kept, None] + _PENALTIES)
        self._slack = np.maximum(1 - 1 / rows - self._components**2 @ self._shrinkage, _LEAST_SLACK)

    def fit(self, target: Array) -> Fit:
        centred = target - target.mean()
        weights = self._shrinkage * (centred @ self._components)[:, None]
        residuals = (centred[:, None] - self._components @ weights) / self._slack
        # By absolute size, or one far row would choose the penalty for all.
        errors = np.abs(residuals).mean(axis=0)
        freedoms = self._shrinkage.sum(axis=0)
        best = errors.argmin()
        simpler = errors[freedoms <= max(freedoms[best] / 2, _FEW_PARAMETERS)].min()
        unfinished = 1 - (errors[best] / simpler) ** 2 if simpler else 0.0
        return Fit(residuals[:, best].copy(), weights[:, best], float(freedoms[best]), float(unfinished))

    def change_at(self, values: Sequence[Array]) -> Array:
        """Times a fit's weights: how its predictions change if the first rows hold these given values."""
        moved = (self.basis(values) - self._means) @ self._rotation
        return np.asarray(moved - self._components[: len(moved)])

    @cached_property
    def _slopes(self) -> Array:
        given = self.basis.given
        values = [column.values[:_ROWS_FOR_SLOPES] for column in given]

        def moved(axis: int, by: float) -> Array:
            return self.change_at([v + by if k == axis else v for k, v in enumerate(values)])

        steps = (spread(column.values) / 4 for column in given)
        return np.array([moved(axis, step) - moved(axis, -step) for axis, step in enumerate(steps)])

    def refined(self, target: Array, fit: Fit) -> Fit:
        """A curve along the direction in which the fit changes most, and then this regression on the rest.

        In several dimensions no fixed basis follows a bent function of a sum, such as a saturation.
        """
        given = self.basis.given
        if len(given) == 1:
            return fit
        direction = np.linalg.svd(self._slopes @ fit.weights, full_matrices=False)[0][:, 0]
        index = Column(np.column_stack([column.linear(column.values) for column in given]) @ direction)
        if index.levels == 1:
            return fit
        curve = Regression([index]).fit(target)
        rest = self.fit(curve.residuals)
        if np.abs(rest.residuals).mean() >= np.abs(fit.residuals).mean():
            return fit
        unfinished = max(fit.unfinished, curve.unfinished, rest.unfinished)
        return Fit(rest.residuals, fit.weights, curve.freedom + rest.freedom, unfinished)
