"""What a perfect intervention does to the ordering: whether it is well posed, and whether it commutes."""

from causalorder_cli.claims.doubt import Cause, Doubt
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import listing
from causalorder_cli.model.interventions import Change
from causalorder_cli.model.ordered import FAULT_OF_PART, Ordered


def _members(ordered: Ordered, part: str) -> tuple[list[str], list[str]]:
    clusters = [ordered.cluster(c) for c in ordered.unbalanced if ordered.ordering.parts[c] == part]
    return [f for c in clusters for f in c.equations], [v for c in clusters for v in c.variables]


def ill_posed(before: Study, after: Study, change: Change) -> Doubt | None:
    """Why the intervention is not well posed, if so: an unbalanced part has gained a member.

    Levels unbalance the equations at rest. Where the change makes no new one, the detrended models decide.
    """
    if (
        (old := before.ancestry.levels)
        and (new := after.ancestry.levels)
        and set(new.names) <= set(old.names)
    ):
        return _newly_unbalanced(before.ancestry.detrended, after.ancestry.detrended, change)
    return _newly_unbalanced(before.plain, after.plain, change)


def _newly_unbalanced(before: Ordered, after: Ordered, change: Change) -> Doubt | None:
    faults = []
    for part, state in FAULT_OF_PART.items():
        old_equations, old_variables = map(set, _members(before, part))
        equations, variables = _members(after, part)
        if part == "overcomplete":
            old_variables.difference_update(change.fixed)
        new_variables = [v for v in variables if v not in old_variables]
        if new := new_variables or [f for f in equations if f not in old_equations]:
            faults.append(f"{listing(new)} would be {state}")
    if not faults:
        return None
    old = {before.cluster(c).equations for c in before.unbalanced}
    clusters = (cluster for cluster in map(after.cluster, after.unbalanced) if cluster.equations not in old)
    labels = tuple(label for cluster in clusters for label in cluster.equations)
    return Doubt(Cause.ILL_POSED, equations=labels, detail=", and ".join(faults))


def replaceable(before: Ordered, variable: str) -> tuple[str, ...]:
    """The equations with a directed path to the variable."""
    clusters = before.clusters_upstream([before.solved_for(variable)])
    return before.labelled(f for c in reversed(clusters) for f in before.ordering.equations[c])


def commutes_with_ordering(before: Ordered, change: Change) -> bool:
    """Proposition 25 (section 5.3): if the targets are whole clusters, their arrows can simply be cut."""
    index, ordering = before.system.label_index, before.ordering
    labels = [*change.replaced, *change.removed]
    if any(label not in index and label in before.model.by_label for label in labels):
        return False
    equations = {index[label] for label in labels if label in index}
    variables = set(map(before.solved_for, change.fixed))
    # A conservation law that the intervention breaks changes too, so it must be among the targets.
    clusters = before.entry_clusters(labels) | before.clusters_of(variables)
    return all(
        equations.issuperset(ordering.equations[c]) and variables.issuperset(ordering.variables[c])
        for c in clusters
    )
