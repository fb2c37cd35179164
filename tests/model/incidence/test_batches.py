"""Equations that differ only in their decimals are examined together, with the same answers."""

import random

import pytest

from causalorder_cli import loads
from causalorder_cli.expressions import form, parser
from causalorder_cli.model import system as linking
from causalorder_cli.model.system import System

SHAPES = [
    "y# = {}*x# + {}*x# - {}*x# + u",
    "y#' = u*({} + x#)/({} + x#) - {}*y#",
    "y# = log(x#^{}) - {}*log(x#) + {}*u",
    "0 = y#*({} + x#) - u*({} + x#)",
    "y# = ({} - {})*x# + sqrt({} - u)",
    "y#*x#^{} = u*x#^{}",
    "y# = max(x#, {}) - {}*x#(-1)",
    "y#*x#^{} = u*x#^2",
    "y#*exp({}*x#) = u*exp(x#/2)",
    "({} + {} + x#)*y# = u*({} + x#)",
    "x# + {} = y#*(x# + {})",
    "0 = sqrt({})*x# + sqrt({})*y#",
    "{}*y#' = x#*{} - y#*x#",
]


def incidence(lines, view="equilibrium"):
    system = System(loads("exogenous: u\npositive: all\n" + "\n".join(lines)), view)
    records = system.cancelled, system.factored_out, system.factor_hints
    return [
        (sorted(system.names[v] for v in row + inputs), *(record.get(f) for record in records))
        for f, row, inputs in zip(system.labels, system.rows, system.inputs, strict=True)
    ]


def examined_in_full(lines, monkeypatch, view="equilibrium"):
    monkeypatch.setattr(linking, "plainly_incident", lambda *_: ())
    return incidence(lines, view)


@pytest.mark.parametrize("shape", SHAPES)
def test_special_decimals_are_seen_in_a_batch(shape, monkeypatch):
    pick = random.Random(3)
    decimals = ["0.1", "0.2", "0.3", "0.30", "0.5", "1.0", "2.0", "3.0", "0.0", "0.30000000001"]
    lines = [shape.replace("#", str(n)).format(*pick.choices(decimals, k=3)) for n in range(80)]
    lines.append(shape.replace("#", "80").format("0.1", "0.2", "0.3"))
    assert incidence(lines) == examined_in_full(lines, monkeypatch)


def random_equation(pick, leaves):
    def side(depth):
        if not depth or pick.random() < 0.25:
            return pick.choice(leaves)
        way = pick.choice(
            ["{} + {}", "{}-{}", "{}*{}", "{}/({})", "({})^{}", "exp(-{})", "log({}*{})", "sqrt({})"]
        )
        return way.format(side(depth - 1), side(depth - 1))

    return f"{side(2)} = {side(3)}"


@pytest.mark.parametrize("view", ["equilibrium", "dynamic"])
def test_equations_of_any_shape_get_the_answer_of_a_full_examination(monkeypatch, view):
    pick = random.Random(4)
    lines = [
        random_equation(pick, ["x", "x", "y", "u", "x'", "y(-1)", "0", "1", "2", "0.5"]) for _ in range(400)
    ]
    assert incidence(lines, view) == examined_in_full(lines, monkeypatch, view)


def test_a_tree_that_is_filled_in_is_the_one_that_is_parsed():
    pick, filled = random.Random(5), 0
    leaves = [
        "x",
        "a.b",
        "c[1,2]",
        "x''",
        "y(-12)",
        "y(+1)",
        "der(y(-3))",
        "z( -1)",
        "g(-1.5)",
        "log10(e2)",
        "f.g2(x, 3)",
    ]
    leaves += [
        "0",
        "0.0",
        "007",
        ".5",
        "5.",
        "1e-3",
        "2.5E+10",
        "1e100",
        "exp(-1)",
        "(x <= 3)",
        "x**-2",
        "f(-1000)",
    ]
    for text in (random_equation(pick, leaves) for _ in range(600)):
        if known := form.read_form(text):
            assert form.sides_like(known[0], text) == parser.parse_sides(text), text
            filled += 1
    assert filled > 200


def test_a_planted_cancellation_is_found_among_its_like():
    lines = [f"y{n} = 0.1*x{n} + 0.2*x{n} - 0.{n + 201}*x{n} + u" for n in range(200)]
    assert [names for _, names, *_ in incidence(lines) if names] == [["x99"]]


def test_each_shape_is_parsed_once_and_no_equation_again(monkeypatch):
    parsed, parse = [], parser._sides
    monkeypatch.setattr(parser, "_sides", lambda text, *rest: parsed.append(text) or parse(text, *rest))
    model = loads(
        "parameters: k = 2.5\n" + "\n".join(f"x{n}' = k/(0.{n + 101} + x{n}) - x{n}" for n in range(200))
    )
    System(model)
    System(model, "instant")
    assert len(parsed) < 10
