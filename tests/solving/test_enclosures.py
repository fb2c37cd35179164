"""Enclosures hold what floating point computes, and slopes hold the difference quotients."""

import math
import random
from fractions import Fraction

import pytest

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.tree import COMPARISONS, Apply
from causalorder_cli.solving.interval.arithmetic import (
    ANALYTIC,
    BUT_FOR_POLES,
    CONTINUOUS,
    DEFINED,
    NONNEGATIVE,
    NOWHERE,
    PARTLY,
    POSITIVE,
    REALS,
    Interval,
    around,
    exactly,
)
from causalorder_cli.solving.interval.enclosures import enclose, slopes
from causalorder_cli.solving.interval.limits import sign_towards

ARITIES = [(name, function.fewest) for name, function in FUNCTIONS.items() if name != "steady_state"]
ARITIES += [(op, 2) for op in sorted(COMPARISONS)] + [("log", 2)]
ARITIES += [("+", 2), ("*", 2), ("^", 2), ("-", 1), ("/", 1)] * 6
LEAVES = ["x", "y", "x", "y", *map(Fraction, (0, 1, 2, 3, -1, -2, "1/2", "3/10"))]


def random_expression(pick, depth):
    if not depth or pick.random() < 0.2:
        return pick.choice(LEAVES)
    op, count = pick.choice(ARITIES)
    return Apply(op, tuple(random_expression(pick, depth - 1) for _ in range(count)))


def check_random_expression(pick):
    expression = random_expression(pick, 3)
    box = {name: Interval(*sorted(pick.sample([-3, -1, -0.5, 0, 0.25, 0.5, 1, 1.5, 4], 2))) for name in "xy"}
    box = {name: Interval(float(i.lo), float(i.hi)) for name, i in box.items()}
    found, slope = enclose(expression, box), slopes(expression, ["x"], box)
    for _ in range(6):
        point = {n: pick.choice([i.lo, i.hi, pick.uniform(i.lo, i.hi)]) for n, i in box.items()}
        other = point | {"x": pick.uniform(box["x"].lo, box["x"].hi)}
        value, moved = evaluate(expression, point), evaluate(expression, other)
        context = show(expression), box, point, found
        if value is None:
            assert found.grade < DEFINED or math.isinf(found.hi - found.lo), context
        elif abs(value) < 1e9:
            slack = 1e-9 * (1 + abs(value))
            assert found.grade > NOWHERE and found.lo - slack <= value <= found.hi + slack, context
            if slope and moved is not None:
                quotient = (moved - value) / (other["x"] - point["x"])
                slack = 1e-6 * (1 + abs(quotient) + abs(value))
                assert slope["x"].lo - slack <= quotient <= slope["x"].hi + slack, (*context, slope)


def test_random_expressions():
    pick = random.Random(1)
    for _ in range(1500):
        check_random_expression(pick)


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        ("p*p/p + r^2", 1),
        ("r^2", 0),
        ("p*r^2", 0),
        ("-exp(r)", -1),
        ("1 - tanh(r)", 1),
        ("0.1 + 0.2 - 0.3", 0),
        ("1e-400", 1),
        ("9^9^9", 1),
        ("p^r", 1),
        ("max(r, p)", 1),
        ("min(r, p)", 0),
    ],
)
def test_signs_are_certain_or_left_open(text, sign):
    assert enclose(parse_expression(text), {"p": POSITIVE, "r": REALS}).sign == sign


@pytest.mark.parametrize("text", ["1/x", "tan(x)", "floor(x)", "if(x > 0, 1, x)", "log(x)", "f(x)"])
def test_no_slope_across_a_pole_or_a_jump(text):
    assert slopes(parse_expression(text), ["x"], {}) is None


@pytest.mark.parametrize(
    ("text", "at_zero", "at_infinity"),
    [
        ("log(x) - r", -1, 1),
        ("1/x - x^p + r + sin(x)", 1, -1),
        ("exp(-x) - 1/2", 1, -1),
        ("x - p", -1, 1),
        ("r*x", 0, 0),
        ("x^r - 2", 0, 0),
        ("x^2 - p*x^3", 0, 0),
        ("x*log(x) - 1", 0, 1),
        ("if(x > 0, 1, -1)", 0, 0),
        ("sign(x) - 1/2", 0, 0),
        ("1/(-x) + 1", 0, 1),
        ("x - x^2", 0, 0),
        ("x - x*log(1 + x)*(2 + sin(x))", 0, 0),
        ("(1 - x)^3", 1, -1),
    ],
)
def test_signs_at_the_ends_of_a_domain(text, at_zero, at_infinity):
    box = {"x": POSITIVE, "p": POSITIVE}
    found = [sign_towards(parse_expression(text), "x", end, box) for end in (0.0, math.inf)]
    assert found == [at_zero, at_infinity]


def test_rounding_is_outwards():
    pick = random.Random(2)
    exact = {"x + y": lambda x, y: x + y, "x*y": lambda x, y: x * y, "1/x": lambda x, y: 1 / x}
    for _ in range(100):
        x, y = (pick.uniform(-1, 1) * 10 ** pick.randint(-9, 9) for _ in range(2))
        box = {"x": exactly(x), "y": exactly(y)}
        for text, function in exact.items():
            found = enclose(parse_expression(text), box)
            assert found.lo <= function(Fraction(x), Fraction(y)) <= found.hi, (text, x, y)
        number = Fraction(pick.randrange(10**30), 10**20)
        assert around(number).lo <= number <= around(number).hi


@pytest.mark.parametrize(
    ("text", "grade"),
    [
        ("log(p) + 1/p + p^r + abs(p) + sqrt(p)", ANALYTIC),
        ("sqrt(n)", CONTINUOUS),
        ("abs(r)", CONTINUOUS),
        ("max(r, p)", CONTINUOUS),
        ("sign(r)", DEFINED),
        ("1/n", BUT_FOR_POLES),
        ("log(r)", PARTLY),
        ("n^r", PARTLY),
        ("r^0.5", PARTLY),
        ("if(r > 0, 1, log(-p))", PARTLY),
        ("log(-p)", NOWHERE),
    ],
)
def test_grades(text, grade):
    assert enclose(parse_expression(text), {"p": POSITIVE, "n": NONNEGATIVE}).grade == grade


@pytest.mark.parametrize("text", ["abs(x)", "max(x, -x)", "-min(x, -x)"])
def test_the_slope_at_a_kink_holds_both_sides(text):
    slope = slopes(parse_expression(text), ["x"], {"x": exactly(0.0)})["x"]
    assert slope.lo <= -1 and slope.hi >= 1


def test_slopes_are_added_before_they_are_multiplied():
    assert slopes(parse_expression("exp(2*x - x)"), ["x"], {})["x"].sign == 1
