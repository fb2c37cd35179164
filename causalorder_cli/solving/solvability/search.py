"""What sympy, and a search at sample points, find out about a cluster that the quick proofs left open."""

import math
import random
from collections.abc import Sequence
from contextlib import suppress

from causalorder_cli.errors import listing
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import ONE, walk
from causalorder_cli.model.system import System
from causalorder_cli.solving.clock import OutOfTime
from causalorder_cli.solving.interval.arithmetic import Interval, meet
from causalorder_cli.solving.interval.enclosures import Box
from causalorder_cli.solving.linear import solve_in_intervals
from causalorder_cli.solving.solvability.cluster import ClusterEquations
from causalorder_cli.solving.solvability.proofs import by_rank, linear_forms, on_branches
from causalorder_cli.solving.solvability.roots import RootBox, SolutionCount, distinct
from causalorder_cli.solving.solvability.samples import note
from causalorder_cli.solving.solvability.tearing import torn
from causalorder_cli.solving.symbolic.branches import Branches
from causalorder_cli.structure.ordering import Ordering

SYMBOLIC_UNKNOWNS = 8
RESTARTED_UNKNOWNS = 12
_SYMBOLIC_NODES = 400
_DENSE_UNKNOWNS = 1000
_CURVE_UNKNOWNS = 60
_RESTARTS = 16
_STEPS_A_NODE = 100  # Of the clock, for one certificate.
_START_DECADES = 1.5
_SAME_DIGITS = 8  # Points that agree this far are certified once.
_SYMPY_SHARE = 0.6  # Of what a cluster has left. The rest is for the numeric search.
_NO_SOLUTION_AT_VALUES = SolutionCount("none", "at the given values, no value in the declared domains fits")


class RootSearch:
    def __init__(self, system: System, ordering: Ordering, c: int, equations: ClusterEquations) -> None:
        self.system, self.rows, self.columns = system, ordering.equations[c], ordering.variables[c]
        self.equations, self.facts, self.clock = equations, equations.facts, equations.clock
        self._nodes = sum(1 for residual in equations.residuals for _ in walk(residual))
        self._doubtful: dict[str, float] | None = None
        """A numeric solution at the first sample that could not be certified."""

    def verdict(self, so_far: SolutionCount) -> SolutionCount:
        """`so_far` is what the quick proofs gave. Raises `OutOfTime`."""
        verdict = self._by_sympy(so_far) if self._may_gain_from_sympy(so_far) else so_far
        if verdict.kind != "unknown" or not self.facts.at_values:
            return verdict
        samples = self.facts.samples.now()
        if samples.given.issuperset(self.equations.sources) and self._fails_at(verdict, samples.points[0]):
            return _NO_SOLUTION_AT_VALUES
        return self._at_samples(verdict, samples.points)

    def _may_gain_from_sympy(self, so_far: SolutionCount) -> bool:
        equations = self.equations
        if so_far.at_most_one and not self.facts.at_values:
            return False
        if so_far.at_most_one and len(self.rows) == 1 and linear_forms(equations):
            # Its formula is known. But intervals cannot see that -u/u is always negative.
            return self._fails_at(so_far, self.facts.samples.now().points[0])
        return len(self.rows) <= SYMBOLIC_UNKNOWNS and self._nodes <= _SYMBOLIC_NODES

    def _by_sympy(self, so_far: SolutionCount) -> SolutionCount:
        try:
            found = self.equations.branches(with_numbers=True, share=_SYMPY_SHARE)
        except OutOfTime:
            return so_far
        if verdict := on_branches(self.equations, found, simplified=True):
            return verdict if so_far.at_most_one else self._unless_multiple_root(verdict)
        is_better = found.complete or (found.found and not so_far.branches.complete)
        return so_far._replace(branches=found) if is_better and not so_far.at_most_one else so_far

    def _unless_multiple_root(self, count: SolutionCount) -> SolutionCount:
        """The formula of the one root is recorded by now, so the random point lies on it."""
        if count.at_most_one and self.facts.at_values:
            fault = by_rank(self.equations, self.rows)
            if fault and fault.kind == "singular":
                why = "singular at the solution, which is a multiple root"
                return count._replace(kind="singular", why=why, dependent=fault.dependent)
        return count

    def _fails_at(self, so_far: SolutionCount, sample: Box) -> bool:
        equations, (found, complete, _) = self.equations, so_far.branches
        if equations.cannot_hold(sample, equations.domains):
            return True
        if complete:
            return all(equations.is_ruled_out(branch, sample) for branch in found)
        values = solve_in_intervals(linear_forms(equations), sample) or {}
        return any(not meet(value, equations.domains[name]).grade for name, value in values.items())

    def _at_samples(self, so_far: SolutionCount, samples: list[dict[str, Interval]]) -> SolutionCount:
        equations = self.equations
        lead = f"{so_far.why}, and" if so_far.at_most_one else "there is no proof, and"
        if len(self.rows) > _DENSE_UNKNOWNS:
            return so_far._replace(why=f"{lead} no search past {_DENSE_UNKNOWNS:,} unknowns")
        usable = [s for s in samples if all(source in s for source in equations.sources)]
        if not usable:
            missing = [source for source in equations.sources if source not in samples[0]]
            return so_far._replace(why=f"{lead} no value of {listing(missing, 4)} to try")
        verdict = so_far._replace(why=f"{lead} no regular solution was found")
        for sample in usable:
            central, open_ = sample is samples[0], verdict.kind == "unknown"
            try:
                roots = self.equations.roots_at(so_far.branches.found, sample)
                if (central or open_) and not self._are_all(roots, so_far.branches) and not roots[1:]:
                    roots = self._from_starts(roots, sample, so_far.at_most_one)
                regular = open_ and any(self._is_regular(root, sample) for root in roots)
            except OutOfTime:
                if open_:
                    raise
                break
            note(sample, roots[0].values if roots else {}, equations.domains)
            if open_ and central and not (regular or so_far.at_most_one) and (rows := self._on_a_curve()):
                return SolutionCount("singular", "dependent at their solutions, which form a continuum", rows)
            if roots[1:]:
                return verdict._replace(kind="multiple", why=self._example(roots, sample))
            if regular:
                why = so_far.why if so_far.at_most_one else "a solution with a regular Jacobian was found"
                verdict = verdict._replace(kind="locally-unique", why=why)
        return verdict

    def all_roots(self, sample: Box, is_single: bool) -> list[RootBox]:
        """As many as a fixed number of steps finds. `is_single` says that one is enough."""
        equations = self.equations
        branches = torn(equations.residuals, list(equations.domains), self.facts)
        roots = equations.roots_at(branches.found, sample)
        if self.rows[1:] and not is_single:
            # The others may be arbitrary points on a curve of roots.
            roots = [root for root in roots if self._is_regular(root, sample)]
        if (is_single and roots) or self._are_all(roots, branches):
            return roots
        return self._from_starts(roots, sample, is_single)

    def _are_all(self, roots: list[RootBox], branches: Branches) -> bool:
        """Whether other starts are unlikely to add to the roots that were found on the branches."""
        return branches.complete and (bool(roots) or not any(b.remainder for b in branches.found))

    def _is_regular(self, root: RootBox, sample: Box) -> bool:
        centre = {name: value.middle for name, value in root.values.items()}
        return self._certified(centre, sample) is not None

    def _certified(self, point: dict[str, float], sample: Box) -> RootBox | None:
        from causalorder_cli.solving.interval.certify import certified

        self.clock.count(_STEPS_A_NODE * self._nodes)
        found = certified(self.equations.residuals, point, sample)
        return RootBox(found) if found and self.equations.fits(sample, found) else None

    def _from_starts(self, roots: list[RootBox], sample: Box, is_single: bool) -> list[RootBox]:
        """Newton's method from `guess` and, if that finds a root, from seeded points of many sizes."""
        from causalorder_cli.solving.numeric.cluster import ClusterSolver

        solver, known = ClusterSolver(self.system, self.rows, self.columns, self.clock), self._known(sample)
        points = solver.solutions(known)
        if points and not is_single and len(self.rows) <= RESTARTED_UNKNOWNS:
            with suppress(OutOfTime):
                points += solver.solutions(known, self._starts())
        for point in {tuple(f"{x:.{_SAME_DIGITS}g}" for x in p.values()): p for p in points}.values():
            if root := self._certified(point, sample):
                roots = distinct([*roots, root])
            else:
                self._doubtful = self._doubtful or point
        return roots

    def _known(self, sample: Box) -> dict[str, float]:
        return self.system.model.parameter_values | {n: sample[n].middle for n in self.equations.sources}

    def _starts(self) -> list[dict[str, float]]:
        pick = random.Random(4)

        def start(domain: Interval) -> float:
            size = 10 ** pick.uniform(-_START_DECADES, _START_DECADES)
            if math.isfinite(domain.hi - domain.lo):
                return pick.uniform(domain.lo, domain.hi)
            if math.isfinite(domain.lo) or math.isfinite(domain.hi):
                return domain.lo + size if math.isfinite(domain.lo) else domain.hi - size
            return pick.choice((-1, 1)) * size

        return [{name: start(d) for name, d in self.equations.domains.items()} for _ in range(_RESTARTS)]

    def _on_a_curve(self) -> list[int]:
        """The equations that are dependent along a curve of roots, if there is one."""
        from causalorder_cli.solving.interval.curves import Curve

        equations, samples = self.equations, self.facts.samples.now()
        if not 1 < len(self.rows) <= _CURVE_UNKNOWNS or not samples.settled.issuperset(equations.sources):
            return []
        sample = samples.points[0]
        guess, known = self.system.model.guess, self._known(sample)
        start = self._doubtful or {n: evaluate(guess.get(n, ONE), known) or 1.0 for n in equations.domains}
        curve = Curve(equations.residuals, sample, self.facts.constants, self.clock)
        return [self.rows[row] for row in curve.dependent_rows(start, equations.domains)]

    def _example(self, roots: list[RootBox], sample: Box) -> str:
        def shown(names: Sequence[str], box: Box) -> str:
            return listing([f"{name} = {box[name].middle + 0.0:.6g}" for name in names], 4)

        first, second = roots[0].values, roots[1].values
        apart = [name for name in first if RootBox({name: first[name]}).is_apart_from(roots[1])]
        varying = [name for name in self.equations.sources if self.facts.bounds[name] != sample[name]]
        place = f" where {shown(varying, sample)}" if varying else ""
        return f"one has {shown(apart, first)} and another {shown(apart, second)}{place}"
