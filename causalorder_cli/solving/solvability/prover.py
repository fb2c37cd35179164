"""Whether each cluster has one solution, given the clusters before it (the paper's section 4.1)."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from causalorder_cli.errors import listing
from causalorder_cli.expressions.elimination import Row
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.modular import Trace
from causalorder_cli.expressions.tree import functions_in, subtract, walk
from causalorder_cli.model.system import System
from causalorder_cli.solving.clock import Clock, OutOfTime
from causalorder_cli.solving.interval.arithmetic import REALS, Interval, meet
from causalorder_cli.solving.interval.enclosures import enclose
from causalorder_cli.solving.linear import (
    Linear,
    columns_of,
    dependent_among,
    linear_form,
    solve_in_intervals,
    solve_in_residues,
)
from causalorder_cli.solving.solvability.by_form import RegularByForm
from causalorder_cli.solving.solvability.facts import NameFacts, Residues
from causalorder_cli.solving.solvability.roots import NO_BRANCHES, Branches, ClusterEquations, Verdict
from causalorder_cli.solving.solvability.search import RootSearch
from causalorder_cli.structure.ordering import Ordering

SYMBOLIC_UNKNOWNS = 8
_SYMBOLIC_NODES = 400
_INTERVAL_UNKNOWNS = 300
# Of a cluster's time. The rest is for the search, where sympy gets nowhere.
_SYMPY_SHARE = 0.6
_LINEAR = Verdict("unique", "linear, with a determinant that is not zero")
_OUT_OF_TIME = Verdict("unknown", "the time ran out")
NO_SOLUTION = Verdict("none", "no value in the declared domains fits")
_NO_SOLUTION_AT_VALUES = Verdict("none", "at the given values, no value in the declared domains fits")


class Prover:
    """Ask for the clusters in causal order. Without `at_values` only proofs are tried."""

    def __init__(self, system: System, ordering: Ordering, clock: Clock, at_values: bool = True) -> None:
        self.system, self.ordering, self.clock = system, ordering, clock
        self.facts = NameFacts(system, at_values)
        self._by_form = RegularByForm(system, ordering, self.facts, clock)
        self._put_off: set[int] = set()
        """Clusters that are regular by form. What follows from one is worked out only if another needs it."""

    def verdict(self, c: int) -> Verdict:
        self.clock.start_step()
        try:
            if self._by_form.holds(c):
                self._put_off.add(c)
                return _LINEAR
            self.clock.check()
            verdict = self._examine(c, self.equations(c))
        except OutOfTime:
            return _OUT_OF_TIME
        if self.system.model.entangled and (verdict.kind == "none" or verdict.at_values):
            return Verdict("unknown", "the given values fail, but code that was not run may replace them")
        if verdict.kind == "none" and any(map(self._has_stand_in, self.ordering.equations[c])):
            return Verdict("unknown", "a name that cancels may decide where the equations have a value")
        return verdict

    def _has_stand_in(self, f: int) -> bool:
        equation = self.system.equations[f]
        return equation.label in self.system.cancelled and bool(equation.form.functions)

    def equations(self, c: int) -> ClusterEquations:
        """The cluster, with the facts of everything upstream in place. Raises `OutOfTime`."""
        for earlier in self.upstream(c, self._put_off.__contains__):
            self.clock.check()
            self._examine(earlier, self._own_equations(earlier))
            self._put_off.remove(earlier)
        return self._own_equations(c)

    def upstream(self, c: int, wanted: Callable[[int], bool]) -> list[int]:
        """In causal order: the wanted clusters from which a path of such clusters leads to this one."""
        home, parents = self.ordering.cluster_of_variable, self.ordering.parents
        found, stack = set[int](), [c]
        while stack:
            fresh = {home[v] for v in parents[stack.pop()] if wanted(home[v])} - found
            found |= fresh
            stack += fresh
        return sorted(found)

    def _own_equations(self, c: int) -> ClusterEquations:
        system, facts = self.system, self.facts
        residuals = []
        for f in self.ordering.equations[c]:
            self.clock.check()
            residuals.append(system.residual(f))
            for n in system.inputs[f]:
                self.clock.check()
                facts.learn_inputs([system.names[n]])
        for v in self.ordering.parents[c]:
            facts.bounds.setdefault(system.names[v], facts.domain(system.names[v]))
        equations = ClusterEquations(
            residuals, [system.names[v] for v in self.ordering.variables[c]], facts, self.clock
        )
        written = (system.equations[f] for f in self.ordering.equations[c])
        equations.written = [subtract(*system.sides(e)) for e in written if e.label in system.cancelled]
        return equations

    def undetermined_name(self, equations: ClusterEquations) -> str | None:
        undetermined = self.system.model.undetermined
        return next((name for name in (*equations.domains, *equations.sources) if name in undetermined), None)

    def _examine(self, c: int, equations: ClusterEquations) -> Verdict:
        if (part := self.ordering.parts[c]) != "complete":
            return Verdict("unknown", f"the cluster is {part}")
        if name := self.undetermined_name(equations):
            return Verdict("unknown", f"`{name}` is undetermined: {self.system.model.undetermined[name]}")
        try:
            rows, _ = _gradients(equations, self.facts.residues)
        except ZeroDivisionError:
            guarded = "if" in functions_in(equations.residuals)
            return Verdict("unknown" if guarded else "none", "there is a division by zero")
        if dependent := dependent_among(rows, self.clock):
            return self._singular(c, equations, rows, dependent)
        forms = [linear_form(residual, equations.domains) for residual in equations.residuals]
        linear = [form for form in forms if form]
        if len(linear) == len(forms) and (verdict := self._linear(equations, linear)):
            return verdict
        if equations.cannot_hold(self.facts.bounds, equations.domains):
            return NO_SOLUTION
        if opaque := sorted(functions_in(equations.residuals) - FUNCTIONS.keys()):
            return Verdict("unknown", f"nothing is known of the function {listing(opaque, 4)}")
        return self._nonlinear(c, equations)

    def _singular(
        self, c: int, equations: ClusterEquations, rows: list[Row], dependent: list[int]
    ) -> Verdict:
        names = list(equations.domains)
        loose = [names[i] for i in dependent_among(columns_of(rows, names), self.clock)]
        always = dependent_among(_gradients(equations, Residues())[0], self.clock)
        why = "dependent" if always else "dependent at the given values"
        return Verdict("singular", why, [self.ordering.equations[c][i] for i in dependent], loose, not always)

    def _linear(self, equations: ClusterEquations, forms: list[Linear]) -> Verdict | None:
        facts, names = self.facts, list(equations.domains)
        if len(names) > 1:
            found = self._linear_system(equations, forms)
        elif facts.is_nonzero(forms[0].coefficients[names[0]]):
            facts.define(names[0], value := forms[0].solved_for(names[0]))
            found = [{names[0]: enclose(value, box)} for box in (facts.bounds, facts.samples[0])]
        else:
            found = None
        if found is None:
            return None
        for values, verdict in zip(found, (NO_SOLUTION, _NO_SOLUTION_AT_VALUES), strict=True):
            outside = any(not meet(value, facts.domain(name)).grade for name, value in values.items())
            if outside and (verdict is NO_SOLUTION or facts.given.issuperset(equations.sources)):
                return verdict
        # Intervals cannot see that -u/u is always negative. A formula can.
        if outside and any(branches.complete and not branches.found for branches in _attempts(equations)):
            return NO_SOLUTION
        return _LINEAR

    def _linear_system(
        self, equations: ClusterEquations, forms: list[Linear]
    ) -> list[dict[str, Interval]] | None:
        """The solution over the bounds and at the first sample, if the matrix is proved to be regular."""
        facts, names = self.facts, list(equations.domains)
        small = len(names) <= _INTERVAL_UNKNOWNS
        bounds, *samples = [
            (small and solve_in_intervals(forms, box, self.clock)) or {}
            for box in (facts.bounds, *facts.samples)
        ]
        entries = [entry for form in forms for entry in form.coefficients.values()]
        rational = all(map(facts.is_rational, entries))
        if not (bounds or rational or (samples[0] and facts.are_analytic(entries))):
            return None
        facts.settle(names, equations.sources)
        for name in names:
            facts.bound(name, bounds.get(name, REALS))
            for sample, values in zip(facts.samples, samples, strict=True):
                facts.note(sample, name, values.get(name, REALS))
        if small:
            facts.residues.update(dict.fromkeys(names, 0))
            rows, rests = _gradients(equations, facts.residues)
            for name in names:
                del facts.residues[name]
            facts.residues.update(solve_in_residues(rows, rests, names, self.clock) or {})
            if rational and all(facts.is_rational(form.rest) for form in forms):
                facts.rational.update(names)
        return [bounds, samples[0]]

    def _nonlinear(self, c: int, equations: ClusterEquations) -> Verdict:
        facts, branches = self.facts, NO_BRANCHES
        for branches in _attempts(equations):
            if verdict := self._proved(equations, branches):
                return verdict
        if not facts.at_values:
            return Verdict("unknown", "no proof was found", branches=branches)
        sample = facts.samples[0]
        if facts.given.issuperset(equations.sources) and (
            equations.cannot_hold(sample, equations.domains)
            or (branches.complete and all(equations.is_ruled_out(b, sample) for b in branches.found))
        ):
            return _NO_SOLUTION_AT_VALUES
        search = RootSearch(self.system, self.ordering.equations[c], self.ordering.variables[c], equations)
        return search.verdict(branches)._replace(branches=branches)

    def _proved(self, equations: ClusterEquations, branches: Branches) -> Verdict | None:
        if not branches.complete or len(branches.found) > 1:
            return None
        if not branches.found:
            return NO_SOLUTION
        branch, facts = branches.found[0], self.facts
        if (rest := branch.remainder) and rest.roots != 1:
            slope = equations.monotone_slope(rest)
            if slope is None or not equations.crosses_zero(rest, slope):
                return None
        if not equations.always_holds(branch):
            return None
        roots = [equations.roots_at([branch], sample) for sample in facts.samples]
        if not any(roots) and equations.may_meet_pole(branch):
            return None
        facts.settle(equations.domains, equations.sources)
        for name, value in branch.values.items():
            if rest:
                facts.bound(name, REALS)
            else:
                facts.define(name, value)
        for sample, found in zip(facts.samples, roots, strict=True):
            for name, interval in found[0].values.items() if found else ():
                facts.note(sample, name, interval)
        why = "there is exactly one root in the declared domains"
        return Verdict("unique", why, branches=branches)


def _attempts(equations: ClusterEquations) -> Iterator[Branches]:
    """One equation as it stands, which needs no sympy; then what sympy makes of the cluster."""
    if len(equations.domains) == 1:
        yield Branches([equations.as_branch()], True)
    nodes = sum(1 for residual in equations.residuals for _ in walk(residual))
    if len(equations.domains) <= SYMBOLIC_UNKNOWNS and nodes <= _SYMBOLIC_NODES:
        with suppress(OutOfTime):
            found = equations.branches(with_numbers=True, share=_SYMPY_SHARE)
            if found.complete or len(equations.domains) > 1:
                yield found


def _gradients(equations: ClusterEquations, residues: Residues) -> tuple[list[Row], list[int]]:
    rows: list[Row] = []
    values = []
    for residual in equations.residuals:
        equations.clock.check()
        trace = Trace(residual, residues)
        rows.append({name: d for name, d in trace.gradient().items() if d and name in equations.domains})
        values.append(trace.value)
    return rows, values
