"""Which variable an equation is for, and how many periods lie between its names (specs/explanations.md)."""

from causalorder_cli.expressions.tree import (
    STEADY_STATE,
    ZERO,
    Apply,
    Expr,
    Timed,
    fold,
    name_of,
    names_in,
    symbols_in,
)
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.model import Model
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.model.views import at_an_instant, instant_roles
from causalorder_cli.structure.components import transpose
from causalorder_cli.structure.matching import UNMATCHED, Matching, augmented_to_maximum


def variables_for(dynamic: Ordered) -> dict[int, int]:
    """For each equation of a complete loop, its variable.

    This is a perfect matching, so chains along it reach all that the loop does (Theorem 6).
    """
    system, ordering = dynamic.system, dynamic.ordering
    loops = [fs for fs, part in zip(ordering.equations, ordering.parts, strict=True) if part == "complete"]
    looped = [f for equations in loops if len(equations) > 1 for f in equations]
    if not looped:
        return {}
    unknown, size = instant_roles(system.model, system.equations).unknown, system.first_exogenous
    ever, now, wishes = list[list[int]](), list[list[int]](), list[tuple[bool, int, int]]()
    for i, f in enumerate(looped):
        equation, c = system.equations[f], ordering.cluster_of_equation[f]
        left, right = (names_in(at_an_instant(side, system.model.parameters)) for side in equation.sides)
        own, present = _alone_on_left(equation), {*left, *right}
        ever.append([v for v in system.rows[f] if ordering.cluster_of_variable[v] == c])
        now.append([v for v in ever[i] if system.names[v] == own or unknown[system.names[v]] in present])
        on_left = [v for v in now[i] if system.names[v] == own or unknown[system.names[v]] in left]
        if len(on_left) == 1:
            wishes.append((own is None, i, on_left[0]))
    matching = Matching([UNMATCHED] * len(looped), [UNMATCHED] * size)
    for _, i, v in sorted(wishes):
        if matching.equation_of[v] == UNMATCHED:
            matching.variable_of[i], matching.equation_of[v] = v, i
    for rows in (now, ever):
        matching = augmented_to_maximum(matching, rows, transpose(rows, size))
    return dict(zip(looped, matching.variable_of, strict=True))


def _alone_on_left(equation: Equation) -> str | None:
    left = equation.sides[0]
    return None if isinstance(left, Timed) and left.shift < 0 else equation.subject


def lag(equation: Equation | None, cause: str, effect: str, model: Model) -> int | None:
    """The periods from cause to effect in one step. None if only a steady state links them."""
    if not (equation and cause):
        return 0
    causes, effects = (_periods(equation.residual, name) for name in (cause, effect))
    if not (causes and effects):
        return None
    left = equation.sides[0]
    is_assigned_ahead = isinstance(left, Timed) and left.name == effect and not model.forward_looking
    then = 0 if 0 in effects and not is_assigned_ahead else max(effects)
    return min((then - period for period in causes), key=lambda periods: (abs(periods), periods < 0))


def _periods(expression: Expr, name: str) -> set[int]:
    def outside_steady_state(op: str, args: list[Expr]) -> Expr:
        return ZERO if op == STEADY_STATE else Apply(op, tuple(args))

    symbols = symbols_in(fold(expression, lambda leaf: leaf, outside_steady_state))
    return {s.shift if isinstance(s, Timed) else 0 for s in symbols if name_of(s) == name}
