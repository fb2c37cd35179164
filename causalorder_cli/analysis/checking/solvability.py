"""What the ladder found for each cluster, as verdicts and findings."""

from collections.abc import Iterator

from causalorder_cli.analysis.checking.findings import Finding
from causalorder_cli.analysis.solutions.solvability import explained
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import listing

_CODE_OF_COUNT = {"singular": "singular", "multiple": "multiple-solutions", "none": "no-solution"}
_NO_STEADY_STATE = "`--view dynamic` needs no steady state; other values or another `guess` may have one"


def solvability_of(study: Study) -> tuple[str, ...]:
    """For each cluster of the plain ordering."""
    ordering = study.plain.ordering
    verdicts = [count.kind for count in study.counts] or ["unknown"] * len(ordering.parts)
    for c, judgement in study.judgements.items():
        if judgement.is_singular and study.ordered.ordering.parts[c] == "complete":
            for plain in study.plain.clusters_of(study.ordered.ordering.variables[c]):
                if ordering.parts[plain] == "complete":
                    verdicts[plain] = "singular"
    return tuple(verdicts)


def unsolvable(study: Study) -> Iterator[Finding]:
    """The search names the equations to blame. The earlier steps add the clusters that it has not named."""
    model, named = study.plain.model, set[str]()
    for cluster, count in zip(study.plain.clusters, study.counts, strict=False):
        if code := _CODE_OF_COUNT.get(count.kind):
            _, equations, variables, message, remedy = explained(study.plain, cluster, count)
            equations = equations or cluster.equations
            finding = Finding(code, message, remedy, model.by_label[equations[0]].place, equations, variables)
            yield finding.choosing(equations, "dependent", model) if code == "singular" else finding
            named.update(variables)
    if study.ladder is None:
        return
    ordered, doubts = study.ordered, study.by_test.doubts + study.by_long_run.doubts
    causes = {c: doubt for doubt in doubts for c in ordered.clusters_of(ordered.numbered(doubt.names))}
    for c, doubt in sorted(causes.items()):
        cluster = ordered.cluster(c)
        if cluster.part == "complete" and named.isdisjoint(cluster.variables):
            yield Finding(
                "singular" if study.ladder.judgement(c).is_singular else "no-solution",
                f"nothing is claimed of {listing(cluster.variables)}: {doubt.sentence}",
                _NO_STEADY_STATE if study.dynamic else "",
                ordered.model.by_label[cluster.equations[0]].place,
                cluster.equations,
                cluster.variables,
            )
