"""How much each input moves each variable at equilibrium (specs/exact-effects.md)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import causalorder_cli.limits as limits
from causalorder_cli.analysis.claims.basis import Resting
from causalorder_cli.analysis.claims.claims import Claims
from causalorder_cli.analysis.intervention.effects import Effect, effects_of_interventions
from causalorder_cli.analysis.ordering.ordered import Ordered
from causalorder_cli.errors import InputError, listing
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.names import select
from causalorder_cli.expressions.tree import functions_in
from causalorder_cli.model.model import Model
from causalorder_cli.solving.inputs import to_be_set

if TYPE_CHECKING:
    from flint import arb

    from causalorder_cli.analysis.claims.exact import Exact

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
class Sensitivity(Resting):
    model: str
    values: Mapping[str, float | None]
    rows: tuple[Response, ...]
    reason: str
    """Why some variables have no value, if any has none."""
    warnings: tuple[str, ...]
    _clusters: tuple[_Names, ...] = field(repr=False, compare=False)
    """The variables, by cluster in causal order."""
    _model: Model = field(repr=False, compare=False)

    @property
    def solved(self) -> bool:
        """Whether any of the variables has a value."""
        return any(value is not None for value in self.values.values())


def sensitivity(ordered: Ordered, target: Sequence[str] = (), on: Sequence[str] = ()) -> Sensitivity:
    """A row for each input in `target`, and a number for each variable in `on`; by default, all."""
    _require_tested_equilibrium(ordered)
    system = ordered.system
    every = dict.fromkeys(system.exogenous + system.parameters)
    for name in (name for name in target if name in system.index and name not in every):
        remedy = f"name it with `--on`, or make it an input with `--do {name}=VALUE`"
        raise InputError(f"`{name}` is endogenous, and a target is an input", remedy)
    inputs = select(target, every, "input") or [name for name in every if name not in ordered.model.sizes]
    names = select(on, dict.fromkeys(system.endogenous), "endogenous variable") or system.endogenous
    if len(inputs) * len(names) > limits.NUMBER_CELLS:
        size = f"{len(inputs):,} inputs by {len(names):,} variables"
        message = (
            f"exact effects were not sought: {size} is past the limit of {limits.NUMBER_CELLS:,} numbers"
        )
        raise InputError(message, "choose inputs with `--target`, and variables with `--on`")
    shown = [system.index[name] for name in names]
    claims = Claims(ordered, shown)
    exact = claims.exact(inputs, shown, limits.ASKED_PRODUCTS)
    values, found = (exact.values, exact.effects) if exact else ({}, {})
    rows = effects_of_interventions(claims, [Effect("input", inputs=(name,)) for name in inputs], shown)
    clusters: dict[int, list[str]] = {}
    for v in shown:
        clusters.setdefault(claims.ordered.ordering.cluster_of_variable[v], []).append(system.names[v])
    blank = [v for v in shown if system.names[v] not in values]
    return Sensitivity(
        ordered.model.name,
        {name: _as_float(values.get(name)) for name in names},
        tuple(_response(row, found.get(row.inputs[0]), values, names) for row in rows),
        "" if not blank else _why_no_value(claims, blank) if exact else claims.notes[-1],
        claims.warnings,
        tuple(tuple(clusters[c]) for c in sorted(clusters)),
        ordered.model,
        _basis=claims.basis,
    )


def _require_tested_equilibrium(ordered: Ordered) -> None:
    if ordered.view != "equilibrium":
        raise InputError("`sensitivity` is about the equilibrium", "leave out `--view`")
    if ordered.structural:
        remedy = "leave it out, or ask `effects --structural`"
        raise InputError("`--structural` skips the solution, at which derivatives are taken", remedy)


def _response(row: Effect, exact: "Exact | None", values: Mapping[str, "arb"], names: list[str]) -> Response:
    (name,) = row.inputs
    cancels, slopes = exact or ((), {})
    derivatives: dict[str, float | None] = dict.fromkeys(names)
    elasticities = dict(derivatives)
    for variable in row.unaffected + cancels:
        derivatives[variable] = 0.0
        elasticities[variable] = 0.0 if variable in values and values[variable] != 0 else None
    for variable, slope in slopes.items():
        derivatives[variable] = _as_float(slope)
        if name in values and variable in values and values[variable] != 0:
            elasticities[variable] = _as_float(slope * values[name] / values[variable])
    value = _as_float(values.get(name))
    return Response(name, value, derivatives, elasticities, row.unaffected, cancels, row.undetermined)


def _as_float(value: "arb | None") -> float | None:
    """What is too small for floating point becomes its least number, since 0 stands for an exact zero."""
    if value is None or not math.isfinite(number := float(value)):
        return None
    return number or math.ulp(0.0) * ((value > 0) - (value < 0))


def _why_no_value(claims: Claims, blank: list[int]) -> str:
    """Of the first cause that the user can mend."""
    assert claims.examination
    ordered, assumption = claims.ordered, claims.examination.assumption
    solution, names = assumption.at_given_values, ordered.system.names
    standing = [v for v in blank if v not in claims.undetermined]
    if not standing:
        return f"`{names[blank[0]]}` is undetermined: {claims.undetermined[blank[0]]}"
    clusters = ordered.clusters_upstream(standing)
    residuals = (ordered.system.residual(f) for c in clusters for f in ordered.ordering.equations[c])
    if opaque := functions_in(residuals).difference(FUNCTIONS):
        return f"nothing is known of the function {listing(sorted(opaque), 4)}"
    inputs = (names[n] for n in claims.upstream.ancestors(standing) if n >= ordered.system.first_exogenous)
    if missing := to_be_set(ordered.model, solution.seeded.intersection(inputs)):
        settings = ",".join(f"{name}=VALUE" for name in missing[:4]) + ",..." * bool(missing[4:])
        return f"no value is given for {listing(missing, 6)}: use `--set {settings}`"
    unsolved = next((c for c in clusters if c not in solution.jacobians), clusters[-1])
    labels = ordered.model.cite(ordered.labelled(ordered.ordering.equations[unsolved]), 3)
    return assumption.why_unknown.get(unsolved, f"no regular solution of {labels} was found at these values")
