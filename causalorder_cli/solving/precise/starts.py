"""Floating-point solutions to refine: those that `solve` gives, or else where a run came to rest."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.model.system import System
from causalorder_cli.solving.dynamics.fates import Fate
from causalorder_cli.solving.dynamics.motion import Dynamics
from causalorder_cli.solving.dynamics.steady import SteadyStates
from causalorder_cli.solving.numeric.newton import Convergence


class Starts:
    """`known` holds the inputs, and grows by what is solved. Only the variables in `only` are run."""

    def __init__(
        self, system: System, inputs: dict[str, float], known: dict[str, float], only: Collection[str]
    ) -> None:
        self.system, self.known = system, known
        self.steady = SteadyStates(Dynamics(system, inputs, only=only), known, 1, precise=False)

    @np.errstate(all="ignore")
    def fate(self, name: str) -> Fate:
        return self.steady.fate(name)

    @np.errstate(all="ignore")
    def of(self, equations: Sequence[int], variables: Sequence[int]) -> dict[str, float] | None:
        """A solution of the cluster, or None. Where the equations are dependent, it is one of many."""
        names = [self.system.names[v] for v in variables]
        if guess := self.steady.fitting_guess(equations, variables):
            return guess
        rest = self.steady.resting_point(names) if self.steady.dynamics.moves(names) else None
        if rest and not self._has_totals(equations, rest):
            rest = None
        # A run may end at a bound, as where a positive population dies out, and pass a solution by.
        if rest and all(map(self.system.model.allows, rest, rest.values())):
            return rest
        found, outcome = self.steady.solution(equations, variables)
        return rest if outcome == Convergence.FAILED else found

    def _has_totals(self, equations: Sequence[int], rest: dict[str, float]) -> bool:
        """A run keeps the totals of its initial state, which need not be those that were set or seeded."""
        system, laws = self.system, {law.label for law in self.system.model.laws}
        values = self.known | rest if laws else rest
        for equation in (system.equations[f] for f in equations if system.labels[f] in laws):
            held, total = (evaluate(side, values) for side in equation.sides)
            if held is not None and total and not math.isclose(held, total, rel_tol=0.01):
                return False
        return True
