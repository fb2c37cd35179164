"""One solution of a whole system in floating point, cluster by cluster in causal order."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from causalorder_cli.errors import listing
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.tree import functions_in
from causalorder_cli.model.model import Model
from causalorder_cli.model.system import System
from causalorder_cli.solving.dynamics.motion import Dynamics
from causalorder_cli.solving.dynamics.steady import SteadyStates
from causalorder_cli.solving.numeric.newton import Convergence
from causalorder_cli.structure.ordering import Ordering


class NumericSolution(NamedTuple):
    """One solution of a system, as far as it could be found."""

    values: dict[str, float]
    """The inputs as they were given, and each variable that was solved."""
    failures: dict[int, str]
    """By the position of a cluster: why it has no values."""
    unreached: list[str]
    """The variables whose steady state the initial state does not lead to."""


@np.errstate(all="ignore")
def solve_numeric(
    system: System,
    ordering: Ordering,
    values: Mapping[str, float],
    dynamics: Dynamics | None = None,
) -> NumericSolution:
    """Solve each cluster that can be solved, given the `values` of the inputs."""
    known = dict(values)
    steady = SteadyStates(dynamics or Dynamics(system, values), known, 1)
    solution = NumericSolution(known, {}, steady.unreached)
    for c, (equations, variables) in enumerate(zip(ordering.equations, ordering.variables, strict=True)):
        if obstacle := _obstacle(system, ordering, c, known):
            solution.failures[c] = obstacle
            continue
        found, outcome = steady.solution(equations, variables)
        if outcome == Convergence.SOLVED:
            known.update(found)
        else:
            solution.failures[c] = why_unsolved(system.model, list(found), outcome)
    return solution


def _obstacle(system: System, ordering: Ordering, c: int, known: Mapping[str, float]) -> str | None:
    names, equations = system.names, ordering.equations[c]
    if ordering.parts[c] == "incomplete":
        return "it has too few equations to fix its variables"
    if unsolved := [names[v] for v in ordering.parents[c] if names[v] not in known]:
        return f"it depends on {listing(unsolved, 4)}, which could not be solved"
    if opaque := _opaque_in(system, equations):
        return f"it holds an opaque function: {listing(sorted(opaque), 4)}"
    if missing := [names[n] for f in equations for n in system.inputs[f] if names[n] not in known]:
        return f"no value is given for {listing(list(dict.fromkeys(missing)), 4)}"
    return None


def _opaque_in(system: System, equations: list[int]) -> frozenset[str]:
    """A call that cancels at equilibrium, such as an expectation, is not in the residual."""
    calling = (f for f in equations if system.equations[f].form.functions - FUNCTIONS.keys())
    return functions_in(map(system.residual, calling)).difference(FUNCTIONS)


def why_unsolved(model: Model, names: Sequence[str], outcome: Convergence) -> str:
    if outcome == Convergence.FLAT:
        return "the equations are dependent at the solution found, which may be one of many"
    if bounded := [model.bounds_of(name).stated_for(name) for name in names if name in model.bounds]:
        return f"no solution with {listing(bounded, 4)} was found"
    if positive := [name for name in names if name in model.positive]:
        return f"no solution with {listing(positive, 4)} above zero was found"
    return "no solution was found" if names else "it does not hold at these values"


def unreached_warning(names: Sequence[str]) -> str:
    return (
        f"a run from the initial state (`guess`, or 1) did not come to rest at the values given for "
        f"{listing(names, 4)}, so that steady state may be unstable"
    )
