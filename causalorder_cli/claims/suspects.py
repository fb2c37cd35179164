"""Which variables may be levels. These cheap tests spare most models the search for them."""

from collections import ChainMap
from math import isclose

import causalorder_cli.limits as limits
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.model.detrending import Levels
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.model.views import timed_in
from causalorder_cli.solving.inputs import input_values


def levels_of(plain: Ordered) -> Levels | None:
    model = plain.written
    if model.conserve or model.unsettled or len(model.equations) > limits.TESTED_WHOLE:
        return None
    timed = timed_in(model.equations)
    if any(variable.order for variable in timed) or any(equation.only for equation in model.equations):
        return None
    if not (lagged := {variable.name for variable in timed if variable.shift < 0}):
        return None
    values = dict.fromkeys(model.endogenous, 0.0) | input_values(plain.system)
    values |= {name: x for name, guess in model.guess.items() if (x := evaluate(guess, values)) is not None}
    if not (suspects := _suspects(plain, lagged, values) | _moving_together(plain, lagged, values)):
        return None
    from causalorder_cli.solving.levels import LevelSearch

    # Only these can be scaled. At zero that says nothing, and below it a sign would be lost.
    positive = {name for name in suspects if name in model.positive or values.get(name, 0) > 0}
    return LevelSearch(plain.in_time, suspects, positive).levels()


def _suspects(plain: Ordered, lagged: set[str], values: dict[str, float]) -> set[str]:
    """Lagged variables that drop out of an equation of their own block at rest: always, or at the guess."""
    system, model, suspects = plain.system, plain.written, set[str]()
    for cluster in plain.in_time.clusters:
        own = lagged.intersection(cluster.variables)
        for equation in map(model.by_label.__getitem__, cluster.equations):
            f = system.label_index.get(equation.label)
            for name in own.intersection(equation.moving):
                if f is None or system.index[name] not in system.rows[f]:
                    suspects.add(name)
                elif values.get(name):
                    points = (values, ChainMap({name: 2 * values[name]}, values))
                    if all(evaluate(system.residual(f), point) == 0 for point in points):
                        suspects.add(name)
    return suspects


def _moving_together(plain: Ordered, lagged: set[str], values: dict[str, float]) -> set[str]:
    """The lagged variables of blocks that notice at rest only their differences, as in error correction."""
    system, suspects = plain.system, set[str]()
    for cluster in plain.in_time.clusters:
        own = lagged.intersection(cluster.variables)
        if len(own) > 1 and all(label in system.label_index for label in cluster.equations):
            points = (values, ChainMap({name: values[name] + 1 for name in own}, values))
            residuals = (system.residual(system.label_index[label]) for label in cluster.equations)
            pairs = ([evaluate(residual, point) for point in points] for residual in residuals)
            if all(a is not None and b is not None and isclose(a, b, abs_tol=1e-12) for a, b in pairs):
                suspects |= own
    return suspects
