"""Equations that differ only in their decimals are examined together, with the same answers."""

import random

import pytest

from causalorder_cli import loads
from causalorder_cli.expressions import parser
from causalorder_cli.model.system import System

SHAPES = [
    "y# = {}*x# + {}*x# - {}*x# + u",
    "y#' = u*({} + x#)/({} + x#) - {}*y#",
    "y# = log(x#^{}) - {}*log(x#) + {}*u",
    "0 = y#*({} + x#) - u*({} + x#)",
    "y# = ({} - {})*x# + sqrt({} - u)",
    "y#*x#^{} = u*x#^{}",
    "y# = max(x#, {}) - {}*x#(-1)",
]


def incidence(lines):
    system = System(loads("exogenous: u\npositive: all\n" + "\n".join(lines)))
    return [
        (sorted(system.names[v] for v in row + inputs), system.cancelled.get(f), system.factored_out.get(f))
        for f, row, inputs in zip(system.labels, system.rows, system.inputs, strict=True)
    ]


@pytest.mark.parametrize("shape", SHAPES)
def test_special_decimals_are_seen_in_a_batch(shape):
    pick, decimals = (
        random.Random(3),
        ["0.1", "0.2", "0.3", "0.30", "0.5", "1.0", "2.0", "0.0", "0.30000000001"],
    )
    lines = [shape.replace("#", str(n)).format(*pick.choices(decimals, k=3)) for n in range(120)]
    assert incidence(lines) == [each for line in lines for each in incidence([line])]


def test_a_planted_cancellation_is_found_among_its_like():
    lines = [f"y{n} = 0.1*x{n} + 0.2*x{n} - 0.{n + 201}*x{n} + u" for n in range(200)]
    assert [names for _, names, _ in incidence(lines) if names] == [["x99"]]


def test_a_batch_is_parsed_a_few_times_and_any_equation_once(monkeypatch):
    parsed, parse = [], parser._sides
    monkeypatch.setattr(parser, "_sides", lambda text, *rest: parsed.append(text) or parse(text, *rest))
    model = loads(
        "parameters: k = 2.5\n" + "\n".join(f"x{n}' = k/(0.{n + 101} + x{n}) - x{n}" for n in range(200))
    )
    System(model)
    assert len(parsed) < 30
    System(model, "instant")
    System(model, "instant")
    assert sum(text.startswith("x77'") for text in parsed) == 1
