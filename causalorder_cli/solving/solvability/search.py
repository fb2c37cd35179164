"""What sample points demonstrate of a cluster of which nothing could be proved."""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress

from causalorder_cli.errors import listing
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import ONE
from causalorder_cli.model.system import System
from causalorder_cli.solving.clock import OutOfTime
from causalorder_cli.solving.interval.enclosures import Box
from causalorder_cli.solving.solvability.roots import Branches, ClusterEquations, RootBox, Verdict, distinct

_DENSE_UNKNOWNS = 1000
_CURVE_UNKNOWNS = 60
RESTARTED_UNKNOWNS = 12
_RESTARTS = 6
_START_DECADES = 1.5
# The shares of the time left that the first start, and each later one, must leave for judging what is found.
_SPARED_FIRST, _SPARED_LATER = 0.3, 0.8


class RootSearch:
    def __init__(
        self, system: System, rows: Sequence[int], columns: Sequence[int], equations: ClusterEquations
    ) -> None:
        self.system, self.rows, self.columns = system, rows, columns
        self.equations, self.facts, self.clock = equations, equations.facts, equations.clock
        self._doubtful: dict[str, float] | None = None
        """A numeric solution at the first sample that could not be certified."""

    def verdict(self, branches: Branches) -> Verdict:
        equations, facts = self.equations, self.facts
        if len(self.rows) > _DENSE_UNKNOWNS:
            return Verdict("unknown", f"there is no proof, and no search past {_DENSE_UNKNOWNS:,} unknowns")
        usable = [s for s in facts.samples if all(source in s for source in equations.sources)]
        if not usable:
            missing = [source for source in equations.sources if source not in facts.samples[0]]
            return Verdict("unknown", f"there is no proof, and no value of {listing(missing, 4)} to try")
        verdict = Verdict("unknown", "there is no proof, and no regular solution was found")
        for sample in usable:
            central = sample is facts.samples[0]
            try:
                roots = self.roots(branches, sample, numeric=central or verdict.kind == "unknown")
                regular = verdict.kind == "unknown" and any(self._is_regular(root, sample) for root in roots)
            except OutOfTime:
                if verdict.kind == "unknown":
                    raise
                break
            for name, value in roots[0].values.items() if roots else ():
                facts.note(sample, name, value)
            if roots[1:]:
                return verdict._replace(kind="multiple", why=self._example(roots, sample))
            if regular:
                verdict = verdict._replace(
                    kind="locally-unique", why="a solution with a regular Jacobian was found"
                )
            elif verdict.kind == "unknown" and central and (dependent := self._dependent_at_roots()):
                return Verdict("singular", "dependent at their solutions, which form a continuum", dependent)
        return verdict

    def roots(self, branches: Branches, sample: Box, numeric: bool = True) -> list[RootBox]:
        found = self.equations.roots_at(branches.found, sample)
        covered = branches.complete and (found or not any(branch.remainder for branch in branches.found))
        return self._with_numeric(found, sample) if numeric and not covered and len(found) < 2 else found

    def _is_regular(self, root: RootBox, sample: Box) -> bool:
        return (
            self._certified({name: value.middle for name, value in root.values.items()}, sample) is not None
        )

    def _certified(self, point: dict[str, float], sample: Box) -> RootBox | None:
        from causalorder_cli.solving.interval.certify import certified

        found = certified(self.equations.residuals, point, sample, self.clock)
        return RootBox(found) if found and self.equations.fits(sample, found) else None

    def _with_numeric(self, roots: list[RootBox], sample: Box) -> list[RootBox]:
        from causalorder_cli.solving.numeric.solving import solve_cluster

        known = self._known(sample)
        with suppress(OutOfTime):
            for start in self._starts():
                deadline = self.clock.deadline - self.clock.left * (_SPARED_LATER if start else _SPARED_FIRST)
                point = solve_cluster(self.system, self.rows, self.columns, known, start, deadline)
                if point and (root := self._certified(point, sample)):
                    roots = distinct([*roots, root])
                elif sample is self.facts.samples[0]:
                    self._doubtful = self._doubtful or point
                if roots[1:] or not point:
                    break
        return roots

    def _known(self, sample: Box) -> dict[str, float]:
        return self.system.model.parameter_values | {n: sample[n].middle for n in self.equations.sources}

    def _starts(self) -> Iterator[dict[str, float] | None]:
        yield None
        pick, domains = random.Random(4), self.equations.domains
        for _ in range(_RESTARTS if len(domains) <= RESTARTED_UNKNOWNS else 0):
            yield {
                n: (d.sign or pick.choice((-1, 1))) * 10 ** pick.uniform(-_START_DECADES, _START_DECADES)
                for n, d in domains.items()
            }

    def _dependent_at_roots(self) -> list[int]:
        from causalorder_cli.solving.interval.curves import Curve

        equations, sample = self.equations, self.facts.samples[0]
        if not 1 < len(self.rows) <= _CURVE_UNKNOWNS or not self.facts.settled.issuperset(equations.sources):
            return []
        guess, known = self.system.model.guess, self._known(sample)
        start = self._doubtful or {n: evaluate(guess.get(n, ONE), known) or 1.0 for n in equations.domains}
        positive = [name for name, domain in equations.domains.items() if domain.sign]
        curve = Curve(equations.residuals, sample, self.facts.constants, self.clock)
        return [self.rows[row] for row in curve.dependent_rows(start, positive)]

    def _example(self, roots: list[RootBox], sample: Box) -> str:
        def shown(names: Sequence[str], box: Box) -> str:
            return listing([f"{name} = {box[name].middle + 0.0:.6g}" for name in names], 4)

        first, second = roots[0].values, roots[1].values
        apart = [name for name in first if RootBox({name: first[name]}).is_apart_from(roots[1])]
        varying = [name for name in self.equations.sources if self.facts.bounds[name] != sample[name]]
        place = f" where {shown(varying, sample)}" if varying else ""
        return f"one has {shown(apart, first)} and another {shown(apart, second)}{place}"
