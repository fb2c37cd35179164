"""Levels: claims are read from the detrended model, in which all other variables keep their meaning."""

from collections.abc import Iterator

from causalorder_cli.claims.doubt import Cause, Doubt
from causalorder_cli.claims.paths import Paths, Ruling
from causalorder_cli.claims.study import Study


def levels(study: Study) -> Iterator[Doubt]:
    """Nothing is claimed of a level, or of a variable in which it does not cancel."""
    if found := study.ancestry.levels:
        ordered = study.ordered
        for level in found.names:
            cluster = ordered.cluster(ordered.ordering.cluster_of_variable[ordered.system.index[level]])
            following = (
                name for name, weights in found.weights.items() if level in weights and name != level
            )
            own = [f for f in cluster.equations if level in study.plain.written.by_label[f].moving]
            yield Doubt(Cause.LEVEL, (level, *following), tuple(own) or cluster.equations)


def bent_by_levels(study: Study) -> Iterator[Doubt]:
    """Where a level neither cancels nor just shifts or scales a variable, all that follows is lost."""
    if (found := study.ancestry.levels) and found.bent:
        in_time = study.plain.in_time
        blocks = sorted(in_time.clusters_of(in_time.numbered(found.bent)))
        for cluster in map(in_time.cluster, blocks):
            yield Doubt(Cause.DRIFTS, cluster.variables, cluster.equations)


def changed_level_equations(study: Study, paths: Paths) -> Iterator[Ruling]:
    """In another equation the levels may no longer cancel, and then matter wherever they reach in time."""
    if labels := study.ancestry.level_equations:
        changes = sum(
            1 << i for i, change in enumerate(paths.changes) if not labels.isdisjoint(change.labels)
        )
        if changes:
            reached = {n: bitset & changes for n, bitset in enumerate(paths.in_time.affected)}
            yield Ruling("undetermined", reached, [Doubt(Cause.LEVEL_MAY_MATTER)])
