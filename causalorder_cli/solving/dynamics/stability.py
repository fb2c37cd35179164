"""The characteristic roots of a dynamic cluster at an equilibrium, counted as Blanchard and Kahn (1980) do.

Linearised, the equations are P(z) x = 0, where z stands for a derivative or for a step ahead. The roots
of det P are the eigenvalues of a companion matrix. No fixed margin suits both a stiff model and a slow
one, so a root is off the boundary only if it stays there when the numbers move by their rounding errors.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from causalorder_cli.expressions.printer import show_timed
from causalorder_cli.expressions.tree import (
    STEADY_STATE,
    Apply,
    Expr,
    Leaf,
    Timed,
    add,
    fold,
    map_leaves,
    negate,
    subtract,
    walk,
)
from causalorder_cli.model.model import Model
from causalorder_cli.model.system import System
from causalorder_cli.model.views import EXPECTATION, assigned_states, at_equilibrium
from causalorder_cli.solving.numeric.arrays import stacked
from causalorder_cli.solving.numeric.inverse import Inverse, Pattern, uneven
from causalorder_cli.solving.numeric.operations import Floats
from causalorder_cli.solving.numeric.residuals import Residuals

LARGEST = 4000
"""The limit on a cluster's variables, and on its states: its lags, leads and derivatives."""
_NUDGE = 1e-12  # The relative error of an equilibrium and of the slopes there, with room to spare.
_SIDES = _NUDGE * np.array([0.0, 1.0, -1.0])
_RANK = 1e-11  # A smaller singular value of part of an orthonormal basis is rounding.
_SAFETY = 10  # A root is off the boundary if it lies this many times as far from it as a nudge moves it.
_UNIT_CIRCLE = 1e-6  # The margin of Dynare's `qz_criterium`, which calibrations rely on.
_RESOLVED = 1e-14  # The error of an eigenvalue, as a share of the largest.
_PLAIN = 1e-3  # No nudge moves a root this far, in the same measure, unless it is a fivefold one.
_INFINITE = 1e-5  # An infinite root of a constraint of index three shows as about this, in 1/z.
_SHIFTS = (-1.0731, 0.9137)  # Two points that are no root of any model by design.
_STEADY = "steady "


class CharacteristicRoots(NamedTuple):
    """With lags or leads, a root at infinity is explosive, as it is in Dynare."""

    explosive: int
    """Those with a positive real part, or outside the unit circle."""
    marginal: int
    """Those on the boundary, as far as can be told. A conservation law gives one."""
    needed: int
    """How many must be explosive for one stable solution: one for each period of each variable's lead."""


def characteristic_roots(
    dynamic: System, equations: Sequence[int], variables: Sequence[int], values: Mapping[str, float]
) -> CharacteristicRoots | None:
    """For a cluster of the dynamic view, with its parents held at the equilibrium `values`.

    None if there is no finite Jacobian, det P is 0 for all z, lags mix with derivatives, or past `LARGEST`.
    """
    residuals = [dynamic.residual(f) for f in equations]
    return CompanionForm(dynamic.written, residuals, [dynamic.names[v] for v in variables]).roots(values)


def fails_rank_condition(dynamic: System, values: Mapping[str, float]) -> bool:
    """For a whole model with the right count of roots: whether some states lie on no stable path."""
    residuals = [dynamic.residual(f) for f in range(len(dynamic.equations))]
    return CompanionForm(dynamic.written, residuals, dynamic.endogenous).fails_rank_condition(values)


class CompanionForm:
    """The companion form: each equation, and for each state that z times it is the next power of z."""

    def __init__(self, model: Model, residuals: Sequence[Expr], names: Sequence[str]) -> None:
        uses = {name: {Timed(name)} for name in names}

        def leaf(node: Leaf) -> Expr:
            if not isinstance(node, Timed):
                return node
            if node.name in uses:
                uses[node.name].add(node)
                return node
            return at_equilibrium(node)

        expressions = [map_leaves(_foreseen(residual, model), leaf) for residual in residuals]
        timed = [use for own in uses.values() for use in own]
        self.discrete = any(use.shift for use in timed)
        leads = {name: lead for name, own in uses.items() if (lead := max(use.shift for use in own))}
        assigned = assigned_states(model) if leads else ()
        self.needed = sum(lead for name, lead in leads.items() if name not in assigned)
        spans = {name: [use.shift + use.order for use in own] for name, own in uses.items()}
        self.count = sum(max(powers) - min(powers) for powers in spans.values())
        self._residuals: Residuals | None = None
        mixed = self.discrete and any(use.order for use in timed)
        if mixed or len(residuals) != len(names) or max(len(names), self.count) > LARGEST:
            return

        def at(name: str, power: int) -> Timed:
            return Timed(name, power) if self.discrete else Timed(name, 0, power)

        states = [(name, p) for name, powers in spans.items() for p in range(min(powers), max(powers))]
        columns = [*states, *((name, max(powers)) for name, powers in spans.items())]
        position = {column: n for n, column in enumerate(columns)}
        self._given = [n for n, (name, power) in enumerate(states) if power < 0 or name in assigned]
        """The states that cannot jump."""
        self._next = np.array([position[name, power + 1] for name, power in states], dtype=np.intp)
        self._columns = [at(*column) for column in columns]
        self._residuals = Residuals(expressions, list(map(show_timed, self._columns)))

    def _slopes(self, residuals: Residuals, values: Mapping[str, Any]) -> Floats:
        """At the equilibrium, and nudged to either side of it."""
        point = stacked([column.name for column in self._columns], values)
        point[[column.order > 0 for column in self._columns]] = 0.0
        inputs = stacked([name.removeprefix(_STEADY) for name in residuals.inputs], values)
        # The lags of a variable are nudged alike, so that they are still equal.
        names = {name: n for n, name in enumerate(dict.fromkeys(column.name for column in self._columns))}
        spread = uneven(len(names))[[names[column.name] for column in self._columns]]
        return residuals.at(
            point * (1 + _SIDES * spread), inputs * (1 + _SIDES * uneven(len(inputs), 1))
        ).slopes

    @np.errstate(all="ignore")
    def fails_rank_condition(self, values: Mapping[str, Any]) -> bool:
        """The stable roots' subspace must cover the given states. False where that cannot be told."""
        from scipy.linalg import matrix_balance, schur

        if self._residuals is None or not self._given or not values.keys() >= {c.name for c in self._columns}:
            return False
        slopes = self._slopes(self._residuals, values)[:, :1]
        if not np.isfinite(slopes).all() or (shifted := self._shifted_inverse(slopes)) is None:
            return False
        shift, inverse = shifted
        _, basis, stable = schur(
            matrix_balance(inverse, permute=False)[0].astype(complex),
            sort=lambda near: abs(1 + shift * near) < (1 + _UNIT_CIRCLE) * abs(near),
        )
        if stable != len(self._given):
            return False
        return bool(np.linalg.svd(basis[self._given, :stable], compute_uv=False).min() < _RANK)

    @np.errstate(all="ignore")
    def roots(self, values: Mapping[str, Any]) -> CharacteristicRoots | None:
        """The count at one equilibrium."""
        if self._residuals is None:
            return None
        slopes = self._slopes(self._residuals, values)
        if not np.isfinite(slopes).all():
            return None
        if not self.count:
            return CharacteristicRoots(0, 0, 0)
        # A kink right at the equilibrium is no rounding error.
        slopes = np.where(
            np.abs(slopes - slopes[:, :1]) > _PLAIN * np.abs(slopes).max(), slopes[:, :1], slopes
        )
        slopes = slopes * (1 + _SIDES * uneven(len(slopes), 2))
        if (first := self._growth(slopes[:, :1])) is None:
            return None
        growth, margin = first
        if (np.abs(growth) < margin * _PLAIN / _RESOLVED).any() or self.count == 1:
            for side in (1, 2):
                if (other := self._growth(slopes[:, side : side + 1])) is None or len(other[0]) != len(
                    growth
                ):
                    return None
                margin = np.maximum(margin, _SAFETY * np.abs(other[0] - growth))
        if self.discrete:
            margin = np.maximum(margin, _UNIT_CIRCLE)
        return CharacteristicRoots(
            int((growth > margin).sum()), int((np.abs(growth) <= margin).sum()), self.needed
        )

    def _growth(self, slopes: Floats) -> tuple[Floats, Any] | None:
        """How far each root lies beyond the boundary, in rising order, and the error of the eigenvalues."""
        assert self._residuals
        rows, columns, count = self._residuals.rows, self._residuals.columns, self.count
        height, width = self._residuals.shape
        if not self.discrete or width == 2:
            # Where the equations give the highest powers, the companion matrix is explicit.
            top, lower = columns >= count, np.zeros((height, count))
            lower[rows[~top], columns[~top]] = -slopes[~top, 0]
            highest = _solved(Pattern(rows[top], columns[top] - count, (height, height)), slopes[top], lower)
            if highest is not None:
                roots = _eigenvalues(np.vstack([np.eye(count), highest])[self._next])
                if self.discrete:
                    return _beyond_circle(np.abs(roots), 1.0), _RESOLVED
                return np.sort(roots.real), _RESOLVED * np.abs(roots).max()
        if (shifted := self._shifted_inverse(slopes)) is None:
            return None
        shift, near = shifted[0], _eigenvalues(shifted[1])
        if self.discrete:
            return _beyond_circle(np.abs(1 + shift * near), np.abs(near)), _RESOLVED
        roots = shift + 1 / near[np.abs(near) > _INFINITE]
        return np.sort(roots.real), _RESOLVED * np.abs(roots).max(initial=1.0) ** 2

    def _shifted_inverse(self, slopes: Floats) -> tuple[float, Floats] | None:
        """A shift, and a matrix on the states whose eigenvalues are 1/(z - shift) for the roots z."""
        assert self._residuals
        rows, columns, count = self._residuals.rows, self._residuals.columns, self.count
        states, width = np.arange(count), self._residuals.shape[1]
        pattern = Pattern(
            np.r_[states, states, rows + count], np.r_[self._next, states, columns], (width, width)
        )
        for shift in _SHIFTS:
            entries = np.r_[np.ones(count), np.full(count, -shift), slopes[:, 0]][:, None]
            if (inverse := _solved(pattern, entries, np.eye(width, count))) is not None:
                return shift, inverse[:count]
        return None


def _solved(pattern: Pattern, entries: Floats, right: Floats) -> Floats | None:
    if pattern.shape == (1, 1):
        return right / entries if entries.any() else None
    inverse = Inverse(pattern, entries, np.ones((pattern.shape[1], 1))) if len(entries) else None
    solution = inverse.times(right) if inverse and inverse.regular[0] else None
    return solution if solution is not None and np.isfinite(solution).all() else None


def _eigenvalues(matrix: Floats) -> Any:
    return matrix[0] if len(matrix) == 1 else np.linalg.eigvals(matrix)


def _beyond_circle(top: Floats, bottom: Any) -> Floats:
    """For |z| = top/bottom: about |z| - 1 near the circle, and finite at infinity."""
    return np.sort(2 * (top - bottom) / (top + bottom))


def _foreseen(residual: Expr, model: Model) -> Expr:
    """With each steady state as a constant, and each expectation as what it is about."""

    def steady(leaf: Leaf) -> Expr:
        return _STEADY + leaf.removeprefix(_STEADY) if isinstance(leaf, str) else leaf

    def branch(op: str, args: list[Expr]) -> Expr:
        if op == STEADY_STATE:
            return map_leaves(at_equilibrium(args[0]), steady)
        return _without_expectations(args, model) if op == "+" else Apply(op, tuple(args))

    return fold(residual, lambda leaf: leaf, branch)


def _without_expectations(terms: list[Expr], model: Model) -> Expr:
    """`e + expectation(h, e) - expectation(h, e(-1))` is about `e`, h periods on if `e` is in the past."""

    def is_variable(node: Expr) -> bool:
        return isinstance(node, Timed) or (node in model.names and node not in model.parameters)

    for call in [term for term in terms if isinstance(term, Apply) and term.op == EXPECTATION]:
        twin = next((term for term in terms if at_equilibrium(term) == negate(at_equilibrium(call))), None)
        if twin is None or len(call.args) != 2 or not isinstance(horizon := call.args[0], Fraction):
            continue
        terms = [term for term in terms if term is not call and term is not twin]
        known = call.args[1]
        if all(isinstance(node, Timed) and node.shift < 0 for node in walk(known) if is_variable(node)):
            terms.append(subtract(_later(known, int(horizon)), known))
    return add(*terms)


def _later(past: Expr, by: int) -> Expr:
    return map_leaves(
        past, lambda leaf: leaf._replace(shift=leaf.shift + by) if isinstance(leaf, Timed) else leaf
    )
