"""`calibrate` against derivations, round trips and sympy's ranks."""

import os
import random
import shlex
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import sympy

import causalorder_cli as co
from tests.asking import EXAMPLES, ask, call, refusal

TAX = EXAMPLES / "labour_tax.mod"
POLICY = (
    "parameters: c1 = 0.75, k = 0.5, h = 20, G = 150, T = 100, M = 400; "
    "goods: Y = 200 + c1*(Y - T) - 10*i + G; money: M = k*Y - h*i"
)
# At rest quota = x*(1 - x/100)/2, with a fold at x = 50.
FISHERY = "parameters: quota = 8; positive: x; guess: x = 90; x' = x*(1 - x/100)/2 - quota"


def calibrated(model, match, free=()):
    return co.calibrate(co.loads(model.replace("; ", "\n")), match, free=free)


def test_a_ratio_sets_the_discount_factor_and_then_the_hours_set_the_weight(run):
    arguments = ("calibrate", TAX, "--match", "n = 0.33", "--match", "k / y = 10", "--free", "psi,beta")
    document = run(*arguments, "-f", "json").json
    expected = {"beta": 1 / (1 + 0.36 / 10 - 0.025), "psi": 0.8 * 0.64 * 0.67 / (0.33 * (1 - 0.025 * 10))}
    assert document["values"] == pytest.approx(expected, rel=1e-9)
    assert [(s["matches"], s["inputs"]) for s in document["steps"]] == [(["k/y"], ["beta"]), (["n"], ["psi"])]
    assert document["levers"]["k/y"] == ["alpha", "beta", "delta"]
    settings = shlex.split(run(*arguments).out.splitlines()[-1])
    values = run("sensitivity", TAX, *settings, "--on", "n,k/y", "-f", "json").json["values"]
    assert values == pytest.approx({"n": 0.33, "k/y": 10})


def test_an_impossible_question_names_the_equations_and_the_inputs_that_would_do():
    model = co.load(TAX)
    (tie,) = co.calibrate(model, "w = 2.5", free="psi").ties
    assert tie.equations == ("euler", "output", "wage", "rent")
    assert set(tie.others) == {"alpha", "beta", "delta", "e"}
    result = co.calibrate(model, "r, k/y", free="beta,delta")
    assert (result.verdict, result.ties[0].matches, result.ties[0].others) == (
        "impossible",
        ("r", "k/y"),
        ("alpha",),
    )
    assert result.ties[0].equations == ("rent",)
    assert "move together" in result.reason and "`alpha`" in result.reason
    (tie,) = calibrated(POLICY, "Y, i", "G,T").ties
    assert (tie.equations, set(tie.others)) == (("money",), {"k", "h", "M"})


@pytest.mark.parametrize(
    ("model", "match", "free", "values"),
    [
        (POLICY, "Y = 1100, i = 4", "G,M", {"G": 190, "M": 470}),
        (FISHERY, "x = 60", "quota", {"quota": 12}),
        ("parameters: a = 0; x = a^2", "x = 4", "a", {"a": 2}),
        ("parameters: a = 1e8; x = a^2 - 1", "x = 0", "a", {"a": 1}),
        ("parameters: a = -1; x = a^2", "x = 4", "a", {"a": -2}),
        ("parameters: a = 1; x^3 + x = a", "x = 0", "a", {"a": 0}),
        ("parameters: a = 1; x = a/(1 + a)", "x = 0.999999", "a", {"a": 999999}),
        ("parameters: a = 1; x = log(a)", "x = -20", "a", {"a": np.exp(-20)}),
        ("parameters: a = 0.5; assume: 0 <= a <= 1; x = exp(a)", "x = exp(1)", "a", {"a": 1}),
        ("parameters: a, b = 2; x = a*b", "x = 7", (), {"a": 3.5}),
        ("parameters: a = 2, b = 3*a; x = a + b; y = b", "x = 5, y = 1", "a,b", {"a": 4, "b": 1}),
        ("parameters: a = 2, b = 3*a; x = a + b", "x = 12", (), {"a": 3}),
        ("exogenous: u ~ normal(1, 1); parameters: a = 1; x = a + 9*u", "x = 12", (), {"a": 3}),
        ("exogenous: u ~ normal(0, 1); parameters: r = 0.5; x = r*x(-1) + u", "x = 4", (), {"u": 2}),
        ("parameters: a = 1, b = 1; assume: a < 2; x = 5*a + b", "x = 20", (), {"b": 15}),
        ("parameters: a = 2; x = max(a, 2*a - 3)", "x = 7", "a", {"a": 5}),
        ("conserve: auto; guess: A = 1, B = 1; A' = B - A; B' = A - B", "B = 3", "init(A)", {"init(A)": 5}),
        ("parameters: k = 2; v = k*S; S' = 4 - v", "S = 1", "scale(v)", {"scale(v)": 2}),
    ],
)
def test_values(model, match, free, values):
    result = calibrated(model, match, free)
    assert result.verdict == "calibrated", result.reason
    assert result.values == pytest.approx(values, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("model", "match", "free", "verdict", "words"),
    [
        (POLICY, "Y, i", "G,M", "possible", ""),
        ("parameters: a, b; x = a + b; y = a*b", "x, y", (), "possible", ""),
        (POLICY, "Y, i", "G", "impossible", "only `G`"),
        ("parameters: a = 1, b = 1; x = a; y = b", "x = 2", "b", "impossible", "no path"),
        ("parameters: a, b; x = a + b; y = x^2", "x, y", (), "impossible", "move together"),
        ("parameters: a = 1, b = 1; x = f(a); y = g(x); z = b", "x, y", (), "impossible", "only `a`"),
        (FISHERY, "x = 30", "quota", "not-found", "quota = 12.4"),
        ("parameters: a = -1; guess: x = -2; x^3 - 3*x = a", "x = 3", "a", "not-found", "ends at"),
        ("parameters: a = 1; x = a/(1 + a)", "x = 1", "a", "not-found", "approached"),
        ("parameters: a = 1; x = 1 - exp(-a)", "x = 1", "a", "not-found", "approached"),
        ("parameters: a = 1; x = 1/a", "x = 0", "a", "not-found", "approached"),
        ("parameters: a = 1; positive: a; x = 1 + a", "x = 1", "a", "not-found", "a > 0"),
        ("parameters: a = 1; x = 1/a", "x = -1", "a", "not-found", "ends at"),
        ("parameters: a = 1; assume: a <= 5; x = a", "x = 6", "a", "not-found", "a <= 5"),
        ("parameters: a = 1; x = a; y = log(x)", "x = -1", "a", "not-found", "`y`"),
        ("parameters: a = 1, b = 2*a; assume: b < 3; x = a", "x = 2", "a", "not-found", "b < 3"),
        ("parameters: a = 1; guess: x = 2; (x - a)*(x - a + 3) = 0", "x = 5", "a", "not-found", "own guess"),
        ("parameters: a = -1; x = max(a, 0)", "x = 1", "a", "not-found", "kink"),
        ("parameters: a = 1, b = 1; x = a + b; y = max(a, 2*a - 5) + b", "x, y", (), "not-found", "kink"),
        ("exogenous: u = 0; parameters: r = 0.5; x = r*x(-1) + u", "x = 1", "r", "not-found", "other inputs"),
        ("parameters: a = 1; x = f(a)", "x = 1", "a", "undetermined", "function f"),
        ("parameters: a = 1; x + y = a", "x = 1", "a", "undetermined", "incomplete"),
        ("parameters: a = 1, b; x = a + b", "x = 1", "a", "undetermined", "--set b="),
    ],
)
def test_other_verdicts(run, model, match, free, verdict, words):
    options = ("--match", match, *(("--free", free) if free else ()))
    document = ask(run, "calibrate", model, *options)
    assert (document["verdict"], document["values"]) == (verdict, {})
    assert words in document["reason"]
    done = call(run, "calibrate", model, *options)
    assert done.out.startswith(verdict) and done.code == (verdict != "possible")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ((), "nothing to match"),
        (("--match", "Y = 1", "--free", "cl1"), "did you mean `c1`"),
        (("--match", "Y = 1", "--free", "G,i"), "`i` is endogenous"),
        (("--match", "Y/Z = 1"), "--match:1:3: error: the model has no name `Z`"),
        (("--match", "Y = 1 +"), "--match:1:8: error: a value is missing"),
        (("--match", "G/T = 1"), "holds no variable"),
        (("--match", "Y ="), "no match"),
        (("--match", "Y >= 1"), "no match"),
        (("--match", "Y = 2*i"), "`Y - (2*i) = 0`"),
        (("--match", "Y = 1", "--match", "i"), "only some matches"),
        (("--match", "Y/i, Y / i"), "matched twice"),
        (("--match", "Y", "-o", "new.eq"), "no calibrated model"),
        (("--match", "Y", "--view", "dynamic"), "equilibrium"),
    ],
)
def test_refusals(run, options, message):
    assert message in refusal(run, "calibrate", POLICY, *options)


@pytest.mark.parametrize("suffix", ["eq", "yaml"])
def test_the_calibrated_model_is_written_and_nothing_else_is(run, tmp_path, suffix):
    path = tmp_path / f"new.{suffix}"
    assert run("calibrate", TAX, "--match", "w = 3", "--free", "psi", "-o", path).code == 1
    assert not path.exists()
    assert run("calibrate", TAX, "--match", "w = 3, k/y = 9", "--free", "e,beta", "-o", path).code == 0
    assert co.sensitivity(co.load(path), on="w,k/y").values == pytest.approx({"w": 3, "k/y": 9})


def round_trip(model, pick):
    """Moves some inputs, matches what came of that, and gets them back. False if none sets a variable."""
    rows = [row for row in co.sensitivity(model).rows if row.value]
    for _ in range(50):
        some = pick.sample(rows, min(len(rows), pick.randint(1, 3)))
        names = pick.sample(model.endogenous, min(len(some), len(model.endogenous)))
        matrix = np.array([[row.elasticities[name] or 0 for row in some] for name in names], ndmin=2)
        if (
            matrix.size
            and len(names) == len(some)
            and np.linalg.svd(matrix)[1][-1] > 0.05
            and abs(matrix).max() < 50
        ):
            break
    else:
        return False
    moved = {
        row.input: row.value * (1 + pick.uniform(-0.05, 0.05) / max(abs(matrix).max(), 1)) for row in some
    }
    values = co.sensitivity(co.configure(model, values=moved), on=names).values
    result = co.calibrate(model, [f"{name} = {value!r}" for name, value in values.items()], free=list(moved))
    assert result.values == pytest.approx(moved, rel=1e-6), (model.name, result.reason)
    return True


def test_round_trips_on_generated_models():
    made = 0
    for seed in range(15):
        pick = random.Random(seed)
        lines = ["parameters: " + ", ".join(f"p{j} = {pick.uniform(1, 2):.2f}" for j in range(5))]
        for i in range(4):
            p, q, other = pick.randrange(5), pick.randrange(5), pick.randrange(4)
            lines.append(f"x{i} + x{i}^3 = p{p}^2 + p{q}*tanh(x{other})/4")
        made += round_trip(co.loads("\n".join(lines), name=str(seed)), pick)
    assert made > 10


@pytest.mark.skipif("CAUSALORDER_CORPUS" not in os.environ, reason="needs CAUSALORDER_CORPUS")
@pytest.mark.parametrize(
    "file",
    [
        *(f"dynare/{name}.mod" for name in ("RBC_baseline", "Hansen_1985", "Kiyotaki_Moore_1997", "bkk")),
        *(f"sbml/BIOMD0000000{number}.xml" for number in ("023", "229")),
    ],
)
def test_round_trips_on_published_models(file):
    assert round_trip(co.load(Path(os.environ["CAUSALORDER_CORPUS"], file)), random.Random(file))


def test_impossible_is_a_rank_that_falls_short_in_sympy():
    """Each variable is a formula in what came before, so some are functions of others alone."""
    inputs, hidden = sympy.symbols("a b c"), 0
    for seed in range(8):
        pick = random.Random(seed)
        lines, formulas = ["parameters: a = 2, b = 3, c = 5"], {u: u for u in inputs}
        for x in sympy.symbols("x:4"):
            left, right = pick.sample(list(formulas)[-3:], 2)
            side = pick.choice([left + right, left * right, left / right])
            lines.append(f"{x} = {side}")
            formulas[x] = side.subs(formulas)
        model = co.loads("\n".join(lines))
        for matches in combinations(list(formulas)[3:], 2):
            free = pick.sample(inputs, 2)
            jacobian = sympy.Matrix([formulas[x] for x in matches]).jacobian(free).applyfunc(sympy.cancel)
            result = co.calibrate(model, map(str, matches), free=map(str, free))
            assert (result.verdict == "impossible") == (jacobian.rank(simplify=True) < 2), (
                lines,
                matches,
                free,
            )
            hidden += result.verdict == "impossible" and 0 not in list(jacobian)
    assert hidden > 2


@pytest.mark.parametrize("flag", ["--exogenous", "--parameters"])
def test_check_passes_a_swap_only_if_it_is_possible(run, flag):
    assert run("check", TAX, flag, "n", "--endogenous", "psi", "--budget", "0").code == 0
    done = run(
        "check", TAX, flag, "w", "--endogenous", "psi", "--set", "w=2.5", "--budget", "0", "-f", "json"
    )
    (finding,) = done.json["files"][0]["findings"]
    assert (done.code, finding["code"]) == (1, "singular")
    assert "`psi` cannot reach `w`" in finding["message"] and "`beta`" in finding["remedy"]


def test_the_cause_is_cited_with_the_locals_of_the_file(run):
    done = run("calibrate", EXAMPLES / "fiscal.mod", "--match", "k/y = 8", "--free", "psi")
    assert done.code == 1 and "bonds: 1 = discount*R/pi(+1)" in done.out
