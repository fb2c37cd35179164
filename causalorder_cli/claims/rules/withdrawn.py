"""What is withdrawn, because a cluster fails the test or a state never settles."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from causalorder_cli.claims.doubt import Cause, Doubt
from causalorder_cli.claims.paths import Paths, Ruling
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import listing
from causalorder_cli.model.views import View

if TYPE_CHECKING:
    from causalorder_cli.claims.blocks import Block


def drifting(study: Study) -> Iterator[Doubt]:
    """States whose level no equation at rest fixes, such as a trend, a price level or a waste product."""
    ordered, ordering = study.ordered, study.ordered.ordering
    for group in study.ancestry.drifting_groups:
        names = ordered.named(sorted(v for c in group for v in ordering.variables[c]))
        labels = ordered.labelled(sorted(f for c in group for f in ordering.equations[c]))
        yield Doubt(Cause.DRIFTS, names, labels)


def failed_clusters(study: Study) -> Iterator[Doubt]:
    """Those that are singular, have no solution or no value there, or bind an input."""
    for c, judgement in study.judgements.items():
        if judgement.cause and c not in study.ancestry.drifting:
            cluster = study.ordered.cluster(c)
            view = view_of(study, cluster.variables[0]) if cluster.variables else "equilibrium"
            yield Doubt(
                judgement.cause, cluster.variables, cluster.equations, listing(judgement.binds, 4), view
            )


def bound_inputs(study: Study) -> Iterator[Doubt]:
    """An exogenous variable that a cluster binds is not independent of the others."""
    model = study.ordered.model
    for c, judgement in study.judgements.items():
        for name in judgement.binds:
            if name in model.exogenous:
                labels = study.ordered.cluster(c).equations
                yield Doubt(Cause.BOUND, (name,), labels, model.cite(labels, 4), view_of(study, name))


def view_of(study: Study, name: str) -> View:
    """A fault holds along the whole path if nothing moves above it, or its equations repeat in time too."""
    is_moved = study.ordered.system.index[name] in study.ancestry.below_motion
    is_dependent = study.ladder is not None and name in study.ladder.dependent_in_time
    return "equilibrium" if is_moved and not is_dependent else "dynamic"


def faults_in_time(study: Study) -> Iterator[Doubt]:
    """In the dynamic view: those faults of the equilibrium that do not need it."""
    if at_rest := study.at_rest:
        index = study.ordered.system.index
        for doubt in at_rest.by_test.doubts:
            if doubt.view == "dynamic":
                yield doubt._replace(names=tuple(name for name in doubt.names if name in index))
        if at_rest.ladder and at_rest.ladder.dependent_in_time:
            names = tuple(sorted(at_rest.ladder.dependent_in_time, key=index.__getitem__))
            yield Doubt(Cause.DEPENDENT_IN_TIME, names, view="dynamic")


def never_settling(study: Study) -> Iterator[Doubt]:
    """States that run away, or stay away, from the equilibrium that was found.

    An unstable equilibrium explains a run that leaves it, unless it is at zero or of one state alone.
    """
    for block in study.standing_blocks:
        if block.has_leads or (block.is_explosive and _is_saddle(study, block)):
            continue
        if block.is_explosive:
            if block.is_seeded:
                continue
            if (len(block.states) == 1 or block.rests_at_zero) and block.runs_away():
                yield Doubt(Cause.DIVERGES, block.unsettled, block.labels)
            elif block.misses_negative_amounts():
                yield Doubt(Cause.NEGATIVE, block.names, block.labels)
        elif block.diverges and not block.is_seeded:
            yield Doubt(Cause.DIVERGES, block.unsettled, block.labels)
        elif block.is_marginal and block.rests_elsewhere():
            yield Doubt(Cause.STAYS, block.names, block.labels)


def _is_saddle(study: Study, block: "Block") -> bool:
    """Whether leads upstream may need its explosive roots, and so jump to hold it back."""
    lacking = [each for each in study.blocks if each.has_leads and (each.has_too_few_roots or not each.roots)]
    upstream = study.ancestry.ancestors(block.variables) if lacking else set()
    return any(each.variables[0] in upstream for each in lacking)


def out_of_reach_in_time(study: Study, paths: Paths) -> Iterator[Ruling]:
    """What cannot reach a variable in time leaves it unaffected: within a step, and at rest even where the
    equilibrium does not fix it."""
    ordered = study.ordered
    if ordered.view == "instant" and ordered.written.is_dynamic:
        names = range(ordered.system.first_exogenous)
        if ordered.unbalanced or study.undetermined or ordered.system.instant.expected:
            affected, undetermined, _ = paths.in_time
            yield Ruling("unaffected", {n: ~(affected[n] | undetermined[n]) for n in names})
    elif study.dynamic and study.undetermined:
        affected, undetermined, _ = paths.in_time
        spared = {n: ~(affected[n] | undetermined[n] | paths.directed[n]) for n in study.undetermined}
        yield Ruling("unaffected", spared)
