"""`--hold`: parameters that keep the file's values, and no longer follow their sources (specs/meaning.md)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from causalorder_cli.errors import InputError, excerpt
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.names import select
from causalorder_cli.expressions.tree import STEADY_STATE, ZERO, Expr, add, multiply, names_in
from causalorder_cli.model.model import ANY_PARAMETER, Model
from causalorder_cli.model.naming import as_ids
from causalorder_cli.model.views import EXPECTATION


def with_held(model: Model, patterns: Sequence[str]) -> Model:
    """The model in which these parameters, globs of them, or `all` are plain inputs."""
    return _held(model, patterns, {}) if patterns else model


def _held(model: Model, patterns: Sequence[str], before_resizing: Mapping[str, Expr | None]) -> Model:
    names, code = _chosen(model, patterns), model.outside_code
    values = {
        name: before_resizing.get(name, _value(model, name)) for name in names if name in model.parameters
    }
    # Where the file does not say how an input is entangled, an opaque function may read it.
    called = set[str]().union(*{equation.form.functions for equation in model.equations})
    unstated = called.difference(FUNCTIONS, [STEADY_STATE, EXPECTATION]) | {ANY_PARAMETER}
    routes = {name: frozenset(code.routes.get(name, unstated) - names) for name in model.entangled}
    needed = {warning: about - names for warning, about in code.warnings.items()}
    warnings = [warning for warning in model.warnings if needed.get(warning, True)]
    if ANY_PARAMETER in names and code.assumption and code.assumption not in warnings:
        warnings.append(code.assumption)
    return replace(
        model,
        parameters={**model.parameters, **values},
        initial={name: value for name, value in model.initial.items() if name not in names},
        guess={**model.guess, **_levels(model, names)},
        entangled=frozenset(name for name in routes if routes[name]),
        outside_code=code._replace(routes=routes, warnings=needed),
        warnings=tuple(warnings),
        resize=partial(_resized, model, patterns, values) if model.resize else None,
    )


def _levels(model: Model, held: set[str]) -> dict[str, Expr]:
    """A source of what is held may still set the level of a variable that the equations leave free."""
    behind = set(held)
    for name in reversed(model.parameter_order):
        if name in behind and (value := model.parameters[name]) is not None:
            behind.update(names_in(value))
    return {
        name: add(model.guess.get(name, ZERO), multiply(ZERO, add(*sources)))
        for name, left_out in model.outside_code.levels.items()
        if (sources := [source for source in left_out if source in behind])
    }


def _resized(
    model: Model, patterns: Sequence[str], values: Mapping[str, Expr | None], sizes: Mapping[str, Expr]
) -> Model:
    return _held(model.resize(sizes) if model.resize else model, patterns, values)


def _chosen(model: Model, patterns: Sequence[str]) -> set[str]:
    """The parameters to hold. `all` adds `ANY_PARAMETER`."""
    declared = [name for name in model.parameters if name not in model.auxiliary and name not in model.sizes]
    chosen: set[str] = set()
    for item in as_ids(model, patterns):
        if item == "all" and item not in model.parameters:
            chosen.update(declared, [ANY_PARAMETER])
        elif item in model.sizes:
            raise InputError(f"`{item}` sizes a family, so it cannot be held", f"use `--set {item}=...`")
        elif item in model.parameters:
            chosen.add(item)
        elif item in model.names:
            remedy = f"use `--{'set' if item in model.exogenous else 'do'} {excerpt(item)}=VALUE`"
            raise InputError(f"`{excerpt(item)}` is a variable, and `--hold` takes parameters", remedy)
        else:
            chosen.update(select([item], declared, "parameter"))
    return chosen


def _value(model: Model, name: str) -> Expr | None:
    """The number that the file gives, exactly where that is possible. None if it gives none."""
    written, number = model.parameters[name], model.parameter_values.get(name)
    if number is None and name in model.outside_code.values:
        return Fraction(f"{model.outside_code.values[name]:.15g}")
    if written is None or not names_in(written):
        return written
    return None if number is None else model.rational_values.get(name, Fraction(repr(number)))
