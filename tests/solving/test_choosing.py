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


def row_of(run, model, name, *options):
    return ask(run, "effects", model, "--kind", "input", "--target", name, *options)["rows"][0]


def test_the_solution_that_was_passed_over_is_named(run):
    (warning,) = ask(run, "effects", MARKET)["warnings"]
    assert "p = 8" in warning and "`--guess p=-0.5,q=-0.5`" in warning
    assert not ask(run, "effects", MARKET, "--guess", "p=-0.5,q=-0.5")["warnings"]


def test_an_input_in_a_guess_may_choose_the_root(run):
    assert row_of(run, "parameters: s = 1; guess: x = s; x^2 = 4; y = 2*x", "s")["affected"] == ["x", "y"]
    assert row_of(run, "parameters: s = 1; guess: x = s; x^3 = 8", "s")["unaffected"] == ["x"]
    drawn = "parameters: s = 1; guess: x = s; x^2 = 4"
    assert ask(run, "dsep", drawn, "x", "s", "--exogenous", "s")["verdict"] == "connected"


@pytest.mark.parametrize(
    ("model", "fails"),
    [
        # Friction holds the block anywhere within 2 of 1.
        ("x' = v; v' = a - x - v - 2*sign(v); guess: x = 2, v = 0", True),
        # y only tends to 1/3, so x stays 1 from above and 0 from below.
        ("y' = a/3 - y; x = (y > 1/3); guess: y = 1", True),
        ("y' = 2*a - y; x = floor(y); guess: y = 1", True),
        ("y' = -a*y; x' = if(y > 0, 1, 0) - x; guess: y = 1", True),
        # A corner is no jump, nor is a threshold that is not met, or one in a constant.
        ("y' = -a*y; x' = if(y > 0, y, 0) - x; guess: y = 1", False),
        ("y' = a - y; x = (y > 1/3); guess: y = 1", False),
        ("off = 0*a; x' = if(off > 0, 1, 2) - x", False),
    ],
)
def test_a_solution_on_a_jump_fails(run, model, fails):
    model = f"parameters: a = 1; {model}"
    assert ("x" in row_of(run, model, "a")["undetermined"]) == fails
    assert (values(run, model)["x"] is None) == fails


@pytest.mark.parametrize("speed", ["0.3", "1"])
def test_a_positive_population_may_die_out_before_its_food_recovers(run, speed):
    model = (
        f"parameters: h = {speed}; positive: N; guess: N = 8, F = 0; "
        "F' = h*(1 - F); N' = F*N^2/(20 + N)*(1 - N/100) - N/5"
    )
    assert row_of(run, model, "h")["cancels"] == ["F"]


def test_so_it_may_where_the_only_positive_solution_is_proved(run):
    """The prey rests at 0.8, and dies out below 0.2, to which slow food lets it fall."""
    model = (
        "parameters: h = 1; positive: N, P; guess: N = 0.8, P = 0.1, F = 0; F' = h*(1 - F); "
        "N' = N*(F*(N - 0.2)*(1 - N) - P); P' = P*(N - 0.8*F)"
    )
    assert row_of(run, model, "h")["cancels"] == ["F"]


def test_a_guess_that_fits_is_not_traded_for_a_stock_of_zero(run):
    model = "exogenous: e ~ normal(0, 1); guess: m = 2; g = 1 + e; m = g*m(-1)"
    assert row_of(run, model, "e")["undetermined"] == ["m"]


def test_an_arrhenius_term_is_not_factored_as_a_polynomial(run):
    """A tank reactor with three steady states. As a power of exp(1/T), factoring would take minutes."""
    model = "x*7e10*exp(-8750/T) = 1 - x; T = 350 + 200*x*7e10*exp(-8750/T) + 2*(300 - T); guess: T = 320"
    assert [each["code"] for each in ask(run, "check", model)["files"][0]["findings"]] == [
        "multiple-solutions"
    ]
