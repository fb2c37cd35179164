"""Other tools' notation: read where it can mean one thing, and a finding where it has a meaning."""

import pytest

from causalorder_cli import InputError, loads, order
from causalorder_cli.render.model_files import as_text


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("y ~ a*x", "y = a*x"),
        ("H ~ H[-1] + c[2][+1]", "H = H(-1) + c[2](+1)"),
        ("h ~ f(m, T=a + 1,\n  P = b)", "h = f(m, P=b, T=a + 1)"),
    ],
)
def test_what_can_mean_one_thing_is_read(theirs, ours):
    model = loads(theirs)
    assert (model.equations[0].sides, model.warnings) == (loads(ours).equations[0].sides, ())
    assert loads(as_text(model)).equations[0].sides == model.equations[0].sides


@pytest.mark.parametrize(
    ("other", "parents"), [("P=b, T=a", ()), ("P=a, T=b", ("a", "b")), ("T=a, V=b", ("a", "b"))]
)
def test_named_arguments_go_by_their_names(other, parents):
    assert order(loads(f"exogenous: a, b\ny = f(T=a, P=b) - f({other})")).clusters[0].parents == parents


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("u ~ Normal(0, 1)", "exogenous: u ~"),
        ("y ~= x", "cannot stand here"),
        ("y ~ x ~ z", "cannot stand here"),
        ("y = f(T=a, b)", "named arguments"),
        ("y = f(T=a, T=b)", "named arguments"),
        ("y = log(x, base=2)", "only an unknown function"),
        ("y = f(a + b = c)", "a comparison is `==`"),
        ("y = k_{t+1}", r"k\(\+1\)"),
        ("y = IF THEN ELSE(a, b, c)", r"if\(condition"),
        ("y := x", "`=` for `:=`"),
        ("y = a .* x", "leave the dot out"),
        ("y = x > 0 ? 1 : 0", r"if\(condition"),
        ("y = if(a > 0 && b > 0, 1, 0)", "for and"),
        ("y <- x", "`=` for `<-`"),
    ],
)
def test_what_is_unclear_is_refused(text, says):
    with pytest.raises(InputError, match=says):
        loads(text)


@pytest.mark.parametrize(
    ("line", "ours"),
    [
        ("D(x) = u - k*x", "der(x)"),
        ("d(H) = u - k*H", "H - H(-1)"),
        ("x = INTEG(u - k*x, 0)", "der(stock)"),
        ("x = SMOOTH(u, k)", "der(y)"),
        ("x = ifelse(u > 0, k, 0)", "if("),
        ("x = IF(u > 0, k, 0)", "`if`"),
        ("x = sum(u, k)", "a + b"),
        ("x = np.exp(u*k)", "`exp`"),
        ("x = POWER(u, k)", "x^y"),
        ("x = k*pre(u)", "x(-1)"),
        ("x = rnorm(k, sd=u)", "exogenous"),
        ("x_t+1 = k*x_t + u", "x(+1)"),
        ("x_t + 1 = k*x_t + u", "x(+1)"),
        ("x_t = k*x_t-1 + u", "x(-1)"),
        ("x_t = u*x_t-1^k", "x(-1)"),
        ("x_t = x_t-1*k + u", "x(-1)"),
        ("x_t+1/x_t = k*u", "x(+1)"),
        ("x_(t+1) = k*x_t + u", "x(+1)"),
        ("x_t = k*x_tm1 + u", "x(-1)"),
        ("x = ku", "k*u"),
    ],
)
def test_a_habit_keeps_its_meaning_and_is_a_finding(run, line, ours):
    text = f"exogenous: u\nparameters: k = 0.5\n{line}\n"
    [warning] = loads(text).warnings
    assert ours in warning
    [file] = run("check", "-", "--structural", "-f", "json", stdin=text).json["files"]
    assert [finding["line"] for finding in file["findings"] if finding["code"] == "notation"] == [3]


@pytest.mark.parametrize(
    "text",
    [
        "exogenous: u\nq = D(p, u)\nq = supply(p)",
        "exogenous: k_t\ny_t = k_t + 1\nz = k_t-1/y_t + k_t-2*y_t + k_t+1/2",
        "exogenous: M, C, u\nMC = M*C\nu = 2*Cu + C",
        "exogenous: c, Y, cY\nC = cY",
    ],
)
def test_a_sound_model_draws_no_warning(text):
    assert not loads(text).warnings


def test_strict_fails_on_a_habit_unless_it_is_ignored(run):
    text = "exogenous: u\nx = ifelse(u > 0, u, 0)\n"
    options = (), ("--strict",), ("--strict", "--ignore", "notation")
    assert [run("check", "-", "--structural", *each, stdin=text).code for each in options] == [0, 1, 0]
    assert run("check", "-", "--structural", "--strict", stdin=text + "ignore: notation").code == 0
    assert not loads(text + "ignore: notation").warnings
