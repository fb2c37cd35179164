"""`assume`, and values of exogenous variables."""

from fractions import Fraction

import pytest
import yaml

from causalorder_cli import InputError, configure, dsep, loads, order
from causalorder_cli.model.bounds import Bounds
from causalorder_cli.render.model_files import as_text, as_yaml
from tests.conftest import validator

KEYNES = """\
exogenous: G = 100, T = 2*c, u
parameters: c = 0.8, s = 1 - c
assume: 0 < c < 1, s >= 1/10
assume: Y <= 1e4, -1 <= u
income: Y = c*(Y - T) + G + u
"""


@pytest.mark.parametrize(
    ("stated", "bounds", "positive"),
    [
        ("0 < x < 1", Bounds(0, 1, True, True), True),
        ("1 >= x > -1/3", Bounds(Fraction(-1, 3), 1, True, False), False),
        ("x ≥ 0", Bounds(0), False),
        ("0.5 <= x", Bounds(Fraction(1, 2)), True),
        ("x >= 0, x > 0,\n x <= 3, x < 3, x < 4,", Bounds(0, 3, True, True), True),
    ],
)
def test_bounds_are_read_and_met_together(stated, bounds, positive):
    model = loads(f"assume: {stated}\ny = x")
    assert (model.bounds, "x" in model.positive, len(model.equations)) == ({"x": bounds}, positive, 1)


def test_allows_knows_bounds_and_positive():
    model = loads("positive: p, x\nassume: x <= 0.1\ny = x + p")
    assert [model.allows("x", value) for value in (0.0, 0.05, 0.1, 0.11)] == [False, True, True, False]
    assert (model.allows("p", -1.0), model.allows("y", -1.0)) == (False, True)


def test_a_value_on_its_bound_is_judged_exactly():
    assert loads("parameters: a = 0.1, b = a + 0.2\nassume: b <= 0.3\ny = b").bounds
    with pytest.raises(InputError, match="cannot be"):
        loads("parameters: a = 0.1, b = a + 0.2\nassume: b > 0.3\ny = b")


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("assume: k < y", "compares two names"),
        ("assume: y < 2*k", "hold no names"),
        ("assume: k + y > 0", "does not bound one name"),
        ("assume: k, y > 0", "`k` is no bound"),
        ("assume: k > 0, y = 1", "`y = 1` is no bound"),
        ("assume: 0 < k > 1", "is no bound"),
        ("assume: k != 0", "is no bound"),
        ("assume: y < 9^9^9^9", "no exact number"),
        ("assume: kk > 0", "not in the model"),
        ("assume: k < 2", "cannot be 2"),
        ("assume: y > 1, y <= 1", "contradict"),
        ("assume: y <= 0\npositive: y", "contradict"),
        ("assume: G < 0\nexogenous: G = k", "cannot be k = 2"),
        ("exogenous: G = normal(0, 1)", "G ~ normal"),
        ("exogenous: G = 1 ~ normal(0, 1)", "a value and a distribution"),
        ("exogenous: G = 1, G ~ normal(0, 1)", "a value and a distribution"),
        ("exogenous: G = y", "no parameter"),
    ],
)
def test_a_fault_is_told_with_its_line(line, says):
    with pytest.raises(InputError, match=says) as caught:
        loads(f"parameters: k = 2\n{line}\ny = k")
    assert caught.value.problems[0].place.line == 2


@pytest.mark.parametrize(
    ("options", "name", "line"),
    [
        (["--set", "c=1.2"], "c", 3),
        (["--set", "c=0.95"], "s", 3),
        (["--set", "u=-2"], "u", 4),
        (["--do", "Y=2e4"], "Y", 4),
        (["--assume", "c > 1"], "c", 3),
    ],
)
def test_an_option_outside_the_bounds_points_at_them(run, options, name, line):
    done = run("order", "-", *options, stdin=KEYNES)
    assert (done.code, f"`{name}`" in done.err, f":{line}:" in done.err) == (2, True, True)


def test_configure_narrows_by_glob_and_all_respects_bounds_and_values():
    model = loads("exogenous: G = -1\ny = k1 + k2 + b + G")
    model = configure(model, assume=["k* < 1", "b < 0"], positive="all")
    assert (list(model.bounds), model.positive) == (["k1", "k2", "b"], {"y", "k1", "k2"})


def test_an_exogenous_value_is_solved_at(run):
    done = run("solve", "-", "--numeric", "--set", "u=0", stdin=KEYNES)
    assert "493.6" in done.out  # (100 - 0.8*1.6)/0.2


def test_a_value_from_a_random_parameter_is_not_independent_of_it():
    model = configure(loads("parameters: k = 1\nexogenous: G = 2*k\nx = G\ny = k"), exogenous="k")
    assert dsep(model, "x", "y").verdict != "separated"


@pytest.mark.parametrize("write", [as_text, as_yaml])
def test_bounds_and_values_are_written_back(write):
    model = loads(KEYNES)
    again = loads(write(model))
    assert (again.bounds, again.fixed, again.positive) == (model.bounds, model.fixed, {"c", "s"})
    validator("model").validate(yaml.safe_load(as_yaml(model)))


def test_what_was_an_equation_stays_one():
    assert loads("assume: x +\n y = 1\nx = 2").by_label["assume"].text == "x + y = 1"
    assert loads("Assume: (x < 1) == f(a, b)").equations[0].label == "Assume"
    assert len(order(loads("exogenous: a,\n  y = 2*a")).clusters) == 1
    assert list(loads("exogenous: a = 1,\n  b = 2\ny = a*b").fixed) == ["a", "b"]
