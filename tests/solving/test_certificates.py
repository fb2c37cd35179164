"""What the interval Newton test and elimination prove is true, and no more."""

import random
from fractions import Fraction

import pytest
import sympy

from causalorder_cli.expressions.modular import Point
from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.solving.interval.arithmetic import Interval
from causalorder_cli.solving.linear import linear_form, solve_in_intervals
from causalorder_cli.solving.rank import solve_in_residues
from causalorder_cli.solving.solvability.roots import certified


def parsed(text):
    return [parse_expression(part) for part in text.split("|")]


@pytest.mark.parametrize(
    ("residuals", "start", "root"),
    [
        ("x^2 - 2", {"x": 1.414}, {"x": 2**0.5}),
        ("x*y - 6e-20|x - 2e10", {"x": 2.000001e10, "y": 3.00001e-30}, {"x": 2e10, "y": 3e-30}),
        # The slope falls from 1 to 0.15 beside the start, so the root is far beyond Newton's step.
        ("1 + 0.575*x + 0.425*abs(x + 0.001)", {"x": 0.0}, {"x": -0.999575 / 0.15}),
    ],
)
def test_a_certified_box_holds_the_root(residuals, start, root):
    box = certified(parsed(residuals), start, {})
    assert all(box[name].lo < value < box[name].hi for name, value in root.items())


@pytest.mark.parametrize(
    ("residuals", "start"),
    [
        ("x^2 + 1e-20", {"x": 1e-9}),
        ("x^2 - 1e-20", {"x": 1e-12}),
        ("(x - 1)^2", {"x": 1 + 1e-8}),
        ("exp(x)", {"x": -50.0}),
        ("abs(x) + 1e-20", {"x": 1e-21}),
        ("x - 1 + sqrt(0.1 + 0.2 - 0.3 - 1e-30)", {"x": 1.0}),
        ("x^2 + y^2 - 1|y - 1", {"x": 1e-9, "y": 1.0}),
        ("0.1*x + 0.7*y - 0.8|0.3*x + 2.1*y - 2.4", {"x": 1.0, "y": 1.0}),
    ],
)
def test_small_residuals_are_no_certificate(residuals, start):
    """Near each start there is no root, a double one, two, or a line of them."""
    assert certified(parsed(residuals), start, {}) is None


def test_solutions_in_intervals_hold_the_exact_ones():
    pick, names, solved = random.Random(3), "wxyz", 0
    for _ in range(25):
        matrix = sympy.Matrix(4, 4, lambda i, j: pick.choice([0, 0, 1, -1, 2, 3, -5]))
        rows = [dict(zip(names, map(int, row), strict=True)) for row in matrix.tolist()]
        texts = [" + ".join(f"({c})*{n}" for n, c in row.items()) + f" - {i}" for i, row in enumerate(rows)]
        box = solve_in_intervals([linear_form(parse_expression(text), names) for text in texts], {})
        assert (box is None) == (matrix.det() == 0)
        if box:
            solved += 1
            for name, x in zip(names, matrix.solve(sympy.Matrix(range(4))), strict=True):
                assert box[name].is_thin and box[name].lo <= Fraction(x.p, x.q) <= box[name].hi
    assert 15 < solved < 25


def test_no_solution_of_a_matrix_that_may_be_singular():
    forms = [linear_form(each, "xy") for each in parsed("x + y - 1|x + a*y - 1")]
    assert solve_in_intervals(forms, {"a": Interval(0.5, 2.0)}) is None
    assert not solve_in_residues(parsed("x + 2*y + 3|2*x + 4*y + 6"), "xy", Point())


@pytest.mark.parametrize("text", ["x*y", "x*(1 + x)", "a/x", "x^2", "exp(x)"])
def test_what_is_not_linear_has_no_linear_form(text):
    assert linear_form(parse_expression(text), "xy") is None
