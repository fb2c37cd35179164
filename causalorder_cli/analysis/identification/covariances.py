"""Partial covariances at a random point: what variation is left, and whether an instrument moves anything.

Near a point, each variable is its gradient times the exogenous variables. Those get seeded variances and
hidden causes, so a variance is zero exactly if the gradient lies in the span of those that are given.
"""

import random
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cache, cached_property
from typing import Any

from causalorder_cli.analysis.claims.claims import Claims
from causalorder_cli.analysis.independence.confounding import confounded_groups
from causalorder_cli.expressions.balls import precision
from causalorder_cli.expressions.elimination import modulo
from causalorder_cli.expressions.modular import PRIME, Point, Trace
from causalorder_cli.expressions.tree import names_in
from causalorder_cli.solving.precise.attempt import NUDGE, Attempt
from causalorder_cli.solving.precise.derivatives import Derivatives, at_random_point, at_solution
from causalorder_cli.solving.precise.factors import Factors, TooDense
from causalorder_cli.structure.cuts import Steps


class Covariances:
    """The point is a solution near the given values, where one is known and no kink lies on the way: only
    there do all cancellations show. Else it is a random point, in exact arithmetic."""

    def __init__(self, claims: Claims, variables: Collection[int]) -> None:
        self._claims, self._ordered = claims, claims.ordered
        self._clusters = claims.ordered.clusters_upstream(variables)
        system, pick = claims.ordered.system, random.Random(2021)
        self._sources = {w: {w: pick.randrange(1, 2**62)} for w in system.exogenous}
        """Each exogenous variable as a sum of independent ones, whose variances are 1."""
        for number, group in enumerate(confounded_groups(claims)):
            for w in claims.ordered.named(sorted(group)):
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
    def _at_solution(self) -> "_Linearised | None":
        if not (examination := self._claims.examination):
            return None
        attempt = examination.assumption.best or examination.assumption.at_given_values
        if not attempt.shift.exogenous:
            # At their means, a product of shocks would not vary.
            attempt = Attempt(attempt.subsystem, attempt.shift._replace(exogenous=NUDGE), attempt)
        kinked = {c for c, cluster in attempt.subsystem.clusters.items() if cluster.kinks}
        return _Linearised(at_solution(attempt, self._clusters, kinked), self._sources)

    @cached_property
    def _anywhere(self) -> "_Linearised":
        """The point solves the clusters that are linear in their own variables."""
        ordered, system, point = self._ordered, self._ordered.system, Point()
        for name in ordered.model.parameter_order:
            # A new key takes the next random number, so each is read before it is set.
            value, point[name] = ordered.model.parameters[name], point[name]
            if value is not None and (names_in(value) or not ordered.structural):
                with suppress(ZeroDivisionError):
                    point[name] = Trace(value, point).value
        for c in self._clusters:
            with suppress(ZeroDivisionError, TooDense):
                traces = [Trace(system.residual(f), point) for f in ordered.ordering.equations[c]]
                own = set(ordered.named(ordered.ordering.variables[c]))
                rows = [{str(n): s for n, s in trace.gradient().items() if n in own} for trace in traces]
                step = Factors(rows, modulo(PRIME)).solve({i: trace.value for i, trace in enumerate(traces)})
                point.update({name: (point[name] - change) % PRIME for name, change in step.items()})
        derivatives = at_random_point(system, ordered.ordering, self._clusters, {}, point=point)
        return _Linearised(derivatives, self._sources)


class _Linearised:
    """In one kind of number."""

    def __init__(self, derivatives: Derivatives, sources: dict[str, dict[str, int]]) -> None:
        self._derivatives, self._sources, self._field = derivatives, sources, derivatives.field
        self._loadings, self._covariance = cache(self._loadings_of), cache(self._covariance_of)
        self._work = 0

    def covary(self, names: Sequence[str], steps: Steps) -> bool | None:
        """Of the last two, given the others. None if a gradient is not known."""
        tidy, given = self._field.tidy, len(names) - 2
        with precision(self._derivatives.bits):
            if any(self._loadings(name) is None for name in names):
                return None
            # The lower triangle, from which one given variable after another is regressed out.
            rows = [[self._covariance(a, b) for b in names[: i + 1]] for i, a in enumerate(names)]
            for k in range(given):
                if rows[k][k] != 0:
                    inverse = self._field.inverse(rows[k][k])
                    for i, row in enumerate(rows[k + 1 :], k + 1):
                        if (share := tidy(row[k] * inverse)) != 0:
                            self._work += i - k
                            for j in range(k + 1, i + 1):
                                row[j] = tidy(row[j] - share * rows[j][k])
        work, self._work = self._work + len(names) ** 2, 0
        steps.take(4 * work)
        return bool(rows[-1][-2] != 0)

    def _loadings_of(self, name: str) -> dict[str, Any] | None:
        if (gradient := self._derivatives.of(name, self._sources)) is None:
            return None
        self._work += self._derivatives.size
        loadings: dict[str, Any] = {}
        for w, slope in gradient.items():
            for source, weight in self._sources[w].items():
                loadings[source] = self._field.tidy(loadings.get(source, 0) + slope * weight)
        return loadings

    def _covariance_of(self, a: str, b: str) -> Any:
        few, many = sorted((self._loadings(a) or {}, self._loadings(b) or {}), key=len)
        self._work += len(few)
        products = [x * many[source] for source, x in few.items() if source in many]
        return self._field.tidy(sum(products)) if products else 0
