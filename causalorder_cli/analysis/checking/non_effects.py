"""The non-effects that hold today, grouped so that each group makes one `expect` line."""

from typing import NamedTuple

from causalorder_cli.analysis.intervention.effects import effects
from causalorder_cli.claims.study import Study
from causalorder_cli.model.model import is_knob


class NonEffects(NamedTuple):
    """None of the targets affects any of the variables."""

    targets: tuple[str, ...]
    variables: tuple[str, ...]
    are_inputs: bool


def non_effects(study: Study) -> list[NonEffects]:
    """Of inputs, then of equations. Fixing a cluster reaches what its equations do, and is left out."""
    table = effects(study, ["soft", "input"])
    spared: dict[str, set[str]] = {}
    for row in table.rows:
        (target,) = row.inputs or row.equations
        names = set(row.non_effects)
        # In an `expect` line, a word that is both a label and an input stands for both.
        spared[target] = spared.get(target, names) & names
    groups: dict[tuple[bool, tuple[str, ...]], list[str]] = {}
    ordered, system = study.plain, study.plain.system
    for target, names in spared.items():
        is_input = is_knob(target) or system.index.get(target, -1) >= system.first_exogenous
        is_hidden = target in ordered.model.by_label and target not in system.label_index
        if names and not is_hidden and target not in ordered.model.unnamed_totals:
            variables = tuple(name for name in table.variables if name in names)
            groups.setdefault((is_input, variables), []).append(target)
    found = [NonEffects(tuple(targets), names, is_input) for (is_input, names), targets in groups.items()]
    return sorted(found, key=lambda group: not group.are_inputs)
