"""Balls at the edges of domains: what has a value, what has none, and what a kink gives."""

from fractions import Fraction

import pytest
from flint import arb, ctx

from causalorder_cli.expressions.balls import BALLS, precision
from causalorder_cli.expressions.evaluation import Tape, gradient, value_of
from causalorder_cli.expressions.parser import parse_expression

AT = {"x": arb(-2), "p": arb(1.5), "zero": arb(0), "tiny": arb(0, 1e-30)}


def differentiated(text):
    return gradient(Tape(parse_expression(text)), BALLS, AT)


@pytest.mark.parametrize(
    "text",
    [
        *("1/zero", "1/tiny", "log(x)", "log(zero)", "log(p, 1)", "sqrt(x)", "x^p", "zero^(-1)", "f(x)"),
        *("tiny > 0", "(tiny == 0)", "if(tiny, 1, 2)", "if(f(x), 1, 1)", "f(x)^0", "sign(f(x))", "0*f(x)"),
    ],
)
def test_no_value_is_a_ball_that_is_not_finite(text):
    assert not differentiated(text)[0].is_finite()


@pytest.mark.parametrize(
    ("text", "value", "slopes"),
    [
        ("x^3", -8, {"x": 12}),
        ("x^(-2)", 0.25, {"x": 0.25}),
        ("tiny^2 + tiny^1 + tiny^0 + zero^0", 1 + 1, {"tiny": 1, "zero": 0}),
        ("zero^p", 0, {"zero": 0, "p": 0}),
        ("if(x < 0, 3*x, log(x)*p)", -6, {"x": 3, "p": 0}),
        ("if(sqrt(zero) > 0, f(x), p)", 1.5, {"zero": 0, "x": 0, "p": 1}),
        ("steady_state(x)*x*p", 6, {"x": -6, "p": 4}),
        ("max(sqrt(zero), x, p) + abs(x) + min(p, x)", 1.5, {"zero": 0, "x": 0, "p": 1}),
        ("(zero >= 0) + (zero != 0) + floor(p) + sign(x)", 1, {"zero": 0, "p": 0, "x": 0}),
    ],
)
def test_values_and_derivatives(text, value, slopes):
    found, derivatives = differentiated(text)
    assert abs(found - value) < 1e-14
    assert derivatives.keys() == slopes.keys()
    assert all(abs(derivatives[name] - slope) < 1e-14 for name, slope in slopes.items())


@pytest.mark.parametrize("name", ["tiny", "zero"])
@pytest.mark.parametrize(
    ("text", "sides"), [("abs({})", (-1, 1)), ("max({}, 0)", (0, 1)), ("min(0, {})", (0, 1))]
)
def test_an_undecided_kink_covers_both_sides(text, sides, name):
    slope = differentiated(text.format(name))[1][name]
    assert slope.is_finite() and all(slope.contains(side) for side in sides)


def test_a_zero_factor_does_not_hide_an_infinite_slope():
    assert not differentiated("sqrt(zero)*sqrt(zero)")[1]["zero"].is_finite()


def test_precision_holds_within_its_block():
    before = ctx.prec
    with precision(300):
        third = value_of(Fraction(1, 3), BALLS, {})
        assert (3 * third).contains(1) and 0 < third.rad() < 1e-88
    assert ctx.prec == before
