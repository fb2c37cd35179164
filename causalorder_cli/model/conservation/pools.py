"""Conservation laws as pools: the minimal conserved sums with positive coefficients.

They are the extreme rays of a cone, found by the double description method (Schuster and Höfer's, for
reaction networks). There may be exponentially many, so the steps are counted.
"""

import random
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import causalorder_cli.limits as limits
from causalorder_cli.expressions.elimination import Field, combined, dependencies
from causalorder_cli.expressions.evaluation import value_of
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.rationals import FRACTIONS
from causalorder_cli.expressions.tree import Expr, names_in
from causalorder_cli.model.model import Model

_Sum: TypeAlias = dict[Any, Fraction]
"""The coefficient of each variable."""


class Conserved(NamedTuple):
    """All that the laws conserve, in the order of the model's variables."""

    pools: list[_Sum]
    """At the given values, with the smallest coefficient 1."""
    others: list[int]
    """The positions of the laws that the pools do not span."""


def conserved(model: Model, laws: Sequence[Mapping[str, Expr]]) -> Conserved:
    """A pool is left out if its coefficients rest on a name without a value."""
    sums = _in_numbers(model, laws, 0)
    pools = _minimal(list(sums.values()))
    if sums != (again := _in_numbers(model, laws, 1)):
        others = _minimal(list(again.values()))
        pools = [pool for pool in pools if pool in others]
    position = {name: v for v, name in enumerate(model.endogenous)}
    pools = [{name: pool[name] for name in sorted(pool, key=position.__getitem__)} for pool in pools]
    pools.sort(key=lambda pool: [position[name] for name in pool])
    spanned = dependencies([*pools, *sums.values()], Field())
    shown = {law for row, law in enumerate(sums, len(pools)) if row in spanned}
    return Conserved(pools, [law for law in range(len(laws)) if law not in shown])


def _in_numbers(model: Model, laws: Sequence[Mapping[str, Expr]], turn: int) -> dict[int, _Sum]:
    """By position, the laws whose coefficients are rational. Another turn makes up other missing values."""
    values = {}
    for name in names_in(*(coefficient for law in laws for coefficient in law.values())):
        value = evaluate(model.guess.get(name, name), model.parameter_values)
        stand_in = random.Random(f"{name} {turn}").uniform(1, 2) if value is None else value
        values[name] = model.rational_values.get(name, Fraction(stand_in))
    sums = {}
    for position, law in enumerate(laws):
        numbers = {name: value_of(coefficient, FRACTIONS, values.get) for name, coefficient in law.items()}
        if None not in numbers.values():
            sums[position] = {name: number for name, number in numbers.items() if number}
    return sums


def _minimal(laws: list[_Sum]) -> list[_Sum]:
    """Each variable in turn is made non-negative. Past the limit, those that are so already."""
    rays, done = _with_own_variables(laws)
    steps = 0
    for name in dict.fromkeys(name for ray in rays for name in ray):
        above = [ray for ray in rays if name in ray and ray[name] > 0]
        below = [ray for ray in rays if name in ray and ray[name] < 0]
        steps += len(above) * len(below) * len(rays)
        if steps > limits.POOL_STEPS:
            break
        supports = [done.intersection(ray) for ray in rays] if below else []
        rays = [ray for ray in rays if name not in ray or ray[name] > 0]
        for first, second in product(above, below):
            both = done.intersection(first.keys() | second.keys())
            if sum(support <= both for support in supports) == 2:
                rays.append(combined([first, second], 0, {1: -first[name] / second[name]}, Field()))
        done.add(name)
    pools = ((ray, min(ray.values())) for ray in rays)
    return [{name: number / least for name, number in pool.items()} for pool, least in pools if least > 0]


def _with_own_variables(laws: list[_Sum]) -> tuple[list[_Sum], set[str]]:
    """A basis in which each law has a variable to itself, with the coefficient 1; and those variables."""
    basis: dict[str, _Sum] = {}
    holders: set[str] = set()
    for law in laws:
        for name in [name for name in law if name in basis]:
            law = combined([law, basis[name]], 0, {1: -law[name]}, Field())
        if not law:
            continue
        own = min(law, key=holders.__contains__)
        law = {name: number / law[own] for name, number in law.items()}
        if own in holders:
            sharing = ((name, other) for name, other in basis.items() if own in other)
            basis |= {name: combined([other, law], 0, {1: -other[own]}, Field()) for name, other in sharing}
        basis[own] = law
        holders.update(law)
    return list(basis.values()), set(basis)
