"""The direction of each effect, where it can be proved (specs/solving.md)."""

from collections.abc import Mapping
from dataclasses import replace

from causalorder_cli.analysis.intervention.effects import Effect, Effects
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import listing
from causalorder_cli.model.interventions import Do, perfect_intervention
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.model.system import System
from causalorder_cli.solving.clock import Clock
from causalorder_cli.solving.signs.directions import Direction, Directions

_SIGNS = {1: "+", -1: "-", 0: "0", None: "?"}


def with_signs(result: Effects, study: Study, timeout: float | None, budget: float | None) -> Effects:
    """The table with `+`, `-`, `0` or `?` in each cell."""
    clock, ordered = Clock(timeout, budget), study.ordered
    directions = Directions(ordered.system, ordered.ordering, clock)
    rows = []
    for row in result.rows:
        is_open = ordered.view != "dynamic" and study.ancestry.level_equations.isdisjoint(row.equations)
        found = _directions(row, ordered, directions) if is_open and not clock.spent else {}
        signs = dict.fromkeys(result.variables, "?")
        if row.kind != "scm":
            signs |= dict.fromkeys(row.unaffected, "0")
            signs |= {name: _SIGNS[found.get(name)] for name in row.affected}
        rows.append(row._replace(signs=signs))
    return replace(result, rows=tuple(rows), warnings=(*result.warnings, *_notes(rows, ordered, clock)))


def _directions(row: Effect, ordered: Ordered, directions: Directions) -> Mapping[str, Direction]:
    """For the affected variables, where the row says what is raised."""
    if row.kind == "input" and ordered.entangled.isdisjoint(row.inputs):
        cause = row.inputs[0]
    elif row.kind == "perfect" and _is_one_value(row, ordered):
        model = perfect_intervention(ordered.model, [Do(row.equations[0], row.variables[0])])
        cause, ordered = str(model.by_label[row.equations[0]].sides[1]), Ordered(System(model))
        directions = Directions(ordered.system, ordered.ordering, directions.clock)
    else:
        return {}
    index = ordered.system.index
    anticipating = ordered.downstream(ordered.system.instant.expected)
    wanted = [name for name in row.affected if index[name] not in anticipating]
    last = max((ordered.ordering.cluster_of_variable[index[name]] for name in wanted), default=-1)
    moved = directions.of(cause, last)
    return {name: moved.get(name, 0) for name in wanted}


def _is_one_value(row: Effect, ordered: Ordered) -> bool:
    """Replacing a balance may break a conservation law, and the total that it had is then no guide."""
    in_law = any(label in law.balances for law in ordered.model.laws for label in row.equations)
    return len(row.equations) == len(row.variables) == 1 and ordered.view == "equilibrium" and not in_law


def _notes(rows: list[Effect], ordered: Ordered, clock: Clock) -> list[str]:
    model = ordered.model
    if ordered.view == "dynamic":
        return ["a response in time has no one sign, so in the dynamic view only `0` is given"]
    if clock.spent:
        remedy = "raise `--budget`, or choose with `--target`"
        return [f"the {clock.unit} ran out, which leaves some signs `?`; {remedy}"]
    open_ = any(
        (row.signs or {})[name] == "?" for row in rows if row.kind == "input" for name in row.affected
    )
    undeclared = [
        name
        for name, value in model.parameter_values.items()
        if value > 0 and name not in model.positive and name not in model.bounds
    ]
    if open_ and undeclared:
        return [
            "a sign holds for all values in the declared domains, not just the given ones; "
            f"declaring {listing(undeclared, 4)} `positive`, or bounds such as `assume: 0 < c < 1`, "
            "may settle more of them"
        ]
    return []
