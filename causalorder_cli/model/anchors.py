"""Processes in deviations from their own `steady_state(x)`, and their anchors (specs/claims.md).

At rest `log(A/steady_state(A)) = rho*log(A(-1)/steady_state(A)) + e` holds for any `A`. Yet it is no unit
root: `steady_state(A)` is the level that the file gives, and the process returns to that.
"""

from collections.abc import Mapping
from dataclasses import replace

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import STEADY_STATE, Apply, Expr, fold, names_in, substitute, walk
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.model import Model
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.model.system import System
from causalorder_cli.model.views import at_equilibrium, timed_in

_SOME_VALUE = 0.37
_ROUNDING = 1e-10


def steady_states_in(equation: Equation) -> tuple[str, ...]:
    nodes = walk(equation.residual) if STEADY_STATE in equation.form.functions else ()
    return names_in(*(node for node in nodes if isinstance(node, Apply) and node.op == STEADY_STATE))


def with_anchors(model: Model, levels: Mapping[str, Expr]) -> Model:
    """The model in which the `steady_state` of each such process is its level, a formula in parameters."""
    if not (processes := _processes(model, levels) if levels else {}):
        return model
    labels = {label for own in processes.values() for label in own}
    others = Ordered(System(replace(model, equations=[e for e in model.equations if e.label not in labels])))
    free = {name for cluster in others.clusters if cluster.part == "incomplete" for name in cluster.variables}
    anchors = {name: levels[name] for names in processes if free.issuperset(names) for name in names}

    def anchored(op: str, args: list[Expr]) -> Expr:
        if op != STEADY_STATE or anchors.keys().isdisjoint(names_in(*args)):
            return Apply(op, tuple(args))
        inner = substitute(at_equilibrium(args[0]), anchors)
        return inner if model.parameters.keys() >= set(names_in(inner)) else Apply(op, (inner,))

    equations = [
        e.with_sides(*(fold(side, lambda leaf: leaf, anchored) for side in e.sides))
        if anchors.keys() & steady_states_in(e)
        else e
        for e in model.equations
    ]
    return replace(model, equations=equations, anchored=tuple(anchors))


def _processes(model: Model, levels: Mapping[str, Expr]) -> dict[tuple[str, ...], tuple[str, ...]]:
    """The variables and equations of each cluster in time that has no leads, and at rest fixes nothing."""
    values = dict.fromkeys(model.names, _SOME_VALUE) | model.parameter_values
    values |= {name: evaluate(guess, values) or 0.0 for name, guess in model.guess.items()}
    values |= dict.fromkeys(model.exogenous, 0.0)
    found = {}
    for cluster in Ordered(System(model, "dynamic")).clusters:
        equations = [model.by_label[label] for label in cluster.equations]
        steady = {name for equation in equations for name in steady_states_in(equation)} & levels.keys()
        if cluster.part != "complete" or not steady.issuperset(cluster.variables):
            continue
        if any(e.only for e in equations) or any(variable.shift > 0 for variable in timed_in(equations)):
            continue
        moved = {
            name: values[name] * (1 + _SOME_VALUE / i) or i for i, name in enumerate(cluster.variables, 1)
        }
        gaps = [evaluate(at_equilibrium(e.residual), values | moved) for e in equations]
        if all(gap is not None and abs(gap) < _ROUNDING * max(map(abs, moved.values())) for gap in gaps):
            found[cluster.variables] = cluster.equations
    return found
