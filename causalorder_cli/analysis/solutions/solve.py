"""The solution of a model, cluster by cluster: formulas in the inputs, and numbers (specs/solving.md)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from causalorder_cli.analysis.ordering.warnings import warnings_of
from causalorder_cli.analysis.solutions.solvability import explained
from causalorder_cli.analysis.solutions.whole import Partial, Root, WholeSolutions
from causalorder_cli.claims.study import Study
from causalorder_cli.claims.values import without_values
from causalorder_cli.errors import InputError, counted, listing
from causalorder_cli.expressions.floats import evaluate, to_float
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.tree import ZERO, Apply, Expr, multiply, names_in, walk
from causalorder_cli.model.model import Model
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.shown import Tabular
from causalorder_cli.solving.clock import Clock
from causalorder_cli.solving.closed_forms import Alternative, ClosedForms, is_small
from causalorder_cli.solving.floating import solve_numeric, unreached_warning
from causalorder_cli.solving.inputs import input_values, to_be_set
from causalorder_cli.solving.solvability.prover import Prover
from causalorder_cli.solving.solvability.roots import SolutionCount

_TOLD = 6
_NOT_EXAMINED = SolutionCount("unknown", "")


class VariableSolution(NamedTuple):
    """`step` is a formula in the cluster's parents, for a variable that has none in the inputs alone.

    The roots of all variables that have any are in one order: that of the whole solutions.
    """

    expression: str | None = None
    value: float | None = None
    roots: tuple[Root, ...] = ()
    condition: str | None = None
    step: str | None = None


class UnsolvedCluster(NamedTuple):
    """A cluster, by its id, that has no values."""

    cluster: int
    equations: tuple[str, ...]
    variables: tuple[str, ...]
    reason: str


@dataclass(frozen=True)
class Solutions(Tabular):
    """`inputs` holds the values that were used, and `missing` the inputs that have none."""

    model: str
    view: str
    solutions: Mapping[str, VariableSolution]
    inputs: Mapping[str, float]
    missing: tuple[str, ...]
    failures: tuple[UnsolvedCluster, ...]
    warnings: tuple[str, ...]
    to_be_set: tuple[str, ...] = ()
    """The inputs from which the missing ones would follow."""
    _model: Model = field(kw_only=True, repr=False, compare=False)


def solve(study: Study, timeout: float | None, budget: float | None, numeric: bool = False) -> Solutions:
    ordered = study.ordered
    if ordered.view == "dynamic":
        message = "`solve` cannot use the dynamic view: there a solution is a whole trajectory"
        raise InputError(message, "leave out `--view` for the equilibrium, or use `--view instant`")
    solver = _Solver(study, timeout, budget, numeric)
    for c in range(len(ordered.clusters)):
        solver.add(c)
    for name, roots in solver.whole.roots().items():
        solver.solutions[name] = solver.solutions[name]._replace(roots=roots)
    solver.hide_levels()
    notes = solver.notes[:_TOLD]
    if untold := len(solver.notes[_TOLD:]):
        notes.append(f"there are such warnings for {counted(untold, 'more cluster')}")
    if solver.whole.cut_short:
        notes.append("the search for further solutions reached its limit, so there may be more")
    if solver.unreached:
        notes.append(unreached_warning(solver.unreached))
    if solver.prover.clock.spent and not numeric:
        notes.append(
            f"the {solver.prover.clock.unit} for formulas ran out (raise `--budget`, or use `--numeric`)"
        )
    used = ordered.named(sorted({n for inputs in ordered.system.inputs for n in inputs}))
    return Solutions(
        model=ordered.model.name,
        _model=ordered.model,
        view=ordered.view,
        solutions=solver.solutions,
        inputs={name: solver.inputs[name] for name in used if name in solver.inputs},
        missing=tuple(name for name in used if name not in solver.inputs),
        failures=tuple(failure._replace(cluster=_id_in(study.plain, failure)) for failure in solver.failures),
        warnings=(*warnings_of(study), *notes),
        to_be_set=tuple(to_be_set(ordered.model, (name for name in used if name not in solver.inputs))),
    )


def _id_in(given: Ordered, failure: UnsolvedCluster) -> int:
    """Of the cluster of `order`, which may hold more."""
    system, ordering = given.system, given.ordering
    if failure.variables:
        return ordering.cluster_of_variable[system.index[failure.variables[0]]] + 1
    return ordering.cluster_of_equation[system.label_index.get(failure.equations[0], 0)] + 1


def _is_undefined(formula: Expr) -> bool:
    """For any inputs, as `log(0)` is."""
    poles = (node for node in walk(formula) if isinstance(node, Apply) and node.op in ("log", "/", "^"))
    return any(node.args[0] == ZERO and not names_in(node) and evaluate(node, {}) is None for node in poles)


class _Solver:
    def __init__(self, study: Study, timeout: float | None, budget: float | None, numeric: bool) -> None:
        self.ordered, self.numeric, self._drifting = study.ordered, numeric, study.ancestry.drifting
        system, ordering = study.ordered.system, study.ordered.ordering
        self.inputs = input_values(system)
        self.values, self.reasons, self.unreached = solve_numeric(system, ordering, self.inputs)
        self.silent = without_values(study, self.values, self.unreached)
        self.unreached = [name for name in self.unreached if system.index[name] not in self.silent]
        following = (v for v in list(self.silent) if v in study.following_levels)
        self._following = {system.names[v]: self.silent.pop(v) for v in following}
        """The variables that stand for their distance from a level: solved, but not shown."""
        self.prover = Prover(system, ordering, "given values", Clock(timeout, budget))
        self.forms = ClosedForms(self.prover)
        self.whole = WholeSolutions(system, ordering, self.values)
        self.solutions: dict[str, VariableSolution] = {}
        self.failures: list[UnsolvedCluster] = []
        self.notes: list[str] = []
        self._lacking: set[str] = {
            name for name in system.exogenous + system.parameters if name not in self.inputs
        }
        """The inputs without a value, and the variables that numeric solving left out only for them."""

    def add(self, c: int) -> None:
        ordered, cluster = self.ordered, self.ordered.clusters[c]
        silent = (self.silent.get(v) for v in ordered.ordering.variables[c])
        if c in self._drifting and not cluster.variables:
            return
        if reason := next(filter(None, silent), None):
            self.solutions |= dict.fromkeys(cluster.variables, VariableSolution())
            self.failures.append(UnsolvedCluster(cluster.id, cluster.equations, cluster.variables, reason))
            return
        verdict = _NOT_EXAMINED if self.numeric else self.prover.with_search(c)
        if not self.numeric:
            self.forms.add(c, verdict)
        points = self.whole.points(c)
        most = max(map(len, points))
        if c in self.forms.steps and most > len(self.forms.steps[c].found):
            self.forms.alternatives.pop(c, None)
            del self.forms.steps[c]
        if c in self.reasons and verdict.at_most_one:
            self._evaluate_in_fractions(c)
        if c in self.reasons:
            self._without_values(c)
        formulas = [self._formulas(alternative) for alternative in self.forms.alternatives.get(c, ())]
        self.whole.add(c, formulas, points)
        for name in cluster.variables:
            self.solutions[name] = self._solution(c, name, [formula.roots[name] for formula in formulas])
        if note := self._note(c, verdict, several=most > 1 or verdict.kind == "multiple"):
            self.notes.append(note)

    def hide_levels(self) -> None:
        for cluster in self.ordered.clusters:
            if self._following.keys() & {*cluster.variables, *cluster.parents}:
                self.solutions |= {
                    name: self.solutions[name]._replace(step=None) for name in cluster.variables
                }
            if own := tuple(name for name in cluster.variables if name in self._following):
                self.solutions |= dict.fromkeys(own, VariableSolution())
                self.failures.append(
                    UnsolvedCluster(cluster.id, cluster.equations, own, self._following[own[0]])
                )

    def _evaluate_in_fractions(self, c: int) -> None:
        """A cluster that is too stiff for floating point may have a formula that fractions can evaluate."""
        alternatives = self.forms.alternatives.get(c, [])
        if len(alternatives) != 1 or alternatives[0].conditions:
            return
        found = {name: self.prover.facts.exact(formula) for name, formula in alternatives[0].values.items()}
        values = {
            name: to_float(value)
            for name, value in found.items()
            if value is not None and self.ordered.model.allows(name, value)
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
            if len(alternatives) == 1:
                for name in cluster.variables:
                    if (value := self._value(alternatives[0], name)) is not None:
                        self.values[name] = value
        if not cluster.variables or not all(name in self.values for name in cluster.variables):
            self.failures.append(UnsolvedCluster(cluster.id, cluster.equations, cluster.variables, reason))

    def _value(self, alternative: Alternative, name: str) -> float | None:
        value = evaluate(alternative.values[name], self.inputs)
        outside = value is not None and not self.ordered.model.allows(name, value)
        return None if outside or not evaluate(multiply(*alternative.conditions), self.inputs) else value

    def _formulas(self, alternative: Alternative) -> Partial:
        condition = self._condition(alternative)
        roots = {
            name: Root(None, None)
            if _is_undefined(formula)
            else Root(show(formula), self._value(alternative, name), condition)
            for name, formula in alternative.values.items()
        }
        return Partial(roots, alternative.choices)

    def _solution(self, c: int, name: str, formulas: Sequence[Root]) -> VariableSolution:
        value = self.values.get(name)
        if len({root.expression for root in formulas}) != 1:
            return VariableSolution(None, value, step=None if formulas else self._step(c, name))
        conditions = dict.fromkeys(root.condition or "" for root in formulas)
        return VariableSolution(
            formulas[0].expression, value, condition=" or ".join(conditions) if all(conditions) else None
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

    def _note(self, c: int, verdict: SolutionCount, several: bool) -> str:
        """What is amiss in this cluster itself, rather than upstream."""
        cluster, step = self.ordered.clusters[c], self.forms.steps.get(c)
        subject = self.ordered.model.cite(cluster.equations, 4) + (
            f" for {listing(cluster.variables, 4)}" if cluster.variables else ""
        )
        valued = c not in self.reasons
        if verdict.kind in ("singular", "none") and not verdict.at_most_one:
            found = explained(self.ordered, cluster, verdict)
            return f"{found.message} ({found.remedy})"
        if several or (step and step.found[1:]):
            certain = "are" if several else "may be"
            chosen = "; the values here and downstream follow one, and `--guess` chooses" if valued else ""
            return f"there {certain} several solutions of {subject}{chosen}"
        if step and not step.complete:
            return f"the formula from {subject} is one solution; others have not been ruled out"
        if c in self.forms.late and not self.prover.clock.spent:
            return f"the {self.prover.clock.unit} for a formula from {subject} ran out (raise `--timeout`)"
        own_fault = all(
            n in self.values and n not in self._lacking for n in cluster.parents + cluster.parameters
        )
        return f"no values from {subject}: {self.reasons[c]}" if own_fault and not valued else ""
