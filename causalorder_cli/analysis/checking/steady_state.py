"""What the test of the assumption adds to the findings: clusters that fail at rest, and unit roots."""

from collections.abc import Callable, Iterable, Iterator

from causalorder_cli.analysis.checking.findings import MENDABLE, UNIT_ROOT, Finding
from causalorder_cli.analysis.claims.claims import Claims
from causalorder_cli.errors import listing
from causalorder_cli.model.views import timed_in

_ACCEPT = f"if that is meant, accept it with the line `ignore: {UNIT_ROOT}`, or with `--ignore {UNIT_ROOT}`"


def failures_at_rest(claims: Claims, known: Iterable[Finding]) -> Iterator[Finding]:
    """Those whose variables no `known` finding names."""
    if (examination := claims.examination) is None:
        return
    ordered, named = claims.ordered, {name for finding in known for name in finding.variables}
    home = ordered.ordering.cluster_of_variable
    causes = {
        home[v]: why for v, why in (examination.causes | examination.unreached).items() if v < len(home)
    }
    for c, why in sorted(causes.items()):
        cluster = ordered.cluster(c)
        if cluster.part == "complete" and named.isdisjoint(cluster.variables):
            code = "singular" if c in examination.assumption.singular else "no-solution"
            message = f"nothing is claimed of {listing(cluster.variables)}: {why}"
            place = ordered.model.by_label[cluster.equations[0]].place
            remedy = "`--view dynamic` needs no steady state; other values or another `guess` may have one"
            yield Finding(
                code, message, remedy * bool(claims.dynamic), place, cluster.equations, cluster.variables
            )


def with_unit_roots(
    claims: Claims, findings: Iterable[Finding], repeats_in_time: Callable[[Finding], bool]
) -> Iterator[Finding]:
    """An imbalance or a singularity is a unit root if the equations fix its variables in each period."""
    ordered, upstream, examination = claims.ordered, claims.upstream, claims.examination
    if not (upstream.dynamic and examination):
        yield from findings
        return
    system, variables = ordered.system, ordered.ordering.variables
    discrete = any(variable.shift for variable in timed_in(upstream.dynamic.system.equations))
    moving = set(upstream.moving_blocks)
    singular = [
        c
        for c in sorted(examination.assumption.singular)
        if discrete and upstream.block_of(variables[c][0]) in moving
    ]
    free = [
        v
        for c in [*sorted(ordered.drifting), *singular]
        for v in variables[c]
        if v not in examination.lost_in_time
    ]
    others = [ordered.cluster(c) for c in ordered.unbalanced if c not in ordered.drifting]
    unexplained = {name for cluster in others for name in cluster.equations + cluster.variables}
    labels = {system.labels[f] for c in ordered.drifting for f in ordered.ordering.equations[c]}
    levels = ordered.named(free)
    for finding in findings:
        members = {*finding.equations, *finding.variables}
        if finding.code == "trivial":
            members = set(ordered.model.by_label[finding.equations[0]].names)
        explained = unexplained.isdisjoint(members) and not members.isdisjoint([*levels, *labels])
        if levels and explained and finding.code in (*MENDABLE, "trivial") and not repeats_in_time(finding):
            own = [name for name in levels if name in members] or levels
            fixed = "change, and not their levels" if own[1:] else "changes, and not its level"
            what = "a unit root" if discrete else "a state that does not settle by itself (a unit root)"
            message = f"{what}: the equations fix how {listing(own, 4)} {fixed}; {finding.message}"
            finding = finding._replace(message=message, remedy=_ACCEPT, also_ignored_as=UNIT_ROOT)
        yield finding
