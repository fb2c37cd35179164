"""What `assume` does to signs, verdicts and solutions: against textbooks, and against finite differences."""

import random

import numpy as np
import pytest

from causalorder_cli import loads
from causalorder_cli.analysis.intervention.effects import effects
from causalorder_cli.analysis.intervention.signs import with_signs
from causalorder_cli.analysis.options import study_of
from causalorder_cli.claims.ladder import search
from causalorder_cli.solving.clock import Clock
from causalorder_cli.solving.floating import solve_numeric
from causalorder_cli.solving.solvability.prover import Prover
from tests.asking import ask

TEXTBOOK = {
    "IS-LM": (
        "exogenous: G, T, M, P; parameters: c0, c1, b0, b1, k, h;"
        "assume: 0 < c1 < 1, b1 > 0, k > 0, h > 0, P > 0, M > 0;"
        "Y = C + I + G; C = c0 + c1*(Y - T); I = b0 - b1*r; M/P = k*Y - h*r",
        {"G": "Y+ C+ r+ I-", "M": "Y+ C+ r- I+", "T": "Y- C- r- I+", "P": "Y- r+", "b0": "Y+ I+", "h": "Y?"},
    ),
    "Keynesian cross": (
        "exogenous: G, I; parameters: c0, c, t; assume: 0 < c < 1, 0 <= t < 1, G > 0, I > 0, c0 > 0;"
        "Y = C + I + G; C = c0 + c*(Y - T); T = t*Y; B = T - G",
        {"G": "Y+ C+ B-", "t": "Y- C- T+ B+", "c": "Y+ C+"},
    ),
    "a tax on sellers": (
        "exogenous: t; parameters: a, b, c, d; assume: b > 0, d > 0;"
        "q = a - b*p; q = c + d*(p - t); net = p - t",
        {"t": "q- p+ net-", "a": "q+ p+ net+", "b": "q?"},
    ),
    "Cournot": (
        "parameters: a, b, c1, c2; assume: b > 0, q1 > 0, q2 > 0;"
        "P = a - b*(q1 + q2); P - b*q1 = c1; P - b*q2 = c2; profit = (P - c1)*q1",
        {"c1": "q1- q2+ P+ profit-", "c2": "profit+", "a": "q1+ P+ profit+", "b": "q1- P0"},
    ),
    "AD-AS": (
        "exogenous: M, Pe, Yn; parameters: V, a; positive: all; Y = M*V/P; Y = Yn + a*(P - Pe)",
        {"M": "Y+ P+", "Pe": "Y- P+", "Yn": "Y+ P-"},
    ),
    "Solow": (
        "parameters: alpha, delta, s, n, A; assume: 0 < alpha < 1, 0 < s < 1; positive: all;"
        "y = A*k^alpha; k' = s*y - (n + delta)*k; c = (1 - s)*y",
        {"s": "y+ k+ c?", "n": "y- k- c-", "A": "y+ k+ c+", "alpha": "k?"},
    ),
    "Ramsey": (
        "parameters: alpha, delta, rho, A, theta; assume: 0 < alpha < 1; positive: all;"
        "c' = c*(alpha*A*k^(alpha - 1) - delta - rho)/theta; k' = A*k^alpha - delta*k - c",
        {"rho": "k- c-", "A": "k+ c+", "delta": "k- c-", "theta": "k0 c0"},
    ),
    "Ramsey in discrete time": (
        "parameters: alpha, delta, beta, A; assume: 0 < alpha < 1, 0 < beta < 1, 0 < delta < 1;"
        "positive: all;"
        "y = A*k^alpha; 1 = beta*(alpha*y/k + 1 - delta); c = y - delta*k",
        {"beta": "k+ y+ c+", "A": "k+ y+ c+", "delta": "k- y-"},
    ),
}


def ordered_of(text):
    return study_of(loads(text.replace(";", "\n"))).plain


def signs(ordered):
    study = study_of(ordered.written)
    rows = with_signs(effects(study, ["input"]), study, 30, 60).rows
    return {row.inputs[0]: row.signs for row in rows}


def drawn(model, name, pick):
    bounds = model.bounds_of(name)
    lo = (
        -4 + float(2 if bounds.upper is None else bounds.upper)
        if bounds.lower is None
        else float(bounds.lower)
    )
    hi = lo + 4 if bounds.upper is None else float(bounds.upper)
    return lo + (hi - lo) * pick.uniform(0.05, 0.8)


def compare_with_numbers(ordered, proved, pick, points):
    """Gives the number of comparisons."""
    model, count = ordered.model, 0
    for _ in range(points):
        point = {name: drawn(model, name, pick) for name in proved}
        before = solve_numeric(ordered.system, ordered.ordering, point).values
        for cause, row in proved.items():
            other = drawn(model, cause, pick)
            after = solve_numeric(ordered.system, ordered.ordering, point | {cause: other}).values
            for name in (n for n in row if row[n] != "?" and n in before and n in after):
                change = (
                    (after[name] - before[name]) / (1 + abs(before[name])) * np.sign(other - point[cause])
                )
                assert {"+": change, "-": -change, "0": -abs(change)}[row[name]] > -1e-9, (cause, name, point)
                count += row[name] != "0"
    return count


@pytest.mark.parametrize("name", TEXTBOOK)
def test_the_textbooks_signs(name):
    text, expected = TEXTBOOK[name]
    ordered = ordered_of(text)
    proved = signs(ordered)
    found = {u: " ".join(v[:-1] + proved[u][v[:-1]] for v in row.split()) for u, row in expected.items()}
    assert found == expected
    assert compare_with_numbers(ordered, proved, random.Random(2), 4)


DOMAINS = ["0 < N < 1", "N > 0", "N > 1", "-1 < N < 1", "N < 0", "0 <= N <= 2"]
RIGHT_SIDES = ["A*V + B", "(1 - A)*V - B", "A - B*V", "A*(V - B)", "V/(1 + A) + B", "A*B - V"]


def test_signs_of_random_loops():
    pick, count = random.Random(4), 0
    for _ in range(10):
        lines = ["parameters: a, b, c", *("assume: " + pick.choice(DOMAINS).replace("N", n) for n in "abc")]
        for name, other in ("xy", "yx", "zx"):
            first, second = pick.sample("abc", 2)
            lines.append(
                f"{name} = "
                + pick.choice(RIGHT_SIDES).replace("A", first).replace("B", second).replace("V", other)
            )
        ordered = ordered_of(";".join(lines))
        count += compare_with_numbers(ordered, signs(ordered), pick, 6)
    assert count > 100


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        ("assume: 0 < c < 1; x = c*y + u; y = x", "+"),
        ("assume: c > 1; x = c*y + u; y = x", "-"),
        ("assume: 0 < c < 1.01; x = c*y + u; y = x", "?"),
        ("assume: u > 1; x = (u - 1)^2 + c", "+"),
        ("assume: u > 0.9; x = (u - 1)^2 + c", "?"),
        ("assume: x < 0; x^2 = u + c", "-"),
        ("assume: c > 0; (u - 1)*x + y = c; y = 0*u + x", "?"),
        # It falls with u on each side of 0, and has no solution at 0.
        ("assume: c > 0; positive: x; u^2*log(x) = c*u", "?"),
        ("assume: c > 0, x > 0; x = u; y = x^2", "+"),
    ],
)
def test_a_sign_holds_on_the_whole_of_the_bounds(text, sign):
    assert signs(ordered_of(f"exogenous: u; parameters: c; {text}"))["u"]["x"] == sign


@pytest.mark.parametrize(
    ("text", "verdict", "by_proof"),
    [
        ("assume: x > 1; x = 0.5", "none", "none"),
        ("assume: x < 0.5; x = 0.5", "none", "none"),
        ("assume: x <= 0.5; x = 0.5", "unique", "unique"),
        ("assume: 0 < x < 1; x^2 = 4", "none", "none"),
        ("assume: x < 0; x^2 = 4", "unique", "unique"),
        ("assume: 2 < x < 4; (x - 1)*(x - 3) = 0", "unique", "unique"),
        ("assume: 0 < x < 4; (x - 1)*(x - 3) = 0", "multiple", "unknown"),
        ("exogenous: u; assume: u > 1; x = log(u - 1)", "unique", "unique"),
        ("exogenous: u; assume: -1 < u < 1; tanh(x) = u", "unique", "unique"),
        ("exogenous: u ~ uniform(0, 1.5); assume: x < 1; x = u", "locally-unique", "unknown"),
        ("exogenous: u ~ uniform(0, 1.5); assume: 0 < x < 1; x^3 + x = 2*u", "locally-unique", "unknown"),
        ("exogenous: u ~ uniform(0, 1); assume: 0 < x < 1; x^3 + x = 2*u", "unique", "unique"),
        ("assume: x > 5; x + y = 3; x - y = 1", "none", "none"),
    ],
)
def test_verdicts(text, verdict, by_proof):
    ordered = ordered_of(text)
    assert search(ordered, Clock())[-1].kind == verdict
    assert Prover(ordered.system, ordered.ordering, "given parameters").without_search(0).kind == by_proof


def test_a_bound_that_is_no_float_proves_no_solution_on_it():
    assert search(ordered_of("assume: x < 0.3; x = 0.3"), Clock())[0].kind in ("none", "unknown")


@pytest.mark.parametrize("options", [(), ("--numeric",)])
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("assume: x < 0; x^2 = 4", -2),
        ("assume: 2 < x < 4; (x - 1)*(x - 3)*(x - 5) = 0", 3),
        ("assume: x > 100; (x - 1)*(x - 300) = 0", 300),
        ("assume: 0 < x < 1; x' = x*(1 - x)*(x - 0.25); guess: x = 0.9", 0.25),
        ("assume: x <= 0.3; x = 0.1 + 0.2", 0.3),
        ("assume: x < 2.5; x*y = 6; x + y = 5", 2),
        ("assume: x > 1; x = 0.5", None),
    ],
)
def test_a_root_outside_the_bounds_is_no_solution(run, text, value, options):
    x = ask(run, "solve", text, *options)["solutions"]["x"]
    assert (x["value"], x.get("roots")) == (pytest.approx(value), None)


def test_draws_keep_to_the_bounds(run):
    text = "exogenous: u ~ uniform(1, 4)\nassume: x < 0, y < 2, u < 3\nx^2 = u\ny = u"
    done = run("simulate", "-", "-n", "50", "--show-exogenous", "-f", "csv", stdin=text)
    table = np.genfromtxt(done.out.splitlines(), delimiter=",", names=True)
    assert table["x"] == pytest.approx(-np.sqrt(table["u"]))
    assert (np.isnan(table["y"]) == (table["u"] >= 2)).all()
    assert "`u < 3`" in " ".join(done.err.split())
