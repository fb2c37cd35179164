"""Bringing a start to the conserved totals that a solution must have."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from causalorder_cli.expressions.tree import Expr
from causalorder_cli.solving.numeric.arrays import stacked
from causalorder_cli.solving.numeric.operations import Flags, Floats
from causalorder_cli.solving.numeric.residuals import Residuals

_PROJECTIONS = 30  # Each shrinks a state at most tenfold, and few are needed once the totals are near.
_EXACT = 1e-9  # As a share of a total's terms.


class Totals:
    """The conservation `laws`, which are linear in `names`. Points have a row for each name."""

    def __init__(self, laws: Sequence[Expr], names: Sequence[str], values: Mapping[str, Any]) -> None:
        self._coefficients = np.zeros((len(laws), len(names)))
        if laws:
            residuals = Residuals(laws, names)
            slopes = residuals.at(np.ones((len(names), 1)), stacked(residuals.inputs, values)).slopes
            self._coefficients[residuals.rows, residuals.columns] = np.nan_to_num(slopes[:, 0])

    def restored(self, points: Floats, like: Floats, signed: Flags, give: Floats | float = 1.0) -> Floats:
        """The nearest points, in relative terms, with the totals of `like`.

        Only `signed` names may turn negative. One with less `give` moves less.
        """
        laws = self._coefficients
        points = np.where(laws.T.any(axis=1, keepdims=True) & ~signed, np.abs(points), points)
        for _ in range(_PROJECTIONS):
            excess, weighted = laws @ (points - like), laws * np.abs((give * points).T[:, None])
            if (np.abs(excess) <= _EXACT * np.abs(laws) @ np.abs(points)).all():
                break
            square = weighted @ laws.T
            square += np.eye(len(laws)) * (_EXACT * square + np.finfo(float).tiny)
            moved = points - (np.linalg.solve(square, excess.T[:, :, None]) * weighted).sum(axis=1).T
            points = np.where(signed | (points < 0), moved, np.maximum(moved, points / 10))
        return points
