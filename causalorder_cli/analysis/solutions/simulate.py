"""Data from a model: draws of the exogenous variables, each with its solution."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from causalorder_cli.analysis.independence.separations import require_equilibrium
from causalorder_cli.analysis.ordering.warnings import warnings_of
from causalorder_cli.claims.study import Study
from causalorder_cli.claims.values import without_values
from causalorder_cli.errors import InputError, Problem, counted, listing
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.tree import Expr, names_in
from causalorder_cli.limits import TABLE_CELLS
from causalorder_cli.model.model import Model
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.shown import Tabular
from causalorder_cli.solving.dynamics.motion import Dynamics
from causalorder_cli.solving.floating import solve_numeric, unreached_warning, why_unsolved
from causalorder_cli.solving.inputs import definitions, distribution_of, input_values
from causalorder_cli.solving.numeric.inverse import DENSE_UP_TO
from causalorder_cli.solving.numeric.newton import Convergence
from causalorder_cli.solving.numeric.operations import Floats
from causalorder_cli.solving.sampling import Centre, NeedsRuns, Sampler

_TOLD = 4


class FailedDraws(NamedTuple):
    """The draws that failed at a cluster, although all that it depends on was solved."""

    equations: tuple[str, ...]
    variables: tuple[str, ...]
    draws: int
    reason: str


@dataclass(frozen=True, eq=False)
class Simulation(Tabular):
    model: str
    seed: int
    variables: tuple[str, ...]
    values: Floats
    """A row for each draw and a column for each variable. NaN where a draw failed."""
    failed: int
    """The rows that hold a NaN."""
    failures: tuple[FailedDraws, ...]
    undetermined: tuple[str, ...]
    """The variables that have no column, since the equations do not fix them."""
    warnings: tuple[str, ...]


def simulate(
    study: Study,
    n: int = 1000,
    seed: int = 0,
    show_exogenous: bool = False,
    most_cells: int = TABLE_CELLS,
) -> Simulation:
    ordered, system = study.ordered, study.ordered.system
    require_equilibrium(ordered)
    silent, centre = _at_the_means(study)
    if system.model.regimes:
        # A draw may make a constraint bind that is slack at the means.
        silent |= without_values(study.bare, {}, ())
    wanted = range(system.first_parameter if show_exogenous else system.first_exogenous)
    variables = ordered.named(v for v in wanted if v not in silent)
    undetermined = {v: silent[v] for v in wanted if v in silent}
    _require_possible(ordered, variables, undetermined, n, seed, most_cells)
    clusters = ordered.clusters_upstream(v for v in range(system.first_exogenous) if v not in silent)
    used = {source for c in clusters for source in ordered.sources[c]}
    used.update(v for v in wanted if v not in silent)
    inputs = ordered.named(sorted(v for v in used if v >= system.first_exogenous))
    exogenous = _require_given(ordered, clusters, inputs)

    sampler_with = partial(Sampler, system, ordered.ordering, clusters, exogenous, seed)
    try:
        values = (sampler := sampler_with(centre)).sample(variables, n)
    except NeedsRuns:
        values = (sampler := sampler_with(None)).sample(variables, n)
    failures = tuple(_failure(ordered, *place, draws) for place, draws in sorted(sampler.failures.items()))
    missing = np.isnan(values)
    if missing.all():
        raise InputError(
            f"every draw failed: {_told(ordered.model, failures[0])}",
            "check the equations and `positive`, or give a `guess` near a solution",
            ordered.model.by_label[failures[0].equations[0]].place,
        )
    failed = int(missing.any(axis=1).sum())
    warnings = [
        *warnings_of(study),
        *_omissions(ordered, undetermined, exogenous),
        *_doubts(ordered, sampler),
    ]
    if failed:
        warnings.append(
            f"{failed:,} of {counted(n, 'draw')} failed, and their rows have empty cells; "
            "the complete rows alone are a biased sample"
        )
        warnings += _likely_cause(ordered, sampler)
        warnings += [
            f"in {counted(failure.draws, 'draw')}, {_told(ordered.model, failure)}"
            for failure in failures[:_TOLD]
        ]
    if len(failures) > _TOLD:
        warnings.append("draws failed at further clusters too; `-f json` lists them all")
    name = ordered.model.name
    return Simulation(
        name, seed, variables, values, failed, failures, ordered.named(undetermined), tuple(warnings)
    )


def _at_the_means(study: Study) -> tuple[dict[int, str], Centre | None]:
    """What has no values, as it does not settle there; and the steady state, if draws may start from it."""
    if study.dynamic is None:
        return without_values(study, {}, ()), None
    system = study.ordered.system
    dynamics = Dynamics(system, inputs := input_values(system))
    values, _, unreached = solve_numeric(system, study.ordered.ordering, inputs, dynamics=dynamics)
    # Up to this size, the runs of all draws are made at once, for little more than the cost of one.
    centre = Centre(values, dynamics) if len(system.equations) > DENSE_UP_TO and not unreached else None
    return without_values(study, values, unreached), centre


def _require_possible(
    ordered: Ordered,
    variables: Sequence[str],
    undetermined: dict[int, str],
    n: int,
    seed: int,
    most_cells: int,
) -> None:
    if n < 1 or seed < 0:
        raise InputError("the number of draws must be at least 1, and the seed at least 0")
    if not variables:
        why = f": {_why_undetermined(ordered, undetermined)}" if undetermined else ""
        raise InputError(f"the equations fix no variable{why}", "`causalorder check` says what is missing")
    if n * len(variables) > most_cells:
        raise InputError(
            f"{counted(n, 'draw')} of {counted(len(variables), 'variable')} "
            f"pass the limit of {most_cells:,} values",
            f"use `-n {most_cells // len(variables)}` at most, and another `--seed` for more",
        )


def _require_given(ordered: Ordered, clusters: Sequence[int], inputs: Sequence[str]) -> list[str]:
    """All that is missing, in one error. Gives the exogenous variables to draw."""
    model = ordered.model
    behind = definitions(model, inputs)
    exogenous = [name for name in model.exogenous if name in behind]
    problems = []
    if lawless := [name for name in exogenous if not model.exogenous[name] and name not in model.fixed]:
        first = lawless[0]
        remedy = (
            f"declare one, as in `exogenous: {first} ~ normal(0, 1)`, or hold it with `--set {first}=VALUE`"
        )
        problems.append(
            Problem(f"no distribution is given for {listing(lawless)}", remedy, model.place_of(first))
        )
    sources = (source for name in behind if name not in lawless for source in names_in(*behind[name]))
    needed = dict.fromkeys(name for name in (*inputs, *sources) if name in model.parameters)
    if unset := _unset(model, list(needed)):
        remedy = f"give one under `parameters`, or with `--set {unset[0]}=VALUE`"
        problems.append(Problem(f"no value is given for {listing(unset)}", remedy, model.place_of(unset[0])))
    problems += _joint_laws_missing(model, behind)
    equations = (ordered.system.equations[f] for c in clusters for f in ordered.ordering.equations[c])
    if opaque := next((e for e in equations if not e.form.functions <= FUNCTIONS.keys()), None):
        function = min(opaque.form.functions - FUNCTIONS.keys())
        message = f"`{function}` in `{opaque.label}` is an opaque function, which has no values"
        place = opaque.place and opaque.place.at_word(function)
        problems.append(Problem(message, "write its formula in its place", place))
    if problems:
        raise InputError.of(problems)
    return exogenous


def _unset(model: Model, needed: list[str]) -> list[str]:
    """The parameters without a value that are not just derived from another such."""
    lacking = {name for name in needed if name not in model.parameter_values}
    first = []
    for name in reversed(model.parameter_order):
        if name in lacking:
            value = model.parameters[name]
            sources = set(() if value is None else names_in(value)).difference(model.parameter_values)
            lacking |= sources
            first += [] if sources else [name]
    return sorted(first, key=dict(zip(model.parameters, count())).__getitem__)


def _joint_laws_missing(model: Model, behind: dict[str, tuple[Expr, ...]]) -> Iterator[Problem]:
    for group in model.correlated:
        varying = [name for name in group if name in behind and name not in model.fixed]
        # A variable with those whose distributions it enters: that is a joint law.
        if len(varying) > 1 and not all(group[0] in definitions(model, [name]) for name in varying):
            yield Problem(
                f"{listing(varying)} are correlated, and their joint distribution is not given",
                "write their common cause into the equations as an exogenous variable, and drop `correlated`",
                model.place_of(varying[0]),
            )


def _failure(ordered: Ordered, c: int, outcome: Convergence, draws: int) -> FailedDraws:
    cluster = ordered.cluster(c)
    reason = why_unsolved(ordered.model, cluster.variables, outcome)
    return FailedDraws(cluster.equations, cluster.variables, draws, reason)


def _likely_cause(ordered: Ordered, sampler: Sampler) -> Iterator[str]:
    model = ordered.model
    clusters = (
        ordered.cluster(c) for c, outcome in sorted(sampler.failures) if outcome == Convergence.FAILED
    )
    normal = {
        name: None
        for cluster in clusters
        if not model.positive.isdisjoint(cluster.variables)
        for name in cluster.parents
        if (law := distribution_of(model, name)) and law.family == "normal"
    }
    if normal:
        yield (
            f"normal draws ({listing(list(normal), 3)}) have no bounds, so they can push a `positive` "
            "variable below zero; drop `positive`, or declare inputs that are bounded or vary less"
        )


def _told(model: Model, failure: FailedDraws) -> str:
    return f"at {model.cite(failure.equations, 4)} (for {listing(failure.variables, 4)}) {failure.reason}"


def _why_undetermined(ordered: Ordered, undetermined: dict[int, str]) -> str:
    v, why = next(iter(undetermined.items()))
    return f"for `{ordered.system.names[v]}`, {why}"


def _omissions(ordered: Ordered, undetermined: dict[int, str], exogenous: Sequence[str]) -> Iterator[str]:
    if undetermined:
        names = listing(ordered.named(undetermined))
        yield f"undetermined, and so left out: {names} ({_why_undetermined(ordered, undetermined)})"
    if not any(distribution_of(ordered.model, name) for name in exogenous):
        yield "nothing is drawn, so all rows are the same; declare `exogenous` variables, or use `--noise`"


def _doubts(ordered: Ordered, sampler: Sampler) -> Iterator[str]:
    if sampler.several:
        names = listing([name for c in sampler.several for name in ordered.cluster(c).variables])
        yield (
            f"there are several solutions for {names}; each row holds one found from `guess`, "
            "and `positive` or another `guess` can choose among them"
        )
    if sampler.continued:
        yield (
            "in a model this large the draws are not run from `guess`: each follows the steady state at the "
            f"means, and for {listing(list(sampler.continued), 4)} no other was found, but none is ruled out"
        )
    if sampler.unreached:
        yield unreached_warning(list(sampler.unreached))
    for name, draws in sampler.outside.most_common(_TOLD):
        bounds = ordered.model.bounds_of(name).stated_for(name)
        said = (
            f"assumed to have `{bounds}`, but has"
            if name in ordered.model.bounds
            else "declared positive, but is"
        )
        yield f"`{name}` is {said} not in {counted(draws, 'draw')} from its distribution"
