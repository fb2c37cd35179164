"""Short ways for a small cluster, where NumPy's cost per call would be most of the work.

They give a solution only where all goes smoothly, and leave every doubt to `ClusterSolver`. A chain of
300 such clusters takes 4 to 7 times as long with `Newton` in the place of the plain iteration here.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import chain
from operator import mul
from typing import Any

import numpy as np

from causalorder_cli.expressions.evaluation import Numbers, Tape
from causalorder_cli.expressions.floats import FLOATS, evaluate, or_nan
from causalorder_cli.expressions.tree import Apply, Expr, fold
from causalorder_cli.model.model import Model
from causalorder_cli.solving.isolation import isolated
from causalorder_cli.solving.linear import are_linear, linear_form
from causalorder_cli.solving.numeric.arrays import confined
from causalorder_cli.solving.numeric.newton import BESIDE, ROUNDING, STEADY_SLOPES, TOLERANCE
from causalorder_cli.solving.numeric.operations import FINITE_ARRAYS, Floats

SMALL = 6
_STEPS = 12
_SHRINKING = 0.7
"""Each step must be this much shorter than the last. At a double root they only halve, and run out."""
_WORST_CONDITION = 1e6
"""It leaves ten digits."""
_AS_WRITTEN = 1e-11
"""Of a residual, in its scale: a guess is written with 12 digits or more if it is meant to be exact."""


def solve_small(
    model: Model,
    residuals: Sequence[Expr],
    names: Sequence[str],
    known: Mapping[str, float],
    is_run: Callable[[], bool],
) -> list[float] | None:
    """The values of `names`, within their domains, or None. A nonlinear cluster that `is_run` gets None."""
    values: list[float] | None
    if len(names) == 1 and (closed := closed_value(residuals[0], names[0], FLOATS, known)) is not None:
        values = [closed]
    elif not are_linear(residuals, names) and is_run():
        return None
    else:
        guess = guess_of(model, names, known)
        values = _full_steps(list(map(Tape, residuals)), names, known, [guess.get(n, 1.0) for n in names])
    if values is None or not all(map(math.isfinite, values)):
        return None
    if not model.bounds.keys().isdisjoint(names):
        values = [float(confined(model, name, np.array(x))) for name, x in zip(names, values, strict=True)]
    return values if all(map(model.allows, names, values)) else None


def guess_of(model: Model, names: Iterable[str], known: Mapping[str, float]) -> dict[str, float]:
    """For those of the names that have a guess with a value."""
    starts = {name: start for name in names if (start := model.start_of(name)) is not None}
    return {name: x for name, start in starts.items() if (x := evaluate(start, known)) is not None}


def hold_at(residuals: Iterable[Expr], point: Mapping[str, float], known: Mapping[str, float]) -> bool:
    """Whether the equations are satisfied at a point, as closely as a file's numbers can."""
    beside = {name: x * BESIDE for name, x in point.items()}
    for tape in map(Tape, residuals):
        value, scale, _ = _linearised(tape, point, known)
        if not (value == 0 or abs(value) <= _AS_WRITTEN * scale < math.inf):
            return False
        if value and not math.isclose(_linearised(tape, beside, known)[1], scale, rel_tol=STEADY_SLOPES):
            return False
    return True


def closed_value(residual: Expr, name: str, numbers: Numbers[Any], known: Mapping[str, Any]) -> Any:
    """The value of the unknown's formula, in floats or arrays. None if it cannot be isolated."""
    if not (formula := isolated(residual, name)):
        return None
    match formula.value:
        case Apply("*", (above, Apply("/", (below,)))):
            # A true division gives 49/49 exactly. The inverse adds NaN where it would raise.
            divisor = _without_noise(below, numbers, known)
            return _without_noise(above, numbers, known) / (divisor + 0 * numbers.apply("/", [divisor])) + 0.0
    return _without_noise(formula.value, numbers, known) + 0.0


def _without_noise(expression: Expr, numbers: Numbers[Any], known: Mapping[str, Any]) -> Any:
    """A sum of which only rounding errors are left is zero: `(0.1 + 0.2 - 0.3)*x = 1` has no solution."""
    given = or_nan(known)

    def branch(op: str, args: list[Any]) -> Any:
        value = numbers.apply(op, args)
        return value * (abs(value) > ROUNDING * sum(map(abs, args))) if op == "+" else value

    return fold(expression, lambda n: numbers.number(n) if isinstance(n, Fraction) else given(n), branch)


def solve_small_linear(
    residuals: Sequence[Expr], names: Sequence[str], known: Mapping[str, Any], count: int
) -> Floats | None:
    """A row of draws for each name. None unless the equations are linear, and regular in every draw."""
    matrix, right = np.zeros((count, len(names), len(names))), np.empty((count, len(names), 1))
    for row, residual in enumerate(residuals):
        if not (form := linear_form(residual, names)):
            return None
        right[:, row, 0] = -_without_noise(form.rest, FINITE_ARRAYS, known)
        for name, coefficient in form.coefficients.items():
            matrix[:, row, names.index(name)] = _without_noise(coefficient, FINITE_ARRAYS, known)
    try:
        inverse = np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return None
    x = inverse @ right
    x += inverse @ (right - matrix @ x)
    scales = abs(matrix) @ abs(x) + abs(right)
    holds = abs(right - matrix @ x) <= TOLERANCE * scales
    sharp = abs(inverse) @ scales < _WORST_CONDITION * abs(x)
    return np.asarray(x[:, :, 0].T) if (holds & sharp).all() else None


def _linearised(
    tape: Tape, point: Mapping[str, float], known: Mapping[str, float]
) -> tuple[float, float, list[float]]:
    """The residual, its scale and its derivatives by the names of the point, as in `Evaluation`."""
    values = tape.values_at(FLOATS, lambda name: point[name] if name in point else known.get(name, math.nan))
    slopes, weights = tape.backward(FLOATS, values)
    scale = sum([abs(weight * value) for weight, value in zip(weights, values, strict=True) if weight])
    return values[-1], scale, [slopes.get(name, 0.0) for name in point]


def _full_steps(
    tapes: Sequence[Tape], names: Sequence[str], known: Mapping[str, float], x: list[float]
) -> list[float] | None:
    def at(values: list[float]) -> list[tuple[Any, ...]]:
        point = dict(zip(names, values, strict=True))
        return list(zip(*[_linearised(tape, point, known) for tape in tapes], strict=True))

    longest = math.inf
    for _ in range(_STEPS):
        residuals, scales, matrix = at(x)
        try:
            inverse = [[1 / matrix[0][0]]] if len(x) == 1 else np.linalg.inv(matrix).tolist()
        except (ZeroDivisionError, np.linalg.LinAlgError):
            return None
        if longest < math.inf and all(
            abs(r) <= 2 * ROUNDING * s for r, s in zip(residuals, scales, strict=True)
        ):
            doubts = (sum(map(mul, map(abs, line), scales)) for line in inverse)
            sharp = all(doubt < _WORST_CONDITION * abs(value) for doubt, value in zip(doubts, x, strict=True))
            pairs = zip(chain(*matrix), chain(*at([value * BESIDE for value in x])[2]), strict=True)
            return x if sharp and all(abs(a - b) <= STEADY_SLOPES * abs(a) for a, b in pairs) else None
        step = [sum(map(mul, line, residuals)) for line in inverse]
        if not (length := math.hypot(*step)) < longest:
            return None
        x, longest = [a - b for a, b in zip(x, step, strict=True)], _SHRINKING * length
    return None
