"""A term in time stands for its limit only where what it reaches forgets the way there."""

from collections.abc import Collection, Iterator

from causalorder_cli.claims.doubt import Cause, Doubt
from causalorder_cli.claims.paths import Paths, Ruling
from causalorder_cli.claims.study import Study


def below_limits(study: Study) -> Collection[int]:
    """The names that a term in time reaches, where its limit stands for it."""
    limits = study.plain.system.limits
    return study.ancestry.descendants(study.ordered.numbered(limits)) if limits else ()


def unforgotten_terms(study: Study) -> Iterator[Doubt]:
    """Below a limit, a cluster needs a regular solution, and a block one that is stable and alone so."""
    ordered, system = study.ordered, study.plain.system
    if not (below := below_limits(study)):
        return
    for block in study.standing_blocks:
        if block.variables[0] not in below:
            continue
        is_stable = block.is_solved and block.roots and not (block.is_explosive or block.is_marginal)
        if not is_stable or block.oscillates or block.diverges or block.has_other_stable_solution:
            yield Doubt(Cause.REMEMBERS_TIME, block.names, block.labels)
    standing = (v for v in below if v < system.first_exogenous and v not in study.by_test.undetermined)
    for c in sorted(ordered.clusters_of(standing)):
        if study.judgement_of(ordered.ordering.variables[c][0]).solvability == "unknown":
            cluster = ordered.cluster(c)
            yield Doubt(Cause.REMEMBERS_TIME, cluster.variables, cluster.equations)


def changed_clocks(study: Study, paths: Paths) -> Iterator[Ruling]:
    """A limit may have been read through a clock such as `t = time`, and has no arrow from it."""
    model = study.ordered.model
    if model.switched and model.unsettled:
        from causalorder_cli.model.time_terms import clocks_of

        labels = {equation.label for equation in clocks_of(model).values()}
        bits = sum(1 << i for i, change in enumerate(paths.changes) if not labels.isdisjoint(change.labels))
        if bits:
            seeds = dict.fromkeys(study.ordered.numbered(model.parameters.keys() & model.switched), bits)
            yield Ruling("undetermined", seeds, [Doubt(Cause.CHANGED_CLOCK)])
