"""Which exogenous variables are not independent of each other."""

from causalorder_cli.claims.study import Study
from causalorder_cli.model.ordered import Ordered


def confounded_groups(study: Study) -> list[set[int]]:
    """The groups of exogenous variables, by number, that have one hidden common cause each."""
    ordered = study.ordered
    groups = [{ordered.system.index[name] for name in group} for group in ordered.model.correlated]
    if not groups:
        # A variable that sets a distribution has made a group too.
        return groups
    # An equation among inputs may tie one hidden cause to another.
    tied = [group for group in groups if any(v in study.undetermined for v in group)]
    if len(tied) > 1:
        groups.append(set().union(*tied))
    drawn = _drawn_from(ordered)
    groups += [{root} for root in drawn]
    # What moves a variable also moves all that is drawn from it.
    for group in groups:
        while more := {influenced for v in group for influenced in drawn.get(v, ())} - group:
            group |= more
    return groups


def _drawn_from(ordered: Ordered) -> dict[int, set[int]]:
    """For an exogenous variable, those whose distribution it sets, directly or through the equations."""
    system = ordered.system
    exogenous = range(system.first_exogenous, system.first_parameter)
    drawn: dict[int, set[int]] = {}
    for source, influenced in system.outside_influences:
        if source < system.first_parameter and influenced in exogenous:
            for root in filter(exogenous.__contains__, sorted(ordered.variable_graph.ancestors([source]))):
                drawn.setdefault(root, set()).add(influenced)
    return drawn
