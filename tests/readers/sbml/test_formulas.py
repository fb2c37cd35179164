"""MathML and function definitions."""

import math
from fractions import Fraction

import pytest

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.parser import parse_sides
from tests.readers.sbml.sbml_writing import (
    CORE,
    EXCHANGE,
    compartment,
    function,
    initially,
    package,
    parameter,
    read,
    rule,
    texts,
)


def with_formula(formula, *more):
    return read(parameter("x", 0.5), parameter("y"), rule("y", formula), *more)


def value_of(model, x=0.5):
    """Through the text, so that the formula is known to read back."""
    return evaluate(parse_sides(texts(model)["f_y"])[1], {"x": x})


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1 - x - (2 - x)/4/x", -0.25),
        ("(-2)^2 - -x^2", 4.25),
        ("root(3, 8) + sqrt(9)", 5),
        ("log(2, 8) + log10(100) + ln(exponentiale)", 6),
        ("quotient(-7, 2)", -3),
        ("rem(-7, 2)", -1),
        ("ceil(x) + floor(-x) + min(x) + max(x, 2, 1)", 2.5),
        ("sech(x) * cosh(x) + coth(x) * tanh(x) + csch(x) * sinh(x)", 3),
        ("arcsec(2) + arccot(1)", math.pi / 3 + math.pi / 4),
        ("arcsech(x)", math.log(2 + math.sqrt(3))),
        ("piecewise(1, x > 1, 2, x > 0, 3)", 2),
        ("piecewise(1, lt(0, x, 0.2), 2)", 2),
        ("piecewise(1, x > 1)", None),
        ("and(x, 3) + or(false, x) + xor(true, x, x > 0) + not(x) + implies(x, false)", 3),
        ("plus() + times() + and() + or()", 2),
        ("piecewise(1, x < INF, 2)", 1),
        ("NaN", None),
        ("avogadro + pi", 6.02214179e23),
        ('<cn type="rational">1<sep/>0</cn>', None),
    ],
)
def test_values(formula, expected):
    assert value_of(with_formula(formula)) == pytest.approx(expected)


def test_decimals_are_exact():
    model = with_formula('<cn type="e-notation">1.1<sep/>-7</cn>', parameter("p", "0.1"))
    assert model.by_label["f_y"].sides[1] == Fraction(11, 10**8)
    assert model.parameters["p"] == Fraction(1, 10)


def test_long_table_and_long_sum_read_back():
    table = with_formula("piecewise(" + "".join(f"{i}, x < {i}, " for i in range(300)) + "-1)")
    assert [value_of(table, x) for x in (-1, 0.5, 149, 150, 298.5, 299)] == [0, 1, 150, 151, 299, -1]
    assert value_of(with_formula("<apply><plus/>" + "<ci>x</ci>" * 5000 + "</apply>")) == 2500


def test_arguments_are_not_captured():
    definitions = function("g", "lambda(y, x, f(x, y))"), function("f", "lambda(x, y, x - 2*y)")
    assert texts(with_formula("g(x, 3)", *definitions)) == {"f_y": "y = 3 - 2*x"}


def test_function_that_would_explode_stays_opaque():
    doubling = [function(f"f{i + 1}", f"lambda(a, f{i}(f{i}(a)))") for i in range(40)]
    model = with_formula("f40(x)", function("f0", "lambda(a, a*a + 1)"), *doubling)
    assert model.by_label["f_y"].names == ("y", "x")
    assert "too large" in model.warnings[0]


def test_rate_of():
    model = read(*EXCHANGE, parameter("y"), rule("y", "rateOf(A) + rateOf(k)"))
    assert texts(model)["f_y"] == "y = der(A) + 0"
    growing = compartment(constant="false"), rule("c", "1", "rateRule")
    model = read(*growing, *EXCHANGE[1:], parameter("y"), rule("y", "rateOf(A)"))
    assert texts(model)["f_y"] == "y = (der(A.amount) - A*der(c))/c"


@pytest.mark.parametrize("n", [0, 1, 4, 20, 21, 100, 170])
def test_factorial(n):
    for formula in ("factorial(x)", f"factorial({n})"):
        assert value_of(with_formula(formula), n) == pytest.approx(math.factorial(n), rel=1e-12)


@pytest.mark.parametrize(
    ("conditions", "covered"),
    [
        ("x < 10; x >= 10", True),
        ("x < 10; x > 10", False),
        ("x < 10; 10 < x; x == 10", True),
        ("x <= p; p < x", True),
        ("x <= p; p > x", False),
        ("x < -1; -1 <= x && x < 3; x > 2", True),
        ("x < 1; x >= 2", False),
        ("x < p; x >= p && x < 2*p; x >= 2*p", True),
        ("x < 1 && p < 1; x >= 1", False),
        ("x > p; !(x > p)", True),
        ("x < p; true", True),
    ],
)
def test_pieces_need_no_otherwise_if_they_cover_every_case(conditions, covered):
    pieces = ", ".join(f"{n}, {condition}" for n, condition in enumerate(conditions.split(";")))
    model = with_formula(f"piecewise({pieces})", parameter("p", 1))
    assert ("undefined" not in texts(model)["f_y"]) == covered


def test_random_draw_is_undetermined_wherever_it_lands():
    root = f"{CORE} {package('distrib')}"
    model = read(*EXCHANGE, parameter("p"), initially("A", "normal(k, 1)"), initially("p", "A"), root=root)
    assert set(model.undetermined) == {"A", "p"}
    assert "distrib" in model.warnings[0]


def annotation(kind, page):
    address = f'xmlns="http://sbml.org/annotations/{kind}" definition="http://en.wikipedia.org/wiki/{page}"'
    return f"<annotation><{kind} {address}/></annotation>"


@pytest.mark.parametrize(
    "definition",
    [function("f", "lambda(a, NaN)"), function("f", "lambda(a, 0)", annotation("distribution", "Poisson"))],
)
def test_body_that_stands_in_for_another_meaning_is_not_believed(definition):
    model = with_formula("f(x)", definition)
    assert "x" in model.by_label["f_y"].names
    assert list(model.undetermined) == ["y"]


def test_rate_of_as_an_annotated_function():
    definition = function("rate", "lambda(a, NaN)", annotation("symbols", "Derivative"))
    assert texts(read(*EXCHANGE, definition, parameter("y"), rule("y", "rate(A)")))["f_y"] == "y = der(A)"
