"""Whether an effect is the same for all values of its causes and of the exogenous variables."""

import random
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from causalorder_cli.analysis.identification.covariances import RandomPoint
from causalorder_cli.claims.kinks import kinked_nodes
from causalorder_cli.claims.ranges import loosened, ranging
from causalorder_cli.claims.study import Study
from causalorder_cli.expressions.tree import Apply, subtract
from causalorder_cli.solving.precise.derivatives import Derivatives
from causalorder_cli.solving.precise.linearisation import NUDGE, Linearisation, Subsystem
from causalorder_cli.solving.precise.significance import ZERO


def is_constant(after: Study, causes: Sequence[str], outcome: str) -> bool | None:
    """At the given parameters, in the model after the causes are fixed. None where that is not known."""
    ordered, system, y = after.ordered, after.ordered.system, after.ordered.system.index[outcome]
    fixed = ordered.clusters_of(ordered.numbered(causes))
    clusters = [c for c in ordered.clusters_upstream([y]) if c not in fixed]

    def effects(derivatives: Derivatives) -> list[Any] | None:
        moved = [derivatives.by(name) for name in causes]
        is_known = all(outcome not in each.unknown for each in moved)
        return [each.derivatives.get(outcome, 0) for each in moved] if is_known else None

    point = RandomPoint(ordered, clusters, at_values=True)
    if (here := effects(point.derivatives())) is None:
        return None
    elsewhere = {
        name: point.residues["elsewhere", name] for name in [*system.endogenous, *ranging(system.model)]
    }
    if here == effects(point.derivatives(values=elsewhere)):
        return True
    residuals = (system.residual(f) for c in clusters for f in ordered.ordering.equations[c])
    kinks = [node for residual in residuals for node in kinked_nodes(residual, system.model.positive)]
    if not after.ladder or (kinks and here != effects(point.derivatives(loosened(system, kinks)))):
        return None
    # The random point is no solution, and so misses that `log(Y) = log(2*X)` is linear.
    solution = after.ladder.best or after.ladder.at_given_values
    first, second = (effects(each.derivatives(clusters)) for each in (solution, _moved(solution, fixed)))
    if first is None or second is None:
        return None
    if not all((ZERO + a).overlaps(ZERO + b) for a, b in zip(first, second, strict=True)):
        return False
    return None if y in after.not_unique else True


def _moved(solution: Linearisation, fixed: set[int]) -> Linearisation:
    """With the `fixed` clusters and the exogenous variables a little different, and the same parameters."""
    system, ordering, pick = solution.subsystem.system, solution.subsystem.ordering, random.Random(2021)
    values = {name: solution.floats[name] for name in ranging(system.model)}
    for name in values:
        values[name] += NUDGE * pick.uniform(0.5, 1) * (abs(values[name]) or 1)
    residuals = (system.residual(f) for c in sorted(fixed) for f in ordering.equations[c])
    shifted = {
        residual: subtract(residual, Fraction(NUDGE * pick.uniform(0.5, 1)))
        for residual in residuals
        if isinstance(residual, Apply)
    }
    subsystem = Subsystem(system.rewritten(shifted), ordering, solution.subsystem.clusters)
    return Linearisation(subsystem, solution.shift._replace(exogenous=0, values=values), solution)
