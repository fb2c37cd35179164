"""Which solution of a cluster is given: for a dynamic model, the one that its initial state leads to."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from causalorder_cli.algebra.numeric.cluster import ClusterSolver
from causalorder_cli.algebra.numeric.dynamics import FINE, ROUGH, Destination, Dynamics
from causalorder_cli.algebra.numeric.inputs import guesses, stacked
from causalorder_cli.algebra.numeric.newton import Outcome, Roots


class Search:
    """Solves clusters for `count` draws. `known` holds the inputs, and may grow by what is solved."""

    def __init__(self, dynamics: Dynamics, known: Mapping[str, Any], count: int) -> None:
        self.dynamics, self.known, self.count = dynamics, known, count
        self._runs: dict[float, Destination] = {}

    def roots(self, solver: ClusterSolver) -> Roots:
        inputs = stacked(solver.residuals.inputs, self.known, self.count)
        starts = [guesses(self.dynamics.model, solver.names, self.known, self.count)]
        if self.dynamics.applies and not solver.is_linear(inputs) and self.dynamics.moves(solver.names):
            run = self._run(ROUGH)
            reached = (stacked(solver.names, values, self.count) for values in (run.mean, run.last))
            starts[:0] = [np.where(np.isfinite(values), values, starts[0]) for values in reached]
        roots = solver.solve(starts, inputs)
        if (roots.outcomes == Outcome.FLAT).any() and self.dynamics.moves(solver.names):
            self._choose_among_many(solver, roots)
        return roots

    def _run(self, tolerance: float) -> Destination:
        if tolerance not in self._runs:
            self._runs[tolerance] = self.dynamics.run(self.known, self.count, tolerance)
        return self._runs[tolerance]

    def _choose_among_many(self, solver: ClusterSolver, roots: Roots) -> None:
        """Where steady states form a continuum, only a precise run tells which one is reached."""
        if not self._run(ROUGH).settled.any():
            return
        run, parents = self._run(FINE), solver.residuals.inputs
        reached, inputs = (
            stacked(solver.names, run.last, self.count),
            stacked(parents, self.known, self.count),
        )
        found = solver.newton.solve(solver.inside(reached), inputs)
        ours = np.concatenate([found.values, inputs])
        theirs = np.concatenate([reached, stacked(parents, {**self.known, **run.last}, self.count)])
        moving = [name in run.last for name in (*solver.names, *parents)]
        allowed = 1e-6 * np.abs(ours) + 1e-9 * np.abs(ours[moving]).max(axis=0)
        agree = (np.abs(ours - theirs) <= allowed).all(axis=0)
        chosen = (roots.outcomes == Outcome.FLAT) & (found.outcomes > 0) & run.settled & agree
        roots.values[:, chosen] = found.values[:, chosen]
        roots.outcomes[chosen] = Outcome.SOLVED
