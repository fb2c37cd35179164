"""Which of the numbers that solve the equations at rest are no long-run values."""

from collections.abc import Collection, Iterator, Mapping

import causalorder_cli.limits as limits
from causalorder_cli.claims.doubt import Cause, Doubt
from causalorder_cli.claims.rules.time_terms import below_limits
from causalorder_cli.claims.study import Study
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.functions import JUMPS
from causalorder_cli.expressions.tree import Apply, walk


def without_values(study: Study, values: Mapping[str, float], unreached: Collection[str]) -> dict[int, str]:
    """The undetermined names, and those below a state that never settles, a 0/0 or a jump, with the reasons.

    `values` is what was solved, and `unreached` where no run came to rest. A point among many at which a run
    did come to rest stays a value, although it bears no claim.
    """
    doubts = _doubts(study, values, unreached) if study.dynamic else []
    silent, names = study.spread(doubts) | study.by_structure.undetermined, study.plain.system.names
    return {n: doubt.reason(names[n]) for n, doubt in silent.items()}


def _doubts(study: Study, values: Mapping[str, float], unreached: Collection[str]) -> Iterator[Doubt]:
    ordered, system = study.ordered, study.ordered.system
    suspects = ordered.numbered(unreached)
    for cluster in ordered.clusters:
        if not cluster.variables or system.index[cluster.variables[0]] in study.by_structure.undetermined:
            continue
        if cluster.variables[0] not in values:
            if values.keys() >= {*cluster.parents, *cluster.parameters}:
                suspects += ordered.numbered(cluster.variables)
            continue
        for label in cluster.equations:
            equation = system.equations[f := system.label_index[label]]
            if any(isinstance(node, Apply) and node.op in JUMPS for node in walk(system.residual(f))):
                suspects += ordered.numbered(cluster.variables)
            is_known = label in system.cancelled and values.keys() >= set(equation.names)
            if is_known and evaluate(system.as_written(equation), values) is None:
                yield Doubt(Cause.NO_VALUE_AT_REST, cluster.variables, (label,), label)
    if len(system.equations) <= limits.TESTED_WHOLE or study.plain.system.limits:
        # A linear trend is solved without a run, and so raises no suspicion.
        yield from study.by_long_run.doubts
    elif suspects:
        yield from study.about(suspects).by_long_run.doubts
    if reached := set(ordered.named(below_limits(study))):
        # A run at the limits knows nothing of the way there.
        for doubt in study.by_test.doubts:
            yield doubt._replace(names=tuple(name for name in doubt.names if name in reached))
    if suspects:
        behind = set(ordered.named(study.ancestry.ancestors(suspects)))
        for doubt in study.about(suspects).by_test.doubts:
            kept = () if doubt.cause is Cause.ON_A_JUMP else values
            yield doubt._replace(names=tuple(n for n in doubt.names if n in behind and n not in kept))
