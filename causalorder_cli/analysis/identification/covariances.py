"""Partial covariances at a random point: what variation is left, and whether an instrument moves anything.

Near a point, each variable is its gradient times the exogenous variables. Those get seeded variances and
hidden causes, so a variance is zero exactly if the gradient lies in the span of those that are given.
"""

import math
import random
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property
from itertools import product

from causalorder_cli.analysis.independence.confounding import confounded_groups
from causalorder_cli.claims.kinks import branches, gaps, kinks_at, may_cross
from causalorder_cli.claims.ranges import loosened, ranging
from causalorder_cli.claims.study import Study
from causalorder_cli.expressions.modular import PRIME, Point, Trace
from causalorder_cli.expressions.tree import Apply, Expr, names_in, postorder, replace_calls, substitute
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.model.system import System
from causalorder_cli.solving.inputs import distribution_of, input_definitions
from causalorder_cli.solving.interval.enclosures import Box
from causalorder_cli.solving.interval.limits import sign_towards
from causalorder_cli.solving.precise.covariances import LinearCovariances
from causalorder_cli.solving.precise.derivatives import Derivatives, at_random_point
from causalorder_cli.solving.precise.linearisation import NUDGE, Linearisation
from causalorder_cli.solving.rank import solve_in_residues
from causalorder_cli.structure.cuts import Steps

_MOST_BRANCHES = 256


class RandomPoint:
    """In exact arithmetic. It solves those of `clusters` that are linear in their own variables.

    Derived parameters follow their definitions. With `at_values`, so do all inputs that do not vary.
    """

    def __init__(self, ordered: Ordered, clusters: Sequence[int], at_values: bool) -> None:
        self._ordered, self._clusters, self.residues = ordered, clusters, Point()
        definitions, varying = input_definitions(ordered.system), set(ranging(ordered.model))
        for name, value in definitions.items():
            is_derived = name in ordered.model.parameters and value is not None and names_in(value)
            if value is not None and (is_derived or at_values):
                with suppress(ZeroDivisionError):
                    self.residues[name] = Trace(value, self.residues).value
        self.means = {name: self.residues[name] for name in ordered.model.exogenous}
        self._start = {
            name: self.residues["varied", name] for name in ordered.system.names if name in varying
        }
        self._start |= {name: self.residues[name] for name in ordered.system.endogenous}

    def derivatives(self, system: System | None = None, values: Mapping[str, int] = {}) -> Derivatives:
        """Of the model's equations or of rewritten ones, with other `values` for some variables."""
        ordered, system, point = self._ordered, system or self._ordered.system, self.residues
        for name, value in (self.means | self._start | dict(values)).items():
            point[name] = value
        for c in self._clusters:
            residuals = map(system.residual, ordered.ordering.equations[c])
            solve_in_residues(residuals, set(ordered.named(ordered.ordering.variables[c])), point)
        return at_random_point(system, ordered.ordering, self._clusters, {}, point=point)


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
        self._point = RandomPoint(study.ordered, self._clusters, at_values=not study.structural)
        self._switched = cache(self._at_setting)
        self.kinks = dict(study.ranges.kinks(self._clusters)) if study.ranges else {}

    def vary_apart(self, variables: Sequence[int], given: Collection[int], steps: Steps) -> bool:
        """Whether each of the variables still varies, once the others and `given` are known."""
        known = sorted(given)
        return all(self._varies(v, [*known, *variables[:i]], steps) for i, v in enumerate(variables))

    def moves(self, w: int, v: int, given: Collection[int], steps: Steps) -> bool:
        """Whether an instrument has a partial covariance with `v`, also at the means, and by no kink.

        `Z^2` moves with `Z` at almost every point, and `abs(Z)` too, but their covariance with it may be 0.
        """
        names = self._ordered.named([*sorted(given), w, v])
        if not self._covary(names, steps):
            return False
        at_means = (found for at in self._at_means if (found := at.partial(names, steps)) is not None)
        if next(at_means, 1) == 0:
            return False
        if not self.kinks:
            return True
        # Only a kink on the way changes the slope of `v` on `w`.
        (a, b), (c, d) = (
            (at.partial(names, steps), at.partial([*names[:-1], names[-2]], steps))
            for at in (self._anywhere, self._loosened)
        )
        return None not in (a, b, c, d) and (a * d - b * c) % PRIME == 0

    def are_known(self, variables: Collection[int]) -> bool:
        """Whether they have gradients, at either point."""
        names = self._ordered.named([*variables, *variables])
        return any(
            at and at.partial(names, Steps()) is not None for at in (self._at_solution, self._anywhere)
        )

    def _covary(self, names: Sequence[str], steps: Steps) -> bool:
        """Whether the partial covariance of the last two is known not to be zero."""
        found = self._at_solution.partial(names, steps) if self._at_solution else None
        found = self._anywhere.partial(names, steps) if found is None else found
        return found is not None and bool(found != 0)

    def _varies(self, v: int, given: list[int], steps: Steps) -> bool:
        names = self._ordered.named([*given, v, v])
        if not self._covary(names, steps):
            return False
        if any(self._switched(each).partial(names, steps) == 0 for each in self._settings(given)):
            return False
        if not self.kinks or self._anywhere.partial(names, steps) == self._loosened.partial(names, steps):
            return True
        options = dict(self._chosen_by(given, set(self._ordered.clusters_upstream([*given, v]))))
        if math.prod(map(len, options.values())) > _MOST_BRANCHES:
            return False
        inner_first = sorted(options, key=lambda node: len(postorder(node)))
        for choice in product(*map(options.__getitem__, inner_first)):
            taken: dict[Apply, Expr] = {}
            for node, branch in zip(inner_first, choice, strict=True):
                taken[node] = replace_calls(branch, taken)
            if not self._at_random(self._ordered.system.rewritten(taken)).partial(names, steps):
                return False
        return True

    def _settings(self, given: list[int]) -> list[tuple[tuple[str, ...], int]]:
        """The switches that the values of `given` may tell, off and on: each alone, and all together."""
        told = self._behind(self._ordered.named(given)) if self._switches else ()
        names = tuple(w for w in self._switches if w in told)
        return [*product(filter(None, dict.fromkeys([*zip(names), names])), (0, 1))]

    @cached_property
    def _switches(self) -> list[str]:
        model = self._ordered.model
        laws = {w: distribution_of(model, w) for w in ranging(model) if self._study.ranges}
        return [w for w, law in laws.items() if law and law.family == "bernoulli"]

    def _at_setting(self, setting: tuple[tuple[str, ...], int]) -> LinearCovariances:
        return LinearCovariances(self._point.derivatives(values=dict.fromkeys(*setting)), self._sources)

    def _chosen_by(self, given: list[int], clusters: set[int]) -> Iterator[tuple[Apply, list[Expr]]]:
        """The kinks that the values of `given` may hold on one branch, with their branches."""
        assert self._study.ranges
        positive, told = self._ordered.model.positive, self._behind(self._ordered.named(given))
        for node, c in self.kinks.items():
            if c in clusters:
                box = self._study.ranges.bounds(c)
                is_free = told.isdisjoint(self._behind(names_in(node))) or all(
                    self._is_swept(gap, told, box) for call in kinks_at(node, positive) for gap in gaps(call)
                )
                if not (is_free and may_cross(node, positive, box)):
                    yield node, branches(node, positive, box)

    def _is_swept(self, gap: Expr, told: set[str], box: Box) -> bool:
        """Whether a noise of its own gives it either sign, whatever else is, as `e` does in `Z + e > 0`."""
        for form in (gap, substitute(gap, self._explicit)):
            names = names_in(form)
            for w in self._sources.keys() & names & box.keys():
                is_own = self._behind([w]).isdisjoint(told | self._behind(set(names) - {w}))
                if is_own and math.prod(sign_towards(form, w, end, box) for end in box[w][:2]) < 0:
                    return True
        return False

    @cached_property
    def _explicit(self) -> dict[str, Expr]:
        sides = map(self._ordered.system.sides, self._ordered.system.equations)
        return {left: right for left, right in sides if isinstance(left, str)}

    def _behind(self, names: Iterable[str]) -> set[str]:
        """The independent sources that they are functions of."""
        above = self._ordered.named(self._study.ancestry.ancestors(self._ordered.numbered(names)))
        return {source for w in above for source in self._sources.get(w, ())}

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
    def _at_means(self) -> list[LinearCovariances]:
        """The solution there, and then the random point for where that says nothing."""
        if not (ranges := self._study.ranges):
            return []
        crossed = {c for _, c in ranges.crossed_kinks(self._clusters)}
        solved = ranges.ladder.at_given_values.derivatives(self._clusters, crossed)
        both = solved, self._point.derivatives(values=self._point.means)
        return [LinearCovariances(each, self._sources) for each in both]

    @cached_property
    def _anywhere(self) -> LinearCovariances:
        return self._at_random(self._ordered.system)

    @cached_property
    def _loosened(self) -> LinearCovariances:
        return self._at_random(loosened(self._ordered.system, self.kinks))

    def _at_random(self, system: System) -> LinearCovariances:
        return LinearCovariances(self._point.derivatives(system), self._sources)
