"""The values of the variables before and after an intervention, where they can be computed."""

from typing import TYPE_CHECKING, NamedTuple

from causalorder_cli.claims.study import Study
from causalorder_cli.claims.values import without_values
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.solving.inputs import input_values

if TYPE_CHECKING:
    from causalorder_cli.analysis.intervention.intervene import Intervention

MOST_EQUATIONS = 1000
"""With the solvers' own counts of steps, this bounds the work. A clock would make the values vary."""


class NewValue(NamedTuple):
    before: float
    after: float


def new_values(result: "Intervention") -> dict[str, NewValue]:
    """For the variables that have both values. It is empty unless an affected one is among them."""
    before, after = result._before.ordered, result._after.ordered
    # `--soft f` alone does not say what the equation becomes.
    unspecified = any(before.written.by_label[f] is after.written.by_label[f] for f in result.soft)
    if unspecified or result.view != "equilibrium" or len(before.system.equations) > MOST_EQUATIONS:
        return {}
    # A size holds in both models, so neither has the values from before.
    if not before.written.sizes.isdisjoint(result.inputs):
        return {}
    if _computable(before).isdisjoint(_computable(after).intersection(result.affected)):
        return {}
    old, new = _values(result._before), _values(result._after)
    names = {*result.affected, *result.unaffected}.intersection(old, new)
    found = {name: NewValue(old[name], new[name]) for name in after.system.endogenous if name in names}
    return {} if names.isdisjoint(result.affected) else found


def _computable(ordered: Ordered) -> set[str]:
    """The variables all of whose inputs have a value. This spares other models the import of NumPy."""
    model, known = ordered.model, input_values(ordered.system)
    missing = [name for name in (*model.parameters, *model.exogenous) if name not in known]
    return set(ordered.system.endogenous).difference(ordered.named(ordered.downstream(missing)))


def _values(study: Study) -> dict[str, float]:
    from causalorder_cli.solving.floating import solve_numeric

    ordered, system = study.ordered, study.ordered.system
    values, _, unreached = solve_numeric(system, ordered.ordering, input_values(system))
    silent = set(ordered.named(without_values(study, values, unreached)))
    return {name: value for name, value in values.items() if name not in silent}
