"""The numbers that numeric work starts from: the inputs' values, and the guesses."""

import math
from collections.abc import Callable, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from causalorder_cli.model.expression import Expr, names_in
from causalorder_cli.model.functions import apply_to_floats, evaluate
from causalorder_cli.model.model import Model
from causalorder_cli.model.system import System


class Family(NamedTuple):
    """A family of distributions. The functions take its arguments, and `allows` takes arrays too."""

    needs: str
    allows: Callable[..., Any]
    mean: Callable[..., float]


FAMILIES = {
    "normal": Family("sd >= 0", lambda mean, sd: sd >= 0, lambda mean, sd: mean),
    "uniform": Family("lo <= hi", lambda lo, hi: lo <= hi, lambda lo, hi: lo / 2 + hi / 2),
    "lognormal": Family(
        "sd >= 0", lambda mean, sd: sd >= 0, lambda mean, sd: apply_to_floats("exp", [mean + sd * sd / 2])
    ),
    "exponential": Family("rate > 0", lambda rate: rate > 0, lambda rate: 1 / rate),
    "gamma": Family(
        "shape > 0 and scale > 0", lambda k, scale: (k > 0) & (scale > 0), lambda k, scale: k * scale
    ),
    "beta": Family("a > 0 and b > 0", lambda a, b: (a > 0) & (b > 0), lambda a, b: a / (a + b)),
    "bernoulli": Family("0 <= p <= 1", lambda p: (p >= 0) & (p <= 1), lambda p: p),
}


def input_values(system: System) -> dict[str, float]:
    """The parameters that have a value, and each exogenous variable at its set value, mean or guess."""
    model = system.model
    values = dict(model.parameter_values)
    sources = _sources(model)
    try:
        order = list(TopologicalSorter(sources).static_order())
    except CycleError:
        order = list(sources)
    for name in order:
        if name in sources and (value := _central_value(model, name, values)) is not None:
            values[name] = value
    return {name: values[name] for name in (*model.parameters, *model.exogenous) if name in values}


def _definition(model: Model, name: str) -> tuple[Expr, ...]:
    if name in model.fixed:
        return (model.fixed[name],)
    if distribution := model.exogenous.get(name):
        return distribution.args
    return (model.guess[name],) if name in model.guess else ()


def _sources(model: Model) -> dict[str, tuple[str, ...]]:
    """The exogenous variables, and the former parameters that their values are computed from."""
    sources: dict[str, tuple[str, ...]] = {}
    waiting = list(model.exogenous)
    while waiting:
        if (name := waiting.pop()) not in sources and name not in model.parameters:
            sources[name] = names_in(*_definition(model, name))
            waiting += sources[name]
    return sources


def _central_value(model: Model, name: str, values: Mapping[str, float]) -> float | None:
    args = [evaluate(arg, values) for arg in _definition(model, name)]
    if not args or None in args:
        return None
    distribution = model.exogenous.get(name)
    if name in model.fixed or not distribution:
        return args[0]
    family = FAMILIES[distribution.family]
    return mean if family.allows(*args) and math.isfinite(mean := family.mean(*args)) else None


def starting_values(model: Model, names: Iterable[str], known: Mapping[str, float]) -> dict[str, float]:
    """The guesses for these names that have a value."""
    guesses = ((name, evaluate(model.guess[name], known)) for name in names if name in model.guess)
    return {name: value for name, value in guesses if value is not None}
