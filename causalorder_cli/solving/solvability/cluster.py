"""The equations of one cluster: what bounds rule out, and their roots at a sample point."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction

from causalorder_cli.expressions.tree import Expr, names_in, substitute, subtract
from causalorder_cli.solving.branches import NO_BRANCHES, Branch, Branches, Condition
from causalorder_cli.solving.clock import Clock
from causalorder_cli.solving.interval.arithmetic import DEFINED, NOWHERE, Interval, meet, within
from causalorder_cli.solving.interval.enclosures import Box, enclose, overlaid
from causalorder_cli.solving.solvability.facts import NameFacts
from causalorder_cli.solving.solvability.roots import RootBox, distinct
from causalorder_cli.solving.solvability.scan import scan
from causalorder_cli.structure.ordering import Ordering


class ClusterEquations:
    """With what is known of the names that they are given. Only searches look at the clock."""

    def __init__(
        self, residuals: list[Expr], unknowns: Sequence[str], facts: NameFacts, clock: Clock
    ) -> None:
        self.residuals = residuals
        self.domains = {name: facts.domain(name) for name in unknowns}
        self.sources = [name for name in names_in(*residuals) if name not in self.domains]
        self.facts = facts
        self.clock = clock
        self.written: list[Expr] = []
        """The equations in which a name cancels, with that name: `c/c` has no value where `c` is zero."""

    def branches(self, with_numbers: bool, share: float = 1.0) -> Branches:
        """Those of sympy's that the bounds do not rule out. `with_numbers` replaces constants by values."""
        from causalorder_cli.solving.symbolic.worker import worker

        bounds, residuals = {name: self.facts.bounds[name] for name in self.sources}, self.residuals
        if with_numbers:
            numbers = {name: Fraction(b.lo) for name, b in bounds.items() if b.lo == b.hi}
            numbers |= {name: self.facts.constants[name] for name in bounds if name in self.facts.constants}
            residuals = [substitute(residual, numbers) for residual in residuals]
        signs = {name: interval.sign for name, interval in (bounds | self.domains).items()}
        answer = worker.call(self.clock, "branches", residuals, list(self.domains), signs, share=share)
        if answer is None:
            return NO_BRANCHES
        live = [self._bounded(b) for b in answer.found if not self.is_ruled_out(b, self.facts.bounds)]
        return Branches(live, answer.complete and all(map(self.facts.is_nonzero, answer.pivots)))

    def _bounded(self, branch: Branch) -> Branch:
        """With a condition for each assumed bound that it may break. sympy knows only signs."""
        conditions = []
        for name, value in branch.values.items():
            bounds = self.facts.model.bounds.get(name)
            if bounds is None or (branch.remainder and name == branch.remainder.unknown):
                continue
            if bounds.lower is not None and (bounds.lower or not bounds.lower_strict):
                conditions.append(
                    Condition(subtract(value, bounds.lower) if bounds.lower else value, bounds.lower_strict)
                )
            if bounds.upper is not None:
                conditions.append(Condition(subtract(bounds.upper, value), bounds.upper_strict))
        needed = [c for c in conditions if not within(enclose(c.expression, self.facts.bounds), c.allowed)]
        return branch._replace(conditions=(*branch.conditions, *needed))

    def _is_undefined(self, box: Box, values: Mapping[str, Interval]) -> bool:
        written = (enclose(residual, overlaid(box, values)) for residual in self.written)
        return any(part.grade == NOWHERE for part in (*values.values(), *written))

    def cannot_hold(self, box: Box, values: Mapping[str, Interval]) -> bool:
        residuals = (enclose(residual, overlaid(box, values)) for residual in self.residuals)
        return self._is_undefined(box, values) or any(map(_is_never_zero, residuals))

    def is_ruled_out(self, branch: Branch, box: Box) -> bool:
        if rest := branch.remainder:
            box = overlaid(box, {rest.unknown: self.domains[rest.unknown]})
            if rest.roots == 0 or _is_never_zero(enclose(rest.residual, box)):
                return True
        values = {name: meet(enclose(v, box), self.domains[name]) for name, v in branch.values.items()}
        met = (meet(enclose(condition.expression, box), condition.allowed) for condition in branch.conditions)
        return any(part.grade == NOWHERE for part in met) or self.cannot_hold(box, values)

    def roots_at(self, branches: Sequence[Branch], sample: Box) -> list[RootBox]:
        if not all(source in sample for source in self.sources):
            return []
        return distinct([root for branch in branches for root in self._roots_on(branch, sample)])

    def _roots_on(self, branch: Branch, sample: Box) -> Iterator[RootBox]:
        boxes = [sample]
        if rest := branch.remainder:
            found = scan(rest, self.domains[rest.unknown], sample, self.clock, rest.roots == 1)
            boxes = [overlaid(sample, {rest.unknown: root}) for root in found]
        for box in boxes:
            values = {name: enclose(value, box) for name, value in branch.values.items()}
            is_met = all(within(enclose(c.expression, box), c.allowed) for c in branch.conditions)
            if is_met and self.fits(sample, values):
                yield RootBox(values)

    def fits(self, sample: Box, values: Mapping[str, Interval]) -> bool:
        """Whether the values are a point in the domains at which no equation is refuted."""
        residuals = (enclose(residual, overlaid(sample, values)) for residual in self.residuals)
        return (
            all(x.is_thin and within(x, self.facts.inner_domain(name)) for name, x in values.items())
            and all(residual.grade >= DEFINED and not residual.sign for residual in residuals)
            and not self._is_undefined(sample, values)
        )


def clusters_upstream(
    ordering: Ordering, c: int, wanted: Callable[[int], bool] = lambda _: True
) -> list[int]:
    """In causal order: the wanted clusters from which a path of such clusters leads to this one."""
    found, stack = set[int](), [c]
    while stack:
        parents = {ordering.cluster_of_variable[v] for v in ordering.parents[stack.pop()]}
        fresh = set(filter(wanted, parents)) - found
        found |= fresh
        stack += fresh
    return sorted(found)


def _is_never_zero(value: Interval) -> bool:
    return bool(value.sign) or value.grade == NOWHERE
