"""Whether a perfect intervention is well posed, and which one would be."""

from collections.abc import Collection

from causalorder_cli.analysis.claims.claims import upstream_of
from causalorder_cli.analysis.intervention.targets import solved_for
from causalorder_cli.analysis.ordering.imbalance import FAULT_OF_PART
from causalorder_cli.analysis.ordering.ordered import Ordered
from causalorder_cli.errors import listing


def _members(ordered: Ordered, part: str) -> tuple[list[str], list[str]]:
    clusters = [ordered.cluster(c) for c in ordered.unbalanced if ordered.ordering.parts[c] == part]
    return [f for c in clusters for f in c.equations], [v for c in clusters for v in c.variables]


def why_ill_posed(before: Ordered, after: Ordered, targets: Collection[str]) -> str:
    """Why the intervention is not well posed, or nothing."""
    faults = []
    before, after = upstream_of(before).ordered, upstream_of(after).ordered
    for part, state in FAULT_OF_PART.items():
        old_equations, old_variables = map(set, _members(before, part))
        equations, variables = _members(after, part)
        if part == "overcomplete":
            old_variables.difference_update(targets)
        new = [v for v in variables if v not in old_variables] or [
            f for f in equations if f not in old_equations
        ]
        if new:
            faults.append(f"{listing(new)} would be {state}")
    return ", and ".join(faults)


def replaceable(before: Ordered, variable: str) -> tuple[str, ...]:
    """The equations with a directed path to the variable."""
    before = upstream_of(before).ordered
    clusters = before.clusters_upstream([solved_for(before, variable)])
    return before.labelled(f for c in reversed(clusters) for f in before.ordering.equations[c])
