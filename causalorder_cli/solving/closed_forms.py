"""Formulas for the variables: first in their cluster's parents, and then in the inputs alone."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import ZERO, Apply, Expr, multiply, names_in, substitute, walk
from causalorder_cli.solving.branches import MOST_ROOTS, NO_BRANCHES, Branch, Branches, Condition
from causalorder_cli.solving.clock import OutOfTime
from causalorder_cli.solving.linear import linear_form
from causalorder_cli.solving.solvability.prover import Prover
from causalorder_cli.solving.solvability.roots import NO_SOLUTION, SolutionCount
from causalorder_cli.solving.solvability.search import SYMBOLIC_UNKNOWNS
from causalorder_cli.solving.symbolic.worker import worker

MOST_NODES = 200
_LINEAR_UNKNOWNS = 40


class Alternative(NamedTuple):
    """One solution of a cluster, in the inputs alone."""

    values: dict[str, Expr]
    conditions: tuple[Expr, ...]
    """It is a solution only where these comparisons hold."""
    choices: dict[int, int]
    """For this cluster and those upstream that have several solutions: which one is taken."""


def is_small(expression: Expr, most: int = MOST_NODES) -> bool:
    return next(islice(walk(expression), most, None), None) is None


def _comparison(condition: Condition) -> Expr:
    return Apply(">" if condition.strict else ">=", (condition.expression, ZERO))


class ClosedForms:
    """Add the clusters in causal order."""

    def __init__(self, prover: Prover) -> None:
        self.prover, self.clock = prover, prover.clock
        self.system, self.ordering = prover.system, prover.ordering
        self.steps: dict[int, Branches] = {}
        """By cluster: formulas in its parents and parameters."""
        self.alternatives: dict[int, list[Alternative]] = {}
        self.late: set[int] = set()
        """The clusters for which the time ran out."""

    def add(self, c: int, verdict: SolutionCount) -> None:
        is_dependent = verdict.kind == "singular" and not verdict.at_most_one
        if self.ordering.parts[c] != "complete" or is_dependent or verdict is NO_SOLUTION:
            return
        self.clock.start_task()
        try:
            self.clock.check()
            step = self._step(c, verdict)
        except OutOfTime:
            self.late.add(c)
            return
        if step.found:
            self.steps[c] = step
            if found := self._in_inputs(c, step.found):
                self.alternatives[c] = found

    def _step(self, c: int, verdict: SolutionCount) -> Branches:
        names = [self.system.names[v] for v in self.ordering.variables[c]]
        unique = verdict.at_most_one
        if len(names) > _LINEAR_UNKNOWNS:
            return NO_BRANCHES
        forms = [linear_form(self.system.residual(f), names) for f in self.ordering.equations[c]]
        if len(names) == 1 and forms[0] and forms[0].coefficients:
            value = forms[0].solved_for(names[0])
            # A number may stand in for a name that cancels, and factoring takes it out.
            cancels = self.system.labels[self.ordering.equations[c][0]] in self.system.cancelled
            return Branches([Branch({names[0]: self._tidied([value])[0] if cancels else value})], True)
        if len(names) > SYMBOLIC_UNKNOWNS and not all(forms):
            return NO_BRANCHES
        equations = self.prover.equations(c)
        found, complete, _ = equations.branches(with_numbers=False)
        misses = verdict.branches.complete and len(verdict.branches.found) > len(found)
        if misses or any(branch.remainder for branch in found):
            # Such as x^n = u, which has a formula for the given n alone.
            found, complete, _ = verdict.branches
            if any(branch.remainder for branch in found):
                found, complete, _ = equations.branches(with_numbers=True)
        if any(branch.remainder for branch in found):
            return NO_BRANCHES
        samples = self.prover.facts.samples.now().points
        kept = [b for b in found if b.exact or any(equations.roots_at([b], sample) for sample in samples)]
        if unique and complete and len(kept) > 1 and all(branch.exact for branch in found):
            return Branches([_piecewise(kept)], True)
        return Branches(kept, unique or (complete and kept == found))

    def _in_inputs(self, c: int, branches: Sequence[Branch]) -> list[Alternative]:
        used = set(names_in(*(part for branch in branches for part in _parts(branch))))
        parents = [v for v in self.ordering.parents[c] if self.system.names[v] in used]
        found = []
        for upstream in self._combinations(
            dict.fromkeys(self.ordering.cluster_of_variable[v] for v in parents)
        ):
            for number, branch in enumerate(branches):
                parts = self._tidied([substitute(part, upstream.values) for part in _parts(branch)])
                if not all(map(is_small, parts)):
                    return []
                values = dict(zip(branch.values, parts, strict=False))
                own = (
                    k._replace(expression=e)
                    for k, e in zip(branch.conditions, parts[len(values) :], strict=True)
                )
                unsettled = (k for k in map(_comparison, own) if names_in(k) or not evaluate(k, {}))
                conditions = tuple(dict.fromkeys([*upstream.conditions, *unsettled]))
                choice = {c: number} if len(branches) > 1 else {}
                found.append(Alternative(values, conditions, upstream.choices | choice))
        is_short = len(found) <= MOST_ROOTS and all(len(a.conditions) <= MOST_ROOTS for a in found)
        return found if is_short else []

    def _combinations(self, clusters: Iterable[int]) -> list[Alternative]:
        """The ways to take one solution of each, such that they agree on the choices further upstream."""
        found = [Alternative({}, (), {})]
        for c in clusters:
            found = [
                Alternative(a.values | b.values, a.conditions + b.conditions, a.choices | b.choices)
                for a in found
                for b in self.alternatives.get(c, ())
                if all(a.choices.get(cluster, choice) == choice for cluster, choice in b.choices.items())
            ]
            if len(found) > MOST_ROOTS or (found and len(found[0].values) > 5 * MOST_NODES):
                return []
        return found

    def _signs_in(self, *expressions: Expr) -> dict[str, int]:
        facts = self.prover.facts
        names = names_in(*expressions)
        facts.learn_inputs(names)
        return {name: facts.bounds.get(name, facts.domain(name)).sign for name in names}

    def _tidied(self, parts: list[Expr]) -> list[Expr]:
        """The same formulas, shortened by sympy unless it fails or there is no time."""
        if any(isinstance(part, Apply) for part in parts) and all(is_small(p, 3 * MOST_NODES) for p in parts):
            with suppress(OutOfTime):
                return worker.call(self.clock, "tidied", parts, self._signs_in(*parts)) or parts
        return parts


def _parts(branch: Branch) -> list[Expr]:
    return [*branch.values.values(), *(condition.expression for condition in branch.conditions)]


def _piecewise(branches: Sequence[Branch]) -> Branch:
    """One formula, for a cluster that is known to have exactly one root."""
    values = branches[-1].values
    for branch in reversed(branches[:-1]):
        holds = multiply(*map(_comparison, branch.conditions))
        values = {name: Apply("if", (holds, branch.values[name], value)) for name, value in values.items()}
    return Branch(values)
