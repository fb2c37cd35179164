"""The search for a solution of one cluster, from the given start and then from others."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from causalorder_cli.expressions.floats import to_float
from causalorder_cli.model.system import System
from causalorder_cli.solving.clock import Clock, OutOfTime
from causalorder_cli.solving.linear import are_linear
from causalorder_cli.solving.numeric.arrays import confined, guesses, stacked
from causalorder_cli.solving.numeric.inverse import DENSE_UP_TO, uneven
from causalorder_cli.solving.numeric.newton import CLOCK_STEPS, Convergence, Newton, NewtonResult
from causalorder_cli.solving.numeric.operations import Floats, Indices
from causalorder_cli.solving.numeric.residuals import Residuals
from causalorder_cli.solving.numeric.small import SMALL

_MAGNITUDES = (1e-1, 1e1, 1e-3, 1e3, 1e-6, 1e6, 1e-12, 1e12)
_JUST_POSITIVE = 1e-100  # A start that no constant is lost beside.
_DESCENDED_UNKNOWNS, _DESCENTS = 200, 200  # Each step of a descent factorises a dense matrix.
_REFUSED = 1e30  # The error outside the domain, so that a descent takes no step there.
_PROBED = 4  # So many draws at most are searched for a second solution.
_APART, _NOISE = 1e-4, 1e-12  # Two roots differ by these shares of a value and of the largest value.


class ClusterSolver:
    """Starts, inputs and roots have a column for each draw."""

    def __init__(
        self,
        system: System,
        equations: Sequence[int],
        variables: Sequence[int],
        clock: Clock | None = None,
    ) -> None:
        self.names = [system.names[v] for v in variables]
        self._expressions = [system.residual(f) for f in equations]
        self.residuals = Residuals(self._expressions, self.names)
        positive = np.array([name in system.model.positive for name in self.names], dtype=bool)
        self._model = system.model
        self._bounded = [(row, name) for row, name in enumerate(self.names) if name in system.model.bounds]
        self.newton = Newton(self.residuals, positive, clock)

    def solve(self, starts: Sequence[Floats], inputs: Floats, widely: bool = True) -> NewtonResult:
        """For each draw the first solution that is found. NaN in a start stands for no preference."""
        count = inputs.shape[1]
        if not self.names:
            held = self.residuals.at(np.empty((0, count)), inputs).error <= self.newton.tolerance
            outcomes = np.where(held, Convergence.SOLVED, Convergence.FAILED)
            return NewtonResult(np.empty((0, count)), outcomes.astype(np.int8))
        best = NewtonResult(np.full((len(self.names), count), np.nan), np.zeros(count, dtype=np.int8))
        pending = np.flatnonzero(np.isfinite(inputs).all(axis=0))
        for start in starts:
            start = np.broadcast_to(self.inside(start), best.values.shape)
            pending = self._attempt([start], pending, inputs, best)
        if widely and len(pending):
            self._search(np.broadcast_to(starts[-1], best.values.shape), pending, inputs, best)
        return best

    def _search(self, guess: Floats, pending: Indices, inputs: Floats, best: NewtonResult) -> None:
        """Go on from a `guess` that has failed in the `pending` draws."""
        if self.is_linear:
            # One start is as good as another, unless it drowns their constants.
            origin = np.where(self.newton.positive, _JUST_POSITIVE, 0.0)
            self._attempt([np.broadcast_to(origin, guess.shape)], pending, inputs, best)
            return
        start = self.inside(guess)
        # A variable without a guess may be a logarithm or a deviation. Dynare starts it at 0.
        at_zero = [self.inside(np.nan_to_num(guess))] if np.isnan(guess).any() else []
        others = [*self.other_starts(start), *at_zero]
        # Many starts cost a small cluster less than the import of SciPy does.
        if is_small := len(self.names) <= SMALL:
            pending = self._attempt_each(others, pending, inputs, best)
        for each in [start, *at_zero]:
            if len(pending) and 1 < len(self.names) <= _DESCENDED_UNKNOWNS:
                lowest = self._descended(each[:, pending[0]], inputs[:, pending[:1]])
                pending = self._attempt([np.broadcast_to(lowest, guess.shape)], pending, inputs, best)
        if not is_small:
            self._attempt_each(others, pending, inputs, best)

    def _attempt_each(
        self, starts: list[Floats], draws: Indices, inputs: Floats, best: NewtonResult
    ) -> Indices:
        """As `_attempt`, but a start that helps none of a few draws is not tried on them all."""
        if len(draws) <= self._few:
            return self._attempt(starts, draws, inputs, best)
        for start in starts:
            few, rest = draws[: max(self._few, 1)], draws[max(self._few, 1) :]
            left = self._attempt([start], few, inputs, best)
            if len(left) < len(few):
                rest = self._attempt([start], rest, inputs, best)
            draws = np.concatenate([rest, left])
        return draws

    def _descended(self, start: Floats, inputs: Floats) -> Floats:
        """A start for Newton's method: where Levenberg and Marquardt's brings the residuals of one draw.

        Its steps are bounded, so from a poor guess it finds steady states that Newton's leap past.
        """
        from scipy.optimize import leastsq

        residuals, positive = self.residuals, self.newton.positive[:, 0]
        scale = residuals.at(start[:, None], inputs).scale[:, 0]
        scale = np.where(np.isfinite(scale) & (scale > 0), scale, 1.0)

        def errors(x: Floats) -> Floats:
            if self.newton.clock:
                self.newton.clock.check(CLOCK_STEPS + residuals.size)
            found = residuals.values(x[:, None], inputs)[:, 0] / scale
            return np.where((np.abs(found) < _REFUSED) & (x[positive] > 0).all(), found, _REFUSED)

        def jacobian(x: Floats) -> Floats:
            matrix = np.zeros(residuals.shape)
            matrix[residuals.rows, residuals.columns] = residuals.at(x[:, None], inputs).slopes[:, 0]
            return np.asarray(np.nan_to_num(matrix, posinf=0, neginf=0) / scale[:, None])

        units = 1 / np.maximum(np.abs(start), 1)
        end, *_ = leastsq(
            errors, start, (), jacobian, full_output=True, maxfev=_DESCENTS, factor=1, diag=units
        )
        return self.inside(end[:, None])

    def prefer_nonnegative(self, roots: NewtonResult, inputs: Floats) -> None:
        """In the draws whose root has a negative value, put one that has none, where it is found."""
        draws = np.flatnonzero((roots.outcomes == Convergence.SOLVED) & (roots.values < 0).any(axis=0))
        if not len(draws):
            return
        others = self.other_roots(roots.values[:, draws[:1]], inputs[:, draws[:1]])
        if (start := next((x for x in others if (x >= 0).all()), None)) is not None:
            found = self.solve([start[:, None]], inputs[:, draws], widely=False)
            better = (found.outcomes == Convergence.SOLVED) & (found.values >= 0).all(axis=0)
            roots.values[:, draws[better]] = found.values[:, better]

    @np.errstate(all="ignore")
    def solutions(self, known: Mapping[str, float], several: bool = False) -> list[dict[str, float]]:
        """The one that a search from `guess` finds, if any, and with `several` those of other starts."""
        inputs = stacked(self.residuals.inputs, known)
        first = self.solve([guesses(self._model, self.names, known)], inputs)
        points = [first.values[:, 0]] if first.outcomes[0] != Convergence.FAILED else []
        if points and several:
            with suppress(OutOfTime):
                points += self.other_roots(first.values, inputs)
        return [dict(zip(self.names, x.tolist(), strict=True)) for x in points]

    def _roots_from(self, starts: Floats, inputs: Floats) -> NewtonResult:
        """A root outside the assumed bounds is none."""
        found = self.newton.solve(self._within_bounds(starts), inputs)
        for row, name in self._bounded:
            found.values[row] = confined(self._model, name, found.values[row])
            found.outcomes[np.isnan(found.values[row])] = Convergence.FAILED
        return found

    def _within_bounds(self, starts: Floats) -> Floats:
        """Starts outside the bounds are folded into them, so that they stay unlike each other."""
        starts = starts.copy() if self._bounded else starts
        for row, name in self._bounded:
            bounds, x = self._model.bounds_of(name), starts[row]
            lo, hi = (np.nan if end is None else to_float(end) for end in (bounds.lower, bounds.upper))
            size = np.abs(x) + (x == 0)
            between = lo + (hi - lo) / (1 + size)
            folded = hi - size if np.isnan(lo) else lo + size if np.isnan(hi) else between
            starts[row] = np.where(np.isnan(confined(self._model, name, x)), folded, x)
        return starts

    @property
    def _few(self) -> int:
        """So many draws cost little more than one does."""
        return 2000 // self.residuals.size

    def _attempt(self, starts: list[Floats], draws: Indices, inputs: Floats, best: NewtonResult) -> Indices:
        """Try all these starts at once, and note the first success. Gives the draws that had none."""
        if not len(draws):
            return draws
        points = np.hstack([start[:, draws] for start in starts])
        found = self._roots_from(points, np.tile(inputs[:, draws], len(starts)))
        first = (found.outcomes.reshape(len(starts), -1) > 0).argmax(axis=0)
        chosen = first * len(draws) + np.arange(len(draws))
        held = found.outcomes[chosen] > 0
        best.values[:, draws[held]] = found.values[:, chosen[held]]
        best.outcomes[draws] = found.outcomes[chosen]
        return np.asarray(draws[~held])

    def has_other_roots(self, roots: NewtonResult, inputs: Floats) -> bool:
        """Whether other starts lead one of the first few draws to another root without negative amounts."""
        draws = np.flatnonzero(roots.outcomes == Convergence.SOLVED)[: max(self._few // 8, 1)]
        amounts = [name in self._model.amounts for name in self.names]
        others = (self.other_roots(roots.values[:, [draw]], inputs[:, [draw]]) for draw in draws[:_PROBED])
        return any((x[amounts] >= -_NOISE * np.abs(x).max()).all() for found in others for x in found)

    def other_roots(self, root: Floats, inputs: Floats) -> list[Floats]:
        """For one draw: the isolated solutions that other starts lead to, each once."""
        starts = np.hstack(list(self.other_starts(root))[1:])
        found = self._roots_from(starts, np.tile(inputs, starts.shape[1]))
        seen = [root[:, 0]]
        for x in found.values.T[found.outcomes == Convergence.SOLVED]:
            if all((np.abs(x - y) > _APART * np.abs(y) + _NOISE * np.abs(y).max()).any() for y in seen):
                seen.append(x)
        return seen[1:]

    @cached_property
    def is_linear(self) -> bool:
        return are_linear(self._expressions, self.names)

    def inside(self, start: Floats) -> Floats:
        """A start within the domain."""
        return np.where(np.isfinite(start) & ((start > 0) | ~self.newton.positive), start, 1.0)

    def other_starts(self, start: Floats) -> Iterator[Floats]:
        """Points near the start, of the other sign, and of other magnitudes."""
        count, positive = len(start), self.newton.positive
        base = np.where(start == 0, 1.0, start)
        yield base * (1 + uneven(count) / 10)
        yield np.abs(base) * (0.5 + uneven(count, 1) / 10)
        yield np.where(positive, 3, -1) * base * (1 + uneven(count, 2) / 10)
        for turn, magnitude in enumerate(_MAGNITUDES if count <= DENSE_UP_TO else _MAGNITUDES[:2]):
            spread = magnitude * np.abs(base) * 2 ** uneven(count, turn + 3)
            yield spread
            if not positive.all():
                yield np.where(positive, 1, -np.sign(uneven(count, turn) if count > 1 else 1)) * spread
