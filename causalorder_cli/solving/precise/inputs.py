"""The inputs as balls: at their given values, or at a seeded point near those."""

import random
from collections.abc import Collection, Mapping
from typing import NamedTuple

from flint import arb

from causalorder_cli.expressions.balls import BALLS
from causalorder_cli.expressions.evaluation import value_of
from causalorder_cli.expressions.tree import Expr, names_in
from causalorder_cli.model.model import Model


class Shift(NamedTuple):
    """How far inputs are moved, as a share of their size, or outright if they are zero."""

    exogenous: float = 0.0
    turn: int = 0
    """Another turn gives other values to the inputs that have none."""
    nudge: float = 0.0
    """A further step, of the parameters too."""
    derived: Collection[str] = ()
    """The derived parameters that are nudged. The others follow their definitions."""
    values: Mapping[str, float] = {}
    """These take the place of their inputs' definitions."""


def inputs_at(
    model: Model, definitions: dict[str, Expr | None], shift: Shift
) -> tuple[dict[str, arb], set[str]]:
    """The values at the current precision, and the seeded names: those that rest on an input without a value.

    `definitions` lists sources first.
    """
    values, seeded = dict[str, arb](), set[str]()
    for name, definition in definitions.items():
        sources = () if definition is None else names_in(definition)
        value = arb("nan")
        if name in shift.values:
            value, sources = arb(shift.values[name]), ()
        elif definition is not None and all(source in values for source in sources):
            value = value_of(definition, BALLS, values)
        if not value.is_finite():
            value = _seeded(model, name, shift.turn)
            seeded.add(name)
        elif not seeded.isdisjoint(sources):
            seeded.add(name)
        exogenous = name not in model.parameters
        free = name not in model.tied or name in shift.derived
        for share in filter(None, (shift.exogenous if exogenous else 0, shift.nudge if free else 0)):
            step = share * _chance(name, share) * (abs(value) if value != 0 else 1)
            value += step if model.allows(name, float(value + step)) else -step
        values[name] = value
    return values, seeded


def _chance(name: str, purpose: object) -> float:
    """From a half to one. It depends on the name alone, so the rest of the model does not change it."""
    return random.Random(f"{name} {purpose}").uniform(0.5, 1)


def _seeded(model: Model, name: str, turn: int) -> arb:
    """At first the file's number, or one below 1, as shares and rates are; later, larger or smaller."""
    if not turn and name in model.outside_code.values:
        return arb(model.outside_code.values[name])
    share = 1.2 * _chance(name, turn) - 0.3
    size = share * (10 ** random.Random(f"{turn} {name}").uniform(-1, 1) if turn else 1)
    lower, upper = model.bounds_of(name).lower, model.bounds_of(name).upper
    if lower is not None and upper is not None:
        return BALLS.number(lower) + BALLS.number(upper - lower) * share
    if lower is not None and lower > 0:
        return BALLS.number(lower) + size
    return arb(size) if upper is None or upper > size else BALLS.number(upper) - size
