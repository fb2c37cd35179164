"""`solve` against the paper's table of solutions and derivations by hand."""

import csv
import io
import itertools
import math
import random
import time

import pytest

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.expressions.tree import names_in


@pytest.fixture
def solve(run):
    return lambda text, *options: (
        run("solve", "-", "-f", "json", *options, stdin=text.replace(";", "\n")).json
    )


def same(first, second):
    expressions = [parse_expression(first), parse_expression(second)]
    point = {name: random.Random(name).uniform(1, 2) for name in names_in(*expressions)}
    return math.isclose(*(evaluate(expression, point) for expression in expressions))


@pytest.mark.parametrize(
    ("do", "pressure", "outflow", "depth"),
    [
        ((), "w_I/(w_4*w_K)", "w_I", "w_I/(w_4*w_K*g*w_2)"),
        (("--do", "f_P:D=xi"), "w_I/(w_4*w_K)", "w_I", "xi"),
        (("--do", "f_D:O=xi"), "xi/(w_4*w_K)", "xi", "xi/(w_4*w_K*g*w_2)"),
        (("--do", "f_D:D=xi"), "g*w_2*xi", "w_4*w_K*g*w_2*xi", "xi"),
    ],
)
def test_the_papers_table(run, examples, do, pressure, outflow, depth):
    solutions = run("solve", examples / "bathtub.eq", *do, "-f", "json").json["solutions"]
    for name, expected in {"K": "w_K", "I": "w_I", "P": pressure, "O": outflow, "D": depth}.items():
        assert same(solutions[name]["expression"], expected)
    assert solutions["K"]["value"] == 1.5


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "exogenous: I, E; parameters: pi, gamma; x = I + y*pi; y = E - x*gamma",
            "(I + pi*E)/(1 + pi*gamma)",
        ),
        ("parameters: s, d, a = 0.3; positive: all; y = x^a; s*y = d*x", "(s/d)^(1/(1 - a))"),
        ("parameters: b, c; positive: all; x^2 + b*x = c", "(sqrt(b^2 + 4*c) - b)/2"),
        ("exogenous: u; 2^x = u", "log(u)/log(2)"),
        ("exogenous: u; x = max(0, u - x)", "u/2"),
        ("exogenous: u; x = atan(1)*exp(1)*0.125*u", "atan(1)*exp(1)*u/8"),
        ("parameters: a = 4; y^2 = a; x = y^2 + 1", "a + 1"),
    ],
)
def test_formulas(solve, text, expected):
    assert same(solve(text)["solutions"]["x"]["expression"], expected)


def test_several_roots_are_carried_downstream(solve):
    document = solve("parameters: a = 4; x^2 = a; y = x + 1; z = y - x; guess: x = -1")
    x, y, z = (document["solutions"][name] for name in "xyz")
    assert (x["expression"], x["value"]) == (None, pytest.approx(-2))
    assert sorted(root["value"] for root in y["roots"]) == [-1, 3]
    assert z["expression"] == "1"
    assert "several solutions" in document["warnings"][0]


@pytest.mark.parametrize("options", [(), ("--numeric",)])
def test_roots_without_a_formula(solve, options):
    x = solve("exp(x) = 3*x; guess: x = 2", *options)["solutions"]["x"]
    assert [root["value"] for root in x["roots"]] == pytest.approx([0.6190612867, 1.5121345517])
    assert x["value"] == pytest.approx(1.5121345517)


def whole(document, names):
    return list(
        zip(*([root["value"] for root in document["solutions"][n]["roots"]] for n in names), strict=True)
    )


@pytest.mark.parametrize("options", [(), ("--numeric",), ("--budget", "0")])
@pytest.mark.parametrize(
    ("text", "names", "expected"),
    [
        ("x + y = 3; x*y = 2; z = 10*y", "xyz", [(1, 2, 20), (2, 1, 10)]),
        ("x^2 = 1; y^2 = 4", "xy", [(-1, -2), (-1, 2), (1, -2), (1, 2)]),
        ("(x - 1)*(x - 4) = 0; y^2 = x", "xy", [(1, -1), (1, 1), (4, -2), (4, 2)]),
        ("x^2 = 16; y = sqrt(x)", "xy", [(-4, None), (4, 2)]),
        ("x^2 = 9; a + b = x; a - b = 1", "xab", [(-3, -1, -2), (3, 2, 1)]),
        ("x*(2 - y) = 0; y*(x - 3) = 0", "xy", [(0, 0), (3, 2)]),
        ("(x - 500)*(x - 501)*(x - 503) = 0", "x", [(500,), (501,), (503,)]),
    ],
)
def test_solutions_stay_whole(solve, text, names, expected, options):
    assert whole(solve(text, *options), names) == [pytest.approx(row) for row in expected]


def test_the_three_steady_states_of_a_reactor(solve):
    """The temperatures are where the heat of reaction equals the cooling, by bisection of that balance."""
    text = (
        "k = 7.2e10*exp(-8750/T); Ca' = 1 - Ca - k*Ca;"
        "T' = 350 - T + 5e4/239*k*Ca + 500/239*(300 - T); guess: T = 320"
    )
    found = sorted(whole(solve(text, "--numeric"), ["T", "Ca"]))
    expected = [(324.4754, 0.8772529), (350.0055, 0.4999183), (369.7049, 0.2087614)]
    assert found == [pytest.approx(row, rel=1e-6) for row in expected]


def test_a_root_at_a_pole_gives_no_formula(solve):
    found = solve("parameters: a = 2; x*(x - a) = 0; y = log(x); z = a/x")["solutions"]
    assert [root["expression"] for root in found["y"]["roots"]] == [None, "log(a)"]
    assert [root["expression"] for root in found["z"]["roots"]] == [None, "1"]


def test_very_many_solutions_are_cut_short(solve):
    document = solve("; ".join(f"x{i}^2 = 1" for i in range(8)), "--numeric")
    assert {len(s["roots"]) for s in document["solutions"].values() if "roots" in s} == {64}
    assert "there may be more" in document["warnings"][-1]


@pytest.mark.parametrize("right", ["c/(1 - h/g) - h/g/(1 - h/g)*c(-1)", "(c*h + c*e + h + e)/(h + e) - 1"])
def test_names_that_cancel_leave_no_number_behind(solve, right):
    found = solve(f"parameters: h = 0.5, g = 2, e = 3; e = {right}")["solutions"]["c"]
    assert found == {"expression": "e", "value": pytest.approx(3, rel=1e-14)}


def test_numeric_gives_no_formulas(solve):
    assert solve("parameters: a = 2; a*x = 1", "--numeric")["solutions"] == {
        "x": {"expression": None, "value": 0.5}
    }


def test_a_formula_says_where_it_holds(solve):
    x = solve("parameters: u = -1; exogenous: v ~ normal(0, 1); sqrt(x) = u + v")["solutions"]["x"]
    assert (x["condition"], x["value"]) == ("u + v >= 0", None)


def test_an_input_that_cancels_needs_no_value(solve):
    document = solve("exogenous: u ~ uniform(1, 2), w; w*(x - u) = 0; y = x + w; z = 2*x")
    assert {name: s["value"] for name, s in document["solutions"].items()} == {"x": 1.5, "y": None, "z": 3}
    assert (document["missing"], document["warnings"]) == (["w"], [])


@pytest.mark.parametrize(
    "bad", ["x^2 = -1", "f(x) = 0", "x + w = 1", "x = 1; x = 2", "x + w = 1; 2*x + 2*w = 2"]
)
def test_a_failure_names_its_cluster_and_spares_the_rest(solve, bad):
    document = solve(f"bad: {bad}; y = x + 1; z = 3")
    solutions = document["solutions"]
    assert all(solutions[name]["value"] is solutions[name]["expression"] is None for name in "xy")
    assert solutions["z"] == {"expression": "3", "value": 3}
    assert document["failures"][0]["equations"][0] == "bad"


def test_formulas_stay_short_on_a_long_chain(solve):
    chain = "; ".join(f"x{i + 1} = sin(x{i}) + x{i}" for i in range(40))
    last = solve(f"parameters: a = 1; x0 = a; {chain}")["solutions"]["x40"]
    assert last == {"expression": None, "value": pytest.approx(math.pi), "step": "sin(x39) + x39"}


def test_huge_numbers_hang_nothing(solve):
    assert solve("x = 9^9^9")["solutions"]["x"]["value"] is None


def test_views(run, solve):
    assert same(
        solve("parameters: k; x' = 1 - k*x", "--view", "instant")["solutions"]["der(x)"]["expression"],
        "1 - k*x",
    )
    done = run("solve", "-", "--view", "dynamic", stdin="x' = 1 - x")
    assert done.code == 2 and "trajectory" in done.err


def test_text_and_tables(run):
    model = "parameters: a = 4\nx^2 = a\nf(y) = 0"
    rows = list(csv.DictReader(io.StringIO(run("solve", "-", "-f", "csv", stdin=model).out)))
    assert [(row["expression"], row["value"]) for row in rows if row["root"]] == [
        ("'-sqrt(a)", "-2.0"),
        ("sqrt(a)", "2.0"),
    ]
    assert "| x | sqrt(a) | 2.0 | 2 |" in run("solve", "-", "-f", "markdown", stdin=model).out
    text = run("solve", "-", stdin=model).out
    assert "1  x = -sqrt(a) = -2\n  2  x = sqrt(a) = 2" in text and "cluster 2 (f2 (line 3) : y)" in text


def test_intervene_shows_values_before_and_after(run, examples):
    values = run("intervene", examples / "bathtub.eq", "--do", "f_D:D=1", "-f", "json").json["values"]
    assert values["P"] == pytest.approx({"before": 1.5 / 1.5**2, "after": 9.81 * 1.5})
    assert values["K"] == {"before": 1.5, "after": 1.5}
    assert "14.715" in run("intervene", examples / "bathtub.eq", "--do", "f_D:D=1").out


@pytest.mark.parametrize("change", [("--do", "f_D:D"), ("--soft", "f_P"), ("--do", "f_K:O=1")])
def test_intervene_shows_no_values_for_an_unspecified_or_ill_posed_change(run, examples, change):
    assert run("intervene", examples / "bathtub.eq", *change, "-f", "json").json["values"] == {}


def test_the_values_of_intervene_do_not_depend_on_the_clock(run, monkeypatch):
    ticks = itertools.count(step=1000.0)
    monkeypatch.setattr(time, "monotonic", lambda: next(ticks))
    done = run("intervene", "-", "--set", "a=10", "-f", "json", stdin="parameters: a = 2\nx^3 + x = a")
    assert done.json["values"]["x"] == pytest.approx({"before": 1, "after": 2})


def test_a_vanishing_square_leaves_a_formula(solve):
    assert solve("parameters: a = 0; exogenous: u; a*x^2 + x = u")["solutions"]["x"]["expression"] == "u"


def test_a_minus_goes_into_a_difference(solve):
    found = solve("exogenous: u; parameters: a; x = u + a*y; y = x")["solutions"]
    assert found["x"]["expression"] == "u/(1 - a)"


def test_conditions_that_say_nothing_are_left_out(solve):
    roots = solve("positive: all; x*y = 6; x + y = 5")["solutions"]["x"]["roots"]
    assert {(root["expression"], root["condition"]) for root in roots} == {("2", None), ("3", None)}


def test_a_cluster_too_stiff_for_floating_point(solve):
    found = solve("parameters: a = 1e12, b = 1e-12; x' = 1 - a*x + a*y; y' = a*x - a*y - b*y; z = 2*y")
    assert (found["solutions"]["z"]["value"], found["failures"], found["warnings"]) == (2e12, [], [])


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        ("x' = x^3 + y - 2; y' = x - y; guess: x = 2, y = 2", True),
        ("x' = -x*(1 - x/10); positive: x; guess: x = 1", True),
        ("x' = 2 - x^3 - x; guess: x = 2", False),
        ("x' = 10 - x^3 - x", False),
    ],
)
def test_a_steady_state_that_the_run_does_not_reach(solve, text, warned):
    assert any("may be unstable" in warning for warning in solve(text, "--numeric")["warnings"]) == warned


def test_a_dynare_shock_of_which_nothing_is_said_is_zero(run):
    text = "var y; varexo e; model; y = 0.5*y(-1) + 1 + e; end;"
    done = run("solve", "-", "--input-format", "dynare", "--numeric", "-f", "json", stdin=text)
    assert done.json["solutions"]["y"]["value"] == pytest.approx(2)


def test_an_expectation_is_its_value_at_equilibrium(run):
    model = "var y x; model; y = 2*expectation(-1)(x(1)); x = 3 + 0.5*x(-1); end;"
    solutions = run("solve", "-", "--input-format", "dynare", "-f", "json", stdin=model).json["solutions"]
    assert solutions["y"]["value"] == pytest.approx(12)
