"""Signs against derivations by hand, and against finite differences on random models."""

import random
from dataclasses import replace

import pytest

from causalorder_cli import loads
from causalorder_cli.analysis.intervention.effects import effects
from causalorder_cli.analysis.intervention.signs import with_signs
from causalorder_cli.analysis.options import study_of
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.parser import parse_expression


def signs(text, kind="input", view="equilibrium", **changes):
    study = study_of(replace(loads(text.replace(";", "\n")), **changes), view)
    rows = with_signs(effects(study, [kind]), study, 30, 60).rows
    return {(row.inputs or row.equations)[0]: row.signs for row in rows}


def test_the_bathtub(run, examples):
    rows = run("effects", examples / "bathtub.eq", "--signs", "-f", "json").json["rows"]
    found = {
        (r["kind"], *r["equations"], *r["inputs"]): "".join(r["signs"][v] for v in "KIOPD") for r in rows
    }
    assert found["input", "w_K"] == "+00--"
    assert found["input", "w_5"] == "00000"
    assert found["perfect", "f_D"] == "00+++"
    assert found["soft", "f_O"] == "000??"


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        ("exogenous: u; x = 1/u", "?"),
        ("exogenous: u; positive: u; x = 1/u", "-"),
        ("exogenous: u ~ uniform(1, 2); x = (u - 1)^2", "+"),
        ("exogenous: u; x = u^2", "?"),
        ("exogenous: u; x = u^3", "+"),
        ("exogenous: u; x = max(u, 0)", "?"),
        ("exogenous: u; x = u + abs(u)", "?"),
        ("exogenous: u; exogenous: v ~ bernoulli(0.5); x = u*v", "?"),
        ("exogenous: u; max(x, 0) + min(x + 1, 0) = u", "?"),
        ("exogenous: u, v; x = u + 1/v", "+"),
        ("exogenous: u; positive: u; x = u/(1 + u)", "+"),
        ("exogenous: u; positive: u; x^2 = u", "?"),
        ("exogenous: u; positive: all; x^2 = u", "+"),
        ("exogenous: u; x + exp(x) + u = 0", "-"),
        ("exogenous: u; y = 2*u; x = u - y", "-"),
        ("exogenous: u; y = u; x = u - y", "0"),
        ("exogenous: u; x = f(u)", "?"),
        ("exogenous: u; parameters: a = 2; x = a*u", "?"),
        ("exogenous: u; parameters: a, b; positive: a, b; q = a*x + u; q = -b*x", "-"),
        ("parameters: u = 2, b = 1/u; positive: u; x = b", "-"),
        ("parameters: u = 2; exogenous: w ~ normal(-2*u, 1); x = w + u", "?"),
        ("exogenous: u; x + y = u", "?"),
        ("exogenous: u; x^3 = u", "+"),
        ("exogenous: u; exp(x) = u", "+"),
        ("exogenous: u; max(x, 0) = max(u, 0)", "?"),
        ("exogenous: u; x + y = u; 2*x + 2*y = 2*u", "?"),
        ("parameters: u, K, v; positive: all; x' = v - u*x/(K + x)", "-"),
        ("parameters: r, u; positive: x; x' = r*x*(1 - x/u)", "+"),
        ("parameters: r, u; x' = r*x*(1 - x/u)", "?"),
        ("exogenous: u; positive: all; x' = u/(1 + z^2) - x; y' = x - y; z' = y - z", "+"),
        ("exogenous: u; x = u + 2*tanh(y); y = x", "?"),
        ("parameters: K, u, T; positive: all; R*x = K*C; R + C = u; x + C = T", "-"),
    ],
)
def test_sign_of_an_input(text, sign):
    assert signs(text)["u"]["x"] == sign


def test_a_fixed_variable_leaves_the_range_that_its_equation_gave_it():
    text = "exogenous: u ~ uniform(1, 2); f: y = u; g: x = y^2"
    assert (signs(text)["u"]["x"], signs(text, "perfect")["f"]["x"]) == ("+", "?")


def test_rows_without_a_direction():
    assert signs("f: x = y/2 + 1; g: y = x/2", "perfect")["f"] == {"x": "?", "y": "?"}
    assert signs("f: x = 1; g: y = 2", "scm")["f"] == {"x": "?", "y": "?"}
    assert signs("exogenous: u; x' = u - x; y = 1", view="dynamic")["u"] == {"x": "?", "y": "0"}


def test_no_sign_where_other_code_has_a_say():
    text = "parameters: a = 1, b = 1; x = a + b"
    assert signs(text)["a"]["x"] == "+"
    assert signs(text, entangled=frozenset("a"))["a"]["x"] == "?"
    assert signs(text, undetermined={"b": "an event sets it"})["a"]["x"] == "?"


def test_no_sign_for_a_balance_in_a_conservation_law():
    found = signs("conserve: auto; a: A' = B - A; b: B' = A - B; guess: A = 1, B = 1", "perfect")
    assert found and {sign for row in found.values() for sign in row.values()} == {"?"}


FORMS = [
    "A + B",
    "A - B",
    "A*B",
    "A/B",
    "A/(1 + A) + B",
    "exp(A/9) - B",
    "A^2 + B",
    "abs(A)*B",
    "tanh(A) + 2*B",
]
DOMAINS = {"": (-3, 3), "positive: N": (0.01, 4), "exogenous: N ~ uniform(1, 2)": (1, 2)}


def check_random_model(pick):
    """Each variable has a formula, which is the oracle; the model states it implicitly."""
    lines, ranges, formulas = [], {}, {}
    for name in "uvw":
        declaration = pick.choice(list(DOMAINS))
        ranges[name] = DOMAINS[declaration]
        lines += [declaration.replace("N", name), (f"exogenous: {name}" if "~" not in declaration else "")]
    for name in "abcd":
        first, second = pick.sample([*ranges, *formulas], 2)
        formula = pick.choice(FORMS).replace("A", first).replace("B", second)
        formulas[name] = parse_expression(formula)
        lines.append(pick.choice([f"{name} = {formula}", f"0 = 2*({formula}) - 2*{name}"]))

    def solved(point):
        values = dict(point)
        for name, formula in formulas.items():
            if (value := evaluate(formula, values)) is not None and abs(value) < 1e4:
                values[name] = value
        return values

    proved = [(u, x, s) for u, row in signs(";".join(lines)).items() for x, s in row.items() if s != "?"]
    for cause, name, sign in proved:
        for _ in range(12):
            point = {n: pick.uniform(*ends) for n, ends in ranges.items()}
            low, high = solved(point), solved(point | {cause: pick.uniform(point[cause], ranges[cause][1])})
            if name in low and name in high:
                change = high[name] - low[name]
                assert {"+": change, "-": -change, "0": -abs(change)}[sign] > -1e-8, (
                    lines,
                    cause,
                    name,
                    sign,
                )
    return sum(sign != "0" for _, _, sign in proved)


def test_random_models():
    pick = random.Random(1)
    assert sum(check_random_model(pick) for _ in range(12)) > 30
