"""Partial covariances at a random point: what variation is left, and whether an instrument moves anything.

Near a point, each variable is its gradient times the exogenous variables. Those get seeded variances and
hidden causes, so a variance is zero exactly if the gradient lies in the span of those that are given.
"""

import random
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cached_property

from causalorder_cli.analysis.independence.confounding import confounded_groups
from causalorder_cli.claims.study import Study
from causalorder_cli.expressions.modular import Point, Trace
from causalorder_cli.expressions.tree import names_in
from causalorder_cli.solving.precise.covariances import LinearCovariances
from causalorder_cli.solving.precise.derivatives import at_random_point
from causalorder_cli.solving.precise.linearisation import NUDGE, Linearisation
from causalorder_cli.solving.rank import solve_in_residues
from causalorder_cli.structure.cuts import Steps


class Covariances:
    """The point is a solution near the given values, where one is known and no kink lies on the way: only
    there do all cancellations show. Else it is a random point, in exact arithmetic."""

    def __init__(self, study: Study, variables: Collection[int]) -> None:
        self._study, self._ordered = study, study.ordered
        self._clusters = study.ordered.clusters_upstream(variables)
        system, pick = study.ordered.system, random.Random(2021)
        self._sources = {w: {w: pick.randrange(1, 2**62)} for w in system.exogenous}
        """Each exogenous variable as a sum of independent ones, whose variances are 1."""
        for number, group in enumerate(confounded_groups(study)):
            for w in study.ordered.named(sorted(group)):
                self._sources.get(w, {})[f"cause {number}"] = pick.randrange(1, 2**62)

    def vary_apart(self, variables: Sequence[int], given: Collection[int], steps: Steps) -> bool:
        """Whether each of the variables still varies, once the others and `given` are known."""
        known = sorted(given)
        return all(self.covary(v, v, [*known, *variables[:i]], steps) for i, v in enumerate(variables))

    def covary(self, a: int, b: int, given: Collection[int], steps: Steps) -> bool:
        """Whether the partial covariance is known not to be zero."""
        names = self._ordered.named([*sorted(given), a, b])
        found = self._at_solution.covary(names, steps) if self._at_solution else None
        return bool(self._anywhere.covary(names, steps) if found is None else found)

    def are_known(self, variables: Collection[int]) -> bool:
        """Whether they have gradients, at either point."""
        names = self._ordered.named([*variables, *variables])
        return any(at and at.covary(names, Steps()) is not None for at in (self._at_solution, self._anywhere))

    @cached_property
    def _at_solution(self) -> "LinearCovariances | None":
        if not (ladder := self._study.ladder):
            return None
        solution = ladder.best or ladder.at_given_values
        if not solution.shift.exogenous:
            # At their means, a product of shocks would not vary.
            solution = Linearisation(solution.subsystem, solution.shift._replace(exogenous=NUDGE), solution)
        kinked = {c for c, cluster in solution.subsystem.clusters.items() if cluster.kinks}
        return LinearCovariances(solution.derivatives(self._clusters, kinked), self._sources)

    @cached_property
    def _anywhere(self) -> "LinearCovariances":
        """The point solves the clusters that are linear in their own variables."""
        ordered, system, point = self._ordered, self._ordered.system, Point()
        for name in ordered.model.parameter_order:
            value = ordered.model.parameters[name]
            if value is not None and (names_in(value) or not self._study.structural):
                with suppress(ZeroDivisionError):
                    point[name] = Trace(value, point).value
        for c in self._clusters:
            residuals = map(system.residual, ordered.ordering.equations[c])
            solve_in_residues(residuals, set(ordered.named(ordered.ordering.variables[c])), point)
        derivatives = at_random_point(system, ordered.ordering, self._clusters, {}, point=point)
        return LinearCovariances(derivatives, self._sources)
