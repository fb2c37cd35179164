"""The values of the variables before and after an intervention, where they can be computed."""

from typing import NamedTuple

from causalorder_cli.analysis.claims.claims import upstream_of
from causalorder_cli.analysis.claims.values import without_values
from causalorder_cli.analysis.intervention.intervene import Intervention
from causalorder_cli.analysis.ordering.ordered import Ordered, Target
from causalorder_cli.solving.inputs import input_values

MOST_EQUATIONS = 1000
"""With the solvers' own counts of steps, this bounds the work. A clock would make the values vary."""


class Change(NamedTuple):
    before: float
    after: float


def changes(result: Intervention) -> dict[str, Change]:
    """For the variables that have both values. It is empty unless an affected one is among them."""
    before, after = upstream_of(result._before).ordered, upstream_of(result._after).ordered
    # `--soft f` alone does not say what the equation becomes.
    unspecified = any(before.written.by_label[f] is after.written.by_label[f] for f in result.soft)
    if unspecified or result.view != "equilibrium" or len(before.system.equations) > MOST_EQUATIONS:
        return {}
    # A size holds in both models, so neither has the values from before.
    if not before.written.sizes.isdisjoint(result.inputs):
        return {}
    if _computable(before).isdisjoint(_computable(after).intersection(result.affected)):
        return {}
    old, new = _values(before), _values(after)
    names = {*result.affected, *result.unaffected}.intersection(old, new)
    found = {name: Change(old[name], new[name]) for name in after.system.endogenous if name in names}
    return {} if names.isdisjoint(result.affected) else found


def _computable(ordered: Ordered) -> set[str]:
    """The variables all of whose inputs have a value. This spares other models the import of NumPy."""
    model, known = ordered.model, input_values(ordered.system)
    missing = [name for name in (*model.parameters, *model.exogenous) if name not in known]
    marks = ordered.reach([Target(inputs=missing)])
    return {name for v, name in enumerate(ordered.system.endogenous) if not marks[v]}


def _values(ordered: Ordered) -> dict[str, float]:
    from causalorder_cli.solving.floating import solve_numeric

    system = ordered.system
    values, _, unreached = solve_numeric(system, ordered.ordering, input_values(system))
    silent = set(ordered.named(without_values(ordered, values, unreached)))
    return {name: value for name, value in values.items() if name not in silent}
