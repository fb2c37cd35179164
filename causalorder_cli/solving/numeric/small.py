"""A short way for one draw of a small cluster, where NumPy's cost per call would be most of the work.

It gives a solution only where all goes smoothly, and leaves every doubt to `ClusterSolver`.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import TypeAlias

import numpy as np

from causalorder_cli.expressions.floats import FLOATS, evaluate
from causalorder_cli.expressions.tree import Expr, Leaf, fold
from causalorder_cli.model.model import Model
from causalorder_cli.solving.linear import are_linear
from causalorder_cli.solving.numeric.arrays import leaf_values
from causalorder_cli.solving.numeric.closed import closed_value
from causalorder_cli.solving.numeric.newton import ROUNDING
from causalorder_cli.solving.numeric.operations import ASSOCIATIVE, OPERATIONS

SMALL = 6
_STEPS = 12

_Number: TypeAlias = tuple[float, float, dict[int, float]]
"""A value, its scale as in `Evaluation`, and its derivative by each unknown that it depends on."""


def solve_small(
    model: Model,
    residuals: Sequence[Expr],
    names: Sequence[str],
    known: Mapping[str, float],
    only_linear: bool,
) -> list[float] | None:
    leaf = leaf_values(known)
    values: list[float] | None
    if len(names) == 1 and (closed := closed_value(residuals[0], names[0], leaf, FLOATS.apply)) is not None:
        values = [closed]
    elif only_linear and not are_linear(residuals, names):
        return None
    else:
        guesses = (evaluate(model.guess[name], known) if name in model.guess else None for name in names)
        values = _newton(residuals, names, known, [1.0 if x is None else x for x in guesses])
    pairs = zip(names, values or (), strict=False)
    inside = all(math.isfinite(value) and (value > 0 or name not in model.positive) for name, value in pairs)
    return values if inside else None


def _newton(
    residuals: Sequence[Expr], names: Sequence[str], known: Mapping[str, float], x: list[float]
) -> list[float] | None:
    """Full steps, for as long as each is clearly shorter than the one before."""
    given, position = leaf_values(known), {name: j for j, name in enumerate(names)}

    def at(point: list[float]) -> tuple[list[_Number], list[list[float]]]:
        def leaf(node: Leaf) -> _Number:
            if isinstance(node, str) and (j := position.get(node)) is not None:
                return point[j], abs(point[j]), {j: 1.0}
            return (value := given(node)), abs(value), {}

        rows = [fold(residual, leaf, _apply) for residual in residuals]
        return rows, [[slopes.get(j, 0.0) for j in range(len(point))] for _, _, slopes in rows]

    longest = math.inf
    for _ in range(_STEPS):
        rows, matrix = at(x)
        try:
            inverse = [[1 / matrix[0][0]]] if len(x) == 1 else np.linalg.inv(matrix).tolist()
        except (ZeroDivisionError, np.linalg.LinAlgError):
            return None
        if longest < math.inf and all(abs(value) <= 2 * ROUNDING * scale for value, scale, _ in rows):
            doubts = (sum(abs(a) * row[1] for a, row in zip(line, rows, strict=True)) for line in inverse)
            sharp = all(doubt < 1e6 * abs(value) for doubt, value in zip(doubts, x, strict=True))
            # Beside a pole the scale is huge, and the slopes change at once.
            pairs = zip(chain(*matrix), chain(*at([value * (1 + 1e-10) for value in x])[1]), strict=True)
            return x if sharp and all(abs(a - b) <= 1e-3 * abs(a) for a, b in pairs) else None
        step = [sum(a * row[0] for a, row in zip(line, rows, strict=True)) for line in inverse]
        if not (length := math.hypot(*step)) < longest:
            return None
        x, longest = [a - b for a, b in zip(x, step, strict=True)], 0.7 * length
    return None


def _apply(op: str, args: list[_Number]) -> _Number:
    values = [arg[0] for arg in args]
    value = FLOATS.apply(op, values)
    if op == "+":
        weights = [1.0] * len(args)
    elif op == "*" and len(args) < 20:
        weights = [math.prod(values[:i] + values[i + 1 :]) for i in range(len(args))]
    elif op in ASSOCIATIVE or math.isnan(value) or (op == "log" and len(args) == 2):
        return math.nan, math.nan, {}
    else:
        weights = list(map(float, OPERATIONS[op].slopes(*map(np.float64, (value, *values)))))
    scale, slopes = abs(value), dict[int, float]()
    for weight, (_, own_scale, own_slopes) in zip(weights, args, strict=True):
        scale += abs(weight) * own_scale
        for j, slope in own_slopes.items():
            slopes[j] = slopes.get(j, 0.0) + weight * slope
    return value, scale, slopes
