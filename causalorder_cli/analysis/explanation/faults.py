"""The equations that are to blame where nothing is claimed of a variable."""

from causalorder_cli.analysis.claims.claims import Claims
from causalorder_cli.analysis.ordering.ordered import Ordered


def faulty_equations(claims: Claims, v: int) -> list[str]:
    """Of the failed and unbalanced clusters that the variable rests on, or else of the leads in doubt."""
    ordered, scope = claims.ordered, claims.upstream.ancestors([v])
    names = set(ordered.named(scope))
    labels: list[str] = []
    if v in claims.undetermined:
        withdrawn = (
            claims.examination.basis(scope).withdrawn if claims.examination else claims.basis.withdrawn
        )
        for equations, variables, _ in withdrawn:
            # In a question about more variables, the dynamic view lists what this one does not rest on.
            if claims.examination or not names.isdisjoint(variables):
                labels += equations or _solving(ordered, set(variables))
        labels += _solving(ordered, names.intersection(ordered.model.undetermined))
        labels += _unbalanced(ordered, names)
        if not labels and claims.dynamic:
            labels += _unbalanced(claims.dynamic, names)
    elif v in ordered.anticipating:
        home = ordered.ordering.cluster_of_variable
        own = {n for n in scope if n < len(home) and n in ordered.anticipating}
        first = (n for n in own if own.isdisjoint(ordered.ordering.parents[home[n]]))
        labels += _solving(ordered, set(ordered.named(first)))
    elif dynamic := claims.dynamic:
        for cluster in map(dynamic.cluster, claims.indeterminate):
            labels += () if names.isdisjoint(cluster.variables) else cluster.equations
    return list(dict.fromkeys(labels))


def _solving(ordered: Ordered, names: set[str]) -> list[str]:
    """The equations of the clusters of those names that are variables."""
    home, index = ordered.ordering.cluster_of_variable, ordered.system.index
    clusters = {home[index[name]] for name in names if index.get(name, len(home)) < len(home)}
    return [label for c in sorted(clusters) for label in ordered.labelled(ordered.ordering.equations[c])]


def _unbalanced(ordered: Ordered, names: set[str]) -> list[str]:
    """Incomplete clusters among the names, and equations that constrain inputs among them."""
    return [
        label
        for cluster in map(ordered.cluster, ordered.unbalanced)
        if cluster.part == "incomplete" or not cluster.variables
        if not names.isdisjoint(cluster.variables or cluster.parents)
        for label in cluster.equations
    ]
