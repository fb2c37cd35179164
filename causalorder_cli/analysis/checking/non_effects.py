"""The non-effects and directions that hold today, grouped so that each group makes one `expect` line."""

from typing import NamedTuple

from causalorder_cli.analysis.checking.check import Allowance
from causalorder_cli.analysis.intervention.effects import effects
from causalorder_cli.analysis.options import Options, study_with
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import InputError
from causalorder_cli.model.model import Model, Verb, is_knob


class Group(NamedTuple):
    """The verb holds of each target and each variable."""

    targets: tuple[str, ...]
    verb: Verb
    variables: tuple[str, ...]
    are_inputs: bool


class LinesThatHold(NamedTuple):
    groups: list[Group]
    unknown: list[str]
    """The inputs with a direction that was asked for, and not found."""


def require_use_for_signs(signs: bool, is_writing: bool, structural: bool) -> None:
    if signs and not is_writing:
        raise InputError("`--signs` says what `--write-expect` writes", "add `--write-expect FILE`")
    if signs and structural:
        raise InputError("`--signs` needs a solution, which `--structural` skips", "leave one of them out")


def lines_that_hold(
    model: Model, options: Options, allowance: Allowance | None, signs: bool
) -> LinesThatHold:
    study = study_with(model, options)
    study = allowance.searched(study) if allowance else study
    slopes, unknown = directions(study) if signs else ([], [])
    return LinesThatHold(non_effects(study) + slopes, unknown)


def non_effects(study: Study) -> list[Group]:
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
    found = [
        Group(tuple(targets), "does not affect", names, is_input)
        for (is_input, names), targets in groups.items()
    ]
    return sorted(found, key=lambda group: not group.are_inputs)


def directions(study: Study) -> tuple[list[Group], list[str]]:
    """Of inputs at equilibrium; and the inputs of which some slope is unknown."""
    table, hidden = effects(study.equilibrium, ["input"]), study.equilibrium.plain.model.unnamed_totals
    verbs: dict[Verb, str] = {"raises": "+", "lowers": "-"}
    groups, unknown = list[Group](), list[str]()
    for row in (row for row in table.rows if hidden.isdisjoint(row.inputs)):
        slopes = row.slopes or {}
        for verb, sign in verbs.items():
            if names := tuple(name for name, slope in slopes.items() if slope == sign):
                groups.append(Group(row.inputs, verb, names, True))
        if len(slopes) + len(row.non_effects) < len(table.variables):
            unknown += row.inputs
    return groups, unknown
