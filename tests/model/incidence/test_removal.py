"""What is left of an equation when the names that cancel are taken out."""

import random

import pytest

from causalorder_cli import loads
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.tree import names_in, subtract
from causalorder_cli.model.system import System


def system_of(text):
    return System(loads(text.replace(";", "\n")))


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("parameters: h = 0.5, g = 2; e = (1/(1 - h/g))*c - (h/g)/(1 - h/g)*c(-1)", "e - c"),
        ("x - x(-1) = u - y", "-u + y"),
        ("y = (x - a)*z/(x(-1) - a)", "y - z"),
        ("y = log(x*z) - log(x)", "y - log(z)"),
        ("y = log(x - 7) - log(x(-1) - 7) + z", "y - z"),
        ("y = z*x/(x + w) + z*w/(x + w)", "y - z"),
        ("y = (x^2 - z^2)/(x - z) - x", "y - z"),
        ("y = f(x) - f(x(-1)) + z", "y - z"),
        ("y = z*(sin(x)^2 + cos(x)^2)", "y - z"),
        ("y = 1e30*x + z - 1e30*x(-1)", "y - z"),
        ("positive: x; x' = x*(z - y)", "-z + y"),
    ],
)
def test_no_number_stands_in(text, left):
    assert show(system_of(text).residual(0)).replace(" ", "") == left.replace(" ", "")


@pytest.mark.parametrize("z", [0, 1, 2, -1, 0.5])
def test_a_stand_in_puts_no_pole_at_a_round_number(z):
    residual = system_of("y = (x + x*z + z + z^2)/(x + z)").residual(0)
    assert evaluate(residual, {"y": 0, "z": z}) == pytest.approx(-1 - z)


CANCELLING = ["(E)*(C)/(C)", "(E) + (C) - (C)", "((E)*(C) + (E))/(1 + (C))", "log((E)*(C)^2) - 2*log(C)"]
PARTS = ["a", "a/b", "a + b", "a*z + b", "a^z", "exp(a) + z", "a + 2*b + 1/z"]


def test_the_function_stays_the_same():
    pick = random.Random(5)
    for _ in range(60):
        form = pick.choice(CANCELLING).replace("E", pick.choice(["z", "z^2 + 1", "3*z/(1 + z)"]))
        system = system_of("y = " + form.replace("C", pick.choice(PARTS)))
        point = {name: pick.uniform(0.5, 2) for name in "abyz"}
        assert set(names_in(system.residual(0))) == {system.names[v] for v in system.rows[0]}
        written = evaluate(subtract(*system.equations[0].sides), point)
        assert evaluate(system.residual(0), point) == pytest.approx(written), form
