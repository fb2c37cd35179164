"""All the values that the exogenous variables can take (specs/claims.md, "The whole range")."""

import math
import random
from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING

from causalorder_cli.claims.ladder import Ladder
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.tree import Apply, add, multiply, names_in
from causalorder_cli.model.model import Model
from causalorder_cli.model.system import System
from causalorder_cli.solving.inputs import FAMILIES, distribution_of

if TYPE_CHECKING:
    from causalorder_cli.solving.precise.linearisation import Linearisation

_SAMPLE = 2_000
"""The ends of a range are the least and the greatest of so many draws: 3.4 deviations out, for a normal."""
_PATTERNS = 8
_SOLVED_EQUATIONS = 1_000
"""For all the draws together."""


def ranging(model: Model) -> list[str]:
    """The exogenous variables, but for those whose distribution gave way to a set value."""
    return [
        name for name, distribution in model.exogenous.items() if not (distribution and name in model.fixed)
    ]


class Ranges:
    """Of the exogenous variables above the clusters of a ladder."""

    def __init__(self, ladder: Ladder) -> None:
        self.ladder, self._ordered = ladder, ladder.ordered
        self.bounds = cache(ladder.bounds)
        # Dynare's shocks are transitory, and its equilibrium is about small lasting changes.
        self._exogenous = [] if ladder.ordered.model.forward_looking else ranging(ladder.ordered.model)
        self.not_drawn: set[int] = set()
        """The clusters whose far solutions were asked for, and left out for their size."""

    @cached_property
    def varying(self) -> set[str]:
        return set(self._ordered.named(self._ordered.downstream(self._exogenous)))

    def kinks(self, clusters: Iterable[int]) -> Iterator[tuple[Apply, int]]:
        """Those whose arguments vary, each with its cluster."""
        from causalorder_cli.claims.kinks import kinked_nodes

        system = self._ordered.system
        if self._exogenous:
            for c in clusters:
                for f in self._ordered.ordering.equations[c]:
                    for node in kinked_nodes(system.residual(f), system.model.positive):
                        if not self.varying.isdisjoint(names_in(node)):
                            yield node, c

    def crossed_kinks(self, clusters: Iterable[int]) -> list[tuple[Apply, int]]:
        """Of those, the ones that are not proved to stay on one branch."""
        from causalorder_cli.claims.kinks import may_cross

        positive = self._ordered.model.positive
        return [(node, c) for node, c in self.kinks(clusters) if may_cross(node, positive, self.bounds(c))]

    @cached_property
    def _standing(self) -> list[int]:
        """The clusters that vary, and have not failed."""
        ladder, ordered = self.ladder, self._ordered
        return [
            c
            for c, judgement in sorted(ladder.judgements.items())
            if not judgement.cause and self._exogenous
            if not self.varying.isdisjoint(ordered.named(ordered.ordering.variables[c]))
        ]

    @cached_property
    def unproved(self) -> list[int]:
        """The clusters that vary, and whose claims would stand on one solution alone."""
        ladder = self.ladder
        clusters = (c for c in self._standing if ladder.judgement(c).solvability != "unique")
        return [c for c in clusters if ladder.is_worth_retrying(c)]

    @cached_property
    def far_solutions(self) -> list["Linearisation"]:
        return self._solved_far(self.unproved)

    @cached_property
    def far_solutions_for_zeros(self) -> list["Linearisation"]:
        """Also across a kink that no formula shows, as that of `sqrt(d)` where `d` is a square."""
        from causalorder_cli.claims.kinks import may_hide_a_kink

        system, equations = self._ordered.system, self._ordered.ordering.equations
        rough = [
            c
            for c in self._standing
            if any(may_hide_a_kink(system.residual(f), partial(self.bounds, c)) for f in equations[c])
        ]
        return (
            self.far_solutions
            if set(rough) <= set(self.unproved)
            else self._solved_far(self.unproved + rough)
        )

    def _solved_far(self, clusters: list[int]) -> list["Linearisation"]:
        """At the corners of the ranges above some clusters, and at two points between.

        The signs are those of a Hadamard matrix and its negative. So for up to eight variables, any three
        meet in all eight ways.
        """
        if not clusters:
            return []
        from causalorder_cli.solving.precise.inputs import Shift
        from causalorder_cli.solving.precise.linearisation import Linearisation, Subsystem

        ordered, subsystem = self._ordered, self.ladder.subsystem
        above = self.ladder.ancestry.ancestors(ordered.ordering.variables[c][0] for c in clusters)
        drawn = set(ordered.named(above)).intersection(self._exogenous)
        drawn.difference_update(ordered.model.fixed, ordered.model.noise_terms)
        if not (names := [name for name in subsystem.definitions if name in drawn]):
            return []
        if len(subsystem.variables) > _SOLVED_EQUATIONS // 2:
            needed = ordered.clusters_of(above).intersection(subsystem.clusters)
            if sum(len(ordered.ordering.variables[c]) for c in needed) > _SOLVED_EQUATIONS // 2:
                self.not_drawn.update(clusters)
                return []
            subsystem = Subsystem(ordered.system, ordered.ordering, needed)
        patterns = range(min(1 << (len(names) - 1).bit_length(), _PATTERNS))
        halves = [[(i & pattern).bit_count() % 2.0 for i in range(len(names))] for pattern in patterns]
        halves.append([random.Random(name).uniform(0.15, 0.35) for name in names])
        points = [each for half in halves for each in (half, [1 - quantile for quantile in half])]
        return [
            Linearisation(subsystem, Shift(values=self._values(dict(zip(names, point, strict=True)))))
            for point in points[: _SOLVED_EQUATIONS // max(len(subsystem.variables), 1)]
        ]

    def far_values(self, clusters: Collection[int]) -> list[dict[str, float]]:
        """Those of the far solutions in which these clusters are solved, if any of them is unproved."""
        solutions = () if set(clusters).isdisjoint(self.unproved) else self.far_solutions
        return [each.floats for each in solutions if each.jacobians.keys() >= set(clusters)]

    def _values(self, quantiles: dict[str, float]) -> dict[str, float]:
        """Sources come first, since one variable may shape the distribution of another."""
        known, values = dict(self.ladder.at_given_values.floats), {}
        for name, quantile in quantiles.items():
            if sample := sorted(x for x in self._sample(name, known) if self._ordered.model.allows(name, x)):
                known[name] = values[name] = sample[round(quantile * (len(sample) - 1))]
        return values

    def _sample(self, name: str, known: dict[str, float]) -> list[float]:
        """Without a distribution, the values are made up: to either side of the one that was seeded."""
        import numpy as np

        from causalorder_cli.solving.sampling import draw

        generator = np.random.default_rng([*map(ord, name)])
        if not (distribution := distribution_of(self._ordered.model, name)):
            sizes = generator.choice([-1, 1], _SAMPLE) * 10 ** generator.uniform(-2, 1, _SAMPLE)
            return list((known[name] + (known[name] or 1) * sizes).tolist())
        args = [evaluate(arg, known) for arg in distribution.args]
        if None in args or not FAMILIES[distribution.family].allows(*args):
            return []
        if distribution.family == "bernoulli" and 0 < (args[0] or 0) < 1:
            return [0.0, 1.0]
        return list(filter(math.isfinite, draw(generator, distribution.family, args, _SAMPLE).tolist()))


def loosened(system: System, kinks: Iterable[Apply]) -> System:
    """With the value and the slope of each kink moved a little, by a seeded amount of its own.

    What stays the same then does not depend on the kink, and so holds on every branch.
    """
    steps = {node: Fraction(random.Random(show(node)).uniform(0.5e-7, 1e-7)) for node in kinks}
    return system.rewritten({node: add(multiply(1 + step, node), step) for node, step in steps.items()})
