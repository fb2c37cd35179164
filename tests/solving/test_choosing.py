"""Which solution is found and taken, on models whose roots are derived beside them."""

import math

import pytest

from causalorder_cli import configure, loads, sensitivity
from tests.asking import ask, refusal

# (p + 0.5)*(p - 8) = 0
MARKET = "parameters: spend = 4, base = 7.5; p*(q - base) = spend; q = p"
# It rests at 0.2, 1 and 2, and the middle one is unstable.
SWITCH = "x' = (0.2 - x)*(x - 1)*(x - 2)"
# With y = 2.5 - x, the same.
CLOSED_SWITCH = "conserve: auto; guess: x = 0, y = 2.5; v = (0.2 - x)*(x - 1)*(0.5 - y); x' = v; y' = -v"


def values(run, model, *options):
    solutions = ask(run, "solve", model, "--numeric", *options)["solutions"]
    return {name: each["value"] for name, each in solutions.items()}


@pytest.mark.parametrize(
    ("model", "options", "expected"),
    [
        (MARKET, "", {"p": 8}),
        (MARKET + "; guess: p = -1", "", {"p": -0.5}),
        (MARKET, "--guess p=-1", {"p": -0.5}),
        (MARKET + "; guess: p = -1, q = -1", "--guess *=base", {"p": 8}),
        ("x^3 + x = -10", "", {"x": -2}),
        (SWITCH + "; guess: x = 0", "--guess x=1.1", {"x": 2}),
        (CLOSED_SWITCH, "", {"x": 0.2, "y": 2.3}),
        (CLOSED_SWITCH, "--guess x=1.1", {"x": 2, "y": 0.5}),
        (CLOSED_SWITCH, "--guess y=0", {"x": 2, "y": 0.5}),
        (CLOSED_SWITCH, "--guess x=100", {"x": 2, "y": 0.5}),
        # A run would leave this one by its rounding errors.
        ("x' = (x^2 - 2)*(3 - x); guess: x = 1.41421356237310", "", {"x": 2**0.5}),
        # The slope of acos is infinite at -1.
        ("x + x^3 = acos(-1) + acos(-1)^3", "", {"x": math.pi}),
    ],
)
def test_the_solution_that_is_taken(run, model, options, expected):
    found = values(run, model, *options.split())
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_every_command_takes_the_same_root(run):
    assert ask(run, "sensitivity", MARKET)["values"]["p"] == pytest.approx(8)
    drawn = ask(run, "simulate", "exogenous: u ~ uniform(3, 5); p*(p - 7.5) = u", "-n", "50")["rows"]
    assert all(7.5 < p < 8.5 for (p,) in drawn)
    chosen = configure(loads(MARKET.replace("; ", "\n")), guess={"p": -1})
    assert sensitivity(chosen).values["p"] == pytest.approx(-0.5)


@pytest.mark.parametrize(
    ("guess", "words"),
    [
        ("price=1", "`price`"),
        ("base=1", "--set base="),
        ("p", "--guess NAME"),
        ("p=1/0", "no value"),
        ("q=0", "positive"),
    ],
)
def test_a_guess_that_cannot_be_used_is_refused(run, guess, words):
    assert words in refusal(run, "solve", MARKET + "; positive: q", "--guess", guess)


def test_a_variable_may_be_exactly_zero(run):
    """The first equation gives r = 0.05, and so b = 0. The second gives k = 4."""
    model = (
        "1/c = (1 + r)/1.05/c(+1); 1/c = (y(+1)/k/2 + 0.8)/1.05/c(+1); y = k(-1)^0.5; "
        "c + k + b = y + 0.8*k(-1) + (1 + r(-1))*b(-1); r = 0.05 + (exp(-b/y) - 1)/100"
    )
    assert values(run, model) == pytest.approx({"c": 1.2, "k": 4, "y": 2, "b": 0, "r": 0.05})
    assert ask(run, "effects", model)["solvability"] == "locally-unique"
