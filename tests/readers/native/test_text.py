from fractions import Fraction

import pytest

from causalorder_cli import loads
from causalorder_cli.expressions.parser import parse_sides
from causalorder_cli.expressions.tree import Apply, Timed
from tests.models import EVERY_KEY, problems


def test_every_key_is_kept():
    model = loads(EVERY_KEY)
    assert (model.name, model.description) == ("every key", "It has a # and a\nsecond line")
    assert list(model.endogenous) == ["x", "no", "tank.level", "a[1,2]"]
    normal = ("normal", (0, "k"))
    assert model.exogenous == {"u": normal, "v": normal, "w": ("exponential", (2,)), "z": None}
    assert model.parameters == {"k": Fraction(1, 1000), "m": Apply("*", (2, "k")), "null": None}
    assert model.correlated == [("u", "v"), ("v", "w")]
    assert (model.positive, model.guess, model.conserve) == ({"x", "k"}, {"x": 1.5, "no": "m"}, True)
    assert (set(model.undetermined), model.entangled, model.ignore) == ({"no"}, {"k"}, {"unused", "trivial"})
    assert [e.label for e in model.equations] == ["f1", "still", "Euler (1): it's # one", "name", "f5"]
    assert [e.only for e in model.equations] == ["dynamic", "static", None, None, None]
    assert [e[:4] for e in model.expectations] == [
        ("independent", ("x", "no"), ("w",), ("u", "v")),
        ("does not affect", ("do(still:x)",), ("tank.level",), ()),
    ]
    assert not model.warnings


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("y == x; # why\n// more", ["y = x"]),
        ("y = a +\n  b\nz = 1", ["y = a + b", "z = 1"]),
        ("y = (a # one: two\n\n - b)", ["y = (a - b)"]),
        ("y =\n  if(a ==\n b, 1, 2)", ["y = if(a == b, 1, 2)"]),
        ("y = a\n- b = c", ["y = a", "-b = c"]),
        ("EXOGENOUS : a,\n b\nEquations:\ny = a", ["y = a"]),
        ("exogenous: a, b,\ny = a", ["y = a"]),
        ("parameters: a = 1,\n\ny = a", ["y = a"]),
        ("parameters: a = 1,\n  b = 2,\n  c = 3\ny = a", ["y = a"]),
        ("y\u00a0= −a × b² · ﬁ\u200b", ["y = -a*b^2*fi"]),
        ("dx/dt = -x", ["der(x) = -x"]),
        ("dx(t)/dt = -x(t)", ["der(x) = -x"]),
        ("dx[1] / dt = -x[1]", ["der(x[1]) = -x[1]"]),
        ("endogenous: x\ndx/dt = 1", ["der(x) = 1"]),
        ("v = dx/dt\ndt = 2", ["v = dx/dt", "dt = 2"]),
        ("x = dx/dt\ndx = 2", ["x = dx/dt", "dx = 2"]),
        ("y = max(0,5*x) + log(2, 5) + min(1,2,x)", ["y = max(0, 5*x) + log(2, 5) + min(1, 2, x)"]),
    ],
)
def test_ways_to_write_equations(text, meant):
    model = loads(text, input_format="text")
    assert [equation.sides for equation in model.equations] == list(map(parse_sides, meant))
    assert not model.warnings


def test_no_name_is_reserved():
    names = ["I", "E", "S", "N", "O", "gamma", "lambda", "pi", "e", "no", "on", "α", "der", "exp", "x[1]"]
    assert list(loads("0 = " + " + ".join(names)).endogenous) == names


def test_a_default_label_gives_way():
    assert [e.label for e in loads("a = 1\nb = 2\nf1: c = 3").equations] == ["f1_2", "f2", "f1"]


def test_a_lag_is_no_index():
    assert loads("x[1][t-1] = x[1]").equations[0].sides == (Timed("x[1]", -1), "x[1]")


def test_an_expectation_may_quote_a_label():
    assert loads('"a, b": y = 1\nexpect: "a, b" affects y').expectations[0].subjects == ("a, b",)


@pytest.mark.parametrize(
    ("text", "line", "column", "says"),
    [
        ("y = 2x", 1, 6, "`2*x`"),
        ("y = 2e", 1, 6, "`2*e`"),
        ("y = 2(x)", 1, 6, "`2*(...)`"),
        ("a = 1\ny = a(b + c)", 2, 5, "`a*(...)`"),
        ("parameters: a\ny = a(-1)", 2, 5, "`a*(...)`"),
        ("x' = -x\nx(0) = 1", 2, 1, "guess: x"),
        ("y = 1,5*x", 1, 6, "decimal comma"),
        ("y = max(0,5, x)", 1, 9, "decimal comma"),
        ("y = log(0,5*x)", 1, 9, "decimal comma"),
        ("y = exp(0,5*x)", 1, 5, "decimal comma"),
        ("parameters: a = 1,5\ny = a", 1, 19, "decimal comma"),
        ("y = 1 000*x", 1, 7, "thousands"),
        ("My model\ny = x", 1, 1, "title"),
        ("Demand:\ny = x", 1, 8, "heading"),
        ("C: a*Y", 1, 4, "`C = a*Y`"),
        ("y = a\n + b", 2, 2, "end the line before"),
        ("y = a +\nz = b", 1, 8, "missing after `+`"),
        ("y = (a\nz = b", 1, 5, "never closed"),
        ("y = (a + # note\n  b $)", 2, 5, "`$`"),
        ("parameters: a = 1,\ny = 2*a\nz = y", 2, 1, "remove that comma"),
        ("y >= x", 1, 1, "inequality"),
        ("x = y = z", 1, 7, "one `=`"),
        ("dx/dt = y", 1, 1, "der(x)"),
        ("x = a/dx/dt", 1, 7, "der(x)"),
        ("d(x)/dt = x", 1, 1, "der(x)"),
        ("d²x/dt² = x", 1, 3, "x''"),
        ("f: y = 1\nf: z = 1", 2, 4, "used twice"),
        ("exogenus: u\ny = u", 1, 11, "`exogenous:`"),
        ("name: y = x", 1, 7, "is a key"),
        ("exogenous: u\nparameters: a, u\ny = u", 2, 16, "two roles"),
        ("endogenous: pressure\n1 = presure", 2, 5, "`pressure`"),
        ("exogenous: u ~ norml(0, 1)\ny = u", 1, 16, "`normal`"),
        ("exogenous: u ~ normal(y, 1)\ny = u", 1, 23, "no parameter"),
        ("parameters: a = b, b = a\ny = a", 1, None, "derived from itself"),
        ("parameters: a = -1\npositive: a\ny = a", 2, 11, "positive"),
        ("exogenous: u\ncorrelated: u, y\ny = u", 2, 16, "not exogenous"),
        ("version: 2\ny = 1", 1, 10, "version 1"),
        ("ignore: unusd\ny = 1", 1, 9, "`unused`"),
        ("expect: y not independent of x\ny = x", 1, 9, "no expectation"),
        ("expect: y independent of x | z\ny = x", 1, 9, "no expectation"),
    ],
)
def test_errors_have_a_place_and_a_remedy(text, line, column, says):
    (problem,) = problems(text)
    assert problem.place.line == line
    assert column in (None, problem.place.column)
    assert problem.remedy
    assert says in str(problem)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("paramters: g = 9.81", "`parameters:`"),
        ("params: g = 9.81", "`parameters:`"),
        ("y = Exp(x)", "`exp`"),
        ("diff(x, t) = -x", "`der(x)`"),
        ("y = x (1)", "`x[1]`"),
        ("d2x/dt2 = -x", "`x''`"),
        ("ẋ = -x", "`x'`"),
        ("y = f(t)\nt = 2", "`f((t))`"),
        ("parameters: dt\ndx/dt = -x", "division"),
        ("цена = 1".encode("cp1251").decode("cp1252"), "encoding"),
    ],
)
def test_likely_slips_draw_a_warning(text, says):
    (warning,) = loads(text).warnings
    assert says in warning


def test_all_errors_come_at_once_up_to_a_limit():
    assert [p.place.line for p in problems("y = 2x\nz = 1\nw = (a\nexogenous: 3\nv = $")] == [1, 3, 4, 5]
    many = problems("y = 2x\n" * 100_000)
    assert len(many) == 101
    assert "stopped after 100" in many[-1].message
