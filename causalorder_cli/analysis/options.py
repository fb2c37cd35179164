"""The options that change a model before a question is asked, applied in their fixed order."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from causalorder_cli.analysis.claims.claims import upstream_of
from causalorder_cli.analysis.intervention.posedness import replaceable, why_ill_posed
from causalorder_cli.analysis.intervention.targets import Pairs, require_in_view, resolve
from causalorder_cli.analysis.ordering.ordered import Ordered
from causalorder_cli.errors import InputError, did_you_mean, listing
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.tree import Expr
from causalorder_cli.model import domains, knobs, roles
from causalorder_cli.model.interventions import parse_do, perfect_intervention, without_equations
from causalorder_cli.model.model import Model
from causalorder_cli.model.readouts import with_expressions, with_lets
from causalorder_cli.model.sizes import resized
from causalorder_cli.model.system import System
from causalorder_cli.model.views import VIEWS, View


class Options(NamedTuple):
    """Each list holds items as they are written on the command line."""

    exogenous: Sequence[str] = ()
    parameters: Sequence[str] = ()
    endogenous: Sequence[str] = ()
    positive: Sequence[str] = ()
    random_parameters: bool = False
    noise: bool = False
    do: Sequence[str] = ()
    set: Sequence[str] = ()
    view: View = "equilibrium"
    assume: Sequence[str] = ()
    structural: bool = False
    drop: Sequence[str] = ()
    conserve: bool = False
    let: Sequence[str] = ()
    asked_about: Sequence[str] = ()
    """Lists of variables, as in `--on`. The expressions among them become variables."""


def before_interventions(model: Model, options: Options) -> Model:
    """The model under all options but `do`, the view and what `set` gives beyond sizes."""
    if options.view not in VIEWS:
        raise InputError(f"`{options.view}` is no view", did_you_mean(options.view, VIEWS))
    model = with_lets(resized(model, options.set), options.let)
    model = knobs.with_knobs(model, [*options.exogenous, *options.parameters, *options.endogenous])
    model = roles.with_roles(model, options.exogenous, options.parameters, options.endogenous)
    if options.drop:
        model = without_equations(model, options.drop)
    if options.conserve:
        model = replace(model, conserve=True)
    model = knobs.with_knobs(
        model, [*options.positive, *(name for name, _ in roles.settings_in(options.set))]
    )
    if options.assume:
        model = domains.with_assumptions(model, options.assume)
    if options.positive:
        model = domains.with_positive(model, options.positive)
    if options.random_parameters:
        model = roles.with_random_parameters(model)
    # Last, so that neither `--noise` nor `--positive all` takes hold of them.
    return with_expressions(roles.with_noise(model) if options.noise else model, options.asked_about)


def _ordered(model: Model, options: Options) -> Ordered:
    return Ordered(model, options.view, options.structural)


def pairs_of(model: Model, do: Sequence[str], view: View, before: Ordered | Callable[[], Ordered]) -> Pairs:
    """The (equation, variable) pairs that `--do` items stand for. A bare variable needs the ordering."""
    dos = parse_do(model, do)
    require_in_view(model, view, [do.equation for do in dos if do.equation])
    if all(do.equation for do in dos):
        return Pairs(dos, [])
    return resolve(upstream_of(before() if callable(before) else before).ordered, dos)


def with_settings(
    model: Model, settings: Sequence[str], view: View = "equilibrium"
) -> tuple[Model, list[str]]:
    """The model with the values of `--set`, and the names that were set."""
    if not settings:
        return model, []
    lawful = model = knobs.with_knobs(model, [name for name, _ in roles.settings_in(settings)])
    if model.conserve and view == "equilibrium" and any("total_" in setting for setting in settings):
        # A total is a parameter only once its law is in place.
        lawful = System(model).model
    values = roles.parse_settings(lawful, settings)
    totals = {name: value for name, value in values.items() if name not in model.names}
    model = replace(model, fixed={**model.fixed, **totals})
    off = knobs.switched_off(values)
    others = {name: value for name, value in values.items() if name not in off}
    return knobs.knocked_out(roles.with_values(model, others), off), list(values)


def prepared(model: Model, options: Options) -> Model:
    """The model under all options but the view."""
    model = before_interventions(model, options)
    if options.do:
        pairs, removed = pairs_of(model, options.do, options.view, partial(_ordered, model, options))
        written, model = model, perfect_intervention(model, pairs, removed)
        if any(do.equation is None for do in parse_do(written, options.do)):
            used = ", ".join(
                f"do({f}:{v}{'' if value is None else f'={show(value)}'})" for f, v, value in pairs
            )
            note = f"the intervention is {used}" + (f", without {', '.join(removed)}" if removed else "")
            model = model.with_warning(note)
    return with_settings(model, options.set, options.view)[0]


def configured(model: Model, options: Options, sizes: Mapping[str, Expr] | None = None) -> Model:
    """As `prepared`, for a model that may be resized later: the options then apply to it afresh."""
    options = options._replace(
        set=[*options.set, *(f"{name}={show(v)}" for name, v in (sizes or {}).items())]
    )
    changed = prepared(model, options)
    return replace(changed, resize=partial(configured, model, options)) if changed.resize else changed


def ordered_with(model: Model, options: Options) -> Ordered:
    """After a `do` that is not well posed, every endogenous variable is undetermined."""
    after = _ordered(prepared(model, options), options)
    if not (options.do and after.unbalanced):
        return after
    before = _ordered(before_interventions(model, options), options)
    targets = [do.variable for do in parse_do(before.written, options.do)]
    if not (fault := why_ill_posed(before, after, targets)):
        return after
    reason = "the intervention is not well posed"
    choices = [f"{label}:{v}" for v in targets for label in replaceable(before, v)]
    note = f"{reason}: {fault}" + (f"; `--do` could take {listing(choices)}" if choices else "")
    silent = {**after.written.undetermined, **dict.fromkeys(after.written.endogenous, reason)}
    return _ordered(replace(after.written, undetermined=silent).with_warning(note), options)
