"""What sympy, and a search at sample points, find out about a cluster that the quick proofs left open."""

from collections.abc import Sequence

from causalorder_cli.errors import listing
from causalorder_cli.expressions.tree import walk
from causalorder_cli.model.system import System
from causalorder_cli.solving.branches import Branches
from causalorder_cli.solving.clock import STEPS_A_TASK, OutOfTime
from causalorder_cli.solving.interval.arithmetic import Interval, meet
from causalorder_cli.solving.interval.enclosures import Box
from causalorder_cli.solving.linear import solve_in_intervals
from causalorder_cli.solving.precise.status import SolutionStatus
from causalorder_cli.solving.rank import Eliminations
from causalorder_cli.solving.solvability.cluster import ClusterEquations, clusters_upstream
from causalorder_cli.solving.solvability.proofs import by_rank, linear_forms, on_branches
from causalorder_cli.solving.solvability.roots import RootBox, SolutionCount, certified, distinct
from causalorder_cli.solving.solvability.samples import add_to_sample
from causalorder_cli.solving.solvability.tearing import torn
from causalorder_cli.structure.ordering import Ordering

SYMBOLIC_UNKNOWNS = 8
RESTARTED_UNKNOWNS = 12
_SYMBOLIC_NODES = 400
_DENSE_UNKNOWNS = 1000
_STEPS_A_NODE = 100  # Of the clock, for one certificate.
_STEPS_A_VARIABLE = 10_000  # For a precise solution.
_NEAR_MEANS = 1e-3  # Exogenous variables leave their means by this share, as they do for claims.
_SYMPY_SHARE = 0.6  # Of what a cluster has left. The rest is for the numeric search.
_NO_SOLUTION_AT_VALUES = SolutionCount("none", "at the given values, no value in the declared domains fits")


class RootSearch:
    def __init__(self, system: System, ordering: Ordering, c: int, equations: ClusterEquations) -> None:
        self.system, self.ordering, self.c = system, ordering, c
        self.rows, self.columns = ordering.equations[c], ordering.variables[c]
        self.equations, self.facts, self.clock = equations, equations.facts, equations.clock
        self._nodes = sum(1 for residual in equations.residuals for _ in walk(residual))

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
            central, undecided = sample is samples[0], verdict.kind == "unknown"
            try:
                roots = self._meant(self.equations.roots_at(so_far.branches.found, sample))
                if (central or undecided) and not self._are_all(roots, so_far.branches) and len(roots) < 2:
                    roots = self._from_starts(roots, sample, so_far.at_most_one)
                regular = undecided and any(self._is_regular(root, sample) for root in roots)
            except OutOfTime:
                if undecided:
                    raise
                break
            add_to_sample(sample, roots[0].values if roots else {}, equations.domains)
            may_be_singular = undecided and central and not (regular or so_far.at_most_one)
            if may_be_singular and (rows := self._dependent_at_solution()):
                return SolutionCount("singular", "dependent at their solution", rows)
            if len(roots) > 1:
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
        if len(self.rows) > 1 and not is_single:
            # The others may be arbitrary points on a curve of roots.
            roots = [root for root in roots if self._is_regular(root, sample)]
        if (is_single and roots) or self._are_all(roots, branches):
            return self._meant(roots)
        return self._from_starts(roots, sample, is_single)

    def _meant(self, roots: list[RootBox]) -> list[RootBox]:
        """A root with a negative amount is no rival of one without."""
        amounts = self.system.model.amounts.intersection(self.equations.domains) if roots[1:] else ()
        return [root for root in roots if all(root.values[name].hi >= 0 for name in amounts)] or roots

    def _are_all(self, roots: list[RootBox], branches: Branches) -> bool:
        """Whether other starts are unlikely to add to the roots that were found on the branches."""
        return branches.complete and (bool(roots) or not any(b.remainder for b in branches.found))

    def _is_regular(self, root: RootBox, sample: Box) -> bool:
        centre = {name: value.middle for name, value in root.values.items()}
        return self._certified(centre, sample) is not None

    def _certified(self, point: dict[str, float], sample: Box) -> RootBox | None:
        self.clock.count(_STEPS_A_NODE * self._nodes)
        found = certified(self.equations.residuals, point, sample)
        return RootBox(found) if found and self.equations.fits(sample, found) else None

    def _from_starts(self, roots: list[RootBox], sample: Box, is_single: bool) -> list[RootBox]:
        """Newton's method from `guess` and, if that finds a root, from points of many sizes."""
        from causalorder_cli.solving.numeric.cluster import ClusterSolver

        known = self.system.model.parameter_values | {n: sample[n].middle for n in self.equations.sources}
        solver = ClusterSolver(self.system, self.rows, self.columns, self.clock)
        points = solver.solutions(known, several=not is_single and len(self.rows) <= RESTARTED_UNKNOWNS)
        found = filter(None, (self._certified(point, sample) for point in points))
        return self._meant(distinct([*roots, *found]))

    def _dependent_at_solution(self) -> list[int]:
        """The equations that are dependent at the solution where claims are tested, if it is singular."""
        from causalorder_cli.solving.precise.inputs import Shift
        from causalorder_cli.solving.precise.linearisation import Linearisation, Subsystem

        system, equations, c = self.system, self.equations, self.c
        if len(self.rows) == 1 or not self.facts.samples.now().settled.issuperset(equations.sources):
            return []
        subsystem = Subsystem(system, self.ordering, [*clusters_upstream(self.ordering, c), c])
        self.clock.check(_STEPS_A_VARIABLE * len(subsystem.variables))
        solution = Linearisation(subsystem, Shift(_NEAR_MEANS))
        if solution.status.get(c) is not SolutionStatus.SINGULAR:
            return []
        residuals = {system.labels[f]: system.residual(f) for f in self.rows}
        point = solution.rough_operating_point(c)
        spaces = Eliminations(STEPS_A_TASK).null_spaces(point, residuals, list(equations.domains))
        return [f for f in self.rows if spaces and system.labels[f] in spaces.dependent]

    def _example(self, roots: list[RootBox], sample: Box) -> str:
        def shown(names: Sequence[str], box: Box) -> str:
            return listing([f"{name} = {box[name].middle + 0.0:.6g}" for name in names], 4)

        first, second = roots[0].values, roots[1].values
        apart = [name for name in first if RootBox({name: first[name]}).is_apart_from(roots[1])]
        varying = [name for name in self.equations.sources if self.facts.bounds[name] != sample[name]]
        place = f" where {shown(varying, sample)}" if varying else ""
        return f"one has {shown(apart, first)} and another {shown(apart, second)}{place}"
