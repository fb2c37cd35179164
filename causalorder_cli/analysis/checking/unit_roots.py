"""Which of the findings are unit roots."""

from collections.abc import Callable, Iterable, Iterator

from causalorder_cli.analysis.checking.findings import MENDABLE, UNIT_ROOT, Finding
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import listing
from causalorder_cli.model.views import timed_in

_ACCEPT = f"if that is meant, accept it with the line `ignore: {UNIT_ROOT}`, or with `--ignore {UNIT_ROOT}`"


def with_unit_roots(
    study: Study, findings: Iterable[Finding], repeats_in_time: Callable[[Finding], bool]
) -> Iterator[Finding]:
    """An imbalance or a singularity is a unit root if the equations fix its variables in each period."""
    if not study.dynamic:
        yield from findings
        return
    ordered, drifting = study.ordered, study.ancestry.drifting
    system, variables = ordered.system, ordered.ordering.variables
    discrete = any(variable.shift for variable in timed_in(study.dynamic.system.equations))
    singular = [
        c
        for c, judgement in study.judgements.items()
        if discrete and judgement.is_singular and variables[c][0] in study.ancestry.moving
    ]
    unfixed_in_time = set(study.dynamic.named(study.in_time.undetermined))
    free = ordered.named(v for c in [*sorted(drifting), *singular] for v in variables[c])
    levels = [name for name in free if name not in unfixed_in_time]
    others = [ordered.cluster(c) for c in ordered.unbalanced if c not in drifting]
    unexplained = {name for cluster in others for name in cluster.equations + cluster.variables}
    labels = {system.labels[f] for c in drifting for f in ordered.ordering.equations[c]}
    for finding in findings:
        members = {*finding.equations, *finding.variables}
        if finding.code == "trivial":
            members = set(ordered.model.by_label[finding.equations[0]].names)
        explained = unexplained.isdisjoint(members) and not members.isdisjoint([*levels, *labels])
        if levels and explained and finding.code in (*MENDABLE, "trivial") and not repeats_in_time(finding):
            own = [name for name in levels if name in members] or levels
            fixed = "change, and not their levels" if len(own) > 1 else "changes, and not its level"
            what = "a unit root" if discrete else "a state that does not settle by itself (a unit root)"
            message = f"{what}: the equations fix how {listing(own, 4)} {fixed}; {finding.message}"
            finding = finding._replace(message=message, remedy=_ACCEPT, also_ignored_as=UNIT_ROOT)
        yield finding
