"""What the ladder found for each cluster, as verdicts and findings."""

from collections.abc import Iterator

from causalorder_cli.analysis.checking.findings import Finding
from causalorder_cli.analysis.solutions.solvability import explained
from causalorder_cli.claims.determinacy import determinacy, root_count
from causalorder_cli.claims.doubt import Cause, Doubt
from causalorder_cli.claims.rules.time_terms import below_limits
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import counted, listing

_CODE_OF_COUNT = {"singular": "singular", "multiple": "multiple-solutions", "none": "no-solution"}
_SINGULAR = (Cause.SINGULAR, Cause.DEPENDENT, Cause.ON_A_JUMP)
_AT_THE_LIMIT = "a term in time stands for its limit here; `--view dynamic` or `--set time=VALUE` needs none"
_NO_STEADY_STATE = "`--view dynamic` needs no steady state; other values or another `guess` may have one"


def solvability_of(study: Study) -> tuple[str, ...]:
    """For each cluster of the plain ordering."""
    ordering = study.plain.ordering
    if study.ancestry.levels:
        verdicts = [_beside_levels(study, c) for c in range(len(ordering.parts))]
    else:
        verdicts = [count.kind for count in study.counts] or ["unknown"] * len(ordering.parts)
    for c, judgement in study.judgements.items():
        if judgement.is_singular and study.ordered.ordering.parts[c] == "complete":
            for plain in study.plain.clusters_of(study.ordered.ordering.variables[c]):
                if ordering.parts[plain] == "complete":
                    verdicts[plain] = "singular"
    return tuple(verdicts)


def _beside_levels(study: Study, c: int) -> str:
    """The search has read the detrended model. Its count holds for a plain cluster that is one there too."""
    detrended, variables = study.ancestry.detrended.ordering, study.plain.ordering.variables[c]
    if study.plain.ordering.parts[c] != "complete" or not study.counts:
        return "unknown"
    if not study.following_levels.isdisjoint(variables):
        return "singular"
    d = detrended.cluster_of_variable[variables[0]]
    is_same = detrended.variables[d] == variables and variables[0] not in study.by_structure.undetermined
    return study.counts[d].kind if is_same else "unknown"


def unsolvable(study: Study) -> Iterator[Finding]:
    """A fault below the limit of a term in time is no error: the model never gets there."""
    below = set(study.plain.named(below_limits(study)))
    for finding in _faults(study):
        if finding.code == "singular" and not below.isdisjoint(finding.variables):
            finding = finding._replace(remedy=_AT_THE_LIMIT, is_harmless=True)
        yield finding


def _faults(study: Study) -> Iterator[Finding]:
    """The search names the equations to blame. The earlier steps add the clusters that it has not named."""
    model, named = study.plain.model, set[str]()
    searched, levels = study.ancestry.detrended, study.ancestry.levels
    # What the search says of these is about distances from a level, and not about the variables as written.
    moved = {*levels.weights, *study.plain.named(study.by_structure.undetermined)} if levels else set()
    for cluster, count in zip(searched.clusters, study.counts, strict=False):
        if (code := _CODE_OF_COUNT.get(count.kind)) and moved.isdisjoint(cluster.variables):
            _, equations, variables, message, remedy = explained(searched, cluster, count)
            equations = equations or cluster.equations
            finding = Finding(code, message, remedy, model.by_label[equations[0]].place, equations, variables)
            yield finding.choosing(equations, "dependent", model) if code == "singular" else finding
            named.update(variables)
    if study.ladder is None:
        return
    ordered, doubts = study.ordered, list[Doubt]()
    for doubt in study.by_test.doubts + study.by_long_run.doubts:
        if doubt.cause is Cause.REMEMBERS_TIME:
            continue
        if doubt.cause is not Cause.LEVEL:
            doubts.append(doubt)
        elif (
            doubt.names[0] not in named
            and study.plain.part_of(ordered.system.index[doubt.names[0]]) == "complete"
        ):
            message = f"nothing is claimed of {listing(doubt.names)}: {doubt.sentence}"
            place = model.by_label[doubt.equations[0]].place
            yield Finding("singular", message, _NO_STEADY_STATE, place, doubt.equations, doubt.names[:1])
    causes = {c: doubt for doubt in doubts for c in ordered.clusters_of(ordered.numbered(doubt.names))}
    for c, doubt in sorted(causes.items()):
        cluster = ordered.cluster(c)
        if cluster.part == "complete" and named.isdisjoint(cluster.variables):
            is_singular = study.ladder.judgement(c).is_singular or doubt.cause in _SINGULAR
            blamed = tuple(
                v for v in cluster.variables if doubt.cause is not Cause.DIVERGES or v in doubt.names
            )
            yield Finding(
                "singular" if is_singular else "no-solution",
                f"nothing is claimed of {listing(blamed)}: {doubt.sentence}",
                _NO_STEADY_STATE if study.dynamic else "",
                ordered.model.by_label[cluster.equations[0]].place,
                cluster.equations,
                blamed,
            )


def without_one_stable_path(study: Study) -> Iterator[Finding]:
    """For a model with leads. The finding stands at the first block whose own count is wrong."""
    if study.structural or not study.plain.written.is_dynamic or not study.plain.in_time.clusters_with_leads:
        return
    verdict, count = determinacy(study), root_count(study)
    if count is None or verdict not in ("indeterminate", "explosive"):
        return
    blocks = study.equilibrium.blocks
    suspects = [b for b in blocks if (b.has_too_few_roots if verdict == "indeterminate" else b.is_explosive)]
    suspects = suspects or [block for block in blocks if block.has_leads]
    labels = tuple(label for block in suspects for label in block.labels)
    names = tuple(name for block in suspects for name in block.names)
    message = f"{counted(count[0], 'explosive root')} for {counted(count[1], 'lead')}"
    if verdict == "indeterminate":
        message = (
            f"many stable solutions (Blanchard and Kahn): {message}; {listing(names, 6)} can jump freely"
        )
        remedy = "look at the timing of stocks, and at how strongly a policy rule reacts"
    else:
        message += ", but the rank condition fails" if count[0] == count[1] else ""
        message = (
            f"no stable solution (Blanchard and Kahn): {message}; no jump holds back {listing(names, 6)}"
        )
        remedy = "look at the timing of stocks, and for a persistence above 1"
    yield Finding(verdict, message, remedy, study.plain.written.by_label[labels[0]].place, labels, names)
