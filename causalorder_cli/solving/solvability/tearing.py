"""Solving a small cluster by substitution, down to one equation in one unknown at most. It needs no sympy."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from causalorder_cli.expressions.tree import (
    ZERO,
    Apply,
    Expr,
    add,
    divide,
    multiply,
    names_in,
    negate,
    substitute,
    subtract,
    walk,
)
from causalorder_cli.solving.interval.enclosures import Box, enclose
from causalorder_cli.solving.linear import linear_form
from causalorder_cli.solving.solvability.facts import NameFacts
from causalorder_cli.solving.symbolic.branches import (
    NO_BRANCHES,
    Branch,
    Branches,
    Condition,
    RemainingEquation,
)

MOST_UNKNOWNS = 8
_MOST_NODES = 1000
_INVERSES = {"-": "-", "/": "/", "exp": "log", "log": "exp", "sinh": "asinh", "asinh": "sinh"}
_INVERSES |= {"tanh": "atanh", "atanh": "tanh"}


class _Isolated(NamedTuple):
    """An equation holds exactly where the unknown has this value and the conditions are met."""

    value: Expr
    conditions: list[Condition]
    pivots: list[Expr]
    """Where one of them is zero, there may be other roots."""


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
        position, name, isolated, safe = step
        if not safe and len(left) == 1 < len(unknowns):
            break
        del residuals[position]
        left.remove(name)
        known, complete = {name: isolated.value}, complete and safe
        residuals = [substitute(residual, known) for residual in residuals]
        values = {other: substitute(value, known) for other, value in values.items()}
        conditions = [Condition(substitute(e, known), strict) for e, strict in conditions]
        conditions += isolated.conditions
    if left[1:]:
        return NO_BRANCHES
    remainder = RemainingEquation(left[0], residuals[0]) if left else None
    return Branches([Branch(values, tuple(conditions), remainder)], complete)


def _is_large(*expressions: Expr) -> bool:
    return any(count > _MOST_NODES for e in expressions for count, _ in enumerate(walk(e)))


def _best_step(
    residuals: list[Expr], unknowns: list[str], facts: NameFacts
) -> tuple[int, str, _Isolated, bool] | None:
    """The first step that loses no root; failing that, the first that may."""
    risky = None
    for position, name, isolated in _steps(residuals, unknowns, facts.bounds):
        if all(map(facts.is_nonzero, isolated.pivots)):
            return position, name, isolated, True
        risky = risky or (position, name, isolated, False)
    return risky


def _steps(residuals: list[Expr], unknowns: list[str], box: Box) -> Iterator[tuple[int, str, _Isolated]]:
    """Linear steps first, and among them the equations with few unknowns."""
    held = [[name for name in names_in(residual) if name in unknowns] for residual in residuals]
    pairs = [(i, name) for i in sorted(range(len(held)), key=lambda i: len(held[i])) for name in held[i]]
    for i, name in pairs:
        if form := linear_form(residuals[i], [name]):
            yield i, name, _Isolated(form.solved_for(name), [], [form.coefficients[name]])
    for i, name in pairs:
        if isolated := _inverted(residuals[i], name, box):
            yield i, name, isolated


def _inverted(residual: Expr, name: str, box: Box) -> _Isolated | None:
    """Undo what is done to an unknown that is written once."""
    if sum(isinstance(node, str) and node == name for node in walk(residual)) != 1:
        return None
    node, found = residual, _Isolated(ZERO, [], [])
    while isinstance(node, Apply):
        position = next(i for i, arg in enumerate(node.args) if name in names_in(arg))
        if (value := _undone(node, position, found, box)) is None:
            return None
        node, found = node.args[position], found._replace(value=value)
    return found


def _undone(node: Apply, position: int, found: _Isolated, box: Box) -> Expr | None:
    """The operand for which the node has the value found. Adds to the conditions and the pivots."""
    value, others = found.value, node.args[:position] + node.args[position + 1 :]
    if node.op == "+":
        return subtract(value, add(*others)) if value else negate(add(*others))
    if node.op == "*":
        found.pivots.extend(others)
        return divide(value, multiply(*others))
    if node.op in _INVERSES and not others:
        return Apply(_INVERSES[node.op], (value,))
    if node.op == "sqrt":
        found.conditions.append(Condition(value, False))
        return Apply("^", (value, Fraction(2)))
    if node.op != "^":
        return None
    base, exponent = (enclose(arg, box) for arg in node.args)
    if position == 1:
        found.pivots.append(scale := Apply("log", others))
        return divide(Apply("log", (value,)), scale) if base.sign > 0 else None
    found.pivots.extend(others)
    inverse = Apply("/", others)
    if base.sign > 0 or (exponent.lo % 1 and exponent.lo // 1 == exponent.hi // 1):
        found.conditions.append(Condition(value, base.sign > 0))
        return Apply("^", (value, inverse))
    if exponent.lo == exponent.hi and exponent.lo % 2 == 1:
        return multiply(Apply("sign", (value,)), Apply("^", (Apply("abs", (value,)), inverse)))
    return None
