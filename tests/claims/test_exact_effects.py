"""Effects that cancel, slopes and `sensitivity`: against sympy's closed forms, and against derivations."""

import csv
import io
import random
from xml.etree import ElementTree

import pytest
import sympy

import causalorder_cli.limits as limits
from causalorder_cli import effects, intervene, loads, sensitivity
from causalorder_cli.analysis.options import study_of
from causalorder_cli.claims.exact import ExactEffects
from tests.asking import ask, call, refusal

SHAPES = ["A + B", "A*B", "A/(1 + B)", "sqrt(A) + B", "exp(-A)*B", "log(1 + A*B)", "A^B"]
TINY = sympy.Rational(1, 10**40)


def planted(pick, size=4):
    """A recursive system, whose equations are then mixed into one loop; and its closed form."""
    given = {sympy.Symbol(f"p{i}"): sympy.Rational(pick.randrange(5, 20), 10) for i in range(size)}
    closed, residuals = {}, []
    for i in range(size):
        a, b = pick.sample([*given, *closed], 2)
        right = sympy.sympify(pick.choice(SHAPES)).subs({"A": a, "B": b}, simultaneous=True)
        right += TINY * pick.choice(list(given)) * int(pick.random() < 0.3)
        x = sympy.Symbol(f"x{i}")
        residuals.append(x - right)
        closed[x] = right.subs(closed)
    lines = ["parameters: " + ", ".join(f"{p} = {value}" for p, value in given.items())]
    lines.append("guess: " + ", ".join(f"{x} = {float(f.subs(given)) * 1.02:.4f}" for x, f in closed.items()))
    for i, own in enumerate(residuals):
        # The diagonal dominates, so the mixture has the same solutions.
        weight = pick.choice(list(given))
        lines.append(f"0 = 9*({own}) + {weight}*({residuals[i - 1]}) - ({pick.choice(residuals)})")
    return loads("\n".join(lines)), given, closed


def test_random_systems_against_closed_forms():
    pick, cancelled, tiny = random.Random(13), 0, 0
    for _ in range(12):
        model, given, closed = planted(pick)
        rows, numbers = effects(model, kind="input").rows, sensitivity(model)
        for p, row, response in zip(given, rows, numbers.rows, strict=True):
            for x, formula in closed.items():
                true = float(formula.diff(p).evalf(80, subs=given, chop=1e-75))
                elsewhere = {
                    q: value + sympy.Rational(pick.randrange(1, 99), 997) for q, value in given.items()
                }
                is_constant = formula.diff(p).evalf(80, subs=elsewhere, chop=1e-75) == 0
                assert (x.name in row.non_effects) == is_constant, (model.equations, p, x)
                assert response.derivatives[x.name] == pytest.approx(true, rel=1e-9, abs=0)
                if not is_constant:
                    assert row.slopes[x.name] == "0+-"[(true > 0) - (true < 0)]
                cancelled += x.name in row.cancels
                tiny += 0 < abs(true) < 1e-35
    assert cancelled > 50 and tiny > 5


def input_rows(text, **options):
    found = effects(loads(text.replace("; ", "\n")), kind="input", **options).rows
    return {row.inputs[0]: row for row in found}


def cancelling(text):
    return {f"{u}>{name}" for u, row in input_rows(text).items() for name in row.cancels}


# The sum of x and y is 2*a, whatever b is.
PAIR = "parameters: a = 3, b = 1; x = a + b; y = a - b"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{PAIR}; z = x + y", "b>z"),
        (f"{PAIR}; z = x + y; w = F(z)", "b>z b>w"),
        ("parameters: a, b; x = a + F(b); y = a - F(b); z = x + y", "b>z"),
        ("parameters: a, b; x = a + F(b); y = a - G(b); z = x + y", ""),
        ("parameters: a, b; x = a*b; y = a/b; z = x*y", "b>z"),
        # Zero at these values alone.
        ("parameters: a = 1, b = 2; x = b; y = a*b; z = x - y", ""),
        ("parameters: a = 0, b = 2; z = 1 + a^9*b", ""),
        ("exogenous: u ~ normal(0, 1); parameters: b = 2; z = u*b", ""),
        # Derived parameters follow their definitions, unless they are the ones to change.
        ("parameters: a = 2, d = 1/a; z = a*d", "a>z"),
        ("parameters: a = 2, d = a; z = (d - a)^2", "a>z"),
        ("parameters: a = 2, d = a, e = a; x = d; y = e*d/a; z = x - y", "a>z d>z"),
        # A kink whose argument moves; one whose argument does not; and one that the solution sits on.
        ("parameters: a = 3; z = max(a, 10)", ""),
        ("parameters: a = 3, d = min(a, 1); z = d", ""),
        ("parameters: a = 3.5; x = floor(a); z = 2*x", ""),
        (f"{PAIR}; z = max(a, 2)*(x + y)", "b>z"),
        ("parameters: a = 0, b = 2; z = min(a, 0)*b", ""),
        ("parameters: a = 0, b = 2; z = max(a, 0)*b", ""),
        # A distribution counts wherever its variable does.
        ("parameters: s = 2; exogenous: u ~ normal(0, s); x = 1 + u; y = 2 - u; z = x + y", "s>z u>z"),
        (f"{PAIR}; z = x + y; entangled: b", ""),
        # Where x starts decides where it ends.
        ("parameters: s = 2, k = 1; guess: x = s; x' = k*(x - x^3) + 0.01", ""),
        ("parameters: k = 1; guess: x = 2; y = x; x' = k*(x - y^3)", ""),
        # With made-up values x may die out, and then nothing would seem to move it.
        ("parameters: r, K; guess: x = 1; x' = r*x*(1 - x/K) - 2*x", ""),
    ],
)
def test_what_cancels(text, expected):
    assert cancelling(text) == set(expected.split())


@pytest.mark.parametrize("size", ["1e-40", "1e-150", "1e-300"])
def test_a_tiny_effect_is_no_zero(size):
    row = input_rows(f"{PAIR}; z = x + y*(1 + {size})")["b"]
    assert (row.cancels, row.slopes["z"]) == ((), "-")


def test_a_tiny_effect_from_a_long_chain_is_no_zero():
    chain = "; ".join(f"x{i + 1} = 1 + x{i}/1000000" for i in range(80))
    text = f"parameters: b = 1; x0 = b; {chain}; y = b; z = x0 + x80 - y"
    row = input_rows(text, on="z")["b"]
    assert (row.cancels, row.slopes) == ((), {"z": "+"})
    assert sensitivity(loads(text.replace("; ", "\n")), on="z").rows[0].derivatives["z"] > 0


def test_slopes_are_given_only_where_they_are_known():
    rows = input_rows("parameters: a = 0, b, c = 2; x = if(a > 0, 1, 0); y = b*c; z = -c^2; w = F(c)")
    assert [rows[name].slopes for name in "abc"] == [{}, {}, {"z": "-"}]


def test_only_input_rows_at_a_tested_equilibrium_have_them(run):
    for options in (["--structural"], ["--view", "dynamic"], ["--kind", "soft,perfect"]):
        assert not any("cancels" in row for row in ask(run, "effects", "business_cycle", *options)["rows"])


def test_past_the_limit_the_answer_says_so(run, monkeypatch):
    monkeypatch.setattr(limits, "EXACT_PRODUCTS", 150)
    document = ask(run, "effects", "business_cycle", "--kind", "input")
    assert "exact effects were not sought" in document["warnings"][-1]
    assert not any("cancels" in row for row in document["rows"])
    assert ask(run, "effects", "business_cycle", "--target", "g")["rows"][0]["cancels"] == ["w", "r"]


def test_perfect_adaptation_includes_what_cancels():
    text = "parameters: u = 2; x' = u - x; y' = u/x - y"
    assert input_rows(text, adaptation=True)["u"].adapts == ("y",)


def test_intervene_wants_the_values_to_agree_too():
    # x = 1 whatever b is, until b passes the root at which the search starts.
    model = loads("parameters: b = 5\nguess: x = 2\n(x - 1)*(x - b) = 0")
    assert effects(model, kind="input").rows[0].cancels == ("x",)
    assert intervene(model, values={"b": 6}).cancels == ("x",)
    assert intervene(model, values={"b": 2.1}).cancels == ()


def test_intervene_wants_every_change_to_cancel(run):
    assert ask(run, "intervene", "business_cycle", "--set", "g=0.2,psi=3")["cancels"] == ["w", "r"]
    assert ask(run, "intervene", "business_cycle", "--set", "g=0.2,alpha=0.3")["cancels"] == ["r"]
    assert ask(run, "intervene", "business_cycle", "--set", "g=0.2", "--soft", "euler")["cancels"] == []


def test_a_zero_keeps_both_kinds_of_expectation(run):
    text = f"{PAIR}; z = x + y; expect: b does not affect z; expect: b affects z"
    assert call(run, "check", text).code == 0
    assert call(run, "check", text, "--structural").code == 1
    assert call(run, "check", text.replace("x + y", "x + 2*y")).code == 1


def test_diff_tells_a_zero_that_is_lost_or_gained(run, tmp_path):
    for name, right in (("old", "x + y"), ("new", "x - y")):
        (tmp_path / f"{name}.eq").write_text(f"{PAIR}; f: z = {right}".replace("; ", "\n"))
    done = run("diff", tmp_path / "old.eq", tmp_path / "new.eq", "-f", "json")
    changed = done.json["non_effects"]
    found = [[(each["target"], each["variables"]) for each in changed[key]] for key in ("lost", "gained")]
    assert (done.code, found) == (1, [[("b", ["z"])], [("a", ["z"])]])


@pytest.mark.parametrize("values", ["a = 3, b = 1", "a, b"])
def test_the_support_is_the_equations_that_combine(values):
    text = f"parameters: {values}\nf: x + y + z = a + F(b)\ng: x + y - z = F(b)\nh: x*z = y + b"
    for written in (text, text.replace("F(b)", "b")):
        exact = ExactEffects(study_of(loads(written)), ["b"], range(3))
        assert (exact.effects["b"].cancels, exact.support("z")) == (("z",), ["f", "g"])


# k = (s*A/d)^2 = 16 and y = 4.
SOLOW = "parameters: s = 0.2, A = 1, d = 0.05, idle = 3; positive: k, y; y = A*sqrt(k); k' = s*y - d*k"


def test_values_derivatives_and_elasticities(run):
    document = ask(run, "sensitivity", f"{SOLOW}; gap = y - 4; ratio = k/y*d/s", "--target", "s,A,idle")
    s, a, idle = document["rows"]
    assert document["values"] == {"y": 4, "k": 16, "gap": 0, "ratio": 1}
    assert (s["value"], s["derivatives"]) == (0.2, pytest.approx({"y": 20, "k": 160, "gap": 20, "ratio": 0}))
    assert a["elasticities"] == pytest.approx({"y": 2, "k": 2, "gap": None, "ratio": 0})
    assert (a["cancels"], idle["unaffected"]) == (["ratio"], list(document["values"]))
    assert set(idle["derivatives"].values()) == {0}


def test_unknown_numbers_are_null(run):
    document = ask(run, "sensitivity", "parameters: a = 2, b; x = a^2; y = b*x; z + w = a", "--target", "a")
    assert (
        document["values"] == document["rows"][0]["derivatives"] == {"x": 4, "y": None, "z": None, "w": None}
    )
    assert document["rows"][0]["undetermined"] == ["z", "w"] and "--set b=VALUE" in document["reason"]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("parameters: a; x = a", "--set a=VALUE"),
        ("parameters: a = 1; x = F(a)", "the function F"),
        ("parameters: a = 1; x + y = a", "undetermined"),
        ("parameters: a = 1; exp(x) + x^2 + a = 0", "no solution"),
    ],
)
def test_without_a_solution_it_says_why(run, text, says, tmp_path):
    done = call(run, "sensitivity", text)
    assert done.code == 1 and says in " ".join(done.out.split())
    assert call(run, "sensitivity", text, "-o", tmp_path / "map.svg").code == 1 and not list(
        tmp_path.iterdir()
    )


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ("--target bet", "beta"),
        ("--target y", "--on"),
        ("--on q", "endogenous variable"),
        ("--view dynamic", "equilibrium"),
        ("--structural", "effects --structural"),
    ],
)
def test_refusals(run, options, says):
    assert says in refusal(run, "sensitivity", "business_cycle", *options.split())


def test_the_text_ranks_by_elasticity(run):
    text = "parameters: a = 1, b = 100, c = 1; x = a*b^3/c^2; y = 2*x"
    assert "b:+3 c:-2 a:+1" in call(run, "sensitivity", text).out
    lines = call(run, "sensitivity", text, "--on", "x").out.splitlines()
    assert [line[0] for line in lines if line[:2] in ("a ", "b ", "c ")] == ["b", "c", "a"]


def test_csv_has_a_row_for_each_pair(run):
    rows = list(csv.DictReader(io.StringIO(call(run, "sensitivity", SOLOW, "-f", "csv").out)))
    assert len(rows) == 8 and rows[-1]["effect"] == "unaffected"
    assert (rows[1]["input"], rows[1]["variable"], float(rows[1]["elasticity"])) == (
        "s",
        "k",
        pytest.approx(2),
    )


def test_the_heat_map_tells_the_kinds_of_zero_apart(run):
    text = f"{PAIR}; parameters: c = 0; z = x + y; v = 1 + c*b; w = F(a); u + t = a"
    picture = call(run, "sensitivity", text, "-f", "svg").out
    words = " ".join(ElementTree.fromstring(picture).itertext())
    assert all(
        kind in words for kind in ("unaffected", "cancels", "these values only", "unknown", "elasticity")
    )


def test_inputs_that_enter_one_equation_alone_share_a_solve_and_keep_their_own_numbers(run):
    """x = (a - 3*b)/c + 0*d at these values, and y = 2*x."""
    model = "parameters: a = 7, b = 1, c = 2, d = 5, e = 0; c*x = a - 3*b + d*e; y = 2*x"
    rows = ask(run, "sensitivity", model)["rows"]
    assert [row["derivatives"]["y"] for row in rows] == [1, -3, -2, 0, 5]
