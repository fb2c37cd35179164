"""Which of the numbers that solve the equations at rest are no long-run values."""

from collections.abc import Collection, Mapping

from causalorder_cli.analysis.claims.claims import Claims, upstream_of
from causalorder_cli.analysis.ordering.ordered import Ordered
from causalorder_cli.expressions.floats import evaluate


def without_values(given: Ordered, values: Mapping[str, float], unreached: Collection[str]) -> dict[int, str]:
    """The undetermined names, and those below a state that never settles or a 0/0, each with the reason.

    `values` is what was solved, and `unreached` where no run came to rest. A point among many at which a run
    did come to rest stays a value, although it bears no claim.
    """
    upstream = upstream_of(given)
    ordered, system = upstream.ordered, upstream.ordered.system
    if upstream.dynamic is None:
        return upstream.undetermined
    reasons: dict[int, str] = {}
    suspects = [system.index[name] for name in unreached]
    for c, variables in enumerate(ordered.ordering.variables):
        if not variables or variables[0] in upstream.undetermined:
            continue
        if system.names[variables[0]] not in values:
            suspects += variables * all(name in values for name in ordered.named(ordered.sources[c]))
            continue
        for equation in map(system.equations.__getitem__, ordered.ordering.equations[c]):
            known = equation.label in system.cancelled and values.keys() >= set(equation.names)
            if known and evaluate(system.as_written(equation), values) is None:
                reasons |= dict.fromkeys(variables, f"`{equation.label}` has no value at rest, as with 0/0")
    if suspects and (examination := Claims(given, suspects).examination):
        reasons |= {v: why for v, why in examination.causes.items() if system.names[v] not in values}
        reasons |= examination.unreached
    return upstream.descendants(reasons) | upstream.undetermined
