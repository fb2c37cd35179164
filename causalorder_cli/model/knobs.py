"""Knobs: the inputs `init(S)` and `scale(v)`, which a model gains when asked (specs/networks.md).

Each is a parameter under that very name, at the value that leaves the model as it was.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from causalorder_cli.errors import InputError, did_you_mean, excerpt
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.names import matching
from causalorder_cli.expressions.tree import (
    ONE,
    ZERO,
    Apply,
    Expr,
    multiply,
    names_in,
    replace_calls,
    substitute,
    walk,
)
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.model import KNOB, Law, Model, is_knob
from causalorder_cli.model.naming import as_ids, id_of
from causalorder_cli.model.views import assigned_states, timed_in

_MENTION = re.compile(r"(?:init|scale)\s*\(")


def init(state: str) -> str:
    return f"init({state})"


def owner_of(knob: str) -> str:
    """`S` for `init(S)`, and `v` for `scale(v)`."""
    return knob.partition("(")[2][:-1]


def scale(variable: str) -> str:
    return f"scale({variable})"


def with_knobs(model: Model, texts: Iterable[str]) -> Model:
    """The model with the knobs that some options name; the same object if it has them all."""
    wanted: dict[str, list[str]] = {"init": [], "scale": []}
    for item in as_ids(model, filter(_MENTION.search, texts)):
        if item not in model.names and item not in model.by_label and (knob := KNOB.fullmatch(item)):
            wanted[knob[1]].append(knob[2])
    if states := _chosen(model, "init", wanted["init"]):
        model = _with_initial_values(model, states)
    if variables := _chosen(model, "scale", wanted["scale"]):
        model = _with_factors(model, variables)
    return model


def with_knob_names(model: Model, expression: Expr) -> Expr:
    """The parser reads `init(S)` as a call. It is a knob, unless the model has such a function."""
    calls = {
        node: id_of(model, init(str(node.args[0])))
        for node in walk(expression)
        if isinstance(node, Apply) and node.op == "init" and [*map(type, node.args)] == [str]
        if not any("init" in equation.form.functions for equation in model.equations)
    }
    return replace_calls(expression, calls) if calls else expression


def _chosen(model: Model, kind: str, patterns: list[str]) -> list[str]:
    """The variables that are to get a knob of this kind."""
    if not patterns:
        return []
    known = _states(model) if kind == "init" else _rate_laws(model)
    chosen: list[str] = []
    for pattern in patterns:
        if not (found := matching(pattern, known)):
            raise _refusal(model, kind, pattern, known)
        chosen += found
    return [name for name in dict.fromkeys(chosen) if f"{kind}({name})" not in model.names]


def _refusal(model: Model, kind: str, name: str, known: Collection[str]) -> InputError:
    remedy = did_you_mean(name, known)
    if name not in model.names:
        why = f"the model has no {'state' if kind == 'init' else 'reaction or variable'} `{excerpt(name)}`"
    elif name not in model.endogenous:
        why, remedy = f"`{name}` is an input already", f"write `{name}`"
    elif kind == "scale":
        why = f"it needs exactly one equation `{name} = ...`, whose right side is not 0"
    elif any(name in equation.moving for equation in model.equations):
        why = f"the start of `{name}` is not an input of its own"
    else:
        why = f"`{name}` is no state: it has no derivative or lag"
    return InputError(f"there is no `{kind}({excerpt(name)})`: {why}", remedy, word=excerpt(name))


def _states(model: Model) -> dict[str, None]:
    """The variables with an initial value that is a constant, and from which only constants are computed."""
    states = {v.name for v in timed_in(model.equations) if v.order or v.shift < 0} | assigned_states(model)
    states = {_species_of(model, name) for name in states}
    # Another role has made an equation of such a formula, and nothing can be carried into that.
    if any(name in model.endogenous for name in model.initial if _species_of(model, name) not in states):
        states -= {owner_of(name) for name in names_in(*model.initial.values()) if is_knob(name)}
    starts = {**model.guess, **_starts(model, ())}
    return {
        name: None
        for name in model.endogenous
        if name in states and all(source in model.parameters for source in names_in(starts.get(name, ZERO)))
    }


def _species_of(model: Model, state: str) -> str:
    """In a compartment that changes, the state is `S.amount`, and its knob is that of the symbol `S`."""
    species = state.removesuffix(".amount")
    return (
        species if species != state and init(species) in names_in(model.initial.get(state, ZERO)) else state
    )


def _starts(model: Model, states: Collection[str]) -> dict[str, Expr]:
    """The values in `model.initial`, in terms of the knobs that there are, and of those of `states`."""
    values: dict[str, Expr] = {}
    for name, formula in model.initial.items():
        inner = map(owner_of, filter(is_knob, names_in(formula)))
        others = (state for state in inner if state not in states and init(state) not in model.parameters)
        values[name] = substitute(
            formula, {init(state): values.get(state, model.guess.get(state, state)) for state in others}
        )
    return values


def _with_initial_values(model: Model, states: list[str]) -> Model:
    parameters = {**model.parameters, **{init(state): model.guess.get(state) for state in states}}
    guess = {**model.guess, **{state: init(state) for state in states}}
    for name, value in _starts(model, set(states)).items():
        if init(name) in parameters or name in parameters:
            parameters[name if name in parameters else init(name)] = value
        elif name not in model.exogenous:
            guess[name] = value
    return replace(model, parameters=parameters, guess=guess)


def _rate_laws(model: Model) -> dict[str, Equation]:
    """For each variable that has exactly one equation `v = ...`, that one."""
    own = [(left, e) for e in model.equations if isinstance(left := e.sides[0], str)]
    count, endogenous = Counter(name for name, _ in own), set(model.endogenous)
    return {name: e for name, e in own if count[name] == 1 and name in endogenous and e.sides[1] != ZERO}


def _with_factors(model: Model, variables: list[str]) -> Model:
    laws, equations = _rate_laws(model), dict(model.by_label)
    for name in variables:
        equations[laws[name].label] = laws[name].with_sides(name, multiply(scale(name), laws[name].sides[1]))
    factors = list(map(scale, variables))
    return replace(
        model,
        equations=list(equations.values()),
        parameters={**model.parameters, **dict.fromkeys(factors, ONE)},
        positive=model.positive.union(factors),
    )


def factor_of(equation: Equation) -> str | None:
    """The knob `scale(v)` of an equation, if it has one."""
    return next((name for name in equation.names if name.startswith("scale(")), None)


def unscaled(equation: Equation) -> Equation:
    """The equation as it was before it got a factor."""
    left, right = equation.sides
    is_scaled = isinstance(right, Apply) and right.args[:1] == (scale(str(left)),)
    return equation.with_sides(left, right.args[1]) if isinstance(right, Apply) and is_scaled else equation


def switched_off(values: Mapping[str, Expr]) -> list[str]:
    """The factors `scale(v)` that these values set to 0."""
    return [name for name, value in values.items() if name.startswith("scale(") and evaluate(value, {}) == 0]


def knocked_out(model: Model, factors: Collection[str]) -> Model:
    """The model with `v = 0` for each of these `scale(v)`.

    A parameter's value cuts no edge, and makes no conservation law. A knock-out may do both.
    """
    if not factors:
        return model
    gone = dict.fromkeys(factors, ZERO)
    silent = set(map(owner_of, factors))
    return replace(
        model,
        equations=[e.with_sides(e.sides[0], ZERO) if factor_of(e) in gone else e for e in model.equations],
        parameters={n: v and substitute(v, gone) for n, v in model.parameters.items() if n not in gone},
        exogenous={name: drawn for name, drawn in model.exogenous.items() if name not in gone},
        positive=model.positive - silent - gone.keys(),
        bounds={name: bounds for name, bounds in model.bounds.items() if name not in silent},
    )


def pool_knobs(written: Model, laws: Sequence[Law]) -> list[str]:
    """`init(S)` for each variable in a conservation law."""
    held = {_species_of(written, name) for law in laws for name in law.variables}
    return [init(name) for name in _states(written) if name in held] if held else []


def fluxes(model: Model) -> list[str]:
    """The reactions with a rate law; in a model without any, each `v = ...` that enters a balance."""
    names = set(model.reactions) or {name for e in model.equations if e.moving for name in e.names}
    return [name for name, e in _rate_laws(model).items() if name in names and name not in e.moving]


def without_knobs(model: Model) -> Model:
    """The model with the value of each knob in its place, for writing it out."""
    values: dict[str, Expr] = {}
    for name in filter(is_knob, model.parameter_order):
        if (value := model.parameters[name]) is not None:
            values[name] = substitute(value, values)
    if not values:
        return model
    return replace(
        model,
        equations=[
            e
            if values.keys().isdisjoint(e.names)
            else e.with_sides(*(substitute(x, values) for x in e.sides))
            for e in model.equations
        ],
        parameters={n: v and substitute(v, values) for n, v in model.parameters.items() if n not in values},
        guess={name: substitute(value, values) for name, value in model.guess.items()},
        positive=model.positive - values.keys(),
    )
