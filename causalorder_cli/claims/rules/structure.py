"""What the bare theorems leave open (specs/meaning.md, "Undetermined")."""

from collections.abc import Iterator

from causalorder_cli.claims.doubt import Cause, Doubt
from causalorder_cli.claims.paths import Paths, Ruling
from causalorder_cli.claims.rules.regimes import constraints_are_covered
from causalorder_cli.claims.study import Study
from causalorder_cli.model.model import CONSTRAINED


def set_outside(study: Study) -> Iterator[Doubt]:
    """Names that something other than the equations sets, or keeps moving."""
    ordered, system = study.ordered, study.ordered.system
    is_covered = constraints_are_covered(study)
    for name, reason in ordered.model.undetermined.items():
        if is_covered and reason == CONSTRAINED:
            continue
        names = tuple(
            n for n in {name: None, system.instant.unknown.get(name, name): None} if n in system.index
        )
        clusters = ordered.clusters_of(ordered.numbered(names))
        labels = ordered.labelled(f for c in clusters for f in ordered.ordering.equations[c])
        cause = Cause.UNSETTLED if name in ordered.written.unsettled else Cause.SET_OUTSIDE
        yield Doubt(cause, names, labels, reason)


def unbalanced(study: Study) -> Iterator[Doubt]:
    """Variables with too few equations, and exogenous ones in an equation among inputs alone."""
    ordered = study.ordered
    for c in ordered.unbalanced:
        if c in study.ancestry.drifting:
            continue
        cluster = ordered.cluster(c)
        if cluster.part == "incomplete":
            yield Doubt(Cause.INCOMPLETE, cluster.variables, cluster.equations)
        elif not cluster.variables:
            # In the instant view such an input may be a state, whose derivative is then open too.
            unknown = ordered.system.instant.unknown
            names = (*cluster.parents, *(unknown[name] for name in cluster.parents if name in unknown))
            yield Doubt(Cause.CONSTRAINED, names, cluster.equations, cluster.equations[0])


def entangled_inputs(study: Study, paths: Paths) -> Iterator[Ruling]:
    """An input from which unseen code may compute others, or that sizes a family, has no non-effect."""
    model, changes, found = study.ordered.model, 0, set[str]()
    for position, change in enumerate(paths.changes):
        if inputs := study.ordered.entangled.intersection(change.inputs):
            changes |= 1 << position
            found |= inputs
    if changes:
        doubts = [Doubt(Cause.SIZE, detail=name) for name in sorted(found & model.sizes)]
        doubts += [Doubt(Cause.ENTANGLED, detail=name) for name in sorted(found - model.sizes)]
        yield Ruling("undetermined", dict.fromkeys(range(len(study.ordered.system.names)), changes), doubts)


def broken_laws(study: Study, paths: Paths) -> Iterator[Ruling]:
    """A factor that breaks a conservation law may leave its variables without any equilibrium."""
    ordered, breaking = study.ordered, study.ordered.model.breaking
    for position, change in enumerate(paths.changes if breaking else ()):
        for factor in breaking.keys() & change.inputs:
            names = study.ancestry.descendants(ordered.numbered(breaking[factor]))
            doubt = Doubt(Cause.BROKEN_LAW, breaking[factor], detail=factor)
            yield Ruling("withdrawn", dict.fromkeys(names, 1 << position), [doubt])
