"""For the tests of reading and writing: random expressions, and what makes two models the same."""

from fractions import Fraction

import pytest

from causalorder_cli import InputError, loads
from causalorder_cli.expressions.tree import Apply
from causalorder_cli.model.system import System

NUMBERS = tuple(map(Fraction, ("0", "1", "2", "3", "0.5")))


def random_expression(pick, depth, leaves, ops):
    if depth == 0 or pick.random() < 0.15:
        return pick.choice(leaves)
    op = pick.choice(ops)
    count = pick.choice([2, 2, 3]) if op in ("+", "*") else 2 if op in ("^", "<", "==", "max") else 1
    return Apply(op, tuple(random_expression(pick, depth - 1, leaves, ops) for _ in range(count)))


def incidence(text, view="equilibrium"):
    """For each equation that is not trivial, the names that it holds."""
    system = System(loads(text), view)
    return [
        {system.names[i] for i in row + inputs}
        for row, inputs in zip(system.rows, system.inputs, strict=True)
    ]


def problems(text, input_format="text"):
    with pytest.raises(InputError) as caught:
        loads(text, input_format=input_format)
    return caught.value.problems


def content(model):
    """All that a model says, without its name and its places."""
    return {
        "equations": [(e.label, e.sides, e.only) for e in model.equations],
        "endogenous": list(model.endogenous),
        "exogenous": list(model.exogenous.items()),
        "parameters": list(model.parameters.items()),
        "correlated": list(model.correlated),
        "positive": model.positive,
        "guess": dict(model.guess),
        "conserve": model.conserve,
        "undetermined": set(model.undetermined),
        "entangled": model.entangled,
        "expectations": [expectation[:4] for expectation in model.expectations],
        "ignore": model.ignore,
    }


EVERY_KEY = """\
version: 1
name: every key
description: "It has a # and a\\nsecond line"
endogenous: x, no, tank.level, a[1, 2]
exogenous: u, v ~ normal(0, k), w ~ Exponential(2), z
parameters: k = 1e-3, m = 2*k, null
correlated: u, v
correlated: v, w
positive: x, k
guess: x = 1.5, no = m
conserve: auto
undetermined: no
entangled: k
ignore: unused, trivial
x' = u - k*x @dynamic
still: x = u/k @static
"Euler (1): it's # one": no = f(x, v)*no(-1)
"name": tank.level = if(x > 0, w, null)
a[1,2] = z^-2
expect: x, no independent of w given u, v
expect: do(still:x) does not affect tank.level
"""
