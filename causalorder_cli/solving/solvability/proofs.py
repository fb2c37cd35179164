"""Proofs that a cluster has one solution, none, or dependent equations. None of them searches.

A proof that there is at most one also records what follows for the cluster's variables.
"""

import math

from causalorder_cli.expressions.elimination import Row
from causalorder_cli.expressions.modular import Point
from causalorder_cli.expressions.tree import functions_in
from causalorder_cli.solving.branches import Branch, Branches, RemainingEquation
from causalorder_cli.solving.interval.arithmetic import (
    POSITIVE,
    REALS,
    Interval,
    exactly,
    meet,
    within,
)
from causalorder_cli.solving.interval.enclosures import enclose, overlaid, slopes
from causalorder_cli.solving.interval.limits import sign_towards
from causalorder_cli.solving.linear import Linear, linear_form, solve_in_intervals
from causalorder_cli.solving.rank import columns_of, dependent_among, in_residues, solve_in_residues
from causalorder_cli.solving.solvability.cluster import ClusterEquations
from causalorder_cli.solving.solvability.descartes import positive_roots
from causalorder_cli.solving.solvability.facts import Algebra
from causalorder_cli.solving.solvability.roots import NO_SOLUTION, SolutionCount
from causalorder_cli.solving.solvability.samples import Samples, add_to_sample
from causalorder_cli.solving.solvability.tearing import torn

LINEAR = SolutionCount("unique", "linear, with a determinant that is not zero", at_most_one=True)
_ONE_ROOT = SolutionCount("unique", "there is exactly one root in the declared domains", at_most_one=True)
_AT_MOST_ONE = SolutionCount(
    "unknown", "there is at most one, but for some inputs maybe none", at_most_one=True
)
NO_PROOF = SolutionCount("unknown", "no proof was found")
# Where a monotone equation is tried for a change of sign. exp(100) is huge, and still a float.
_PROBES = (1e-30, 1e-6, 1.0, 1e2, 1e30)
_FOLLOWED_UNKNOWNS = 300
"""The solution of a larger linear cluster is worked out only where it must be held against a domain."""


def by_rank(equations: ClusterEquations, rows: list[int]) -> SolutionCount | None:
    """The exact rank of the Jacobian at a random point. None if it is full. Raises `TooDense`."""
    names = list(equations.domains)
    try:
        gradients = _gradients(equations, equations.facts.algebra.now().residues)
    except ZeroDivisionError:
        guarded = "if" in functions_in(equations.residuals)
        return SolutionCount("unknown" if guarded else "none", "there is a division by zero")

    def lacks_rank(gradients: list[Row]) -> list[int]:
        return dependent_among(gradients if len(rows) == len(names) else columns_of(gradients, names))

    if not (dependent := lacks_rank(gradients)):
        return None
    loose = [names[i] for i in dependent_among(columns_of(gradients, names))]
    dependent = dependent if len(rows) == len(names) else dependent_among(gradients)
    always = lacks_rank(_gradients(equations, Point()))
    why = "dependent" if always else "dependent at the given values"
    return SolutionCount("singular", why, [rows[i] for i in dependent], loose, not always)


def _gradients(equations: ClusterEquations, point: Point) -> list[Row]:
    return [in_residues(point).row(residual, equations.domains) for residual in equations.residuals]


def linear_forms(equations: ClusterEquations) -> list[Linear]:
    """The form of each equation, or none at all unless every one is linear."""
    forms = []
    for residual in equations.residuals:
        if (form := linear_form(residual, equations.domains)) is None:
            return []
        forms.append(form)
    return forms


def by_solving(equations: ClusterEquations) -> SolutionCount:
    """The count by elimination. A cluster of several equations must be known to have full rank."""
    names = list(equations.domains)
    forms = linear_forms(equations) if len(names) > 1 else []
    if forms and (verdict := _linear_system(equations, forms)):
        return verdict
    branches = torn(equations.residuals, names, equations.facts)
    return on_branches(equations, branches) or NO_PROOF._replace(branches=branches)


def _linear_system(equations: ClusterEquations, forms: list[Linear]) -> SolutionCount | None:
    """The count for a matrix that is proved to be regular, else None."""
    facts, domains = equations.facts, equations.domains
    small = len(domains) <= _FOLLOWED_UNKNOWNS
    bounded = any(domain is not REALS for domain in domains.values())
    entries = [entry for form in forms for entry in form.coefficients.values()]
    rational = all(map(facts.is_rational, entries))
    bounds = solve_in_intervals(forms, facts.bounds) if small or bounded or not rational else None
    if not (bounds or rational) and not (
        facts.are_analytic(entries) and solve_in_intervals(forms, facts.algebra.now().analytic)
    ):
        return None
    ranges = bounds or dict.fromkeys(domains, REALS)
    if any(not meet(ranges[name], domain).grade for name, domain in domains.items()):
        return NO_SOLUTION
    exists = all(within(ranges[name], facts.inner_domain(name)) for name in domains)
    exists = exists and all(map(facts.has_value, equations.residuals))
    for name in domains:
        facts.bound(name, ranges[name])

    def at_random_point(algebra: Algebra) -> None:
        is_solved = solve_in_residues(equations.residuals, domains, algebra.residues)
        if is_solved and rational and all(facts.is_rational(form.rest) for form in forms):
            algebra.rational.update(domains)

    def at_samples(samples: Samples) -> None:
        samples.settle(domains, equations.sources)
        if small:
            for point in samples.points:
                equations.clock.check()
                add_to_sample(point, solve_in_intervals(forms, point) or {}, domains)

    if small:
        facts.algebra.later(at_random_point)
    facts.samples.later(at_samples)
    return LINEAR if exists and all(map(facts.has_value, equations.written)) else _AT_MOST_ONE


def on_branches(
    equations: ClusterEquations, branches: Branches, simplified: bool = False
) -> SolutionCount | None:
    """The count if they hold one root at most, else None. `simplified` ones have values where no root is."""
    if not branches.complete or len(branches.found) > 1:
        return None
    if not branches.found:
        return NO_SOLUTION
    branch, facts = branches.found[0], equations.facts
    exists = branch.exact
    if rest := branch.remainder:
        domain = equations.domains[rest.unknown]
        count = rest.roots
        if count is None and domain.sign > 0:
            count = positive_roots(rest.residual, rest.unknown, facts.bounds)
        if count == 0:
            return NO_SOLUTION
        slope = None if count == 1 and domain in (POSITIVE, REALS) else _monotone_slope(equations, rest)
        if count != 1 and not slope:
            return NO_SOLUTION if equations.is_ruled_out(branch, facts.bounds) else None
        crosses = _crosses_zero(equations, rest, slope) if slope else domain in (POSITIVE, REALS)
        exists = exists and crosses and facts.has_value(rest.residual)
        branch = branch._replace(remainder=rest._replace(roots=1))
    ranges = {name: enclose(value, facts.bounds) for name, value in branch.values.items()}
    exists = exists and _always_holds(equations, branch, ranges, simplified)
    if not exists and equations.is_ruled_out(branch, facts.bounds):
        return NO_SOLUTION
    _record(equations, branch, ranges)
    unchecked = equations.written + (equations.residuals if simplified else [])
    verdict = _ONE_ROOT if exists and all(map(facts.has_value, unchecked)) else _AT_MOST_ONE
    return verdict._replace(branches=Branches([branch], True))


def _always_holds(
    equations: ClusterEquations, branch: Branch, ranges: dict[str, Interval], simplified: bool
) -> bool:
    """Whether the formulas give a point in the domains, for almost all inputs."""
    facts = equations.facts
    for name, value in branch.values.items():
        if branch.remainder and name == branch.remainder.unknown:
            continue
        domain = facts.inner_domain(name)
        # sympy's branches have a condition for each positive unknown whose sign is in doubt.
        values = meet(ranges[name], POSITIVE) if simplified and domain.sign > 0 else ranges[name]
        if not (within(values, domain) and facts.has_value(value, ranges[name])):
            return False
    return all(
        within(values := enclose(c.expression, facts.bounds), c.allowed)
        and facts.has_value(c.expression, values)
        for c in branch.conditions
    )


def _record(equations: ClusterEquations, branch: Branch, ranges: dict[str, Interval]) -> None:
    facts = equations.facts
    for name, value in branch.values.items():
        if branch.remainder:
            facts.bound(name, ranges[name])
        else:
            facts.define(name, value, ranges[name])

    def at_samples(samples: Samples) -> None:
        samples.settle(equations.domains, equations.sources)
        for point in samples.points:
            equations.clock.check()
            for root in equations.roots_at([branch], point)[:1]:
                add_to_sample(point, root.values, equations.domains)

    facts.samples.later(at_samples)


def _monotone_slope(equations: ClusterEquations, remainder: RemainingEquation) -> Interval | None:
    """The remainder's slope, if it is strictly monotone on the whole domain of its unknown."""
    name = remainder.unknown
    found = slopes(remainder.residual, [name], overlaid(equations.facts.bounds, equations.domains))
    return found[name] if found and found[name].sign else None


def _crosses_zero(equations: ClusterEquations, remainder: RemainingEquation, slope: Interval) -> bool:
    """Whether a monotone remainder takes both signs, whatever the inputs are."""
    name, residual, _ = remainder
    bounds, domain = equations.facts.bounds, equations.facts.inner_domain(name)
    box, steep = overlaid(bounds, equations.domains), min(abs(slope.lo), abs(slope.hi)) > 0
    signs = {
        slope.sign * side if steep and math.isinf(end) else sign_towards(residual, name, end, box)
        for end, side in ((domain.lo, -1), (domain.hi, 1))
    }
    if signs >= {-1, 1}:
        return True
    closed = Interval(domain.lo, domain.hi, math.isinf(domain.lo), math.isinf(domain.hi))
    continuous = slopes(residual, [name], overlaid(bounds, {name: closed})) is not None
    for x in (*_PROBES, 0.0, *(-probe for probe in _PROBES), *filter(math.isfinite, domain[:2])):
        if within(exactly(x), closed if continuous else domain):
            signs.add(enclose(residual, overlaid(bounds, {name: exactly(x)})).sign)
    return signs >= {-1, 1}
