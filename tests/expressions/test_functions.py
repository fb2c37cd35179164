"""Each function of the table has the right value and derivatives in each kind of number.

The oracle is mpmath, with its numerical derivatives. A function that it names otherwise, or that is
complex there where ours is real, goes into `ORACLE`.
"""

import math
import operator
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

from causalorder_cli.expressions.balls import BALLS, precision
from causalorder_cli.expressions.evaluation import gradient, value_of
from causalorder_cli.expressions.floats import FLOATS
from causalorder_cli.expressions.functions import FUNCTIONS, Function
from causalorder_cli.expressions.modular import Point, Trace, residue
from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.expressions.rationals import FRACTIONS
from causalorder_cli.expressions.sympy_bridge import from_sympy, real_symbol, to_sympy
from causalorder_cli.expressions.tree import COMPARISONS, STEADY_STATE, Apply
from causalorder_cli.solving.interval.arithmetic import REALS, exactly
from causalorder_cli.solving.interval.enclosures import enclose, slopes
from causalorder_cli.solving.numeric.operations import FINITE_ARRAYS
from causalorder_cli.solving.numeric.residuals import Residuals

ORACLE = {
    "+": lambda *terms: sum(terms),
    "*": lambda *factors: mpmath.fprod(factors),
    "-": operator.neg,
    "/": lambda x: 1 / x,
    "^": mpmath.power,
    "<": lambda x, y: int(x < y),
    "<=": lambda x, y: int(x <= y),
    ">": lambda x, y: int(x > y),
    ">=": lambda x, y: int(x >= y),
    "==": lambda x, y: int(x == y),
    "!=": lambda x, y: int(x != y),
    "log2": lambda x: mpmath.log(x, 2),
    "abs": abs,
    "min": min,
    "max": max,
    "if": lambda condition, a, b: a if condition else b,
    STEADY_STATE: lambda x: x,
}
CALLS = [(name, n) for name, f in FUNCTIONS.items() for n in (1, 2, 3) if f.fewest <= n <= f.most]
CALLS += [(op, 2) for op in (*COMPARISONS, "+", "*", "^")] + [("+", 3), ("*", 3), ("-", 1), ("/", 1)]
POINTS = [(0.375, 1.625, -0.75), (1.625, 0.375, 2.5), (-0.625, -1.25, 0.5), (-2.25, 0.75, -3.5)]
every_call = pytest.mark.parametrize(("op", "count"), CALLS)


def cases(op, count):
    """The call, a point, and its value and derivatives there to 50 digits; None where it is not real."""
    function, names = ORACLE.get(op) or getattr(mpmath, op), tuple("abc"[:count])
    for point in POINTS:
        with mpmath.workdps(50):
            args = [mpmath.mpf(x) for x in point[:count]]
            value = mpmath.mpmathify(function(*args))
            orders = np.eye(count, dtype=int).tolist()
            true = None if value.imag else [value, *(mpmath.diff(function, args, n) for n in orders)]
        yield Apply(op, names), dict(zip(names, point, strict=False)), true


def close_to(true):
    return pytest.approx([float(x) for x in true], rel=1e-13, abs=1e-30)


@every_call
def test_floats(op, count):
    for call, at, true in cases(op, count):
        value, found = gradient(call, FLOATS, at)
        assert [value, *map(found.get, at)] == close_to(true) if true else np.isnan(value)


@every_call
@np.errstate(all="ignore")
def test_arrays(op, count):
    for call, at, true in cases(op, count):
        point = np.array([[x, x] for x in at.values()])
        found = Residuals([call], list(at)).at(point, np.empty((0, 2)))
        value = value_of(call, FINITE_ARRAYS, dict(zip(at, point, strict=True)))[1]
        if true:
            assert [value, found.residual[0, 1], *found.slopes[:, 1]] == close_to([true[0], *true])
        else:
            assert np.isnan([value, found.residual[0, 1]]).all()


@every_call
@precision(200)
def test_balls(op, count):
    for call, at, true in cases(op, count):
        value, found = gradient(call, BALLS, lambda name, at=at: BALLS.number(Fraction(at[name])))
        assert value.is_finite() == bool(true)
        for ball, x in zip([value, *map(found.get, at)], true or (), strict=False):
            assert abs(ball - BALLS.number(Fraction(mpmath.nstr(x, 50)))) < 1e-40


@every_call
def test_intervals(op, count):
    for call, at, true in cases(op, count):
        box = {name: exactly(x) for name, x in at.items()}
        value, found = enclose(call, box), slopes(call, at, box)
        if op in ("atan2", STEADY_STATE):
            assert (value[:4], found) == (REALS[:4], None)
        elif true:
            parts = [value, *(found.get(name, exactly(0.0)) for name in at)]
            assert all(i.is_thin and i.lo <= x <= i.hi for i, x in zip(parts, true, strict=True))
        else:
            assert not value.is_thin and found is None


@pytest.mark.parametrize(("op", "count"), [call for call in CALLS if call[0] != STEADY_STATE])
def test_sympy_there_and_back(op, count):
    for call, at, true in cases(op, count):
        if true:
            there = to_sympy(call)
            value = there.xreplace({real_symbol(name): sympy.Float(x, 20) for name, x in at.items()})
            assert [float(value), value_of(from_sympy(there), FLOATS, at)] == close_to(true[:1] * 2)


def test_an_entry_can_refuse_sympys_function_of_its_name(monkeypatch):
    monkeypatch.setitem(FUNCTIONS, "cbrt", Function(math.cbrt, same_as="sign(x)*abs(x)^(1/3)", sympy=None))
    assert to_sympy(Apply("cbrt", ("a",))).subs(real_symbol("a"), -8) == -2


def test_fractions_and_residues_of_a_rational_function():
    expression, (x, y) = parse_expression("x^3*y*x/(1 - y)^2 - y^(-2) + 2/7"), sympy.symbols("x y")
    oracle, at = (
        x**4 * y / (1 - y) ** 2 - y**-2 + sympy.Rational(2, 7),
        {"x": Fraction(-5, 3), "y": Fraction(4)},
    )
    true = [Fraction(str(f.subs(at))) for f in (oracle, oracle.diff(x), oracle.diff(y))]
    value, found = gradient(expression, FRACTIONS, at)
    assert [value, found["x"], found["y"]] == true
    trace = Trace(expression, Point({name: residue(number) for name, number in at.items()}))
    assert [trace.value, *map(trace.gradient().get, "xy")] == list(map(residue, true))


@pytest.mark.parametrize(("op", "count"), [call for call in CALLS if call[0] in FUNCTIONS])
def test_a_call_has_no_exact_value_and_its_residue_depends_on_each_operand(op, count):
    call = Apply(op, tuple("abc"[:count]))
    assert value_of(call, FRACTIONS, lambda name: Fraction(1, 3)) is None
    assert all(Trace(call).gradient().values())
