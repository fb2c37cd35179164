"""Which inputs can give some variables chosen values, and at what values (specs/calibration.md)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice

from causalorder_cli.analysis.calibration.levers import Levers, quoted
from causalorder_cli.analysis.calibration.matches import with_matches
from causalorder_cli.analysis.calibration.path import Position, departure, followed
from causalorder_cli.analysis.calibration.result import Calibration
from causalorder_cli.analysis.intervention.sensitivity import require_tested_equilibrium, why_no_value
from causalorder_cli.analysis.options import Options, study_of, study_with, with_settings
from causalorder_cli.analysis.ordering.warnings import warnings_of
from causalorder_cli.claims.study import Study
from causalorder_cli.claims.verdicts import Verdicts
from causalorder_cli.errors import InputError, listing
from causalorder_cli.expressions.tree import names_in
from causalorder_cli.model.knobs import init, with_knobs
from causalorder_cli.model.model import Model, is_knob
from causalorder_cli.model.naming import as_ids, select_in
from causalorder_cli.solving.inputs import input_definitions, to_be_set
from causalorder_cli.solving.precise.inputs import Shift, inputs_at

_CHOICES = 6
_TOLERANCE = 1e-7


def calibrate(model: Model, options: Options, match: Sequence[str], free: Sequence[str] = ()) -> Calibration:
    given = study_with(model, options)
    require_tested_equilibrium(given, "calibrate")
    asked, targets = with_matches(given.plain.written, match)
    study, inputs = with_free_inputs(given, asked, free)
    levers = Levers(study, list(targets))
    known = {name: value for name, value in levers.values.items() if name not in levers.seeded}
    result = Calibration(
        model.name,
        targets,
        levers.of,
        free=tuple(inputs) if free and len(inputs) <= len(targets) else (),
        warnings=warnings_of(study, levers.verdicts.notes, exact=True),
        _given=known,
        _elasticities={m: levers.elasticities(m) if m in known else {} for m in targets},
        _model=levers.model,
        _settings=tuple(options.set),
        _basis=levers.verdicts.basis,
    )
    if ties := levers.ties(inputs):
        sentences = [each for tie in ties for each in levers.explained(tie, inputs, bool(free)) if each]
        return replace(result, verdict="impossible", reason=". ".join(sentences), ties=tuple(ties))
    failures = []
    for chosen in islice(levers.choices(inputs), _CHOICES):
        attempt = _tried(replace(result, free=tuple(chosen), steps=levers.steps(chosen)), levers, asked)
        if attempt.values:
            calibrated, _ = with_settings(given.plain.written, _settings(attempt.values))
            return replace(attempt, calibrated=calibrated)
        if attempt.succeeded:
            return attempt
        failures.append(attempt)
    if not failures:
        return _without_choice(result, levers, inputs)
    sentences = [failures[0].reason]
    if failures[0].verdict == "not-found":
        if tried := [listing(each.free) for each in failures[1:] if each.verdict == "not-found"]:
            sentences.append(f"Also tried: {'; '.join(tried)}")
        if others := dict.fromkeys(u for m in targets for u in levers.moving(m) if u not in inputs):
            sentences.append(f"`--free` could also name {quoted(list(others), 'or')}")
    return replace(failures[0], reason=". ".join(sentences))


def with_free_inputs(given: Study, model: Model, patterns: Sequence[str]) -> tuple[Study, list[str]]:
    """The study of a model like the given one, in which these inputs have left their formulas; and they."""
    model = with_knobs(model, [*patterns, *given.pool_knobs])
    study = given if model is given.plain.written else study_of(model)
    system, definitions = study.plain.system, input_definitions(study.plain.system)
    known = dict.fromkeys(u for u in system.exogenous + system.parameters if u not in model.sizes)
    derived = {u for u in system.parameters if (value := definitions[u]) is not None and names_in(value)}
    if not patterns:
        own = (u for u in known if u in model.names and (u in model.places or u not in model.auxiliary))
        return study, [u for u in own if not (u in derived or is_knob(u))]
    if variables := [name for name in as_ids(model, patterns) if name in system.endogenous]:
        message = f"`{variables[0]}` is endogenous, and only an input can be free"
        raise InputError(message, f"to ask for its value, write `--match '{variables[0]} = VALUE'`")
    inputs = select_in(model, patterns, known, "input")
    if not (held := [u for u in inputs if u in derived]):
        return study, inputs
    values, _ = inputs_at(system.model, definitions, Shift())
    return study_of(with_settings(model, _settings({u: float(values[u]) for u in held}))[0]), inputs


def _settings(values: Mapping[str, float]) -> list[str]:
    return [f"{name}={value!r}" for name, value in values.items()]


def _stated(values: Mapping[str, float]) -> str:
    return listing([f"{name} = {value:.6g}" for name, value in values.items()])


def _without_choice(result: Calibration, levers: Levers, inputs: Sequence[str]) -> Calibration:
    """No tie is proved, and yet the derivatives that are known do not set the matches apart."""
    verdicts, study = levers.verdicts, levers.verdicts.study
    unknown = [(m, u) for m, row in levers.slopes.items() for u in inputs if row.get(u, 0) is None]
    if not unknown:
        reason = (
            f"near the given values the free inputs do not set {quoted(levers.matches)}, but past a kink "
            "or at another solution they may: `--set` can start them there"
        )
        return replace(result, verdict="not-found", reason=reason)
    match, name = unknown[0]
    if verdicts.why_not_exact:
        why = verdicts.why_not_exact
    elif name in study.ordered.entangled:
        why = f"code that was not run may compute other parameters from `{name}`; `--hold all` rules that out"
    elif match not in levers.values or levers.verdict[match][name] == "undetermined":
        why = why_no_value(study, study.plain.numbered([match]))
    else:
        why = "the solution sits on a kink, or an unknown function lies on the way"
    return replace(result, reason=f"the derivative of `{match}` by `{name}` is unknown: {why}")


def _tried(result: Calibration, levers: Levers, model: Model) -> Calibration:
    """With its `free` inputs."""
    study, exact = levers.verdicts.study, levers.verdicts.exact
    assert exact
    if not (start := departure(exact.solution, levers.matches, result.free)):
        who, what = quoted(result.free), quoted(levers.matches)
        reason = f"at the given values of the other inputs, {who} cannot set {what}"
        return replace(result, verdict="not-found", reason=reason)
    if not (targets := {m: value for m, value in result.matches.items() if value is not None}):
        return replace(result, verdict="possible")
    upstream = study.plain.named(study.ancestry.ancestors(study.plain.numbered(targets)))
    lacking = to_be_set(levers.model, levers.seeded.intersection(upstream).difference(model.endogenous))
    if lacking := [name for name in lacking if name not in result.free]:
        reason = f"no value is given for {listing(lacking, 6)}: use `--set {lacking[0]}=VALUE`"
        return replace(result, reason=reason)
    sizes = {m: abs(value) or abs(start.solution.floats[m]) or 1 for m, value in targets.items()}
    end, arrived = followed(start, targets, sizes)
    if not arrived:
        is_close = end.gap(targets, sizes) <= _TOLERANCE
        return replace(result, verdict="not-found", reason=_where_it_ends(end, levers, is_close))
    return _verified(result, levers, model, end.rounded(sizes), sizes)


def _where_it_ends(end: Position, levers: Levers, is_close: bool) -> str:
    reached = _stated({m: end.solution.floats[m] for m in levers.matches})
    bounds = [levers.model.bounds_of(u).stated_for(u) for u in end.at_bounds]
    why = "the values are approached, but not reached" if is_close else "no solution close by comes nearer"
    why = f"that is the bound {listing(bounds)}" if bounds else why
    return f"the way from the given solution ends at {_stated(end.inputs)}, where {reached}: {why}"


def _verified(
    result: Calibration, levers: Levers, model: Model, values: Mapping[str, float], sizes: Mapping[str, float]
) -> Calibration:
    """By solving afresh, as the user will."""

    def failure(fault: str) -> Calibration:
        return replace(result, verdict="not-found", reason=f"{_stated(values)} would do, but then {fault}")

    if any(values.get(init(name), 0) < 0 for name in levers.model.amounts):
        return failure("an amount starts below 0")
    try:
        verdicts = Verdicts(study_of(with_settings(model, _settings(values))[0]), [], levers.matches)
    except InputError as error:
        return failure(error.problems[0].message)
    study, exact = verdicts.study, verdicts.exact
    assert exact
    lost = [m for m in levers.matches if m not in exact.values]
    lost += (v for v in model.endogenous if v in levers.values and v not in exact.solution.values)
    if lost:
        return failure(f"`{lost[0]}` has no value: {why_no_value(study, study.plain.numbered(lost[:1]))}")
    found = {m: float(exact.values[m]) for m in levers.matches}
    if any(abs(found[m] - (target or 0)) > _TOLERANCE * sizes[m] for m, target in result.matches.items()):
        return failure(f"the model's own guess leads to {_stated(found)}; `--guess` chooses among solutions")
    warnings = warnings_of(study, study.notes(), exact=True)
    return replace(result, verdict="calibrated", values=values, warnings=warnings, _basis=verdicts.basis)
