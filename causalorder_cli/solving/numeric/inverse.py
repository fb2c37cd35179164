"""The linear systems of Newton's method: dense for all draws at once, or sparse for one after the other."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from causalorder_cli.solving.numeric.operations import Flags, Floats, Indices
from causalorder_cli.solving.numeric.residuals import MANY_DRAWS, Residuals

DENSE_UP_TO = 120
_SINGULAR = 1e14
"""An equilibrated matrix whose inverse is larger than this is singular, or in poor units."""
_WORST_CONDITION = 1e12  # In the best of all units. It leaves four digits.
_HUGE = 1e150  # For an infinite slope: its square is still finite.
_DAMPING = 1e-9  # Of sparse least squares: weaker directions count as singular.


class Pattern(NamedTuple):
    """Where the entries of a matrix are, as `Residuals` says it of a Jacobian."""

    rows: Indices
    columns: Indices
    shape: tuple[int, int]


class Inverse:
    """Jacobians, ready to be solved with. A singular or tall one gives the least-squares solution.

    `sizes` holds the unit of each unknown.
    """

    def __init__(self, residuals: Residuals | Pattern, slopes: Floats, sizes: Floats) -> None:
        rows, columns, (height, width) = residuals.rows, residuals.columns, residuals.shape
        count = slopes.shape[1]
        self._shared = bool((slopes == slopes[:, :1]).all())
        if self._shared:
            # Linear equations with constant coefficients are factored once.
            slopes, sizes = slopes[:, :1], sizes[:, :1]
        entries = np.nan_to_num(slopes * sizes[columns], nan=0.0, posinf=_HUGE, neginf=-_HUGE)
        self._row_units = largest_by(rows, entries, height, 1.0)
        entries /= self._row_units[rows]
        column_units = largest_by(columns, entries, width, 1.0)
        entries /= column_units[columns]
        self._units = sizes / column_units
        self._dense: Floats | None = None
        self.regular: Flags
        if width <= DENSE_UP_TO and height <= 10 * DENSE_UP_TO:
            matrices = np.zeros((entries.shape[1], height, width))
            matrices[:, rows, columns] = entries.T
            self._dense, self.regular = _dense_inverses(matrices)
        else:
            signs = uneven(height)
            factored = [_sparse_solver(sparse_matrix(residuals, column), signs) for column in entries.T]
            self._solvers = [solver for solver, _ in factored]
            self.regular = np.array([regular for _, regular in factored], dtype=bool)
        self.regular = np.broadcast_to(self.regular, count)

    def times(self, right: Floats, draws: Indices | slice = slice(None)) -> Floats:
        """The solution for each column of `right`, which belong to these draws."""
        if self._shared:
            right = right / self._row_units
            solved = self._solvers[0](right) if self._dense is None else self._dense[0] @ right
            return np.asarray(solved * self._units)
        right = right / self._row_units[:, draws]
        if self._dense is not None:
            solution = np.einsum("dij,jd->id", self._dense[draws], right)
        else:
            chosen = np.arange(len(self._solvers))[draws]
            solution = np.empty((len(self._units), len(chosen)))
            for position, draw in enumerate(chosen):
                solution[:, position] = self._solvers[draw](right[:, position])
        return np.asarray(solution * self._units[:, draws])


def largest_by(groups: Indices, entries: Floats, count: int, otherwise: float) -> Floats:
    """The largest size among the entries of each group, or `otherwise` where that is zero."""
    largest = np.zeros((count, draws := entries.shape[1]))
    if draws < MANY_DRAWS:
        # `at` is five times as quick in one dimension.
        np.maximum.at(
            largest.ravel(), (groups[:, None] * draws + np.arange(draws)).ravel(), np.abs(entries).ravel()
        )
    else:
        for group, row in zip(groups, np.abs(entries), strict=True):
            np.maximum(largest[group], row, out=largest[group])
    return np.where(largest > 0, largest, otherwise)


def sparse_matrix(residuals: Residuals | Pattern, entries: Floats) -> Any:
    """The Jacobian of one draw."""
    from scipy.sparse import csc_matrix

    return csc_matrix((entries, (residuals.rows, residuals.columns)), shape=residuals.shape)


def _dense_inverses(matrices: Floats) -> tuple[Floats, Flags]:
    count, height, width = matrices.shape
    if height == width == 1:
        # Equilibrated, each is 1, -1 or 0.
        return matrices, matrices[:, 0, 0] != 0
    inverses = np.full((count, width, height), np.inf)
    if height == width:
        try:
            inverses = np.asarray(np.linalg.inv(matrices), dtype=float)
        except np.linalg.LinAlgError:
            invertible = np.linalg.slogdet(matrices)[0] != 0
            inverses[invertible] = np.linalg.inv(matrices[invertible])
    regular = np.abs(inverses).max(axis=(1, 2)) < _SINGULAR
    if len(doubtful := np.flatnonzero(~regular & np.isfinite(inverses).all(axis=(1, 2)))):
        magnifier = np.abs(inverses[doubtful]) @ np.abs(matrices[doubtful])
        regular[doubtful] = (
            _condition(lambda v: np.einsum("dij,jd->id", magnifier, v), width, len(doubtful))
            < _WORST_CONDITION
        )
    if not regular.all():
        rest = matrices[~regular]
        inverses[~regular] = pseudo = np.linalg.pinv(rest, 10 / _SINGULAR)
        if height > width:
            regular = np.einsum("dij,dji->d", pseudo, rest) > width - 0.5
    return inverses, regular


def _condition(magnify: Callable[[Floats], Floats], width: int, count: int) -> Floats:
    """The spectral radius of |inverse|*|matrix|: the condition number in the best of all units."""
    vectors = np.ones((width, count))
    for _ in range(5):
        vectors = np.abs(magnify(vectors / vectors.max(axis=0)))
    return np.asarray(vectors.max(axis=0))


def _sparse_solver(matrix: Any, signs: Floats) -> tuple[Callable[[Floats], Floats], bool]:
    from scipy.sparse import bmat, identity
    from scipy.sparse.linalg import splu

    height, width = matrix.shape
    if height == width:
        try:
            # Models have few dense blocks, so looking for them costs more than it saves.
            solve = splu(matrix, relax=1, panel_size=1).solve
            if (
                np.abs(solve(signs)).max() < _SINGULAR
                or _condition(lambda v: solve(signs * (abs(matrix) @ v)), width, 1)[0] < _WORST_CONDITION
            ):
                return solve, True
        except RuntimeError:
            pass
    # Damped least squares. The augmented form stays sparse, and does not square the condition number.
    augmented = bmat([[_DAMPING * identity(height), matrix], [matrix.T, -_DAMPING * identity(width)]], "csc")
    solve = splu(augmented).solve
    return lambda right: solve(np.concatenate([right, np.zeros((width, *right.shape[1:]))]))[height:], False


@lru_cache(maxsize=256)
def uneven(count: int, turn: int = 0) -> Floats:
    """A fixed column of numbers of size 0.5 to 1.5 and of either sign, which no model has by design."""
    spread = 2 * (np.arange(1, count + 1) ** 2 * (turn + 2) ** 0.5 * 0.6180339887 % 1) - 1
    column = np.asarray(spread + np.copysign(0.5, spread))[:, None]
    column.flags.writeable = False
    return column
