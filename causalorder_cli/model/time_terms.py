"""At equilibrium, a term in time stands for its limit (specs/sbml.md, "Terms in time")."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from causalorder_cli.expressions.asymptotes import limit_of
from causalorder_cli.expressions.names import is_name, unused_name
from causalorder_cli.expressions.tree import ONE, Apply, Expr, Leaf, add, applied, fold, names_in, substitute
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.model import Model


class _Part(NamedTuple):
    expression: Expr
    has_time: bool
    has_variable: bool


def with_limits(model: Model) -> Model:
    """Each largest term in time and parameters alone that has a limit becomes a parameter."""
    if (time := _time_of(model)) is None:
        return model
    terms, clocks = _Terms(model, time), clocks_of(model)
    equations = []
    for equation in model.equations:
        written_out = _with_clocks(equation, clocks)
        at_limits = terms.replaced(written_out) if time in written_out.names else equation
        # Where a term has no limit, the equation must still follow its clock.
        equations.append(equation if written_out is not equation and time in at_limits.names else at_limits)
    if not terms.limits:
        return model
    parameters, unsettled = {**model.parameters, **terms.limits}, dict(model.unsettled)
    used = {name for equation in equations for name in equation.names}
    used.update(names_in(*(value for value in parameters.values() if value is not None)))
    if time not in used:
        del parameters[time], unsettled[time]
    switched = model.switched.union(terms.limits)
    return replace(model, equations=equations, parameters=parameters, unsettled=unsettled, switched=switched)


def _time_of(model: Model) -> str | None:
    return next((n for n, why in model.unsettled.items() if why.is_clock and n in model.parameters), None)


def clocks_of(model: Model) -> dict[str, Equation]:
    """The variables such as `t = time - t0`: set by time and parameters alone, and without a limit."""
    time, clocks = _time_of(model), {}
    for equation in model.equations if time else ():
        if (
            time in equation.names
            and isinstance(name := equation.sides[0], str)
            and name not in model.parameters
        ):
            term = equation.sides[1]
            is_pure = not equation.only and all(source in model.parameters for source in names_in(term))
            if is_pure and limit_of(term, time, model.parameter_values) is None:
                clocks[name] = equation
    return clocks


def _with_clocks(equation: Equation, clocks: Mapping[str, Equation]) -> Equation:
    terms = {n: clocks[n].sides[1] for n in equation.names if n in clocks and clocks[n] is not equation}
    return equation.with_sides(*(substitute(side, terms) for side in equation.sides)) if terms else equation


class _Terms:
    def __init__(self, model: Model, time: str) -> None:
        self._model, self._time = model, time
        self._taken = {*model.names, *model.by_label}
        self._names: dict[Expr, str] = {}
        self._owner = ""
        self.limits: dict[str, Expr] = {}

    def replaced(self, equation: Equation) -> Equation:
        self._owner = equation.subject or equation.label
        left, right = (self._limit(fold(side, self._leaf, self._branch)) for side in equation.sides)
        return equation.with_sides(left, right)

    def _leaf(self, leaf: Leaf) -> _Part:
        is_variable = any(name not in self._model.parameters for name in names_in(leaf))
        return _Part(leaf, leaf == self._time, is_variable)

    def _branch(self, op: str, parts: list[_Part]) -> _Part:
        if not any(part.has_variable for part in parts):
            return _joined(op, parts)
        # Of `x*time/(1 + time)`, only the last two factors together have a limit.
        timed = [part for part in parts if part.has_time]
        if op in ("+", "*") and len(timed) > 1:
            parts = [*(part for part in parts if not part.has_time), _joined(op, timed)]
        return _Part(applied(op, map(self._limit, parts)), False, True)

    def _limit(self, part: _Part) -> Expr:
        """Its parameters shaped the way there, so each stays in the definition, if only in a dead branch."""
        term = part.expression
        if not part.has_time:
            return term
        if term not in self._names:
            if (limit := limit_of(term, self._time, self._model.parameter_values)) is None:
                return term
            name = unused_name(f"{self._owner}.limit" if is_name(self._owner) else "limit", self._taken)
            self._taken.add(name)
            self._names[term] = name
            sources = [source for source in names_in(term) if source != self._time]
            self.limits[name] = Apply("if", (ONE, limit, add(*sources))) if sources else limit
        return self._names[term]


def _joined(op: str, parts: list[_Part]) -> _Part:
    expression = applied(op, (part.expression for part in parts))
    return _Part(expression, any(part.has_time for part in parts), False)
