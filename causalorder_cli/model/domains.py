"""The values that a name may take, by `positive` and `assume`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain

from causalorder_cli.errors import InputError, excerpt
from causalorder_cli.expressions.evaluation import value_of
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.names import unpaste
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.rationals import FRACTIONS
from causalorder_cli.expressions.tree import Expr, names_in
from causalorder_cli.model.bounds import POSITIVE, Bounds, parse_bounds
from causalorder_cli.model.model import Model
from causalorder_cli.model.naming import select_in


def with_positive(model: Model, patterns: Sequence[str]) -> Model:
    """Declare names, globs of names or `all` to be above zero."""
    if list(patterns) == ["all"] and "all" not in model.names:
        return replace(model, positive=model.positive | all_that_can_be_positive(model))
    names = select_in(model, patterns, model.names, "name")
    model = replace(model, positive=model.positive.union(names))
    for name in names:
        check_declared(model, name)
    return model


def all_that_can_be_positive(model: Model) -> frozenset[str]:
    """Every name, but for those whose stated value or bounds say otherwise."""
    values = model.parameter_values
    fixed = ((name, evaluate(value, values)) for name, value in model.fixed.items())
    others = {name for name, value in chain(values.items(), fixed) if value is not None and value <= 0}
    others.update(name for name, bounds in model.bounds.items() if (bounds & POSITIVE).is_empty)
    return frozenset(model.names).difference(others) if others else frozenset(model.names)


def with_assumptions(model: Model, texts: Sequence[str]) -> Model:
    """Narrow the model's bounds by items such as `0 < c < 1` or `k_* > 0`."""
    stated = [
        (name, bounds)
        for text in texts
        for pattern, bounds in parse_bounds(unpaste(text))
        for name in select_in(model, [pattern], model.names, "name")
    ]
    model = with_bounds(model, stated)
    for name, _ in stated:
        check_declared(model, name)
    return model


def with_bounds(model: Model, stated: Iterable[tuple[str, Bounds]]) -> Model:
    """Narrow the bounds, unchecked. A name that they keep above zero becomes positive."""
    bounds = dict(model.bounds)
    for name, new in stated:
        bounds[name] = bounds[name] & new if name in bounds else new
    positive = model.positive.union(name for name in bounds if bounds[name].is_positive)
    return replace(model, bounds=bounds, positive=positive)


def check_declared(model: Model, name: str) -> None:
    """Refuse a domain that is empty, or that rules out the name's own value."""
    if name in model.bounds and model.bounds_of(name).is_empty:
        bounds = model.bounds_of(name)
        message = f"the bounds of `{name}` contradict each other: no value has `{bounds.stated_for(name)}`"
        raise InputError(message, "mend `assume` or `positive`", bounds.place)
    check_domain(model, name, model.parameters.get(name, model.fixed.get(name)))


def check_domain(model: Model, name: str, value: Expr | None) -> None:
    """Refuse a value that the name's domain rules out."""
    if value is None or (name not in model.positive and name not in model.bounds):
        return
    number: Fraction | float | None = evaluate(value, model.parameter_values)
    if bounds := model.bounds.get(name):
        # In floating point, 0.1 + 0.2 would be outside `x <= 0.3`.
        exact = value_of(value, FRACTIONS, model.rational_values.get)
        if exact is not None:
            number = exact
        if number is not None and number not in bounds:
            shown = excerpt(show(value)) + (f" = {float(number):.6g}" if _is_derived(value, model) else "")
            message = f"`{name}` is assumed to have `{bounds.stated_for(name)}`, so it cannot be {shown}"
            raise InputError(message, "give a value within the bounds, or widen them", bounds.place)
    if name in model.positive and number is not None and number <= 0:
        message = f"`{name}` is declared positive, so it cannot be {excerpt(show(value))}"
        raise InputError(message, "give a value above zero, or take the name out of `positive`", word=name)


def _is_derived(value: Expr, model: Model) -> bool:
    return bool(names_in(value)) and evaluate(value, model.parameter_values) is not None
