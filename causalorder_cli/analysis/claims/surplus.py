"""Surplus and dependent equations that hold only for special values of an input, and so bind it."""

from collections.abc import Collection
from typing import NamedTuple

from causalorder_cli.analysis.claims.assumption import Assumption
from causalorder_cli.errors import listing
from causalorder_cli.solving.precise.status import SolutionStatus
from causalorder_cli.solving.rank import bound_inputs


class Surplus(NamedTuple):
    failed: dict[int, str]
    """By cluster: what it binds, as a reason."""
    bound: dict[int, str]
    """The exogenous variables among those, each with the reason."""
    dependent: set[str]
    """The variables whose equations are dependent in time too, and not just at rest."""


def surplus(assumption: Assumption, clusters: Collection[int]) -> Surplus:
    """Of the overcomplete, singular or drifting `clusters`.

    They are eliminated in the dynamic view if there is one: where a state can drift, it takes up what the
    equations at rest cannot, and nothing is bound.
    """
    found = Surplus({}, {}, set())
    upstream, ordered = assumption.upstream, assumption.ordered
    in_time = upstream.dynamic or ordered
    system, ordering = in_time.system, in_time.ordering
    suspects = [c for c in clusters if not _is_harmless(assumption, c)]
    labels = (label for c in suspects for label in ordered.labelled(ordered.ordering.equations[c]))
    blocks = {ordering.cluster_of_equation[system.label_index[f]] for f in labels if f in system.label_index}
    variables = [v for b in blocks for v in ordering.variables[b]]
    equations = [f for b in in_time.clusters_upstream(variables) for f in ordering.equations[b]]
    if not equations:
        return found
    unknowns = set(system.endogenous)
    point = assumption.prover.random_point(system.names[n] for f in equations for n in system.inputs[f])
    for name in unknowns if upstream.dynamic else ():
        # Parameters keep their values, but a path need not be at rest.
        point[name] = point["on a path", name]
    for f, names in bound_inputs(system, equations, unknowns, point).items():
        label, b = system.labels[f], ordering.cluster_of_equation[f]
        if b not in blocks or label not in ordered.system.label_index:
            continue
        c = ordered.ordering.cluster_of_equation[ordered.system.label_index[label]]
        if any(name in system.model.exogenous for name in names) and _has_solution_nearby(assumption, c):
            names = [name for name in names if name not in system.model.exogenous]
        if names or ordering.parts[b] == "complete":
            found.dependent.update(in_time.named(ordering.variables[b]))
        if names:
            who = ordered.model.cite(ordered.labelled(ordered.ordering.equations[c]), 4)
            found.failed[c] = f"its equations hold only for special values of {listing(names, 4)}"
            reason = f"the equations {who} constrain it, although it is an input"
            found.bound.update(
                {ordered.system.index[n]: reason for n in names if n in system.model.exogenous}
            )
    return found


def _is_harmless(assumption: Assumption, c: int) -> bool:
    """An overcomplete cluster whose solution outlasts a nudge of all inputs."""
    best = assumption.best
    return (
        best is not None
        and assumption.outcomes.get(c) == "locally-unique"
        and c in best.nudged_once.jacobians
    )


def _has_solution_nearby(assumption: Assumption, c: int) -> bool:
    if c not in assumption.subsystem.clusters:
        return False
    return assumption.near_given_values.status.get(c) in (SolutionStatus.REGULAR, SolutionStatus.SINGULAR)
