import math
import random
from fractions import Fraction

import pytest
import sympy

from causalorder_cli import loads
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.parser import parse_expression, parse_sides
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.tokens import SyntaxFault
from causalorder_cli.expressions.tree import Apply, Timed, names_in
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.incidence.dependence import dependence
from tests.models import NUMBERS, random_expression


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2 + 3*4", 14),
        ("8 - 3 - 2", 3),
        ("8/4/2", 1),
        ("8/4*2", 4),
        ("-2^2", -4),
        ("2^3**2", 512),
        ("2^-1*4", 2),
        ("2^-1^2", 0.5),
        ("3 - -2*+2", 7),
        ("3² + 2⁻¹", 9.5),
        ("1 + 1 < 3", 1),
        ("if(1 == 2, 5, 6)", 6),
        ("sgn(-3) + abs(-2) + min(3, 1, 2)", 2),
        ("log(8, 2) + ln(1)", 3),
        ("010 + .5 + 5. + 1E+1", 25.5),
    ],
)
def test_values(text, value):
    assert evaluate(parse_expression(text), {}) == value


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("0.1", Fraction(1, 10)),
        ("1e-400", Fraction(1, 10**400)),
        ("x(t)", "x"),
        ("x[t]", "x"),
        ("x(-1)", Timed("x", -1)),
        ("x( t + 2 )", Timed("x", 2)),
        ("x[t-1]", Timed("x", -1)),
        ("x''", Timed("x", 0, 2)),
        ("der(x'(-1))", Timed("x", -1, 2)),
        ("exp[t-1]", Timed("exp", -1)),
        ("exp(t)", Apply("exp", ("t",))),
        ("f((t))", Apply("f", ("t",))),
        ("f((-1))", Apply("f", (Apply("-", (Fraction(1),)),))),
    ],
)
def test_trees_are_read_and_printed(text, tree):
    assert parse_expression(text) == tree
    assert parse_expression(show(tree)) == tree


def test_printing_and_parsing_keep_the_value():
    pick, point, compared = random.Random(1), {"x": 0.7, "t": -1.3}, 0
    leaves = (*point, *point, *NUMBERS, Fraction(-2), Fraction(-1, 3), Fraction(1, 10**7))
    for _ in range(2000):
        tree = random_expression(pick, 3, leaves, [*"++**--/^<", "==", "max", "sin"])
        again = parse_expression(show(tree))
        if (value := evaluate(tree, point)) is not None and abs(value) < 1e6:
            compared += 1
            assert math.isclose(evaluate(again, point), value, abs_tol=1e-6), show(tree)
    assert compared > 1000


OPERANDS = [
    "t",
    "0",
    "1",
    "2",
    "0.0",
    "1.0",
    ".5",
    "1e3",
    "2e-1",
    "1e0",
    "3.",
    "x(-1)",
    "x[t]",
    "x'",
    "y(+2)",
    "y(-1.5)",
    "y'(-1.5)",
    "exp(-1)",
    "exp(-0)",
    "(1 - 1)",
]
ODD = [*"()[].,'e1 _", "[1]", "[1,]", "[t]", ".a", "(t)", "e-", "1e999", "=", "der("]


def written(pick, depth):
    if depth == 0:
        return (
            pick.choice(OPERANDS)
            if pick.random() < 0.4
            else pick.choice("abcdeghkm") + pick.choice(["", "1", ".v", "[2]"])
        )
    form = pick.choice(
        [
            "{} + {}",
            "{}-{}",
            "{}*{}",
            "{}/{}",
            "{}^{}",
            "({})",
            "f({})",
            "log({},{})",
            "max({}, {})",
            "exp({})",
            "-{}",
        ]
    )
    return form.format(written(pick, pick.randrange(depth)), written(pick, pick.randrange(depth)))


def outcome(read, text):
    try:
        return read(text)
    except SyntaxFault:
        return None


def test_the_shortcut_agrees_with_full_parsing():
    pick, evident, invalid = random.Random(2), 0, 0
    for _ in range(5000):
        text = f"{written(pick, pick.randrange(2))} = {written(pick, 3)}"
        if pick.random() < 0.4:
            at = pick.randrange(len(text) + 1)
            text = text[:at] + pick.choice(ODD) + text[at:]
        quick = outcome(lambda text: Equation.parse("f", text), text)
        full = outcome(lambda text: Equation.of("f", *parse_sides(text)), text)
        assert (quick is None) == (full is None), text
        if quick is None:
            invalid += 1
            continue
        assert quick.names == full.names == names_in(full.residual), text
        assert (quick.form.functions, quick.form.timed) == (full.form.functions, full.form.timed), text
        if quick.evident or full.evident:
            evident += 1
            found = dependence(full.residual)
            assert not found.cancelled and not found.trivial, text
    assert min(evident, invalid) > 500


def test_sympy_gets_plain_symbols_and_exact_numbers():
    i, e, rate = (sympy.Symbol(name, real=True) for name in ("I", "E", "der(x)"))
    first, tower = loads("x' = 0.1*I - E^2\ny = 9^9^9").equations
    assert first.to_sympy() == rate - i / 10 + e**2
    assert tower.to_sympy().free_symbols == {sympy.Symbol("y", real=True)}
