"""Claims hold across the ranges of the exogenous variables, and not only at their means."""

# The oracle reads the motifs below as Python, so that it shares no code with the product.
# ruff: noqa: S307
from collections import Counter
from random import Random

import numpy as np
import pytest

from causalorder_cli import dsep, effects, loads
from tests.asking import ask, call, verdict

DISTRIBUTIONS = {
    "uniform(0.2, 0.8)": lambda draws, n: draws.uniform(0.2, 0.8, n),
    "uniform(-1, 2.5)": lambda draws, n: draws.uniform(-1, 2.5, n),
    "normal(0.5, 0.6)": lambda draws, n: draws.normal(0.5, 0.6, n),
    "bernoulli(0.6)": lambda draws, n: 1.0 * (draws.random(n) < 0.6),
    "beta(1, 2)": lambda draws, n: draws.beta(1, 2, n),
}
MOTIFS = [
    "X = P*max(A - 1, 0) + B",
    "X = P*(A > 1) + Q*B",
    "X = min(A, 1) + P; Y = X - P",
    "X = abs(A - 1) + A - 1; Y = P*X + B",
    "X = if(A < 0, 1, 0); Y + Y^3 = P*X + Q",
    "X = P*A; Y = X/P + max(B, 0)",
    "X' = X*(0.5*A - 0.6*P - X)",
    "X' = 0.5*abs(A)*(P - Y); Y' = X + Q*B - 2*Y",
    "X' = P - Y; Y' = min(X, 3.5) - Y - Q*A",
    "X' = P - Y; Y' = 3.5*tanh(X/3) - Y - Q*A",
]
"""A and B are earlier names, X and Y new variables, P and Q new parameters."""
FUNCTIONS = {"max": np.maximum, "min": np.minimum, "abs": np.abs, "tanh": np.tanh, "where": np.where}


def random_model(random):
    exogenous = {w: random.choice(list(DISTRIBUTIONS)) for w in ("u", "w")}
    names, equations, parameters = list(exogenous), [], {}
    for n, motif in enumerate([random.choice(MOTIFS[:6]), random.choice(MOTIFS)]):
        new = dict(zip("ABXYPQ", [*random.sample(names, 2), *(f"{c}{n}" for c in "xypq")], strict=True))
        equations += motif.translate(str.maketrans(new)).split("; ")
        names += [new[c] for c in "XY" if c in motif]
        parameters |= {new[c]: round(random.uniform(0.8, 1.2), 2) for c in "PQ" if c in motif}
    return exogenous, parameters, equations


def simulated(equations, inputs):
    """Each variable at the end of a long run by Euler's method, from 0.5. NaN where it still moves."""
    values, rates = dict(inputs), {}
    for equation in equations:
        left, right = equation.replace("if(", "where(").split(" = ")
        if left.endswith("'"):
            rates[left[:-1]], values[left[:-1]] = compile(right, "", "eval"), 0.5
            continue
        value = 1.0 * eval(right, FUNCTIONS, values)
        if "^3" in left:  # Cardano's formula.
            root = np.sqrt(value**2 / 4 + 1 / 27)
            value = np.cbrt(value / 2 + root) + np.cbrt(value / 2 - root)
        values[left.split()[0]] = value
    for _ in range(600 if rates else 0):
        values |= {name: values[name] + 0.2 * eval(rate, FUNCTIONS, values) for name, rate in rates.items()}
    for name, rate in rates.items():
        rates[name] = np.where(np.abs(eval(rate, FUNCTIONS, values)) < 1e-7, values[name], np.nan)
    return values | rates


def checked_claims(random, draws):
    """Holds the claims about one random model against its runs, and counts the kinds that it met."""
    exogenous, parameters, equations = random_model(random)
    lines = [
        "exogenous: " + ", ".join(f"{w} ~ {family}" for w, family in exogenous.items()),
        "parameters: " + ", ".join(f"{p} = {value}" for p, value in parameters.items()),
        *(f"guess: {equation[:2]} = 0.5" for equation in equations if "'" in equation),
        *equations,
    ]
    model, seen = loads("\n".join(lines)), Counter()
    inputs = parameters | {w: DISTRIBUTIONS[family](draws, 200) for w, family in exogenous.items()}
    before = simulated(equations, inputs)
    for row in effects(model, kind="input").rows:
        (name,) = row.inputs
        new = draws.permutation(inputs[name]) if name in exogenous else 1.01 * inputs[name]
        after = simulated(equations, inputs | {name: new})
        moved = {v for v in model.endogenous if np.mean(np.abs(after[v] - before[v]) > 1e-4) > 0.02}
        assert moved.isdisjoint([*row.unaffected, *row.cancels]), (lines, name)
        for v in moved.intersection(row.undetermined) if name in exogenous else ():
            assert dsep(model, name, v).verdict != "separated", (lines, name)
        seen["cancels"] += len(row.cancels)
        seen["withdrawn"] += len(row.undetermined)
        seen["flat only at the means"] += sum(row.slopes.get(v) == "0" for v in moved)
    return seen


def test_no_simulation_contradicts_a_claim():
    random, draws = Random(20), np.random.default_rng(20)
    seen = sum((checked_claims(random, draws) for _ in range(16)), Counter())
    assert len(seen) == 3, seen


TAX = "parameters: t1 = 0.2, t2 = 0.4, thr = 60; tax = t1*min(wage, thr) + t2*max(wage - thr, 0)"
FIRM = "parameters: G = 1, r = 0.1; positive: K, L, Y; Y = A*sqrt(K*L); r = 0.5*Y/K; pay = 0.5*Y/L; Y = 2 + G"
ENDEMIC = "parameters: g = 1; guess: I = 0.01; I' = b*I*(1 - I) - g*I"


@pytest.mark.parametrize(
    ("model", "target", "cancels"),
    [
        ("exogenous: wage ~ uniform(20, 80); " + TAX, "t2", []),
        ("exogenous: wage ~ uniform(20, 50); " + TAX, "t2", ["tax"]),
        ("exogenous: hours ~ uniform(10, 25); wage = 2*hours; " + TAX, "t2", ["tax"]),
        # However far out the kink lies, and whatever is not said of the range.
        ("exogenous: wage ~ normal(40, 1); " + TAX, "t2", []),
        ("exogenous: wage = 40; " + TAX, "t2", []),
        ("exogenous: wage; assume: wage < 50; " + TAX, "t2", ["tax"]),
        ("exogenous: u ~ normal(5, 1); parameters: b = 2; d = sqrt(u^2) - u; y = b*d", "b", []),
        ("exogenous: u ~ uniform(0, 3); parameters: b = 2; d = (u - 2)^2; y = b*(sqrt(d) + u - 2)", "b", []),
        ("exogenous: u ~ uniform(0, 3); parameters: b = 2; y = b*(asin(sin(u)) - u)", "b", []),
        ("exogenous: u ~ uniform(0, 1.5); parameters: b = 2; y = b*floor(u)", "b", []),
        # Constant returns show only at a solution, and hold on each side of the kink.
        ("exogenous: u ~ normal(0, 1); A = 1 + max(u - 1, 0); " + FIRM, "G", ["pay"]),
        ("exogenous: u ~ normal(0, 1); A = if(u > 1, 2, 1); " + FIRM, "G", ["pay"]),
        ("exogenous: b ~ uniform(0.1, 1.5); " + ENDEMIC, "g", []),
        ("exogenous: b ~ uniform(0.1, 0.9); " + ENDEMIC, "g", ["I"]),
    ],
)
def test_what_cancels(run, model, target, cancels):
    (row,) = ask(run, "effects", model, "--target", target)["rows"]
    assert row["cancels"] == cancels


def test_a_variable_that_is_set_has_no_range(run):
    model = "exogenous: wage ~ uniform(20, 80); " + TAX
    assert ask(run, "effects", model, "--target", "t2", "--set", "wage=40")["rows"][0]["cancels"] == ["tax"]


def test_the_shocks_of_a_dynare_file_are_small(run):
    model = "var y; varexo e; parameters b; b = 2; model; y = b*max(e - 1, 0); end; shocks; var e = 1; end;"
    done = run("effects", "-", "--input-format", "dynare", "--target", "b", "-f", "json", stdin=model)
    assert done.json["rows"][0]["cancels"] == ["y"]


SWITCHED = "guess: z = 0, y = 0; z' = on*(5 - y); y' = z + load - y"
SATURATING = "guess: z = 0, y = 0; z' = 1 - y; y' = min(z, 4) - y - load"
HUNTED = "positive: y, P; guess: y = 1, P = 1; y' = y*(load - y - P); P' = P*(y - 1)"


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("exogenous: on ~ bernoulli(0.9999), load ~ normal(1, 1); " + SWITCHED, "undetermined"),
        ("exogenous: on ~ bernoulli(1), load ~ normal(1, 1); " + SWITCHED, "separated"),
        ("exogenous: on ~ uniform(0.2, 1), load ~ normal(1, 1); " + SWITCHED, "separated"),
        ("exogenous: load ~ uniform(0, 4); " + SATURATING, "undetermined"),
        ("exogenous: load ~ uniform(0, 2.5); " + SATURATING, "separated"),
        ("exogenous: load; " + SATURATING, "undetermined"),
        # Only one corner of eight saturates.
        ("exogenous: a, b, c ~ uniform(0, 1); load = 1.2 + a - b + c; " + SATURATING, "undetermined"),
        # The predator holds its prey at 1, unless it starves.
        ("exogenous: load ~ uniform(0.5, 4); " + HUNTED, "undetermined"),
        ("exogenous: load ~ uniform(1.5, 4); " + HUNTED, "separated"),
        # That some draws have no solution proves nothing.
        ("exogenous: u, load ~ normal(1, 1); exp(y) = u; z = log(load)", "separated"),
    ],
)
def test_a_fault_anywhere_in_the_range_counts(run, model, expected):
    assert verdict(run, model, "y", "load") == expected


def test_a_small_part_of_a_large_model_is_still_tested(run):
    model = (
        "exogenous: load ~ uniform(0, 4); " + SATURATING + "".join(f"; x{n} = y + {n}" for n in range(600))
    )
    assert verdict(run, model, "y", "load") == "undetermined"


def test_added_noise_is_not_drawn_far_out(run):
    assert ask(run, "markov", "viral", "--noise")["withdrawn"] == []


def test_the_reason_says_where(run):
    model = "exogenous: on ~ bernoulli(0.5), load ~ normal(1, 1); " + SWITCHED
    (withdrawn,) = ask(run, "effects", model)["withdrawn"]
    assert "such as on = 0" in withdrawn["reason"]
    assert "[singular]" in call(run, "check", model).out


@pytest.mark.parametrize(("high", "expected"), [(-0.5, "separated"), (0.3, "connected")])
def test_history_may_choose_in_part_of_the_range(run, high, expected):
    # There are two stable states where |a| < 0.385, and the pulse z - load pushes y over.
    model = f"exogenous: a ~ uniform(-2, {high}), load ~ normal(0, 3); guess: y = 0, z = 0; "
    model += "z' = load - z; y' = a + y - y^3 + z'"
    assert verdict(run, model, "y", "load") == expected


@pytest.mark.parametrize(("length", "is_told"), [(3, False), (510, True)])
def test_a_warning_says_when_no_far_draw_is_made(run, length, is_told):
    chain = "".join(f"; x{n + 1} = x{n} + 1" for n in range(length))
    model = f"exogenous: u ~ normal(0, 1); guess: y = 30; x0 = u{chain}; y^2 = x{length} + 9"
    warnings = ask(run, "effects", model, "--target", "u")["warnings"]
    assert any("only near their means" in each for each in warnings) == is_told


def test_of_one_block_only_the_state_that_grows_is_blamed(run):
    # The enzyme passes on at most 1, so P settles at 1, and S grows by 2.1 a unit of time.
    model = "guess: S = 1, P = 0; S' = 3 - S/(1 + S) + 0.1*P; P' = S/(1 + S) - P"
    out = call(run, "check", model).out
    assert "nothing is claimed of S: it never settles" in " ".join(out.split())


@pytest.mark.parametrize(("noise", "code"), [("S*ex", 1), ("(1 - S)*ex", 1), ("(1 + S)*ex", 0)])
def test_a_switch_in_the_set_must_leave_variation_at_both_its_values(run, noise, code):
    # Where the noise is off, X = Z, and data cannot tell what X does from what Z does.
    model = "exogenous: U, ex, ey ~ normal(0, 1), s ~ bernoulli(0.5); Z = U; S = s; "
    model += f"fx: X = {noise} + Z; Y = X*Z + Z*S + ey"
    assert call(run, "identify", model, "Y", "--do", "fx:X", "--observed", "X,Y,Z,S").code == code


@pytest.mark.parametrize(("start", "is_told"), [(1, True), (3, False)])
def test_a_warning_says_that_the_run_dies_out_instead(run, start, is_told):
    # Below the threshold of 2 the population falls to 0, and above it rises to 10.
    model = f"parameters: K = 10; positive: N; guess: N = {start}; N' = N*(N/2 - 1)*(1 - N/K)"
    warnings = ask(run, "intervene", model, "--set", "K=11")["warnings"]
    assert any("is not where a run" in each for each in warnings) == is_told
