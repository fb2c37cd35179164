"""Smooth functions can hide a kink: `sqrt((x - 5)^2)` is `abs(x - 5)`.

Beyond a kink an identity may fail, however well it holds at the points that were tried. Those
points have every sign, so they find a kink at zero. A call that may have one elsewhere is made opaque.
"""

from fractions import Fraction
from typing import NamedTuple

from causalorder_cli.expressions.functions import ANALYTIC, FUNCTIONS
from causalorder_cli.expressions.tree import Apply, Expr, Leaf, fold

_WITH_BRANCHES = frozenset(name for name, function in FUNCTIONS.items() if function.branches)


class _Shape(NamedTuple):
    expression: Expr
    symbols: frozenset[Leaf]
    monomial: bool
    """It is zero or infinite only where a name is zero."""
    linear: bool
    """It is linear in each name, so it changes sign where it is zero."""
    smooth: bool
    changed: bool


def with_kinks_opaque(expression: Expr) -> Expr | None:
    """The expression with its doubtful calls renamed, or None if it has none."""
    shape = fold(expression, _leaf, _branch)
    return shape.expression if shape.changed else None


def _leaf(leaf: Leaf) -> _Shape:
    symbols = frozenset() if isinstance(leaf, Fraction) else frozenset([leaf])
    return _Shape(leaf, symbols, monomial=True, linear=True, smooth=True, changed=False)


def _is_integer(expression: Expr) -> bool:
    if isinstance(expression, Apply) and expression.op == "-":
        expression = expression.args[0]
    return isinstance(expression, Fraction) and expression.denominator == 1


def _branch(op: str, args: list[_Shape]) -> _Shape:
    first, symbols = args[0], frozenset().union(*(arg.symbols for arg in args))
    branches = op in _WITH_BRANCHES or (op == "^" and not _is_integer(args[1].expression))
    doubtful = branches and not ((first.monomial or first.linear) and args[-1].smooth)
    if op == "*":
        monomial = all(arg.monomial for arg in args)
    else:
        monomial = op == "exp" or (op in ("-", "/", "^", "sqrt") and first.monomial)
    apart = op in ("+", "-") or (op == "*" and len(symbols) == sum(len(arg.symbols) for arg in args))
    return _Shape(
        Apply(f"{op} with a kink" if doubtful else op, tuple(arg.expression for arg in args)),
        symbols,
        monomial or not symbols,
        (apart and all(arg.linear for arg in args)) or not symbols,
        op in ANALYTIC and all(arg.smooth for arg in args),
        doubtful or any(arg.changed for arg in args),
    )
