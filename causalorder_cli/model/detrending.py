"""A model with levels, written in variables that can come to rest (specs/claims.md, "Levels")."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from causalorder_cli.expressions.tree import (
    ONE,
    ZERO,
    Apply,
    Expr,
    Leaf,
    Timed,
    add,
    map_leaves,
    multiply,
    negate,
)
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.model import Model


class Levels(NamedTuple):
    """The equations still hold if a level rises by t, and each variable by its weight times t."""

    weights: Mapping[str, Mapping[str, Fraction]]
    """For each level and each variable that follows one: the weight of each level."""
    names: Sequence[str]
    """Of the levels. Each has the weight 1 of itself, and no other."""
    scaled: frozenset[str]
    """The variables whose logarithm is raised."""
    bent: Sequence[str]
    """The variables that depend on a level in some other way."""


class _Detrended(Equation):
    """It is cited as it was written."""

    __slots__ = ("written",)
    written: Equation

    @property
    def text(self) -> str:
        return self.written.text

    @property
    def as_written(self) -> Equation:
        return self.written


def detrended(model: Model, levels: Levels) -> Model:
    """An exact change of variables, with the same names and labels.

    A level stands for its change in one period, and a variable that follows levels for its distance from
    them. Each equation is read with today's levels at 0, or at 1 if they are scaled. All other variables
    keep their meaning.
    """
    equations = [_rewritten(e, levels) if levels.weights.keys() & e.names else e for e in model.equations]
    starts = {**model.guess, **model.starts}
    followers = [name for name in levels.weights if name not in levels.names]
    guess = {name: _distance(model.guess, name, levels) for name in followers if name in model.guess}
    chosen = {
        name: _distance(starts, name, levels)
        for name in followers
        if name in starts and not model.starts.keys().isdisjoint([name, *levels.weights[name]])
    }
    unbounded = {name for name in levels.weights if name in levels.names or name not in levels.scaled}
    return replace(
        model,
        equations=equations,
        guess={**model.guess, **guess, **dict.fromkeys(levels.names, ZERO)},
        starts={name: x for name, x in model.starts.items() if name not in levels.weights} | chosen,
        positive=model.positive - unbounded,
        bounds={name: bounds for name, bounds in model.bounds.items() if name not in levels.weights},
    )


def _rewritten(equation: Equation, levels: Levels) -> Equation:
    def leaf(node: Leaf) -> Expr:
        name, shift, _ = node if isinstance(node, Timed) else Timed(str(node))
        if name not in levels.weights:
            return node
        today = node if name not in levels.names else ONE if name in levels.scaled else ZERO
        steps = [
            _times(weight if shift > 0 else -weight, Timed(level, k) if k else level)
            for level, weight in levels.weights[name].items()
            for k in range(min(shift, 0) + 1, max(shift, 0) + 1)
        ]
        return _moved(today, steps, name in levels.scaled)

    left, right = (map_leaves(side, leaf) for side in equation.sides)
    other = _Detrended.of(equation.label, left, right, equation.place, equation.only)
    assert isinstance(other, _Detrended)
    other.unlabelled, other.written = equation.unlabelled, equation
    return other


def _distance(guess: Mapping[str, Expr], name: str, levels: Levels) -> Expr:
    """A variable's guess, less those of the levels that it follows."""
    steps = [
        _times(-weight, Apply("log", (guess[level],)) if level in levels.scaled else guess[level])
        for level, weight in levels.weights[name].items()
        if guess.get(level, ZERO) != ZERO
    ]
    return _moved(guess[name], steps, name in levels.scaled)


def _times(weight: Fraction, term: Expr) -> Expr:
    return term if weight == 1 else negate(term) if weight == -1 else multiply(weight, term)


def _moved(value: Expr, steps: list[Expr], is_scaled: bool) -> Expr:
    if not steps:
        return value
    return multiply(value, Apply("exp", (add(*steps),))) if is_scaled else add(value, *steps)
