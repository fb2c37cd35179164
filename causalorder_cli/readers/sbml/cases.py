"""Whether the conditions of a `piecewise` cover every case, so that it needs no `otherwise`."""

import math
from itertools import product

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import COMPARISONS, ZERO, Apply, Expr, fold, names_in
from causalorder_cli.readers.sbml.operators import MIRRORED

STEPS = 200_000


def are_exhaustive(conditions: list[Expr]) -> bool:
    """Tried on each way in which the compared things can lie to each other. In doubt, False.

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
    if math.prod(map(len, choices)) * size > STEPS:
        return False
    cases = (dict(zip(names.values(), values, strict=True)) for values in product(*choices))
    return all(any(evaluate(test, case) for test in tests) for case in cases)


def _around(bounds: set[float]) -> set[float]:
    return bounds | {math.nextafter(bound, way) for bound in bounds for way in (-math.inf, math.inf)}
