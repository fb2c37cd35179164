"""Changes to a model that are no interventions: roles, values and noise."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from graphlib import CycleError
from typing import Literal, TypeAlias

from causalorder_cli.errors import InputError, did_you_mean, excerpt, listing
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.names import name_after, split_quoted_list, unpaste
from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.expressions.tree import ONE, ZERO, Expr, add, is_timed, names_in, substitute
from causalorder_cli.model.domains import check_domain
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.knobs import with_knob_names
from causalorder_cli.model.model import Definition, Distribution, Model, is_knob
from causalorder_cli.model.naming import select_in

Role: TypeAlias = Literal["endogenous", "exogenous", "parameters"]


def with_roles(
    model: Model,
    exogenous: Sequence[str] = (),
    parameters: Sequence[str] = (),
    endogenous: Sequence[str] = (),
) -> Model:
    """Give names, or globs of names, another role."""
    if not (exogenous or parameters or endogenous):
        return model
    wanted: dict[str, Role] = {}
    requests: dict[Role, Sequence[str]] = {
        "exogenous": exogenous,
        "parameters": parameters,
        "endogenous": endogenous,
    }
    for role, patterns in requests.items():
        for name in select_in(model, patterns, model.names, "name"):
            if name in model.sizes and role != "parameters":
                raise InputError(
                    f"`{name}` sizes a family, so it cannot be {role}", f"use `--set {name}=...`"
                )
            if wanted.setdefault(name, role) != role:
                raise InputError(f"`{name}` is given two roles: {wanted[name]} and {role}", "choose one")
    return _with_new_roles(model, wanted) if wanted else model


def _with_new_roles(model: Model, wanted: dict[str, Role]) -> Model:
    def holding(role: Role, current: Iterable[str]) -> list[str]:
        staying = [name for name in current if wanted.get(name, role) == role]
        return list(dict.fromkeys(staying + [name for name in wanted if wanted[name] == role]))

    exogenous = {name: model.exogenous.get(name) for name in holding("exogenous", model.exogenous)}
    parameters = {
        name: model.parameters.get(name, model.fixed.get(name))
        for name in holding("parameters", model.parameters)
    }
    # A former parameter's value is still the best number to start from.
    former = {
        name: value
        for name, value in model.parameters.items()
        if name not in parameters and value is not None
    }
    former |= {name: value for name, value in model.fixed.items() if wanted.get(name) == "endogenous"}
    groups = (tuple(name for name in group if name in exogenous) for group in model.correlated)
    changed = replace(
        model,
        endogenous=holding("endogenous", model.endogenous),
        exogenous=exogenous,
        parameters=parameters,
        correlated=[group for group in groups if len(group) > 1],
        guess={name: value for name, value in {**model.guess, **former}.items() if name not in parameters},
        fixed={name: value for name, value in model.fixed.items() if name in exogenous},
    )
    return _tie_entangled(settle_derived(changed), model.parameters)


def with_random_parameters(model: Model) -> Model:
    """Every parameter but a size becomes exogenous, or endogenous if it is derived from others."""
    free = (name for name, value in model.parameters.items() if value is None or not names_in(value))
    return _with_new_roles(
        model, {name: "exogenous" for name in free if not (name in model.sizes or is_knob(name))}
    )


def settle_derived(model: Model) -> Model:
    """What is computed from a variable is no constant.

    Such a parameter becomes endogenous, with its definition as an equation, and a variable that
    enters the distribution or value of an exogenous variable is correlated with it.
    """
    roots: dict[str, set[str]] = {}

    def variables_behind(*expressions: Expr) -> set[str]:
        behind = (roots.get(n, () if n in model.parameters else (n,)) for n in names_in(*expressions))
        return set().union(*behind)

    labels = {equation.label for equation in model.equations}
    definitions = []
    for name in model.parameter_order:
        value = model.parameters[name]
        if value is not None and (behind := variables_behind(value)):
            roots[name] = behind
            label = name_after("f", name, labels)
            labels.add(label)
            place = model.definitions[name].place if name in model.definitions else model.places.get(name)
            definitions.append(Equation.of(label, name, value, place))
    drawn: dict[str, list[str]] = {}
    for name, distribution in model.exogenous.items():
        if distribution or name in model.fixed:
            sources = distribution.args if distribution else (model.fixed[name],)
            for root in sorted(variables_behind(*sources)):
                drawn.setdefault(root, []).append(name)
    known = {name for group in model.correlated for name in group}
    for root, names in drawn.items():
        if root not in model.exogenous and not known.issuperset(names):
            message = (
                f"`{root}` sets the distribution or value of {listing(names)}, so it cannot be endogenous"
            )
            raise InputError(message, "keep it a parameter, or make it exogenous")
    groups = [(root, *names) for root, names in drawn.items() if root in model.exogenous]
    return replace(
        model,
        equations=[*model.equations, *definitions],
        endogenous=[*model.endogenous, *roots],
        parameters={name: value for name, value in model.parameters.items() if name not in roots},
        correlated=list(dict.fromkeys([*model.correlated, *groups])),
    )


def _tie_entangled(model: Model, constants: Iterable[str]) -> Model:
    """The model in which, once an entangled parameter varies, so may any of the former `constants`."""
    freed = [name for name in constants if name not in model.parameters]
    varying = [name for name in freed if name in model.entangled]
    if not varying:
        return model
    group = tuple(name for name in freed if name in model.exogenous)
    reason = f"code that was not run may compute it from {listing(varying, 3)}"
    undetermined = {**dict.fromkeys(model.parameters, reason), **model.undetermined}
    correlated = [*model.correlated, group] if len(group) > 1 else model.correlated
    return replace(model, correlated=list(dict.fromkeys(correlated)), undetermined=undetermined)


def with_noise(model: Model) -> Model:
    """Add an independent standard normal term, `noise_LABEL`, to the right side of each equation."""
    taken = set(model.names)
    exogenous = dict(model.exogenous)
    equations = []
    for equation in model.equations:
        noise = name_after("noise", equation.label, taken)
        taken.add(noise)
        exogenous[noise] = Distribution("normal", (ZERO, ONE))
        left, right = equation.sides
        equations.append(equation.with_sides(left, noise if right == 0 else add(right, noise)))
    return replace(model, equations=equations, exogenous=exogenous)


def _items(text: str) -> list[str]:
    """One `=` makes one item, so that a long name may hold commas."""
    value = text.partition("=")[2]
    return [text] if "=" not in value and len(split_quoted_list(value)) == 1 else split_quoted_list(text)


def settings_in(settings: Sequence[str], flag: str = "--set") -> Iterator[tuple[str, Expr]]:
    """The pattern and the value of each `NAME=VALUE` item."""
    for item in (item for text in settings for item in _items(unpaste(text))):
        pattern, equals, text = item.partition("=")
        if not equals or not pattern.strip():
            message = f"`{excerpt(item)}` sets nothing"
            raise InputError(message, f"write `{flag} NAME=VALUE`, with a point in decimals")
        value = parse_expression(text)
        if is_timed(value):
            raise InputError(f"the value in `{excerpt(item)}` is not constant", "use numbers and parameters")
        yield pattern.strip(), value


def named_in(model: Model, settings: Sequence[str]) -> Iterator[str]:
    """What these items set, and the knobs in their values."""
    for pattern, value in settings_in(settings):
        yield pattern
        yield from filter(is_knob, names_in(with_knob_names(model, value)))


def parse_settings(model: Model, settings: Sequence[str]) -> dict[str, Expr]:
    """Values for parameters and exogenous variables. A glob or a family passes over endogenous ones."""
    values: dict[str, Expr] = {}
    for pattern, value in settings_in(settings):
        value = with_knob_names(model, value)
        require_parameters(model, value)
        names = select_in(model, [pattern], model.names, "name")
        if not (inputs := [name for name in names if name in model.parameters or name in model.exogenous]):
            raise InputError(
                f"`{names[0]}` is endogenous: the equations set it", f"use `--do {names[0]}=...`"
            )
        for name in inputs:
            # In `init(S)=2*init(S)`, the second is the value so far.
            old = model.parameters.get(name) if is_knob(name) else None
            values[name] = value if old is None else substitute(value, {name: old})
    for name in sorted(model.sizes & values.keys()):
        if values[name] != model.parameters[name]:
            message = f"`{name}` sizes a family, and cannot change after an intervention"
            raise InputError(message, "set it first")
    return values


def with_starts(model: Model, guesses: Sequence[str]) -> Model:
    """Let solving start at these `NAME=VALUE` items. A glob or a family passes over inputs."""
    starts, endogenous = dict(model.starts), set(model.endogenous)
    for pattern, value in settings_in(guesses, "--guess"):
        require_parameters(model, value)
        names = select_in(model, [pattern], model.names, "variable")
        if endogenous.isdisjoint(names):
            raise InputError(
                f"`{names[0]}` is an input, so it is not solved for", f"use `--set {names[0]}=...`"
            )
        if not names_in(value) and evaluate(value, {}) is None:
            raise InputError(f"the guess for `{excerpt(pattern)}` has no value", "give a finite number")
        for name in filter(endogenous.__contains__, names):
            check_domain(model, name, value)
            starts[name] = value
    return replace(model, starts=starts)


def require_parameters(model: Model, *values: Expr) -> None:
    """Refuse values that hold any name but a parameter's."""
    for name in names_in(*values):
        if name not in model.parameters:
            message = f"the model has no parameter `{excerpt(name)}`"
            raise InputError(message, did_you_mean(name, model.parameters), word=excerpt(name))


def with_values(model: Model, values: dict[str, Expr]) -> Model:
    """Give parameters and exogenous variables these values, each within its domain."""
    changed = replace(
        model,
        parameters={name: values.get(name, value) for name, value in model.parameters.items()},
        fixed={**model.fixed, **{name: v for name, v in values.items() if name in model.exogenous}},
        definitions={**model.definitions, **dict.fromkeys(values, Definition(None))},
        initial={n: v for n, v in model.initial.items() if n not in values and f"init({n})" not in values},
        unsettled={n: why for n, why in model.unsettled.items() if not (why.is_clock and n in values)},
    )
    try:
        order = changed.parameter_order
    except CycleError as error:
        message = f"the parameters {listing(error.args[1][1:])} would be derived from each other"
        raise InputError(message, "set a number") from None
    given = {**changed.parameters, **changed.fixed, **values}
    for name in [*values, *order, *model.fixed]:
        check_domain(changed, name, given[name])
    return changed
