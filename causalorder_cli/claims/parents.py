"""The parents from which independences are read."""

from causalorder_cli.claims.paths import Paths, union
from causalorder_cli.claims.rules import ADDED_PARENTS
from causalorder_cli.claims.rules.regimes import other_regimes
from causalorder_cli.claims.study import Study
from causalorder_cli.expressions.tree import names_in
from causalorder_cli.model.interventions import Change
from causalorder_cli.structure.independences import bits


def cluster_parents(study: Study, certain: bool = False) -> list[list[int]]:
    """For each cluster, its parents in the causal ordering graph, and the exogenous variables that the rules
    add. With `certain`, not those that only leave it undetermined."""
    ordered, system = study.ordered, study.ordered.system
    if study.dynamic is None and not (system.model.regimes or names_in(*system.model.guess.values())):
        return ordered.parents
    changes = [Change(inputs=[name]) for name in system.exogenous]
    paths = Paths(study, changes, (*ADDED_PARENTS, other_regimes))
    added = [0] * len(system.names)
    for verdict in ("affected",) if certain else ("affected", "undetermined"):
        for n, bitset in paths.ruled(verdict).items():
            added[n] |= bitset
    parents = []
    for variables, own in zip(ordered.ordering.variables, ordered.parents, strict=True):
        more = [system.first_exogenous + i for i in bits(union(added, variables))]
        parents.append(sorted({*own, *more}) if more else own)
    return parents
