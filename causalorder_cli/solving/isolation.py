"""Solving an equation that names its unknown once, by undoing what was done to it."""

from fractions import Fraction
from typing import NamedTuple

from causalorder_cli.expressions.tree import ZERO, Apply, Expr, add, divide, multiply, negate, subtract, walk
from causalorder_cli.solving.branches import Condition
from causalorder_cli.solving.interval.enclosures import Box, enclose

_INVERSES = {"-": "-", "/": "/", "exp": "log", "log": "exp", "sinh": "asinh", "asinh": "sinh"}
_INVERSES |= {"tanh": "atanh", "atanh": "tanh"}


class Isolated(NamedTuple):
    """An equation holds exactly where the unknown has this value and the conditions are met."""

    value: Expr
    conditions: list[Condition]
    pivots: list[Expr]
    """Where one of them is zero, there may be other roots."""


def isolated(residual: Expr, name: str, box: Box | None = None) -> Isolated | None:
    """The formula for `name`, or None. Roots and powers are undone only with a `box` of the names' ranges."""
    if sum(isinstance(node, str) and node == name for node in walk(residual)) != 1:
        return None
    node, found = residual, Isolated(ZERO, [], [])
    while isinstance(node, Apply):
        position = next(i for i, arg in enumerate(node.args) if name in walk(arg))
        if (value := _undone(node, position, found, box)) is None:
            return None
        node, found = node.args[position], found._replace(value=value)
    return found


def _undone(node: Apply, position: int, found: Isolated, box: Box | None) -> Expr | None:
    """The operand for which the node has the value found. Adds to the conditions and the pivots."""
    value, others = found.value, node.args[:position] + node.args[position + 1 :]
    if node.op == "+":
        return subtract(value, add(*others)) if value else negate(add(*others))
    if node.op == "*":
        found.pivots.extend(others)
        return divide(value, multiply(*others))
    if node.op in _INVERSES and not others:
        return Apply(_INVERSES[node.op], (value,))
    if box is None or node.op not in ("sqrt", "^"):
        return None
    if node.op == "sqrt":
        found.conditions.append(Condition(value, False))
        return Apply("^", (value, Fraction(2)))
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
