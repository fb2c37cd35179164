"""What `order`, `check`, `effects`, `sensitivity` and `why` find, from one `Study` (specs/report.md)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import causalorder_cli.limits as limits
from causalorder_cli.analysis.checking.check import CheckedFile, checked
from causalorder_cli.analysis.checking.findings import MENDABLE
from causalorder_cli.analysis.explanation.why import Channel, channels_of, determining
from causalorder_cli.analysis.intervention.sensitivity import Response, as_float, response, why_no_value
from causalorder_cli.analysis.intervention.subjects import with_input_rows
from causalorder_cli.analysis.options import Options, study_with
from causalorder_cli.analysis.ordering.warnings import warnings_of
from causalorder_cli.claims.basis import Basis
from causalorder_cli.claims.study import Study
from causalorder_cli.claims.verdicts import Row, Verdicts
from causalorder_cli.model.interventions import Change
from causalorder_cli.model.model import Model
from causalorder_cli.model.naming import as_ids, select_in
from causalorder_cli.solving.clock import Clock

_HIGHLIGHTS = 20


class Ground(NamedTuple):
    """Why a pair is undetermined. The reason may hold `{variable}`."""

    reason: str
    equations: tuple[str, ...]


class Highlight(NamedTuple):
    inputs: Sequence[str]
    variables: Sequence[str]
    verdict: str


@dataclass(frozen=True)
class Survey:
    """Past the limit on pairs, only the first inputs and equations have rows."""

    study: Study
    checked: CheckedFile
    is_cut_short: bool
    """Whether `check` would search longer, for solutions or repairs."""
    of_inputs: Mapping[str, Row]
    of_equations: Mapping[str, Row]
    values: Mapping[str, float | None]
    responses: Sequence[Response]
    unaffected: Mapping[str, str]
    """For a variable, the key of the reason that `why` gives."""
    supports: Mapping[str, Sequence[str]]
    """For a variable on which an effect cancels, the equations that fix it."""
    channels: Mapping[str, Mapping[str, Sequence[Channel]]]
    """By input and variable, where there are several."""
    highlights: Sequence[Highlight]
    doubts: Mapping[str, Ground]
    """By the variable or the input that a doubt is about."""
    basis: Basis
    warnings: tuple[str, ...]


def survey(file: str, model: Model, options: Options, target: Sequence[str] = ()) -> Survey:
    study = study_with(model, options)
    study = with_input_rows(study, target := as_ids(study.plain.model, target))
    clock = Clock(steps=limits.PAGE_STEPS)
    if not options.structural:
        study = study.searched(clock)
    system = study.plain.system
    study = study.about(range(system.first_parameter))
    variables, inputs, labels = system.endogenous, system.exogenous + system.parameters, system.labels
    if chosen := set(select_in(system.model, target, dict.fromkeys([*inputs, *labels]), "input or equation")):
        inputs, labels = ([name for name in names if name in chosen] for names in (inputs, labels))
    room = max(limits.PAGE_PAIRS // max(len(variables), 1), 1)
    inputs, labels = inputs[:room], labels[: max(room - len(inputs), 0)]
    changes = [*(Change(inputs=[name]) for name in inputs), *(Change([label]) for label in labels)]
    verdicts = Verdicts(study, changes, variables)
    rows = list(verdicts.rows())
    of_inputs, exact = dict(zip(inputs, rows, strict=False)), verdicts.exact
    values = exact.values if exact else {}
    notes = verdicts.notes
    blank = [v for v, name in enumerate(variables) if name not in values and v not in study.undetermined]
    if exact and blank:
        notes.append(f"some numbers are unknown: {why_no_value(verdicts.study, blank)}")
    # Each of these takes a pass over the model.
    cancelling = list(dict.fromkeys(name for row in rows for name in row.cancels or ()))[:room]
    # Each repair that is tried is another model to solve.
    repairs = len(system.equations) <= limits.PAGE_REPAIRED_EQUATIONS
    found = checked(file, model, options, study, repairs=repairs)
    return Survey(
        study,
        found,
        clock.spent or (not repairs and any(finding.code in MENDABLE for finding in found.findings)),
        of_inputs,
        dict(zip(labels, rows[len(inputs) :], strict=True)),
        {**system.model.parameter_values, **{name: as_float(value) for name, value in values.items()}},
        [response(name, row._replace(unaffected=()), values, []) for name, row in of_inputs.items()],
        {name: determining(study, name)[2] for name in variables},
        {name: exact.support(name) for name in cancelling} if exact else {},
        _channels(verdicts, of_inputs),
        _highlights(study, of_inputs),
        _doubts(verdicts, rows, room),
        verdicts.basis,
        warnings_of(study, notes, verdicts.is_exact),
    )


def _channels(verdicts: Verdicts, rows: Mapping[str, Row]) -> dict[str, dict[str, Sequence[Channel]]]:
    pairs = [(name, variable) for name, row in rows.items() for variable in row.derivatives or ()]
    channels: dict[str, dict[str, Sequence[Channel]]] = {}
    if verdicts.exact and len(pairs) <= limits.PAGE_CHANNELS:
        for name, variable in pairs:
            if len(found := channels_of(verdicts.exact, name, variable) or ()) > 1:
                channels.setdefault(name, {})[variable] = found
    return channels


def _highlights(study: Study, rows: Mapping[str, Row]) -> list[Highlight]:
    """Non-effects that a path seems to deny: at rest, or on the way there. Those of shocks come first."""
    model, inputs = study.plain.model, dict[tuple[str, tuple[str, ...]], list[str]]()
    in_time = study.dynamic.reach([Change(inputs=[name]) for name in rows]) if study.dynamic else []
    for position, (name, row) in enumerate(rows.items()):
        index = study.plain.system.index
        returning = tuple(v for v in row.unaffected if in_time and in_time[index[v]] >> position & 1)
        for still in (("cancels", row.cancels or ()), ("unaffected", returning)):
            if still[1] and name not in model.unnamed_totals:
                inputs.setdefault(still, []).append(name)
    found = [Highlight(names, variables, verdict) for (verdict, variables), names in inputs.items()]
    return sorted(
        found, key=lambda each: (each.inputs[0] not in model.exogenous, each.verdict, -len(each.inputs))
    )[:_HIGHLIGHTS]


def _doubts(verdicts: Verdicts, rows: Sequence[Row], most: int) -> dict[str, Ground]:
    """A doubt is about an entangled input, or about a variable. So one pair is asked for each of those."""
    study = verdicts.study
    always = set(study.plain.named(study.undetermined))
    pairs: dict[str, tuple[int, str]] = {}
    for position, (change, row) in enumerate(zip(verdicts.changes, rows, strict=True)):
        entangled = study.ordered.entangled.intersection(change.inputs)
        for name in row.undetermined:
            pairs.setdefault(change.inputs[0] if entangled and name not in always else name, (position, name))
    grounds = {}
    for about, (position, name) in list(pairs.items())[:most]:
        doubts = verdicts.doubts(position, name)
        labels = dict.fromkeys(label for doubt in doubts for label in doubt.equations)
        grounds[about] = Ground(doubts[0].statement(name if about == name else "{variable}"), tuple(labels))
    return grounds
