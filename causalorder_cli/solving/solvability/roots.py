"""The roots of one cluster: as branches with formulas, and as verified points."""

from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import Expr, names_in, substitute
from causalorder_cli.solving.clock import Clock
from causalorder_cli.solving.interval.arithmetic import (
    BUT_FOR_POLES,
    DEFINED,
    NONNEGATIVE,
    NOWHERE,
    POSITIVE,
    Interval,
    exactly,
    meet,
    within,
)
from causalorder_cli.solving.interval.enclosures import Box, enclose, slopes
from causalorder_cli.solving.interval.limits import sign_towards
from causalorder_cli.solving.solvability.facts import NameFacts
from causalorder_cli.solving.symbolic.worker import worker

MOST_ROOTS = 16
_SIZES = sorted({10 ** (k / 4) for k in range(-48, 49)} | {k / 4 for k in range(1, 41)})
_GRID = [-size for size in reversed(_SIZES)] + [0.0] + _SIZES
# Where a monotone equation is tried for a change of sign. exp(100) is huge, and still a float.
_PROBES = (1e-30, 1e-6, 1.0, 1e2, 1e30)


class Condition(NamedTuple):
    """The expression is above zero, or at least zero."""

    expression: Expr
    strict: bool

    @property
    def allowed(self) -> Interval:
        return POSITIVE if self.strict else NONNEGATIVE


class Remainder(NamedTuple):
    """One equation in one unknown that has no closed form, and its number of roots where that is known."""

    unknown: str
    residual: Expr
    roots: int | None = None


class Branch(NamedTuple):
    """A formula for each unknown, in the cluster's parents and parameters and the remainder's unknown."""

    values: dict[str, Expr]
    conditions: tuple[Condition, ...] = ()
    remainder: Remainder | None = None
    exact: bool = True
    """False if a step may have brought in points that are no roots."""


class Branches(NamedTuple):
    """What an elimination found. `pivots` are the expressions that it divided by."""

    found: list[Branch]
    complete: bool
    """Every root is on one of them, as long as no pivot is zero."""
    pivots: tuple[Expr, ...] = ()


NO_BRANCHES = Branches([], False)


class RootBox(NamedTuple):
    """A thin interval for each unknown, around one root."""

    values: dict[str, Interval]

    def is_apart_from(self, other: "RootBox") -> bool:
        return any(meet(value, other.values[name]).grade == NOWHERE for name, value in self.values.items())


Kind: TypeAlias = Literal["unique", "locally-unique", "multiple", "singular", "none", "unknown"]


class Verdict(NamedTuple):
    """How many solutions a cluster has (specs/solving.md), with the reason in words."""

    kind: Kind
    why: str
    dependent: Sequence[int] = ()
    """For `singular`: the dependent equations."""
    loose: Sequence[str] = ()
    """For `singular`: the variables that are left free, where they can be told from the others."""
    at_values: bool = False
    """It would not be singular for other values of the inputs."""
    branches: Branches = NO_BRANCHES


def overlaid(box: Box, more: Mapping[str, Interval]) -> Box:
    """`box`, with `more` in place of its own intervals."""
    return ChainMap(dict(more), box)  # type: ignore[arg-type]


class ClusterEquations:
    """The equations of one cluster, with what is known of the names that they are given."""

    def __init__(
        self, residuals: Sequence[Expr], unknowns: Sequence[str], facts: NameFacts, clock: Clock
    ) -> None:
        self.residuals = residuals
        self.domains = {name: facts.domain(name) for name in unknowns}
        self.sources = [name for name in names_in(*residuals) if name not in self.domains]
        self.facts = facts
        self.clock = clock
        self.written: list[Expr] = []
        """The equations in which a name cancels, with that name: `c/c` has no value where `c` is zero."""

    def branches(self, with_numbers: bool, share: float = 1.0) -> Branches:
        """Those that the bounds do not rule out. `with_numbers` puts values in the place of constants."""
        bounds, residuals = {name: self.facts.bounds[name] for name in self.sources}, self.residuals
        if with_numbers:
            numbers = {name: Fraction(b.lo) for name, b in bounds.items() if b.lo == b.hi}
            numbers |= {name: self.facts.constants[name] for name in bounds if name in self.facts.constants}
            residuals = [substitute(residual, numbers) for residual in residuals]
        signs = {name: interval.sign for name, interval in (bounds | self.domains).items()}
        answer = worker.call(self.clock, "branches", residuals, list(self.domains), signs, share=share)
        if answer is None:
            return NO_BRANCHES
        live = [branch for branch in answer.found if not self.is_ruled_out(branch, self.facts.bounds)]
        return Branches(live, answer.complete and all(map(self.facts.is_nonzero, answer.pivots)))

    def _along(self, branch: Branch, box: Box) -> tuple[Box, dict[str, Interval]]:
        if branch.remainder:
            box = overlaid(box, {branch.remainder.unknown: self.domains[branch.remainder.unknown]})
        return box, {name: meet(enclose(v, box), self.domains[name]) for name, v in branch.values.items()}

    def _is_undefined(self, box: Box, values: Mapping[str, Interval]) -> bool:
        written = (enclose(residual, overlaid(box, values)) for residual in self.written)
        return any(part.grade == NOWHERE for part in (*values.values(), *written))

    def cannot_hold(self, box: Box, values: Mapping[str, Interval]) -> bool:
        residuals = (enclose(residual, overlaid(box, values)) for residual in self.residuals)
        return self._is_undefined(box, values) or any(map(_is_never_zero, residuals))

    def is_ruled_out(self, branch: Branch, box: Box) -> bool:
        box, values = self._along(branch, box)
        if (rest := branch.remainder) and (rest.roots == 0 or _is_never_zero(enclose(rest.residual, box))):
            return True
        met = (meet(enclose(condition.expression, box), condition.allowed) for condition in branch.conditions)
        return any(part.grade == NOWHERE for part in met) or self.cannot_hold(box, values)

    def _grade(self, branch: Branch) -> int:
        box, values = self._along(branch, self.facts.bounds)
        parts = [*values.values(), *(enclose(residual, overlaid(box, values)) for residual in self.residuals)]
        return min(part.grade for part in parts)

    def always_holds(self, branch: Branch) -> bool:
        """Whether the branch is a root for all inputs, poles aside, provided that its remainder has one."""
        box, _ = self._along(branch, self.facts.bounds)
        met = all(within(enclose(c.expression, box), c.allowed) for c in branch.conditions)
        return branch.exact and met and self._grade(branch) >= BUT_FOR_POLES

    def monotone_slope(self, remainder: Remainder) -> Interval | None:
        """The remainder's slope, if it is strictly monotone on the whole domain of its unknown."""
        name = remainder.unknown
        found = slopes(remainder.residual, [name], overlaid(self.facts.bounds, {name: self.domains[name]}))
        return found[name] if found and found[name].sign else None

    def crosses_zero(self, remainder: Remainder, slope: Interval) -> bool:
        """Whether a monotone remainder takes both signs, whatever the inputs are."""
        name, residual, _ = remainder
        bounds, steep = self.facts.bounds, min(abs(slope.lo), abs(slope.hi)) > 0
        signs = {slope.sign} if steep else set()
        points = list(_PROBES)
        if not self.domains[name].sign:
            points += [0.0, *(-point for point in points)]
            signs |= {-slope.sign} if steep else set()
        elif slopes(residual, [name], overlaid(bounds, {name: NONNEGATIVE})) is not None:
            points.append(0.0)
        box = overlaid(bounds, self.domains)
        signs.update(sign_towards(residual, name, end, box) for end in self.domains[name][:2])
        signs.update(enclose(residual, overlaid(bounds, {name: exactly(point)})).sign for point in points)
        return signs >= {-1, 1} and enclose(residual, box).grade >= BUT_FOR_POLES

    def may_meet_pole(self, branch: Branch) -> bool:
        return self._grade(branch) < DEFINED

    def as_branch(self) -> Branch:
        """Of one equation in one unknown."""
        (name,) = self.domains
        return Branch({name: name}, remainder=Remainder(name, self.residuals[0]))

    def roots_at(self, branches: Sequence[Branch], sample: Box) -> list[RootBox]:
        if not all(source in sample for source in self.sources):
            return []
        return distinct([root for branch in branches for root in self._roots_on(branch, sample)])

    def _roots_on(self, branch: Branch, sample: Box) -> Iterator[RootBox]:
        starts = self._scan(branch.remainder, sample) if branch.remainder else [RootBox({})]
        for start in starts:
            box = overlaid(sample, start.values)
            values = {name: enclose(value, box) for name, value in branch.values.items()}
            if all(within(enclose(c.expression, box), c.allowed) for c in branch.conditions):
                yield from [RootBox(values)] if self.fits(sample, values) else []

    def fits(self, sample: Box, values: Mapping[str, Interval]) -> bool:
        """Whether the values are a point in the domains at which no equation is refuted."""
        residuals = (enclose(residual, overlaid(sample, values)) for residual in self.residuals)
        return (
            all(value.is_thin and within(value, self.domains[name]) for name, value in values.items())
            and all(residual.grade >= DEFINED and not residual.sign for residual in residuals)
            and not self._is_undefined(sample, values)
        )

    def _scan(self, remainder: Remainder, sample: Box) -> list[RootBox]:
        """Where the sign changes along a grid, the roots nearest to 1 or -1 first."""
        from causalorder_cli.solving.interval.certify import certified

        name, residual, _ = remainder
        point = {source: sample[source].middle for source in self.sources}

        def sign_at(x: float) -> int | None:
            self.clock.check()
            point[name] = x
            value = evaluate(residual, point)
            return None if value is None else (value > 0) - (value < 0)

        grid = _SIZES if self.domains[name].sign else _GRID
        signs = list(map(sign_at, grid))
        cells = [
            i for i in range(len(grid) - 1) if signs[i] == 0 or (signs[i] or 0) * (signs[i + 1] or 0) < 0
        ]
        roots = []
        for i in sorted(cells, key=lambda i: abs(abs(grid[i]) - 1))[:MOST_ROOTS]:
            low, high = grid[i], grid[i + 1]
            while signs[i] and low < (middle := (low + high) / 2) < high:
                low, high = (middle, high) if sign_at(middle) == signs[i] else (low, middle)
            if found := certified([residual], {name: low}, sample, self.clock):
                roots.append(RootBox(found))
            elif enclose(residual, overlaid(sample, {name: exactly(low)})).is_zero:
                roots.append(RootBox({name: exactly(low)}))
        return roots


def _is_never_zero(value: Interval) -> bool:
    return bool(value.sign) or value.grade == NOWHERE


def distinct(roots: Sequence[RootBox]) -> list[RootBox]:
    kept: list[RootBox] = []
    for root in roots:
        if all(map(root.is_apart_from, kept)):
            kept.append(root)
    return kept
