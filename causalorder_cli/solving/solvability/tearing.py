"""Solving a small cluster by substitution, down to one equation in one unknown at most. It needs no sympy."""

from collections.abc import Iterator

from causalorder_cli.expressions.tree import (
    Expr,
    names_in,
    substitute,
    walk,
)
from causalorder_cli.solving.branches import NO_BRANCHES, Branch, Branches, Condition, RemainingEquation
from causalorder_cli.solving.interval.enclosures import Box
from causalorder_cli.solving.isolation import Isolated, isolated
from causalorder_cli.solving.linear import linear_form
from causalorder_cli.solving.solvability.facts import NameFacts

MOST_UNKNOWNS = 8
_MOST_NODES = 1000


def torn(residuals: list[Expr], unknowns: list[str], facts: NameFacts) -> Branches:
    """One branch, or none if two unknowns remain. Nothing is simplified, so it is defined where they are."""
    if len(unknowns) > MOST_UNKNOWNS:
        return NO_BRANCHES
    residuals, values = list(residuals), dict[str, Expr]((name, name) for name in unknowns)
    left, conditions, complete = list(unknowns), list[Condition](), True
    while left:
        if len(unknowns) > 1 and _is_large(*residuals, *values.values()):
            return NO_BRANCHES
        if (step := _best_step(residuals, left, facts)) is None:
            break
        position, name, formula, safe = step
        if not safe and len(left) == 1 < len(unknowns):
            break
        del residuals[position]
        left.remove(name)
        known, complete = {name: formula.value}, complete and safe
        residuals = [substitute(residual, known) for residual in residuals]
        values = {other: substitute(value, known) for other, value in values.items()}
        conditions = [Condition(substitute(e, known), strict) for e, strict in conditions]
        conditions += formula.conditions
    if len(left) > 1:
        return NO_BRANCHES
    remainder = RemainingEquation(left[0], residuals[0]) if left else None
    return Branches([Branch(values, tuple(conditions), remainder)], complete)


def _is_large(*expressions: Expr) -> bool:
    return any(count > _MOST_NODES for e in expressions for count, _ in enumerate(walk(e)))


def _best_step(
    residuals: list[Expr], unknowns: list[str], facts: NameFacts
) -> tuple[int, str, Isolated, bool] | None:
    """The first step that loses no root; failing that, the first that may."""
    risky = None
    for position, name, formula in _steps(residuals, unknowns, facts.bounds):
        if all(map(facts.is_nonzero, formula.pivots)):
            return position, name, formula, True
        risky = risky or (position, name, formula, False)
    return risky


def _steps(residuals: list[Expr], unknowns: list[str], box: Box) -> Iterator[tuple[int, str, Isolated]]:
    """Linear steps first, and among them the equations with few unknowns."""
    held = [[name for name in names_in(residual) if name in unknowns] for residual in residuals]
    pairs = [(i, name) for i in sorted(range(len(held)), key=lambda i: len(held[i])) for name in held[i]]
    for i, name in pairs:
        if form := linear_form(residuals[i], [name]):
            yield i, name, Isolated(form.solved_for(name), [], [form.coefficients[name]])
    for i, name in pairs:
        if step := isolated(residuals[i], name, box):
            yield i, name, step
