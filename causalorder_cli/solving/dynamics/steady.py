"""Which solution of a cluster is given: for a dynamic model, the one that its initial state leads to."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from causalorder_cli.solving.dynamics.fates import Fate
from causalorder_cli.solving.dynamics.motion import FINE, ROUGH, Destination, Dynamics
from causalorder_cli.solving.linear import are_linear
from causalorder_cli.solving.numeric.arrays import confined, guesses, stacked
from causalorder_cli.solving.numeric.cluster import ClusterSolver
from causalorder_cli.solving.numeric.newton import Convergence, Newton, NewtonResult
from causalorder_cli.solving.numeric.operations import Flags, Floats
from causalorder_cli.solving.numeric.small import SMALL, guess_of, hold_at, solve_small

_NEAR_ROUGH, _NEAR_FINE = 1e-2, 1e-6  # How far a run of each tolerance may end from its steady state.
_COMPARED_UNKNOWNS, _MOST_COMPARISONS = 12, 50  # The limits of the search for a cluster's other roots.


class SteadyStates:
    """Solves clusters for `count` draws. `known` holds the inputs, and may grow by what is solved.

    Unless it is `precise`, a point in a continuum of steady states is placed to 3 digits and not 6, which
    saves a second and longer run. It is a steady state all the same.
    """

    def __init__(
        self, dynamics: Dynamics, known: Mapping[str, Any], count: int, precise: bool = True
    ) -> None:
        self.dynamics, self.known, self.count = dynamics, known, count
        self.precise, self._comparisons = precise, 0
        self.unreached: list[str] = []
        """The variables with a value at which the run did not come to rest."""

    @np.errstate(all="ignore")
    def solution(
        self, equations: Sequence[int], variables: Sequence[int]
    ) -> tuple[dict[str, float], Convergence]:
        """Of one cluster in a single draw, with how the search ended."""
        system = self.dynamics.system
        names = [system.names[v] for v in variables]
        residuals = [system.residual(f) for f in equations]
        is_run = partial(self.dynamics.moves, names)
        if len(equations) == len(names) <= SMALL:
            # In a dynamic model the nearest root need not be the one that is reached.
            values = solve_small(system.model, residuals, names, self.known, is_run)
            if values and (min(values) >= 0 or not self.is_unchosen(names) or are_linear(residuals, names)):
                return dict(zip(names, values, strict=True)), Convergence.SOLVED
        solver = ClusterSolver(system, equations, variables)
        if guess := self.fitting_guess(equations, variables):
            roots = solver.solve([stacked(names, guess)], stacked(solver.residuals.inputs, self.known), False)
            if roots.outcomes[0] != Convergence.SOLVED and not is_run():
                return guess, Convergence.FLAT
        if not guess or roots.outcomes[0] != Convergence.SOLVED:
            roots = self.roots(solver)
        return dict(zip(names, roots.values[:, 0].tolist(), strict=True)), Convergence(roots.outcomes[0])

    def fitting_guess(self, equations: Sequence[int], variables: Sequence[int]) -> dict[str, float] | None:
        """The cluster's guess, if it is whole and satisfies the equations. No other is sought then."""
        system = self.dynamics.system
        guess = guess_of(system.model, (system.names[v] for v in variables), self.known)
        if len(guess) < len(variables) or not all(map(system.model.allows, guess, guess.values())):
            return None
        return guess if hold_at(map(system.residual, equations), guess, self.known) else None

    def is_unchosen(self, names: Sequence[str]) -> bool:
        """Whether neither a guess nor a run chooses among the cluster's solutions, so that we have to."""
        if len(names) > _COMPARED_UNKNOWNS or self._comparisons >= _MOST_COMPARISONS:
            return False
        model = self.dynamics.model
        return all(model.start_of(name) is None for name in names) and not self.dynamics.moves(names)

    @np.errstate(all="ignore")
    def other_solution(self, equations: Sequence[int], variables: Sequence[int]) -> dict[str, float] | None:
        """A second one, for a solved, nonlinear cluster whose first nothing chose. None proves nothing."""
        system = self.dynamics.system
        names = [system.names[v] for v in variables]
        if not self.is_unchosen(names):
            return None
        self._comparisons += 1
        solver = ClusterSolver(system, equations, variables)
        others = solver.other_roots(stacked(names, self.known), stacked(solver.residuals.inputs, self.known))
        return dict(zip(names, others[0].tolist(), strict=True)) if others else None

    def roots(self, solver: ClusterSolver) -> NewtonResult:
        """The cluster's solution in each draw. A run is made only if it can have several."""
        inputs = stacked(solver.residuals.inputs, self.known, self.count)
        guess = guesses(self.dynamics.model, solver.names, self.known, self.count)
        if solver.is_linear:
            roots = solver.solve([guess], inputs)
            if not ((roots.outcomes == Convergence.FLAT).any() and self.dynamics.moves(solver.names)):
                return roots
        elif not self.dynamics.moves(solver.names):
            roots = solver.solve([guess], inputs)
            if (roots.values < 0).any() and self.is_unchosen(solver.names):
                self._comparisons += 1
                solver.prefer_nonnegative(roots, inputs)
            return roots
        roots, reached = self._reached(solver, guess, inputs)
        if len(failed := np.flatnonzero(roots.outcomes == Convergence.FAILED)):
            again = solver.solve([guess[:, failed]], inputs[:, failed])
            roots.values[:, failed], roots.outcomes[failed] = again
        if ((roots.outcomes == Convergence.SOLVED) & ~reached).any():
            self.unreached += solver.names
        return roots

    def fate(self, name: str) -> Fate:
        """What becomes of the variable's dynamic cluster in the first draw."""
        return Fate(self._rough.fates[name][0]) if self.dynamics.cluster_of(name) else Fate.UNKNOWN

    def is_still(self, name: str) -> bool:
        """Whether a state settles in the first draw, although its dynamic cluster diverges."""
        return self.fate(name) is Fate.DIVERGES and bool(self._rough.still[name][0])

    def resting_point(self, names: Sequence[str]) -> dict[str, float] | None:
        """Where these variables come to rest in the first draw, with what died out at exactly 0.

        A state without a `guess` starts at 1. None unless they all rest.
        """
        if any(self.fate(name) != Fate.RESTS for name in names):
            return None
        run = self._fine if names and self._fine.rested(names)[0] else self._rough
        return {name: float(run.centre[name][0]) for name in names}

    def rests_away_from(self, values: Mapping[str, float]) -> bool:
        """Whether the first draw comes to rest elsewhere, from a state that the model gives."""
        if any(self.fate(name) != Fate.RESTS for name in values) or not self._rough.settled(values)[0]:
            return False
        ours, end = (stacked(list(values), each, self.count) for each in (values, self._rough.centre))
        return not _agree(end, ours, _NEAR_ROUGH)[0]

    @cached_property
    def _rough(self) -> Destination:
        return self.dynamics.run(self.known, self.count, ROUGH)

    @cached_property
    def _fine(self) -> Destination:
        return self.dynamics.run(self.known, self.count, FINE, self._rough) if self.precise else self._rough

    def _reached(self, solver: ClusterSolver, guess: Floats, inputs: Floats) -> tuple[NewtonResult, Flags]:
        run, settled = self._rough, self._rough.settled(solver.names)
        centre, last = (stacked(solver.names, values, self.count) for values in (run.centre, run.last))
        starts = [np.where(np.isfinite(values), values, guess) for values in (centre, last)]
        roots = solver.solve(starts, inputs, widely=False)
        if (failed := roots.outcomes == Convergence.FAILED).any():
            # Within an oscillation, Newton's steps overshoot to negative amounts unless they are held back.
            is_amount = np.isin(solver.names, list(self.dynamics.states)) & (starts[0] > 0).all(axis=1)
            start = Newton(solver.residuals, is_amount).solve(starts[0][:, failed], inputs[:, failed]).values
            roots.values[:, failed], roots.outcomes[failed] = solver.solve([start], inputs[:, failed], False)
        there = (roots.outcomes == Convergence.SOLVED) & _agree(roots.values, centre, _NEAR_ROUGH)
        if (settled & ~there).any():
            values, found = self._among_many(solver, inputs)
            chosen = found & settled & ~there
            roots.values[:, chosen], roots.outcomes[chosen] = values[:, chosen], Convergence.SOLVED
            there |= chosen
        return roots, there & run.rested(solver.names)

    def _among_many(self, solver: ClusterSolver, inputs: Floats) -> tuple[Floats, Flags]:
        """Where steady states form a continuum, only a precise run tells which one is reached."""
        run = self._fine
        parents = [name for name in solver.residuals.inputs if name in run.last]
        ours, theirs = (stacked(parents, values, self.count) for values in (self.known, run.centre))
        centre = stacked(solver.names, run.centre, self.count)
        values, held = solver.newton.refine_rest(centre, inputs)
        for name, row in zip(solver.names, values, strict=True):
            # What dies out ends at 0, positive or not. Any other value keeps to the bounds.
            held &= (row == 0) | np.isfinite(confined(self.dynamics.model, name, row))
        same = _agree(np.concatenate([values, ours]), np.concatenate([centre, theirs]), _NEAR_FINE)
        return values, held & same & run.settled(solver.names)


def _agree(ours: Floats, theirs: Floats, tolerance: float) -> Flags:
    allowed = tolerance * (np.abs(ours) + np.abs(ours).max(axis=0) / 1e3)
    return np.asarray((np.abs(ours - theirs) <= allowed).all(axis=0))
