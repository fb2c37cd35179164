import random
from itertools import product

import pytest
import sympy

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.sympy_bridge import to_sympy
from causalorder_cli.expressions.tree import Apply, add, multiply, negate, subtract
from causalorder_cli.model.incidence.dependence import dependence, in_nonzero_factors
from tests.models import NUMBERS, incidence, random_expression

LEAVES = (*"xxyyz", *NUMBERS)


@pytest.mark.parametrize(
    "text",
    [
        "x = x + a*(y - z)",
        "0*x + y = 1",
        "(x+1)^2 - x^2 - 2*x = y",
        "x = 0.7*x(-1) + 0.3*x(-2) + y",
        "y = x/x + x^0 + 1^x",
        "y = x*z'",
        "y = f(x) - f(x)",
        "y = log(x*z) - log(x)",
        "y = sin(x)^2 + cos(x)^2",
        "y = sqrt(x + 1)^2 - x",
        "y = exp(x + z)^a/exp(a*x)",
        "y = log(x*z) - log(x) + (z^a + y^a)^(1/a)",
    ],
)
def test_what_cancels_gives_no_edge(text):
    (names,) = incidence(text)
    assert "x" not in names
    assert "y" in names


@pytest.mark.parametrize(
    "text",
    [
        "parameters: a = 0\ny = a*x",
        "y = 0.3333333333333333*3*x - x",
        "y = 1e-400*x + y^2",
        "y = x*exp(-1000) + sin(y)",
        "y = tanh(100*x) + sin(y)",
        "y = 1e-39*x + sin(y)",
        "y = tanh(1000 + sin(x)) + sin(y)",
        "y = f(x) - g(x) + sin(y)",
        "y = sqrt(x^(3*(2/3))) - x",
        "y = sqrt((x - 1e20)*(x - 1e20)) + x",
        "y = x*(sqrt(z^2) - z) + sqrt(a) + sqrt(b) + sqrt(c) + sqrt(d) + sqrt(e) + sqrt(g) + sqrt(h)",
        "y = f(x, z) - f(z, x)",
        "y = max(x, 1e9) + y^2",
        "y = abs(x) - x",
        "y = z'^(x > 0) + y^2",
        "y = sqrt(x^2) - x",
        "y = asin(sin(x)) - x",
        "y = atan(x) + atan(1/x)",
        "y = sqrt((x - 1e20)^2) + x",
        "y = sqrt((x - 5)^2) - 2*sqrt((x - 6)^2) + ((x - 7)^2)^0.5",
        "y = x*(sqrt((z - 5)^2) - 2*sqrt((z - 6)^2) + sqrt((z - 7)^2))",
    ],
)
def test_a_true_dependence_stays_however_small_or_remote(text):
    assert "x" in incidence(text)[0]


def test_lags_do_not_cancel_in_the_dynamic_view():
    assert incidence("x = x(-1) + y", "dynamic") == [{"x", "y"}]


def test_an_identity_is_no_equation():
    assert incidence("x + y = y + x\nexp(x)*exp(y) = exp(x + y)\n1 = 0") == [set()]


@pytest.mark.parametrize(
    ("text", "names"),
    [("sin(x)^2 + cos(x)^2 = 2", ""), ("sqrt((x - 1e20)^2) = 1e20 - x", "x"), ("f(x, z) = f(z, x)", "xz")],
)
def test_what_can_fail_is_no_identity(text, names):
    assert incidence(text) == [set(names)]


@pytest.mark.parametrize(
    ("equation", "names"),
    [
        ("I*(b*T - d) = 0", "bTd"),
        ("I' = b*T*I - d*I", "bTd"),
        ("T/I = d/I", "Td"),
        ("I*T/(1 + I) = 0", "T"),
        ("x = x + I*(T - 1)", "T"),
        ("u*(T - 1) = 0", "uT"),
        ("x*(T - 1) = 0", "xT"),
        ("(I - 1)*T = 0", "IT"),
        ("log(I)*T = 0", "IT"),
        ("f(I)*T = 0", "IT"),
        ("I^2*T = I", "IT"),
        ("I*T = 1", "IT"),
    ],
)
def test_positive_factors(equation, names):
    assert incidence(f"exogenous: u\npositive: I, u\n{equation}\nI = 1")[0] == set(names)


def with_twins(pick, ops):
    """A random expression that repeats its parts, so that much in it cancels."""
    parts = [random_expression(pick, 2, LEAVES, ops) for _ in range(2)]
    return random_expression(pick, 2, (*parts, *map(negate, parts), "x"), ops)


def test_incidence_agrees_with_sympy_on_rational_functions():
    pick, cancelling = random.Random(4), 0
    for _ in range(250):
        tree = with_twins(pick, "+++**-/")
        found = dependence(tree)
        if found.trace is not None:
            reduced = sympy.cancel(sympy.together(to_sympy(tree)))
            assert set(found.symbols) == {symbol.name for symbol in reduced.free_symbols}, show(tree)
            assert found.trivial == (reduced == 0), show(tree)
            cancelling += bool(found.cancelled)
    assert cancelling > 30


def test_a_name_that_is_dropped_never_changes_the_value():
    pick, compared = random.Random(5), 0
    for _ in range(500):
        tree = with_twins(pick, [*"+++**--/^<", "exp", "log", "sqrt", "abs", "max", "atan"])
        for name in dependence(tree).cancelled * 8:
            point = {each: pick.uniform(-3, 3) for each in "xyz"}
            before, after = evaluate(tree, point), evaluate(tree, point | {name: pick.uniform(-3, 3)})
            if before is not None and after is not None:
                compared += 1
                assert before == pytest.approx(after, rel=1e-6, abs=1e-6), show(tree)
    assert compared > 200


def test_a_positive_name_leaves_only_if_the_zeros_do_not_depend_on_it():
    pick, left = random.Random(6), 0
    for _ in range(600):
        factor, first, second = (random_expression(pick, 2, LEAVES, "++**-/") for _ in range(3))
        factor = pick.choice([factor, "x", Apply("abs", (factor,)), add("x", factor)])
        tree = subtract(multiply(factor, first), multiply(second, factor))
        if "x" not in in_nonzero_factors(dependence(tree), lambda name: name in "xy"):
            continue
        left += 1
        for y, z in product([0.5, 1, 2], [-2, -1, 0, 0.5, 1, 2]):
            values = [evaluate(tree, {"x": x, "y": y, "z": z}) for x in (0.25, 0.5, 1, 2, 3, 64)]
            signs = {0 if abs(v) < 1e-9 else v > 0 or -1 for v in values if v is not None}
            assert len(signs) <= 1, (show(tree), y, z)
    assert left > 40


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("y = exp(z) + a*(log(x*z) - log(x))", "yza"),
        ("y + log(x) = exp(z) - (w - log(x*z))", "yzw"),
        ("y - log(x) = exp(z) - (w - log(x*z))", "yzwx"),
        ("y = z*(log(x*w) - log(x)) + x", "yzwx"),
        ("y = x*(log(z*w) - log(z) - log(w)) + 1", "y"),
    ],
)
def test_an_identity_in_a_part_of_an_equation(text, names):
    assert incidence(text) == [set(names)]
