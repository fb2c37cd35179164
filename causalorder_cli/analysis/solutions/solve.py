"""The solution of a model, cluster by cluster: formulas in the inputs, and numbers (specs/solving.md)."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from causalorder_cli.analysis.ordering.ordered import Ordered
from causalorder_cli.analysis.ordering.warnings import warnings_of
from causalorder_cli.analysis.solutions.solvability import explained
from causalorder_cli.errors import InputError, counted, listing
from causalorder_cli.expressions.floats import evaluate, to_float
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.tree import ZERO, Apply, Expr, multiply
from causalorder_cli.solving.clock import Clock, OutOfTime
from causalorder_cli.solving.inputs import input_values
from causalorder_cli.solving.interval.arithmetic import exactly
from causalorder_cli.solving.linear import are_linear
from causalorder_cli.solving.numeric.solving import solve_numeric, unreached_warning
from causalorder_cli.solving.solvability.prover import Prover
from causalorder_cli.solving.solvability.roots import Verdict
from causalorder_cli.solving.solvability.search import RESTARTED_UNKNOWNS, RootSearch
from causalorder_cli.solving.solvability.tearing import torn
from causalorder_cli.solving.symbolic.closed_forms import Alternative, ClosedForms, is_small

_TOLD = 6
# Two numeric roots are the same one if they agree this well: a double root has only half the digits.
_SAME_RELATIVE, _SAME_ABSOLUTE = 1e-6, 1e-12
_NOT_EXAMINED = Verdict("unknown", "")


class Root(NamedTuple):
    """`condition` says where the expression is a solution, unless it is one wherever it has a value."""

    expression: str | None
    value: float | None
    condition: str | None = None


class Solution(NamedTuple):
    """`step` is a formula in the cluster's parents, for a variable that has none in the inputs alone."""

    expression: str | None = None
    value: float | None = None
    roots: tuple[Root, ...] = ()
    condition: str | None = None
    step: str | None = None


class Failure(NamedTuple):
    """A cluster, by its id, that has no values."""

    cluster: int
    equations: tuple[str, ...]
    variables: tuple[str, ...]
    reason: str


@dataclass(frozen=True)
class Solutions:
    """`inputs` holds the values that were used, and `missing` the inputs that have none."""

    model: str
    view: str
    solutions: Mapping[str, Solution]
    inputs: Mapping[str, float]
    missing: tuple[str, ...]
    failures: tuple[Failure, ...]
    warnings: tuple[str, ...]


def solve(ordered: Ordered, timeout: float, budget: float, numeric: bool = False) -> Solutions:
    if ordered.view == "dynamic":
        message = "`solve` cannot use the dynamic view: there a solution is a whole trajectory"
        raise InputError(message, "leave out `--view` for the equilibrium, or use `--view instant`")
    solver = _Solver(ordered, timeout, budget, numeric)
    for c in range(len(ordered.clusters)):
        solver.add(c)
    notes = solver.notes[:_TOLD]
    if untold := len(solver.notes[_TOLD:]):
        notes.append(f"there are such warnings for {counted(untold, 'more cluster')}")
    if solver.unreached:
        notes.append(unreached_warning(solver.unreached))
    if solver.prover.clock.spent and not numeric:
        notes.append("the time for formulas ran out (raise `--budget`, or use `--numeric`)")
    used = ordered.named(sorted({n for inputs in ordered.system.inputs for n in inputs}))
    return Solutions(
        model=ordered.model.name,
        view=ordered.view,
        solutions=solver.solutions,
        inputs={name: solver.inputs[name] for name in used if name in solver.inputs},
        missing=tuple(name for name in used if name not in solver.inputs),
        failures=tuple(solver.failures),
        warnings=(*warnings_of(ordered), *notes),
    )


class _Solver:
    def __init__(self, ordered: Ordered, timeout: float, budget: float, numeric: bool) -> None:
        self.ordered, self.numeric = ordered, numeric
        system, ordering = ordered.system, ordered.ordering
        self.inputs = input_values(system)
        self.values, self.reasons, self.unreached = solve_numeric(system, ordering, self.inputs)
        self.prover = Prover(system, ordering, Clock(timeout, budget))
        self.forms = ClosedForms(self.prover)
        self.solutions: dict[str, Solution] = {}
        self.failures: list[Failure] = []
        self.notes: list[str] = []
        self._lacking: set[str] = {
            name for name in system.exogenous + system.parameters if name not in self.inputs
        }
        """The inputs without a value, and the variables that numeric solving left out only for them."""

    def add(self, c: int) -> None:
        ordered, cluster = self.ordered, self.ordered.clusters[c]
        silent = (ordered.undetermined.get(v) for v in ordered.ordering.variables[c])
        if reason := next(filter(None, silent), None):
            self.solutions |= dict.fromkeys(cluster.variables, Solution())
            self.failures.append(Failure(cluster.id, cluster.equations, cluster.variables, reason))
            return
        verdict = _NOT_EXAMINED if self.numeric else self.prover.verdict(c)
        if not self.numeric:
            self.forms.add(c, verdict)
        points = self._points(c, verdict)
        if len(points) > len(self.forms.steps[c].found if c in self.forms.steps else points):
            self.forms.alternatives.pop(c, None)
            del self.forms.steps[c]
        if c in self.reasons and verdict.at_most_one:
            self._evaluate_in_fractions(c)
        if c in self.reasons:
            self._without_values(c)
        for name in cluster.variables:
            self.solutions[name] = self._solution(c, name, points)
        if note := self._note(c, verdict, points):
            self.notes.append(note)

    def _points(self, c: int, verdict: Verdict) -> list[dict[str, float]]:
        """The roots that a search finds at the values of the parents."""
        system, ordering = self.ordered.system, self.ordered.ordering
        rows, _columns, names = (
            ordering.equations[c],
            ordering.variables[c],
            self.ordered.clusters[c].variables,
        )
        settled = verdict.at_most_one or verdict.kind == "singular" or ordering.parts[c] != "complete"
        if settled or c in self.reasons or len(names) > RESTARTED_UNKNOWNS or self.prover.clock.spent:
            return []
        if are_linear(map(system.residual, rows), names):
            return []
        points = [{name: self.values[name] for name in names}]
        self.prover.clock.start_step()
        with suppress(OutOfTime):
            equations = self.prover.equations(c)
            alone = torn(equations.residuals, list(names), equations.facts)
            sample = {name: exactly(self.values[name]) for name in equations.sources}
            for root in RootSearch(system, ordering, c, equations).all_roots(alone, sample):
                point = {name: value.middle for name, value in root.values.items()}
                if not all(_close(point[name], points[0][name]) for name in names):
                    points.append(point)
        return points

    def _evaluate_in_fractions(self, c: int) -> None:
        """A cluster that is too stiff for floating point may have a formula that fractions can evaluate."""
        alternatives = self.forms.alternatives.get(c, [])
        if len(alternatives) != 1 or alternatives[0].conditions:
            return
        found = {name: self.prover.facts.exact(formula) for name, formula in alternatives[0].values.items()}
        values = {
            name: to_float(value)
            for name, value in found.items()
            if value is not None and (value > 0 or name not in self.ordered.model.positive)
        }
        parents_known = all(name in self.values for name in self.ordered.clusters[c].parents)
        if parents_known and len(values) == len(found) and all(map(math.isfinite, values.values())):
            self.values.update(values)
            del self.reasons[c]

    def _without_values(self, c: int) -> None:
        """A formula may still have a value, if the inputs that have none cancel out of it."""
        cluster, alternatives = self.ordered.clusters[c], self.forms.alternatives.get(c, [])
        sources, reason = cluster.parents + cluster.parameters, self.reasons[c]
        lacking = [name for name in sources if name in self._lacking]
        if lacking and all(name in self.values or name in self._lacking for name in sources):
            self._lacking.update(cluster.variables)
            reason = (
                f"it needs a value of {listing([n for n in lacking if n not in self.values] or lacking, 4)}"
            )
            for name in cluster.variables if len(alternatives) == 1 else ():
                if (value := self._value(alternatives[0], name)) is not None:
                    self.values[name] = value
        if not cluster.variables or not all(name in self.values for name in cluster.variables):
            self.failures.append(Failure(cluster.id, cluster.equations, cluster.variables, reason))

    def _value(self, alternative: Alternative, name: str) -> float | None:
        value = evaluate(alternative.values[name], self.inputs)
        outside = value is not None and value <= 0 and name in self.ordered.model.positive
        return None if outside or not evaluate(multiply(*alternative.conditions), self.inputs) else value

    def _solution(self, c: int, name: str, points: Sequence[Mapping[str, float]]) -> Solution:
        value = self.values.get(name)
        roots: dict[Expr | float, Root] = {}
        for alternative in self.forms.alternatives.get(c, ()):
            condition = self._condition(alternative)
            root = Root(show(alternative.values[name]), self._value(alternative, name), condition)
            if earlier := roots.get(key := alternative.values[name]):
                root = _either(earlier, root)
            roots[key] = root
        if len(roots) == 1:
            return Solution(root.expression, value, condition=root.condition)
        for point in () if roots else sorted(points, key=lambda point: point[name]):
            if not any(_close(point[name], other.value or 0) for other in roots.values()):
                roots[point[name]] = Root(None, point[name])
        several = tuple(roots.values()) if len(roots) > 1 else ()
        return Solution(
            None, value, several, step=None if c in self.forms.alternatives else self._step(c, name)
        )

    def _condition(self, alternative: Alternative) -> str | None:
        """Without what `positive` says of the cluster's own variables."""
        positive = self.ordered.model.positive
        declared = [
            Apply(">", (value, ZERO)) for name, value in alternative.values.items() if name in positive
        ]
        return (
            " and ".join(show(each)[1:-1] for each in alternative.conditions if each not in declared) or None
        )

    def _step(self, c: int, name: str) -> str | None:
        found = self.forms.steps[c].found if c in self.forms.steps else []
        return show(found[0].values[name]) if len(found) == 1 and is_small(found[0].values[name]) else None

    def _note(self, c: int, verdict: Verdict, points: Sequence[Mapping[str, float]]) -> str:
        """What is amiss in this cluster itself, rather than upstream."""
        cluster, step = self.ordered.clusters[c], self.forms.steps.get(c)
        subject = listing(cluster.equations, 4) + (
            f" for {listing(cluster.variables, 4)}" if cluster.variables else ""
        )
        valued = c not in self.reasons
        if verdict.kind in ("singular", "none"):
            found = explained(self.ordered, cluster, verdict)
            return f"{found.message} ({found.remedy})"
        if points[1:] or verdict.kind == "multiple" or (step and step.found[1:]):
            certain = "are" if points[1:] or verdict.kind == "multiple" else "may be"
            chosen = "; the values here and downstream are those reached from `guess`" if valued else ""
            return f"there {certain} several solutions of {subject}{chosen}"
        if step and not step.complete:
            return f"the formula from {subject} is one solution; others have not been ruled out"
        if c in self.forms.late and not self.prover.clock.spent:
            return f"no formula was found in time from {subject} (raise `--timeout`)"
        own_fault = all(
            n in self.values and n not in self._lacking for n in cluster.parents + cluster.parameters
        )
        return f"no values from {subject}: {self.reasons[c]}" if own_fault and not valued else ""


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=_SAME_RELATIVE, abs_tol=_SAME_ABSOLUTE)


def _either(a: Root, b: Root) -> Root:
    both = " or ".join(dict.fromkeys([a.condition, b.condition])) if a.condition and b.condition else None
    return Root(a.expression, b.value if a.value is None else a.value, both)
