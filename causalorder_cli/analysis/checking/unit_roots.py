"""Which of the findings are unit roots."""

from collections.abc import Callable, Iterable, Iterator

from causalorder_cli.analysis.checking.findings import MENDABLE, UNIT_ROOT, Finding
from causalorder_cli.claims.determinacy import determinacy
from causalorder_cli.claims.doubt import Cause
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import listing
from causalorder_cli.model.views import timed_in

_ACCEPT = f"if that is meant, accept it with the line `ignore: {UNIT_ROOT}`, or with `--ignore {UNIT_ROOT}`"
_USUAL = (
    f"a level that does not drift is usual, and costs only its own claims; `--ignore {UNIT_ROOT}` hides this"
)


def with_unit_roots(
    study: Study, findings: Iterable[Finding], repeats_in_time: Callable[[Finding], bool]
) -> Iterator[Finding]:
    """An imbalance or a singularity is a unit root if the equations fix its variables in each period."""
    if not study.dynamic:
        yield from findings
        return
    ordered, drifting = study.ordered, study.ancestry.drifting
    system, variables = ordered.system, ordered.ordering.variables
    discrete = any(variable.shift for variable in timed_in(study.plain.written.equations))
    singular = [
        c
        for c, judgement in study.judgements.items()
        if discrete and judgement.is_singular and variables[c][0] in study.ancestry.moving
    ]
    unfixed_in_time = set(study.dynamic.named(study.in_time.undetermined))
    free = ordered.named(v for c in [*sorted(drifting), *singular] for v in variables[c])
    levels = [name for name in free if name not in unfixed_in_time]
    if found := study.ancestry.levels:
        levels = list(dict.fromkeys([*found.names, *levels]))
    others = [ordered.cluster(c) for c in ordered.unbalanced if c not in drifting]
    unexplained = {name for cluster in others for name in cluster.equations + cluster.variables}
    labels = {system.labels[f] for c in drifting for f in ordered.ordering.equations[c]}
    labels |= study.ancestry.level_equations
    is_harmless = _has_harmless_levels(study)
    for finding in findings:
        members = {*finding.equations, *finding.variables}
        if finding.code == "trivial":
            members = set(ordered.model.by_label[finding.equations[0]].names)
        explained = unexplained.isdisjoint(members) and not members.isdisjoint(
            [*levels, *labels, *(found.weights if found else ())]
        )
        if levels and explained and finding.code in (*MENDABLE, "trivial") and not repeats_in_time(finding):
            own = [name for name in levels if name in members] or levels
            fixed = "change, and not their levels" if len(own) > 1 else "changes, and not its level"
            what = "a unit root" if discrete else "a state that does not settle by itself (a unit root)"
            message = f"{what}: the equations fix how {listing(own, 4)} {fixed}"
            finding = finding._replace(
                message=f"{message}; {finding.message}", remedy=_ACCEPT, also_ignored_as=UNIT_ROOT
            )
            if is_harmless:
                finding = _as_warning(study, finding, message, own[0])
        yield finding


def _as_warning(study: Study, finding: Finding, message: str, level: str) -> Finding:
    """It stands at the level's own equation, and spares the reader the count of equations."""
    doubt = study.undetermined[study.plain.system.index[level]]
    label, following = doubt.equations[0], study.plain.named(sorted(study.undetermined))
    if finding.code == "overdetermined":
        message += f"; at rest {study.plain.model.cite([label])} is one equation too many"
    else:
        message += f"; nothing is claimed of {listing(following, 6)}"
    place = study.plain.model.by_label[label].place
    return finding._replace(message=message, remedy=_USUAL, place=place, is_harmless=True)


def _has_harmless_levels(study: Study) -> bool:
    """Dynare's users expect levels. They must not drift, and all else must be regular and determinate."""
    levels, ladder = study.ancestry.levels, study.ladder
    if not (levels and ladder and study.plain.written.forward_looking):
        return False
    drifts = map(ladder.at_given_values.floats.get, levels.names)
    return (
        all(drift == 0 for drift in drifts)
        and all(
            doubt.cause is Cause.LEVEL or doubt.names[0] in levels.bent
            for doubt in study.doubts
            if doubt.names
        )
        and not any(judgement.lacks_solution for judgement in study.judgements.values())
        and determinacy(study) not in ("indeterminate", "explosive")
    )
