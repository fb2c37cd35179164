"""What every command tells of a model, beside its answer."""

from collections.abc import Sequence
from dataclasses import replace

import causalorder_cli.limits as limits
from causalorder_cli.analysis.ordering.imbalance import Imbalances
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import listing
from causalorder_cli.model.interventions import Change
from causalorder_cli.model.ordered import FAULT_OF_PART, Ordered
from causalorder_cli.model.system import System
from causalorder_cli.model.views import timed_in
from causalorder_cli.runs import without_indices

_EXPLAINED = 4  # Clusters of each part; `check` explains them all.


def warnings_of(study: Study, notes: Sequence[str] | None = None, exact: bool = False) -> tuple[str, ...]:
    """The reader's warnings, the unbalanced parts, and the notes on this view.

    A command that makes claims gives the `notes` of their test. What is tested is not said to be assumed.
    An `exact` answer gains nothing from a sharper ordering.
    """
    ordered, tested = study.ordered, notes is not None and not study.structural
    imbalances = Imbalances(ordered)
    warnings = list(ordered.model.warnings)
    unbalanced = [c for c in ordered.unbalanced if c not in study.ancestry.drifting]
    for part, fault in FAULT_OF_PART.items():
        clusters = [c for c in unbalanced if ordered.ordering.parts[c] == part]
        explained = list(map(imbalances.explain, clusters[:_EXPLAINED]))
        if len({(problem.place, without_indices(problem.message)) for problem in explained}) == 1:
            del explained[1:]  # They are members of one family.
        for message, remedy, _ in explained:
            warnings.append(f"{fault}: {message} ({remedy})")
        if len(clusters) > len(explained):
            warnings.append(f"{len(clusters):,} clusters are {part} in all; `causalorder check` lists them")
    if not tested and any(
        ordered.ordering.parts[c] == "overcomplete" and ordered.ordering.variables[c] for c in unbalanced
    ):
        warnings.append("every claim assumes that the surplus equations agree, whatever the inputs are")
    if not exact:
        warnings += sharpening(ordered)
    return (*warnings, *view_notes(ordered, tested), *(notes or ()))


def sharpening(ordered: Ordered) -> list[str]:
    """Common factors that are worth declaring positive, since the ordering would then change."""
    hints, model = ordered.system.factor_hints, ordered.written
    if not (names := list(dict.fromkeys(name for names in hints.values() for name in names))):
        return []
    if len(model.equations) <= limits.TESTED_WHOLE:
        sharper = Ordered(System(replace(model, positive=model.positive.union(names))))
        if _reach(sharper) == _reach(Ordered(ordered.system)):
            return []
    return [
        f"{model.cite(list(hints), 4)}: a common factor holds {listing(names, 4)}; if it cannot be zero, "
        f"`--positive {','.join(names[:4])}` or `positive:` drops it, which sharpens the ordering"
    ]


def _reach(ordered: Ordered) -> list[int]:
    return ordered.reach([Change([equation.label]) for equation in ordered.written.equations])


def view_notes(ordered: Ordered, tested: bool = False) -> list[str]:
    """What this view assumes."""
    system, notes = ordered.system, []
    if (
        ordered.view != "equilibrium"
        and not tested
        and any(variable.shift > 0 for variable in timed_in(system.equations))
    ):
        notes.append(
            "the model has leads: the dynamic view assumes one stable solution for each cluster alone"
        )
    if ordered.view == "dynamic" and any(why.sources for why in system.model.unsettled.values()):
        notes.append("events act outside the equations: effects follow them, and clusters do not show them")
    if system.instant.expected:
        notes.append(
            f"expectations ({listing(system.instant.expected, 4)}) react at once, so what depends on them "
            "is unaffected only by what never reaches it"
        )
    return notes
