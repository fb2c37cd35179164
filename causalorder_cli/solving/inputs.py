"""The values and distributions of the inputs. This needs no NumPy."""

from collections.abc import Callable, Iterable
from functools import cache
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.expressions.tree import Expr, functions_in, names_in, substitute
from causalorder_cli.model.model import Distribution, Model
from causalorder_cli.model.system import System


class DistributionFamily(NamedTuple):
    """A family of distributions. `allows` takes its arguments, as numbers or as arrays."""

    needs: str
    allows: Callable[..., Any]
    mean: str
    """In its first argument `x` and its last, `y`."""


FAMILIES = {
    "normal": DistributionFamily("sd >= 0", lambda mean, sd: sd >= 0, "x"),
    "uniform": DistributionFamily("lo <= hi", lambda lo, hi: lo <= hi, "x/2 + y/2"),
    "lognormal": DistributionFamily("sd >= 0", lambda mean, sd: sd >= 0, "exp(x + y*y/2)"),
    "exponential": DistributionFamily("rate > 0", lambda rate: rate > 0, "1/x"),
    "gamma": DistributionFamily("shape > 0 and scale > 0", lambda k, scale: (k > 0) & (scale > 0), "x*y"),
    "beta": DistributionFamily("a > 0 and b > 0", lambda a, b: (a > 0) & (b > 0), "x/(x + y)"),
    "bernoulli": DistributionFamily("0 <= p <= 1", lambda p: (p >= 0) & (p <= 1), "x"),
}


def input_definitions(system: System) -> dict[str, Expr | None]:
    """Every input, sources first, with the formula of its value: for a random one, of its mean."""
    model = system.model
    found = {name: model.parameters[name] for name in model.parameter_order}
    for name, args in definitions(model, model.exogenous).items():
        if distribution := distribution_of(model, name):
            found[name] = substitute(_mean(distribution.family), {"x": args[0], "y": args[-1]})
        elif name in model.exogenous:
            found[name] = args[0] if args else None
    return found | dict.fromkeys(system.instant.given)


@cache
def _mean(family: str) -> Expr:
    return parse_expression(FAMILIES[family].mean)


def input_values(system: System) -> dict[str, float]:
    """The parameters that have a value, and each exogenous variable at its set value, mean or guess."""
    model = system.model
    values = dict(model.parameter_values)
    for name, definition in definitions(model, model.exogenous).items():
        if (value := _central_value(model, name, [evaluate(arg, values) for arg in definition])) is not None:
            values[name] = value
    return {name: values[name] for name in (*model.parameters, *model.exogenous) if name in values}


def to_be_set(model: Model, missing: Iterable[str]) -> list[str]:
    """The inputs whose values would give these theirs: a formula needs only what it lacks."""
    needed, values = set(missing), model.parameter_values
    for name in reversed(model.parameter_order):
        value = model.parameters[name]
        if name in needed and value is not None and functions_in([value]) <= FUNCTIONS.keys():
            lacking = {source for source in names_in(value) if source not in values}
            needed = (needed - {name}) | lacking if lacking else needed
    return [name for name in model.names if name in needed]


def definitions(model: Model, exogenous: Iterable[str]) -> dict[str, tuple[Expr, ...]]:
    """For these names and the variables behind them, sources first: a value, or a distribution's arguments.

    An endogenous variable is among them if it was a derived parameter that enters a distribution.
    """
    found: dict[str, tuple[Expr, ...]] = {}
    waiting = list(exogenous)[::-1]
    while waiting:
        if (name := waiting.pop()) not in found and name not in model.parameters:
            found[name] = _definition(model, name)
            waiting += names_in(*found[name])
    try:
        order = list(TopologicalSorter({name: names_in(*found[name]) for name in found}).static_order())
    except CycleError:
        return found
    return {name: found[name] for name in order if name in found}


def _definition(model: Model, name: str) -> tuple[Expr, ...]:
    if name not in model.exogenous:
        sides = (equation.sides for equation in reversed(model.equations) if equation.names[:1] == (name,))
        return next(((right,) for left, right in sides if left == name), ())
    if name in model.fixed:
        return (model.fixed[name],)
    if distribution := model.exogenous[name]:
        return distribution.args
    return (model.guess[name],) if name in model.guess else ()


def distribution_of(model: Model, name: str) -> Distribution | None:
    """Its distribution, unless it has none or its value is set."""
    return None if name in model.fixed else model.exogenous.get(name)


def _central_value(model: Model, name: str, args: list[float | None]) -> float | None:
    if not args or None in args:
        return None
    if not (distribution := distribution_of(model, name)):
        return args[0]
    ends = {"x": args[0] or 0.0, "y": args[-1] or 0.0}
    return evaluate(_mean(distribution.family), ends) if FAMILIES[distribution.family].allows(*args) else None
