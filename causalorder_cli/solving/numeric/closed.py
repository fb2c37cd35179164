"""Closed forms: an equation that names its variable once is solved by undoing what was done to it."""

import sys
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from causalorder_cli.expressions.evaluation import Numbers
from causalorder_cli.expressions.floats import or_nan
from causalorder_cli.expressions.tree import Expr, Leaf, fold

_INVERSES = {"-": "-", "/": "/", "exp": "log", "log": "exp", "sinh": "asinh", "asinh": "sinh"}


class _Path(NamedTuple):
    """The operations between the variable and a node, innermost first, each with its other operands."""

    steps: list[tuple[str, list[Any]]]


class _Tangled(Exception):
    """The variable occurs twice, or in a function that cannot be undone."""


def closed_value(residual: Expr, variable: str, numbers: Numbers[Any], known: Mapping[str, Any]) -> Any:
    """The one value of `variable` that makes the residual zero, or None if this method does not apply.

    `numbers` are floats or arrays. The value is NaN where an operation cannot be undone.
    """
    apply, given = numbers.apply, or_nan(known)

    def leaf(node: Leaf) -> Any:
        if isinstance(node, Fraction):
            return numbers.number(node)
        return _Path([]) if node == variable else given(node)

    def branch(op: str, args: list[Any]) -> Any:
        paths = [arg for arg in args if isinstance(arg, _Path)]
        if not paths:
            return _sum(args, apply) if op == "+" else apply(op, args)
        if len(paths) > 1 or not (op in ("+", "*") or (op in _INVERSES and len(args) == 1)):
            raise _Tangled
        paths[0].steps.append((op, [arg for arg in args if not isinstance(arg, _Path)]))
        return paths[0]

    try:
        path = fold(residual, leaf, branch)
    except _Tangled:
        return None
    if not isinstance(path, _Path):
        return None
    value = leaf(Fraction(0))
    for op, others in reversed(path.steps):
        if op == "+":
            value = value - _sum(others, apply)
        elif op == "*":
            factor = apply(op, others)
            # The inverse is NaN for a zero factor, where a plain division would raise.
            value = value / (factor + 0 * apply("/", [factor]))
        else:
            value = apply(_INVERSES[op], [value])
    return value + 0.0


def value_without_noise(expression: Expr, numbers: Numbers[Any], known: Mapping[str, Any]) -> Any:
    """Each sum in it of which only rounding errors are left counts as zero."""
    apply, given = numbers.apply, or_nan(known)
    return fold(
        expression,
        lambda leaf: numbers.number(leaf) if isinstance(leaf, Fraction) else given(leaf),
        lambda op, args: _sum(args, apply) if op == "+" else apply(op, args),
    )


def _sum(terms: list[Any], apply: Callable[[str, list[Any]], Any]) -> Any:
    """Zero where only rounding errors are left, so that `(0.1 + 0.2 - 0.3)*x = 1` has no solution."""
    total = apply("+", terms)
    return total * (abs(total) > sys.float_info.epsilon * sum(map(abs, terms))) if len(terms) > 1 else total
