"""The three readings of a model with derivatives, lags or leads."""

from collections import Counter
from collections.abc import Container, Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from causalorder_cli.expressions.printer import show_timed
from causalorder_cli.expressions.tree import (
    STEADY_STATE,
    ZERO,
    Apply,
    Expr,
    Leaf,
    Timed,
    add,
    applied,
    fold,
    map_leaves,
    names_in,
    negate,
    walk,
)
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.model import Model

View: TypeAlias = Literal["equilibrium", "dynamic", "instant"]
VIEWS: tuple[View, ...] = ("equilibrium", "dynamic", "instant")
EXPECTATION = "expectation"
"""An opaque function. Its calls come in pairs that cancel at equilibrium, where they are left out."""


def equations_in(model: Model, view: View) -> list[Equation]:
    hidden = "dynamic" if view == "equilibrium" else "static"
    return [equation for equation in model.equations if equation.only != hidden]


def _settled(leaf: Leaf) -> Expr:
    return (ZERO if leaf.order else leaf.name) if isinstance(leaf, Timed) else leaf


def _settled_branch(op: str, args: list[Expr]) -> Expr:
    if op == "+":
        for term in [arg for arg in args if isinstance(arg, Apply) and arg.op == EXPECTATION]:
            if negate(term) in args:
                args.remove(term)
                args.remove(negate(term))
        return add(*args)
    return args[0] if op == STEADY_STATE else applied(op, args)


def at_equilibrium(expression: Expr) -> Expr:
    """Derivatives become zero, and lags, leads and steady states the variable itself."""
    return fold(expression, _settled, _settled_branch)


def at_an_instant(expression: Expr, parameters: Container[str]) -> Expr:
    """Each lag, lead, derivative and steady state becomes a plain name, such as `der(x)`."""

    def steady(leaf: Leaf) -> Expr:
        if isinstance(leaf, Fraction) or leaf in parameters or str(leaf).startswith(f"{STEADY_STATE}("):
            return leaf
        return f"{STEADY_STATE}({leaf})"

    def branch(op: str, args: list[Expr]) -> Expr:
        return map_leaves(at_equilibrium(args[0]), steady) if op == STEADY_STATE else Apply(op, tuple(args))

    unsteady: Expr = fold(expression, lambda leaf: leaf, branch)
    return map_leaves(unsteady, lambda leaf: show_timed(leaf) if isinstance(leaf, Timed) else leaf)


class Instant(NamedTuple):
    """The roles within one step."""

    unknown: dict[str, str]
    """For each endogenous variable, what is solved for: its highest derivative, or itself."""
    given: dict[str, str]
    """States, lags, leads and steady states, each with the variable that it belongs to."""
    expected: list[str]
    """Those of `given` that look ahead, and so may react at once to any change."""


def timed_in(equations: Iterable[Equation]) -> list[Timed]:
    """The derivatives, lags and leads in some equations, each once."""
    nodes = (node for equation in equations if equation.form.timed for node in walk(equation.residual))
    return list(dict.fromkeys(node for node in nodes if isinstance(node, Timed)))


@lru_cache(maxsize=1)
def assigned_states(model: Model) -> set[str]:
    """The variables with a `guess` whose only lead is a whole left side, as in `k(+1) = ...`.

    Such a lead is no expectation: the equation gives the next value of a state. Do not change the set.
    """
    if model.forward_looking:
        return set()
    sides = [equation.sides for equation in equations_in(model, "dynamic") if equation.form.timed]
    nodes = (node for pair in sides for side in pair for node in walk(side))
    leads = Counter(node.name for node in nodes if isinstance(node, Timed) and node.shift > 0)
    whole = {left.name for left, _ in sides if isinstance(left, Timed) and left.shift > 0 and not left.order}
    return {
        name for name in whole if leads[name] == 1 and name in model.guess and name not in model.exogenous
    }


def remembered_in(equations: Iterable[Equation]) -> list[str]:
    """The names whose initial state or level the equations see: at another time, or in `steady_state`."""
    equations = list(equations)
    nodes = (node for e in equations if STEADY_STATE in e.form.functions for node in walk(e.residual))
    steady = names_in(*(node for node in nodes if isinstance(node, Apply) and node.op == STEADY_STATE))
    return list(dict.fromkeys([*(variable.name for variable in timed_in(equations)), *steady]))


def instant_roles(model: Model, equations: list[Equation]) -> Instant:
    timed = timed_in(equations)
    highest = dict.fromkeys(model.endogenous, 0)
    for variable in timed:
        if not variable.shift and variable.name in highest:
            highest[variable.name] = max(highest[variable.name], variable.order)
    unknown = {name: show_timed(Timed(name, 0, order)) for name, order in highest.items()}
    states = [Timed(name, 0, lower) for name, order in highest.items() for lower in range(order)]
    given = {show_timed(v): v.name for v in states + timed if show_timed(v) != unknown.get(v.name)}
    steady = {
        node: node[len(STEADY_STATE) + 1 : -1]
        for equation in equations
        if STEADY_STATE in equation.form.functions
        for node in walk(at_an_instant(equation.residual, model.parameters))
        if isinstance(node, str) and node.startswith(f"{STEADY_STATE}(")
    }
    return Instant(unknown, given | steady, [*(show_timed(v) for v in timed if v.shift > 0), *steady])
