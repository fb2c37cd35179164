"""MathML's operators in terms of the functions that models have. True is 1 and false is 0."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from itertools import pairwise, product
from typing import Any, NamedTuple

import libsbml

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import (
    COMPARISONS,
    ONE,
    ZERO,
    Apply,
    Expr,
    add,
    divide,
    fold,
    multiply,
    names_in,
    negate,
    subtract,
)

INFINITY = Fraction(10**400)
"""The largest number that a model can hold. In floating point it is infinite."""
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
"""The comparison that says the same with its sides swapped."""
_LONGEST_CHAIN = 32
_CASE_STEPS = 200_000
_PI = Fraction(repr(math.pi))
# From here on, the terms of Stirling's series that are left out are below the precision of a float.
_STIRLING_FROM = 20


class Operator(NamedTuple):
    """How to build an expression, and from how many operands."""

    build: Callable[..., Expr]
    fewest: int = 1
    most: float = 1


def exact(value: float) -> Expr | None:
    """The decimal that the file held, or None for NaN."""
    if math.isnan(value):
        return None
    size = INFINITY if math.isinf(value) else Fraction(repr(abs(value)))
    return negate(size) if value < 0 else size


def _call(name: str) -> Callable[..., Expr]:
    return lambda *args: Apply(name, args)


def _leading(op: str, operand: Expr) -> tuple[Expr, ...]:
    """`(a - b) - c` is one sum, which keeps brackets shallow."""
    return operand.args if isinstance(operand, Apply) and operand.op == op else (operand,)


def _minus(first: Expr, second: Expr | None = None) -> Expr:
    return negate(first) if second is None else add(*_leading("+", first), negate(second))


def _truth(operand: Expr) -> Expr:
    is_comparison = isinstance(operand, Apply) and operand.op in COMPARISONS
    return operand if is_comparison else Apply("!=", (operand, ZERO))


def _any(*conditions: Expr) -> Expr:
    return Apply(">", (add(*map(_truth, conditions)), ZERO))


def _xor(*conditions: Expr) -> Expr:
    return reduce(lambda a, b: Apply("!=", (a, b)), map(_truth, conditions)) if conditions else ZERO


def _chained(op: str) -> Operator:
    return Operator(lambda *args: multiply(*(Apply(op, pair) for pair in pairwise(args))), 1, math.inf)


def _extreme(name: str) -> Operator:
    return Operator(lambda *args: Apply(name, args) if len(args) > 1 else args[0], 1, math.inf)


def _quotient(a: Expr, b: Expr) -> Expr:
    """Rounded towards zero."""
    return multiply(Apply("sign", (divide(a, b),)), Apply("floor", (Apply("abs", (divide(a, b),)),)))


def _root(*args: Expr) -> Expr:
    is_square = len(args) == 1 or args[0] == 2
    return Apply("sqrt", args[-1:]) if is_square else Apply("^", (args[1], divide(ONE, args[0])))


def _log(*args: Expr) -> Expr:
    return Apply("log10", args[-1:]) if len(args) == 1 or args[0] == 10 else Apply("log", args[::-1])


def _factorial(n: Expr) -> Expr:
    """SBML defines it for whole numbers. Model files have no such function, so it is written out."""
    if isinstance(n, Fraction) and n.denominator == 1 and n <= _STIRLING_FROM:
        return Fraction(math.factorial(int(n)))
    factors = (Apply("max", (subtract(n, Fraction(k)) if k else n, ONE)) for k in range(_STIRLING_FROM))
    large = Apply("max", (n, Fraction(_STIRLING_FROM)))
    series = (
        divide(
            ONE if k % 2 == 0 else negate(ONE),
            multiply(Fraction(d), Apply("^", (large, Fraction(2 * k + 1)))),
        )
        for k, d in enumerate((12, 360, 1260, 1680, 1188))
    )
    power = multiply(large, subtract(Apply("log", (large,)), ONE))
    stirling = multiply(
        Apply("sqrt", (multiply(Fraction(2), _PI, large),)), Apply("exp", (add(power, *series),))
    )
    return Apply("if", (Apply("<=", (n, Fraction(_STIRLING_FROM))), multiply(*factors), stirling))


def piecewise(pieces: list[tuple[Expr, Expr]], otherwise: Expr) -> Expr:
    """The first value whose condition holds. A long table is halved, to stay within the bracket limit."""
    if len(pieces) > _LONGEST_CHAIN:
        early, late = pieces[: len(pieces) // 2], pieces[len(pieces) // 2 :]
        is_early = _any(*(condition for _, condition in early))
        return Apply("if", (is_early, piecewise(early[:-1], early[-1][0]), piecewise(late, otherwise)))
    for value, condition in reversed(pieces):
        otherwise = Apply("if", (condition, value, otherwise))
    return otherwise


def are_exhaustive(conditions: list[Expr]) -> bool:
    """Whether the conditions of a `piecewise` cover every case. In doubt, False.

    They are tried on each way in which the compared things can lie to each other.
    Different things are taken to vary freely, which adds cases that cannot occur and loses none.
    """
    bounds: dict[tuple[Expr, ...], set[float]] = {}
    names: dict[tuple[Expr, ...], str] = {}
    size = 0

    def abstracted(op: str, args: list[Expr]) -> Expr:
        """What is compared with a number, or else the difference of the two sides, becomes a name."""
        nonlocal size
        size += 1
        if op not in COMPARISONS or not (used := names_in(*args)) or any(n.endswith("?") for n in used):
            return Apply(op, tuple(args))
        left, right = args
        if not names_in(left) or (right, left) in names:
            left, right, op = right, left, MIRRORED[op]
        bound = evaluate(right, {})
        subject = (left, right) if bound is None else (left,)
        bounds.setdefault(subject, set()).add(bound or 0.0)
        return Apply(op, (names.setdefault(subject, f"{len(names)}?"), ZERO if bound is None else right))

    tests = [fold(condition, lambda leaf: leaf, abstracted) for condition in conditions]
    choices = [_around(bounds[subject]) for subject in names]
    if math.prod(map(len, choices)) * size > _CASE_STEPS:
        return False
    cases = (dict(zip(names.values(), values, strict=True)) for values in product(*choices))
    return all(any(evaluate(test, case) for test in tests) for case in cases)


def _around(bounds: set[float]) -> set[float]:
    return bounds | {math.nextafter(bound, way) for bound in bounds for way in (-math.inf, math.inf)}


def _reciprocal_of(name: str) -> Operator:
    return Operator(lambda x: divide(ONE, Apply(name, (x,))))


def _of_reciprocal(name: str) -> Operator:
    return Operator(lambda x: Apply(name, (divide(ONE, x),)))


def _constant(value: Expr) -> Operator:
    return Operator(lambda: value, 0, 0)


_SAME = ("abs", "exp", "floor", "sin", "cos", "tan", "sec", "csc", "cot", "sinh", "cosh", "tanh")
_INVERSES = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_RECIPROCALS = {"SEC": "cos", "CSC": "sin", "COT": "tan"}
_RELATIONS = {"EQ": "==", "NEQ": "!=", "LT": "<", "LEQ": "<=", "GT": ">", "GEQ": ">="}
_BY_NAME = {
    "PLUS": Operator(add, 0, math.inf),
    "TIMES": Operator(multiply, 0, math.inf),
    "MINUS": Operator(_minus, 1, 2),
    "DIVIDE": Operator(lambda a, b: multiply(*_leading("*", a), Apply("/", (b,))), 2, 2),
    "POWER": Operator(_call("^"), 2, 2),
    "FUNCTION_POWER": Operator(_call("^"), 2, 2),
    "FUNCTION_ROOT": Operator(_root, 1, 2),
    "FUNCTION_LOG": Operator(_log, 1, 2),
    "FUNCTION_LN": Operator(_call("log")),
    "FUNCTION_CEILING": Operator(_call("ceil")),
    "FUNCTION_FACTORIAL": Operator(_factorial),
    "FUNCTION_MIN": _extreme("min"),
    "FUNCTION_MAX": _extreme("max"),
    "FUNCTION_QUOTIENT": Operator(_quotient, 2, 2),
    "FUNCTION_REM": Operator(lambda a, b: subtract(a, multiply(b, _quotient(a, b))), 2, 2),
    **{f"FUNCTION_{name.upper()}": Operator(_call(name)) for name in _SAME},
    **{f"FUNCTION_ARC{name.upper()}": Operator(_call(f"a{name}")) for name in _INVERSES},
    **{f"FUNCTION_{key}H": _reciprocal_of(f"{name}h") for key, name in _RECIPROCALS.items()},
    **{f"FUNCTION_ARC{key}": _of_reciprocal(f"a{name}") for key, name in _RECIPROCALS.items()},
    **{f"FUNCTION_ARC{key}H": _of_reciprocal(f"a{name}h") for key, name in _RECIPROCALS.items()},
    **{f"RELATIONAL_{key}": _chained(op) for key, op in _RELATIONS.items()},
    "LOGICAL_AND": Operator(lambda *args: multiply(*map(_truth, args)), 0, math.inf),
    "LOGICAL_OR": Operator(_any, 0, math.inf),
    "LOGICAL_XOR": Operator(_xor, 0, math.inf),
    "LOGICAL_NOT": Operator(lambda x: Apply("==", (x, ZERO))),
    "LOGICAL_IMPLIES": Operator(lambda a, b: Apply("<=", (_truth(a), _truth(b))), 2, 2),
    "CONSTANT_TRUE": _constant(ONE),
    "CONSTANT_FALSE": _constant(ZERO),
    "CONSTANT_E": _constant(Apply("exp", (ONE,))),
    "CONSTANT_PI": _constant(_PI),
    "NAME_AVOGADRO": _constant(Fraction("6.02214179e23")),
}

OPERATORS: dict[Any, Operator] = {getattr(libsbml, f"AST_{name}"): op for name, op in _BY_NAME.items()}
"""By libsbml's node type."""
