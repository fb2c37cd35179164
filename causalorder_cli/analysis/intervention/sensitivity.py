"""How much each input moves each variable at equilibrium (specs/exact-effects.md)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import causalorder_cli.limits as limits
from causalorder_cli.analysis.intervention.subjects import with_input_rows
from causalorder_cli.analysis.ordering.warnings import warnings_of
from causalorder_cli.claims.basis import ResultWithBasis
from causalorder_cli.claims.study import Study
from causalorder_cli.claims.verdicts import Row, Verdicts
from causalorder_cli.errors import InputError, listing
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.tree import functions_in
from causalorder_cli.model import knobs
from causalorder_cli.model.interventions import Change
from causalorder_cli.model.model import Model
from causalorder_cli.model.naming import as_ids, select_in
from causalorder_cli.shown import Tabular
from causalorder_cli.solving.inputs import to_be_set

if TYPE_CHECKING:
    from flint import arb


Numbers: TypeAlias = Mapping[str, float | None]
_Names: TypeAlias = tuple[str, ...]


class Response(NamedTuple):
    """Of each variable to one input. None is an unknown number, or the elasticity of a variable at 0."""

    input: str
    value: float | None
    derivatives: Numbers
    elasticities: Numbers
    unaffected: _Names
    cancels: _Names
    undetermined: _Names


@dataclass(frozen=True)
class Sensitivity(ResultWithBasis, Tabular):
    model: str
    values: Mapping[str, float | None]
    rows: tuple[Response, ...]
    reason: str
    """Why some variables have no value, if any has none."""
    warnings: tuple[str, ...]
    _clusters: tuple[_Names, ...] = field(repr=False, compare=False)
    """The variables, by cluster in causal order."""
    _model: Model = field(repr=False, compare=False)
    _unnamed_totals: frozenset[str] = field(repr=False, compare=False)
    _at_equilibrium: frozenset[str] | None = field(repr=False, compare=False)
    """Where the rows are control coefficients: the factors on a flux of 0."""

    @property
    def control(self) -> bool:
        """Whether the rows are the factors on reactions, so that elasticities are control coefficients."""
        return self._at_equilibrium is not None

    def _in_words(self) -> "Sensitivity":
        """For the text and the heat map."""
        return replace(self, rows=tuple(row for row in self.rows if row.input not in self._unnamed_totals))

    @property
    def solved(self) -> bool:
        """Whether any of the variables has a value."""
        return any(value is not None for value in self.values.values())


def sensitivity(
    study: Study, target: Sequence[str] = (), on: Sequence[str] = (), control: bool = False
) -> Sensitivity:
    """A row for each input in `target`, and a number for each variable in `on`; by default, all.

    With `control`, the rows are the factors on reactions, and `target` chooses among those.
    """
    require_tested_equilibrium(study, "sensitivity")
    target = _factors(study.plain.written, target) if control else as_ids(study.plain.model, target)
    study = with_input_rows(study, target)
    ordered, system = study.ordered, study.ordered.system
    every = dict.fromkeys(system.exogenous + system.parameters)
    for name in (name for name in target if name in system.index and name not in every):
        remedy = f"name it with `--on`, or make it an input with `--do {name}=VALUE`"
        raise InputError(f"`{name}` is endogenous, and a target is an input", remedy)
    inputs = select_in(ordered.model, target, every, "input") or [
        name for name in every if name not in ordered.model.sizes
    ]
    names = (
        select_in(ordered.model, on, dict.fromkeys(system.endogenous), "endogenous variable")
        or system.endogenous
    )
    if len(inputs) * len(names) > limits.NUMBER_CELLS:
        size = f"{len(inputs):,} inputs by {len(names):,} variables"
        message = (
            f"exact effects were not sought: {size} is past the limit of {limits.NUMBER_CELLS:,} numbers"
        )
        raise InputError(message, "choose inputs with `--target`, and variables with `--on`")
    verdicts = Verdicts(study, [Change(inputs=[name]) for name in inputs], names, limits.ASKED_PRODUCTS)
    values = verdicts.exact.values if verdicts.exact else {}
    clusters: dict[int, list[str]] = {}
    for name in names:
        clusters.setdefault(ordered.ordering.cluster_of_variable[system.index[name]], []).append(name)
    blank = [system.index[name] for name in names if name not in values]
    return Sensitivity(
        ordered.model.name,
        {name: as_float(values.get(name)) for name in names},
        tuple(response(*each, values, names) for each in zip(inputs, verdicts.rows(), strict=True)),
        (verdicts.why_not_exact or why_no_value(verdicts.study, blank)) if blank else "",
        warnings_of(study, verdicts.notes, exact=True),
        tuple(tuple(clusters[c]) for c in sorted(clusters)),
        ordered.model,
        ordered.model.unnamed_totals.difference(target),
        _at_equilibrium(inputs, values) if control else None,
        _basis=verdicts.basis,
    )


def _factors(model: Model, target: Sequence[str]) -> list[str]:
    if not (fluxes := dict.fromkeys(knobs.fluxes(model))):
        message = "the model has no reaction, and no equation `v = ...` for a rate that enters a balance"
        raise InputError(message, "give each rate a name of its own, or use `--target 'scale(v)'`")
    names = (knobs.owner_of(word) if word.startswith("scale(") else word for word in as_ids(model, target))
    return [knobs.scale(name) for name in select_in(model, names, fluxes, "reaction") or fluxes]


def _at_equilibrium(factors: Sequence[str], values: Mapping[str, "arb"]) -> frozenset[str]:
    return frozenset(factor for factor in factors if values.get(knobs.owner_of(factor)) == 0)


def require_tested_equilibrium(study: Study, command: str) -> None:
    if study.plain.view != "equilibrium":
        raise InputError(f"`{command}` is about the equilibrium", "leave out `--view`")
    if study.structural:
        remedy = "leave it out, or ask `effects --structural`"
        raise InputError("`--structural` skips the solution, at which derivatives are taken", remedy)


def response(name: str, row: Row, values: Mapping[str, "arb"], names: list[str]) -> Response:
    cancels, slopes = row.cancels or (), row.derivatives or {}
    derivatives: dict[str, float | None] = dict.fromkeys(names)
    elasticities = dict(derivatives)
    for variable in row.unaffected + cancels:
        derivatives[variable] = 0.0
        elasticities[variable] = 0.0 if variable in values and values[variable] != 0 else None
    for variable, slope in slopes.items():
        derivatives[variable] = as_float(slope)
        if name in values and variable in values and values[variable] != 0:
            elasticities[variable] = as_float(slope * values[name] / values[variable])
    value = as_float(values.get(name))
    return Response(name, value, derivatives, elasticities, row.unaffected, cancels, row.undetermined)


def as_float(value: "arb | None") -> float | None:
    """What is too small for floating point becomes its least number, since 0 stands for an exact zero."""
    if value is None or not math.isfinite(number := float(value)):
        return None
    return number or math.ulp(0.0) * ((value > 0) - (value < 0))


def why_no_slope(verdicts: Verdicts, variable: str) -> str:
    """For a variable that an input may affect."""
    if verdicts.exact is None:
        return verdicts.why_not_exact
    if variable in verdicts.exact.values:
        return "the input has no value, or acts through a kink or through code that was not run"
    return why_no_value(verdicts.study, verdicts.study.plain.numbered([variable]))


def why_no_value(study: Study, blank: list[int]) -> str:
    """Of the first cause that the user can mend."""
    assert study.ladder
    ordered, solution, names = study.ordered, study.ladder.at_given_values, study.ordered.system.names
    standing = [v for v in blank if v not in study.undetermined]
    if not standing:
        name = names[blank[0]]
        return f"`{name}` is undetermined: {study.undetermined[blank[0]].reason(name)}"
    clusters = ordered.clusters_upstream(standing)
    residuals = (ordered.system.residual(f) for c in clusters for f in ordered.ordering.equations[c])
    if opaque := functions_in(residuals).difference(FUNCTIONS):
        return f"nothing is known of the function {listing(sorted(opaque), 4)}"
    inputs = (names[n] for n in study.ancestry.ancestors(standing) if n >= ordered.system.first_exogenous)
    if missing := to_be_set(ordered.model, solution.seeded.intersection(inputs)):
        settings = ",".join(f"{name}=VALUE" for name in missing[:4]) + (",..." if len(missing) > 4 else "")
        return f"no value is given for {listing(missing, 6)}: use `--set {settings}`"
    unsolved = next((c for c in clusters if c not in solution.jacobians), clusters[-1])
    labels = ordered.model.cite(ordered.labelled(ordered.ordering.equations[unsolved]), 3)
    return (
        study.ladder.judgement(unsolved).why_unknown
        or f"no regular solution of {labels} was found at these values"
    )
