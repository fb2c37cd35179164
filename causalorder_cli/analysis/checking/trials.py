"""A model under some options: its faulty clusters, and what would mend each (specs/check.md)."""

import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from causalorder_cli.claims.study import Study
from causalorder_cli.expressions.tree import Apply, Expr, names_in
from causalorder_cli.solving.linear import are_linear
from causalorder_cli.solving.rank import Eliminations, NullSpaces, OperatingPoint, random_operating_point


class Proposal(NamedTuple):
    """Equations to drop, and variables to make inputs."""

    repeated: list[str]
    """These follow from the others."""
    surplus: list[str]
    free: list[str]


class Trial:
    """Clusters are numbered as in `ordered`."""

    def __init__(self, study: Study, eliminations: Eliminations) -> None:
        self.study, self.ordered, self.eliminations = study, study.plain, eliminations
        self._found: dict[tuple[int, int], tuple[OperatingPoint, NullSpaces] | None] = {}

    @cached_property
    def faults(self) -> list[int]:
        """The clusters that are unbalanced, or fail the test of the assumption."""
        failed = (name for doubt in self.study.by_test.doubts if self.study.ladder for name in doubt.names)
        return sorted({*self.ordered.unbalanced, *self.clusters_of(failed)})

    def clusters_of(self, names: Iterable[str]) -> set[int]:
        index = self.ordered.system.index
        return self.ordered.clusters_of(index[name] for name in names if name in index)

    def outcomes(self, names: Iterable[str]) -> set[str]:
        """Of the test, for the clusters that these variables rest on."""
        if not (ladder := self.study.ladder):
            return {"unknown"}
        system = self.ordered.system
        variables = [system.index[name] for name in set(names).intersection(system.endogenous)]
        return {ladder.judgement(c).solvability for c in self.study.ordered.clusters_upstream(variables)}

    def residuals(self, labels: Iterable[str]) -> dict[str, Expr]:
        system = self.ordered.system
        return {label: system.residual(system.label_index[label]) for label in labels}

    def is_linear(self, c: int) -> bool:
        cluster = self.ordered.cluster(c)
        return are_linear(self.residuals(cluster.equations).values(), cluster.variables)

    def solution(self, names: Sequence[str], at_means: bool = False) -> OperatingPoint | None:
        """The precise solution, if it gives all of these a value. Exogenous variables are off their means."""
        if not (ladder := self.study.ladder) or "unknown" in self.outcomes(names):
            return None
        solution = ladder.at_given_values if at_means else ladder.near_given_values
        return solution.operating_point() if solution.values.keys() >= set(names) else None

    @cached_property
    def random_point(self) -> OperatingPoint:
        return random_operating_point(self.ordered.model)

    def _points(self, c: int) -> Iterator[OperatingPoint]:
        """Where to look for a cluster's dependence. The last is too rough to prove anything."""
        cluster = self.ordered.cluster(c)
        if (
            cluster.part == "overcomplete"
            and cluster.variables
            and (point := self.solution(cluster.variables))
        ):
            yield point
        yield self.random_point
        if not ((ladder := self.study.ladder) and cluster.part == "complete"):
            return
        best = ladder.best or ladder.at_given_values
        tested = self.study.ordered.ordering.cluster_of_variable[self.ordered.ordering.variables[c][0]]
        if best.floats.keys() >= set(cluster.parents) and self.study.ordered.ordering.equations[tested]:
            yield best.rough_operating_point(tested)

    def null_spaces(self, c: int, turn: int = 0) -> tuple[OperatingPoint, NullSpaces] | None:
        """At the first point that shows any. Its spare equations and free variables are a proposal."""
        if (c, turn) not in self._found:
            residuals, unknowns = (
                self.residuals(self._labels(c, turn, self._as_balance)),
                self._unknowns(c, turn),
            )
            found = (
                (point, self.eliminations.null_spaces(point, residuals, unknowns))
                for point in self._points(c)
            )
            self._found[c, turn] = next(((point, s) for point, s in found if s and (s.spare or s.free)), None)
        return self._found[c, turn]

    def repeats_in_time(self, c: int) -> bool:
        """Whether a cluster's equations are dependent along every path, and not only at rest."""
        dynamic, cluster = self.study.dynamic, self.ordered.cluster(c)
        if not (dynamic and (found := self.null_spaces(c))):
            return False
        system, (point, spaces) = dynamic.system, found
        labels = [label for label in cluster.equations if label in spaces.dependent]
        residuals = {f: system.residual(system.label_index[f]) for f in labels if f in system.label_index}
        names = set(names_in(*residuals.values())).intersection(system.endogenous).difference(cluster.parents)
        in_time = self.eliminations.null_spaces(point, residuals, sorted(names))
        return bool(in_time and in_time.spare)

    def proposal(self, c: int, turn: int) -> Proposal | None:
        """What would mend a cluster, if its null spaces are known."""
        if not (found := self.null_spaces(c, turn)):
            return None
        point, spaces = found
        if spaces.agree:
            return Proposal(spaces.spare, [], spaces.free)
        others = [label for label in self._labels(c, turn, self._as_value) if label not in spaces.repeated]
        rest = self.eliminations.null_spaces(point, self.residuals(others), self._unknowns(c, turn))
        return rest and Proposal(spaces.repeated, rest.spare, spaces.free)

    def _labels(self, c: int, turn: int, rank: Callable[[str], int]) -> list[str]:
        """The one to drop comes last: one whose variable cancels, that no `expect` line names, of high rank.

        Linear ones then stay where they can, since they have no other root for the rest to hold at.
        """
        cluster = self.ordered.cluster(c)
        cancelled = () if "cancelled" in self.ordered.model.ignore else self.ordered.system.cancelled
        residuals = self.residuals(cluster.equations if cluster.part == "overcomplete" else ())
        own = set(cluster.variables)
        bent = {label for label, residual in residuals.items() if not are_linear([residual], own)}
        labels = _in_turn(cluster.equations, turn)
        return sorted(labels, key=lambda f: (f in cancelled, f not in self._expected, rank(f), f in bent))

    def _as_balance(self, label: str) -> int:
        """1 for what is no component's law: it is linear with numbers for coefficients, or has one name."""
        residuals = list(self.residuals([label]).values())
        names = names_in(*residuals)
        return len(names) == 1 or are_linear(residuals, names)

    def _as_value(self, label: str) -> int:
        """2 if it only gives a variable a number or an input, and 1 for a formula in inputs. Else 0."""
        system, equation = self.ordered.system, self.ordered.model.by_label[label]
        row = system.rows[system.label_index[label]]
        if equation.form.timed or len(row) > 1:
            return 0
        if len(equation.names) == 1 or not any(isinstance(side, Apply) for side in equation.sides):
            return 2
        return any(side in self.ordered.named(row) for side in equation.sides)

    def _unknowns(self, c: int, turn: int) -> list[str]:
        """The one to make an input comes last: one with no equation of its own, and at first a rare one."""
        cluster, system = self.ordered.cluster(c), self.ordered.system
        if turn > 1:
            return _in_turn(cluster.variables, turn)
        equations = [self.ordered.model.by_label[label] for label in cluster.equations]
        subjects = {system.instant.unknown.get(e.subject or "", e.subject) for e in equations}
        uses = Counter(chain.from_iterable(equation.names for equation in equations))
        rare_last = sorted(cluster.variables, key=lambda name: -uses[name])
        return sorted(rare_last[:: -1 if turn else 1], key=lambda name: name not in subjects)

    @cached_property
    def _expected(self) -> set[str]:
        lines = self.ordered.model.expectations
        return {name for line in lines for name in (*line.subjects, *line.objects)}


def _in_turn(names: Sequence[str], turn: int) -> list[str]:
    return random.Random(turn).sample(names, len(names)) if turn else list(names)
