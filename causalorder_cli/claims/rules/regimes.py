"""Constraints that bind only sometimes, and processes around their own steady state."""

from collections.abc import Iterator

from causalorder_cli.claims.doubt import Cause, Doubt
from causalorder_cli.claims.paths import Paths, Ruling
from causalorder_cli.claims.study import Study
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import names_in
from causalorder_cli.model.views import at_equilibrium

_ROUNDING = 1e-11


def constraints_are_covered(study: Study) -> bool:
    """Whether claims hold in spite of the constraints: in time by the equations of every regime, and at rest
    because each is strictly slack at the solution of the regime in which none binds."""
    regimes, view = study.plain.written.regimes, study.plain.view
    if regimes is None or view != "equilibrium" or study.structural:
        return regimes is not None and view == "dynamic"
    if study.rules.assume_slack:
        return True
    trial = study.afresh(study.rules._replace(assume_slack=True))
    pairs = [tuple(map(at_equilibrium, pair)) for pair in regimes.slack]
    names = names_in(*(side for pair in pairs for side in pair))
    if trial.ladder is None or not trial.undetermined.keys().isdisjoint(trial.plain.numbered(names)):
        return False
    solution = trial.ladder.at_given_values
    for smaller, larger in pairs:
        low, high = evaluate(smaller, solution.floats), evaluate(larger, solution.floats)
        if low is None or high is None or high - low <= _ROUNDING * max(1, abs(low)):
            return False
    return solution.seeded.isdisjoint(names)


def other_regimes(study: Study, paths: Paths) -> Iterator[Ruling]:
    """For independences: a cluster with a constrained equation follows what reaches it in any regime."""
    if (regimes := study.plain.written.regimes) and study.plain.view == "equilibrium":
        ordered, reach = study.ordered, paths.in_time
        clusters = ordered.entry_clusters(regimes.names.keys() & ordered.system.label_index.keys())
        variables = (v for c in clusters for v in ordered.ordering.variables[c])
        yield Ruling("affected", {v: reach.affected[v] | reach.undetermined[v] for v in variables})


def unstable_anchors(study: Study) -> Iterator[Doubt]:
    """A process returns to its anchor only if its own roots are stable. Made-up values prove nothing."""
    if anchored := set(study.plain.written.anchored):
        for block in study.standing_blocks:
            is_unstable = (block.is_explosive or block.is_marginal) and not block.is_seeded
            if is_unstable and anchored.intersection(block.names):
                yield Doubt(Cause.DRIFTS, block.names, block.labels)
