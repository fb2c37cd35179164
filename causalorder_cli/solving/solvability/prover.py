"""Whether each cluster has one solution, given the clusters before it (the paper's section 4.1)."""

import math
from collections.abc import Callable, Iterable
from copy import deepcopy

from causalorder_cli.errors import listing
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.modular import Point
from causalorder_cli.expressions.tree import Expr, functions_in, names_in, substitute, subtract
from causalorder_cli.model.system import System
from causalorder_cli.solving.clock import Clock, OutOfTime
from causalorder_cli.solving.factors import TooDense
from causalorder_cli.solving.solvability.by_form import RegularByForm
from causalorder_cli.solving.solvability.cluster import ClusterEquations, clusters_upstream
from causalorder_cli.solving.solvability.facts import InputScope, NameFacts
from causalorder_cli.solving.solvability.proofs import LINEAR, NO_PROOF, by_rank, by_solving
from causalorder_cli.solving.solvability.roots import NO_SOLUTION, SolutionCount
from causalorder_cli.structure.ordering import Ordering

LARGE = 10_000
"""Equations. So many take a few seconds, even without a search."""
_STEPS_AN_EQUATION = 1000  # Of the clock, for the proofs without search.
_TOO_LARGE = SolutionCount("unknown", "the cluster is too large for an exact elimination")


class Prover:
    """Ask for the clusters in causal order. Nothing but its domain is known of a parent that was left out."""

    def __init__(
        self, system: System, ordering: Ordering, scope: InputScope, clock: Clock | None = None
    ) -> None:
        self.system, self.ordering, self.clock = system, ordering, clock or Clock(math.inf, math.inf)
        self.facts = NameFacts(system, scope)
        self._by_form = RegularByForm(system, ordering, self.facts)
        self._deferred: set[int] = set()
        """Clusters that are regular by form. What follows from one is worked out only if another needs it."""
        self.proved: dict[int, SolutionCount] = {}

    def without_search(self, c: int) -> SolutionCount:
        """`unique`, `singular`, `none` or `unknown`: by proof alone.

        It is bounded by size and counted steps, and needs no clock, no sympy and no NumPy.
        """
        return self._qualified(c, self.by_proof(c))

    def random_point(self, inputs: Iterable[str]) -> Point:
        """That of the proofs, in which those of these inputs that are parameters have their values."""
        self.facts.learn_inputs(inputs)
        return deepcopy(self.facts.algebra.now().residues)

    def with_search(self, c: int) -> SolutionCount:
        """What `without_search` leaves open goes to sympy and to a search, as far as the clock allows."""
        clock, ran_out = self.clock, f"the {self.clock.unit} ran out"
        clock.start_task()
        if (part := self.ordering.parts[c]) != "complete":
            return SolutionCount("unknown", f"the cluster is {part}")
        if len(self.system.equations) > LARGE and clock.spent:
            is_quick = len(self.ordering.equations[c]) == 1 and self._by_form.holds(c)
            return LINEAR if is_quick else SolutionCount("unknown", ran_out)
        verdict = self.by_proof(c)
        if verdict.kind == "unknown" and (verdict.at_most_one or verdict.why == NO_PROOF.why):
            from causalorder_cli.solving.solvability.search import RootSearch

            try:
                clock.check()
                verdict = RootSearch(self.system, self.ordering, c, self.equations(c)).verdict(verdict)
                # With more time it might have become `unique` or `multiple`.
                if verdict.kind == "locally-unique" and clock.spent:
                    raise OutOfTime
            except OutOfTime:
                return verdict._replace(kind="unknown", why=ran_out)
        return self._qualified(c, verdict)

    def by_proof(self, c: int) -> SolutionCount:
        """As `without_search`, but it keeps the faults that something unseen may mend."""
        if c not in self.proved:
            try:
                if self._by_form.holds(c):
                    self._deferred.add(c)
                    self.proved[c] = LINEAR
                else:
                    self.proved[c] = self._examine(c)
            except TooDense:
                self.proved[c] = _TOO_LARGE
        return self.proved[c]

    def _examine(self, c: int) -> SolutionCount:
        rows, part = self.ordering.equations[c], self.ordering.parts[c]
        unbalanced = SolutionCount("unknown", f"the cluster is {part}")
        if part == "incomplete" or len(rows) > LARGE:
            return _TOO_LARGE if part == "complete" else unbalanced
        self.clock.count(_STEPS_AN_EQUATION * len(rows))
        equations = self.equations(c)
        if name := self.undetermined_name(equations):
            return SolutionCount(
                "unknown", f"`{name}` is undetermined: {self.system.model.undetermined[name]}"
            )
        if part == "overcomplete":
            return by_rank(equations, rows) or unbalanced
        # One equation that can be solved has full rank, so the rank is asked for only if it cannot.
        if len(rows) > 1 and (fault := by_rank(equations, rows)):
            return fault
        verdict = by_solving(equations)
        if verdict.kind == "unique":
            return verdict
        if len(rows) == 1 and (fault := by_rank(equations, rows)):
            return fault
        if verdict.kind == "none" or equations.cannot_hold(self.facts.bounds, equations.domains):
            return NO_SOLUTION
        opaque = sorted(functions_in(equations.residuals) - FUNCTIONS.keys())
        why = f"nothing is known of the function {listing(opaque, 4)}"
        return SolutionCount("unknown", why, at_most_one=verdict.at_most_one) if opaque else verdict

    def _qualified(self, c: int, verdict: SolutionCount) -> SolutionCount:
        """A fault is withdrawn where something that we do not see may mend it."""
        system = self.system
        if system.model.entangled and (verdict.kind == "none" or verdict.at_values):
            return SolutionCount(
                "unknown", "the given values fail, but code that was not run may replace them"
            )
        written = (system.equations[f] for f in self.ordering.equations[c])
        if verdict.kind == "none" and any(e.label in system.cancelled and e.form.functions for e in written):
            return SolutionCount("unknown", "a name that cancels may decide where the equations have a value")
        return verdict

    def equations(self, c: int) -> ClusterEquations:
        """The cluster, with the facts of what is upstream in place."""
        waiting = self.upstream(c, self._deferred.__contains__)
        self._deferred.difference_update(waiting)
        if sum(len(self.ordering.equations[earlier]) for earlier in waiting) <= LARGE:
            for earlier in waiting:
                by_solving(self._own_equations(earlier))
        return self._own_equations(c)

    def upstream(self, c: int, wanted: Callable[[int], bool]) -> list[int]:
        return clusters_upstream(self.ordering, c, wanted)

    def _own_equations(self, c: int) -> ClusterEquations:
        system, facts, rows = self.system, self.facts, self.ordering.equations[c]
        unknowns = [system.names[v] for v in self.ordering.variables[c]]
        present = {*unknowns, *(system.names[v] for v in self.ordering.parents[c])}
        facts.learn_inputs([system.names[n] for f in rows for n in system.inputs[f]])
        for name in present:
            facts.bounds.setdefault(name, facts.domain(name))
        equations = ClusterEquations([system.residual(f) for f in rows], unknowns, facts, self.clock)
        equations.written = [
            self._as_written(f, present) for f in rows if system.labels[f] in system.cancelled
        ]
        return equations

    def _as_written(self, f: int, present: set[str]) -> Expr:
        """A variable that cancels may be solved later, so a name of which nothing is known stands for it."""
        system, facts = self.system, self.facts
        written = subtract(*system.sides(system.equations[f]))
        absent = [name for name in names_in(written) if name not in present]
        facts.learn_inputs(absent)
        aliases = {n: f"any {n}" for n in absent if system.index.get(n, 0) < system.first_exogenous}
        facts.bounds.update((alias, facts.domain(name)) for name, alias in aliases.items())
        return substitute(written, aliases)

    def undetermined_name(self, equations: ClusterEquations) -> str | None:
        undetermined = self.system.model.undetermined
        return next((name for name in (*equations.domains, *equations.sources) if name in undetermined), None)
