"""What fails for some of the values that the exogenous variables can take, although not at their means."""

from collections.abc import Container, Iterator
from typing import TYPE_CHECKING

from causalorder_cli.claims.doubt import Cause, Doubt
from causalorder_cli.claims.rules.withdrawn import view_of
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import listing
from causalorder_cli.solving.precise.status import SolutionStatus

if TYPE_CHECKING:
    from causalorder_cli.solving.precise.linearisation import Linearisation

_OF_RUNS = (Cause.DIVERGES, Cause.NO_SOLUTION)


def faults_across_the_range(study: Study) -> Iterator[Doubt]:
    """Clusters that are not proved `unique`, and fail at one of the far draws."""
    if study.ranges is None:
        return
    ordered = study.ordered
    for c in study.ranges.unproved:
        for solution in study.ranges.far_solutions:
            if not (cause := _fault(study, c, solution)):
                continue
            cluster = ordered.cluster(c)
            above = set(ordered.named(study.ancestry.ancestors(ordered.ordering.variables[c])))
            is_made_up = not above.isdisjoint(study.ranges.ladder.at_given_values.seeded)
            # A rate that was made negative lets anything grow. A kink is there to be met.
            if cause in _OF_RUNS and is_made_up and not solution.subsystem.clusters[c].kinks:
                continue
            where = [f"{name} = {x:.3g}" for name, x in solution.shift.values.items() if name in above]
            view = view_of(study, cluster.variables[0])
            yield Doubt(cause, cluster.variables, cluster.equations, view=view, where=listing(where, 4))
            break


def untested_ranges(study: Study, scope: Container[int]) -> Iterator[str]:
    standing = (v for v in range(study.ordered.system.first_exogenous) if v not in study.undetermined)
    clusters = study.ordered.clusters_of(v for v in standing if v in scope)
    if study.ranges and not study.ranges.not_drawn.isdisjoint(clusters):
        yield (
            "the model is too large to be tested across the range of its exogenous variables, so the claims "
            "were tested only near their means; `--set` tests them at other values"
        )


def _fault(study: Study, c: int, solution: "Linearisation") -> Cause | None:
    """To find no solution proves nothing, unless a run shows what happens instead."""
    from causalorder_cli.claims.ladder import fault_of
    from causalorder_cli.solving.dynamics.fates import Fate

    status, cluster = solution.status.get(c), solution.subsystem.clusters[c]
    if status is None or status is SolutionStatus.REGULAR:
        return None
    if status is SolutionStatus.NO_VALUE:
        # Without a zero it is a root or a logarithm of a negative number, and so merely no solution.
        has_zero = c in solution.jacobians or any(solution.floats[name] == 0 for name in cluster.sources)
        return Cause.NO_VALUE if has_zero else None
    if status is not SolutionStatus.CONTRADICTED and (fault := fault_of(status)):
        return fault
    if study.ordered.system.index[cluster.unknowns[0]] not in study.ancestry.moving:
        return None
    if solution.starts.fate(cluster.unknowns[0]) is Fate.DIVERGES:
        return Cause.DIVERGES
    rest = solution.starts.steady.resting_point(cluster.unknowns) or {}
    return Cause.NO_SOLUTION if 0 in rest.values() else None
