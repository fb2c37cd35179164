"""The options that change a model before a question is asked, applied in their fixed order."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from causalorder_cli.analysis.intervention.targets import perfect_change
from causalorder_cli.claims.posedness import ill_posed, replaceable
from causalorder_cli.claims.rules import STRUCTURAL, TESTED
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import InputError, did_you_mean, listing
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.tree import Expr
from causalorder_cli.model import domains, knobs, roles
from causalorder_cli.model.interventions import Change, parse_do, perfect_intervention, without_equations
from causalorder_cli.model.model import Model
from causalorder_cli.model.ordered import Ordered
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
    guess: Sequence[str] = ()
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
    model = knobs.with_knobs(model, [*options.positive, *roles.named_in(model, options.set)])
    if options.assume:
        model = domains.with_assumptions(model, options.assume)
    if options.positive:
        model = domains.with_positive(model, options.positive)
    if options.guess:
        model = roles.with_starts(model, options.guess)
    if options.random_parameters:
        model = roles.with_random_parameters(model)
    # Last, so that neither `--noise` nor `--positive all` takes hold of them.
    return with_expressions(roles.with_noise(model) if options.noise else model, options.asked_about)


def study_of(model: Model, view: View = "equilibrium", structural: bool = False) -> Study:
    return Study(Ordered(System(model, view)), STRUCTURAL if structural else TESTED)


def with_settings(
    model: Model, settings: Sequence[str], view: View = "equilibrium"
) -> tuple[Model, list[str]]:
    """The model with the values of `--set`, and the names that were set."""
    if not settings:
        return model, []
    lawful = model = knobs.with_knobs(model, roles.named_in(model, settings))
    if model.conserve and view == "equilibrium" and any("total_" in setting for setting in settings):
        # A total is a parameter only once its law is in place.
        lawful = System(model).model
    values = roles.parse_settings(lawful, settings)
    totals = {name: value for name, value in values.items() if name not in model.names}
    model = replace(model, fixed={**model.fixed, **totals})
    off = knobs.switched_off(values)
    others = {name: value for name, value in values.items() if name not in off}
    return knobs.knocked_out(roles.with_values(model, others), off), list(values)


def _intervened(before: Study, options: Options) -> tuple[Model, Change]:
    """A bare variable leaves a warning that names the equation it took."""
    written, change = before.plain.written, perfect_change(before, options.do)
    model = perfect_intervention(written, change.pairs, change.removed)
    if any(do.equation is None for do in parse_do(written, options.do)):
        used = ", ".join(f"do({f}:{v}{'' if x is None else f'={show(x)}'})" for f, v, x in change.pairs)
        without = f", without {', '.join(change.removed)}" if change.removed else ""
        model = model.with_warning(f"the intervention is {used}{without}")
    return model, change


def prepared(model: Model, options: Options) -> Model:
    """The model under all options but the view."""
    model = before_interventions(model, options)
    if options.do:
        model, _ = _intervened(study_of(model, options.view, options.structural), options)
    return with_settings(model, options.set, options.view)[0]


def configured(model: Model, options: Options, sizes: Mapping[str, Expr] | None = None) -> Model:
    """As `prepared`, for a model that may be resized later: the options then apply to it afresh."""
    options = options._replace(
        set=[*options.set, *(f"{name}={show(v)}" for name, v in (sizes or {}).items())]
    )
    changed = prepared(model, options)
    return replace(changed, resize=partial(configured, model, options)) if changed.resize else changed


def study_with(model: Model, options: Options) -> Study:
    """After a `do` that is not well posed, every endogenous variable is undetermined."""
    study = partial(study_of, view=options.view, structural=options.structural)
    if not options.do:
        return study(prepared(model, options))
    before = study(before_interventions(model, options))
    model, change = _intervened(before, options)
    model, _ = with_settings(model, options.set, options.view)
    after = study(model)
    if not (doubt := ill_posed(before, after, change)):
        return after
    choices = [f"{label}:{v}" for v in change.fixed for label in replaceable(before.plain, v)]
    note = doubt.sentence + (f"; `--do` could take {listing(choices)}" if choices else "")
    silent = {**model.undetermined, **dict.fromkeys(model.endogenous, "the intervention is not well posed")}
    return study(replace(model, undetermined=silent).with_warning(note))
