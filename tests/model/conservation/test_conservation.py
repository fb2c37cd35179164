import random
import subprocess
import sys
from fractions import Fraction

import pytest
import sympy

from causalorder_cli.errors import Source
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.model.conservation.laws import with_conservation_laws
from causalorder_cli.model.interventions import parse_do, perfect_intervention
from causalorder_cli.model.roles import with_noise, with_random_parameters
from causalorder_cli.model.system import System
from causalorder_cli.readers.native.text import read_text

EXCHANGE = "parameters: k1 = 1, k2 = 2; f_A: A' = k2*B - k1*A; f_B: B' = k1*A - k2*B"


def read(text):
    return read_text(Source("m.eq", "conserve: auto\n" + text.replace("; ", "\n")))


def laws(model):
    model = with_conservation_laws(read(model) if isinstance(model, str) else model)
    return {law.label: model.by_label[law.label].text for law in model.laws}


def sources_of(system, name):
    return {system.names[a] for a, b in system.outside_influences if system.names[b] == name}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (EXCHANGE, {"f_B": "A + B = total_B"}),
        ("x' = 0", {"f1": "x = total_x"}),
        ("v = B'; A' = -v", {"f2": "B + A = total_A"}),
        ("parameters: V; V*der(S) = v - 2*w; V*der(P) = w - v/2", {"f2": "0.5*V*S + V*P = total_P"}),
        ("parameters: V, W; der(A) = -r/V; der(B) = r/W", {"f2": "V*A + W*B = total_B"}),
        ("parameters: Y; S' = -r/Y; X' = r", {"f2": "Y*S + X = total_X"}),
        ("parameters: y; A' = -r; B' = (1 - y)*r", {"f2": "(-y + 1)*A + B = total_B"}),
        ("parameters: k; A' = -r; B' = exp(k)*r", {"f2": "exp(k)*A + B = total_B"}),
        ("parameters: K, V; A' = -A/(V*(K + A)); B' = A/(A + K)", {"f2": "V*A + B = total_B"}),
        ("A' = -f(A, B)*(A + 1); B' = f(A, B) + A*f(A, B)", {"f2": "A + B = total_B"}),
        ("A' = -r; B' = 6.02214179e23*r", {"f2": "6.02214179e23*A + B = total_B"}),
        ("A' = -r; B' = 1e-300*r", {"f2": "1e-300*A + B = total_B"}),
        ("A' = r; B' = r", {"f2": "-A + B = total_B"}),
        ("S = S(-1) - flow; I = I(-1) + flow", {"f2": "S + I = total_I"}),
        ("S[t+1] = S[t] - S[t]*I[t]; I[t+1] = I[t] + S[t]*I[t]", {"f2": "S + I = total_I"}),
        # What has left A and not yet reached B counts too.
        ("A = A(-1) - r; B = B(-1) + r(-2)", {"f2": "A + B + 2*r = total_B"}),
        ("A = A(-1) + r(-1) - r(-2); r = 1 + A - A^2", {"f1": "A - r = total_A"}),
        ("parameters: total_x; x' = 0", {"f1": "x = total_x_2"}),
    ],
)
def test_laws(text, expected):
    assert laws(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "A' = 1 - A; B' = A - B",
        "parameters: a = 1, b = 1; A' = B - a*A; B' = b*A - B",
        "A' = -r; B' = C*r; C' = 1 - C",
        "parameters: time; A' = -r; B' = time*r",
        "c = c(+1)",
        "parameters: p; y = 2*p; clock' = 1; y*x' = x",
        "parameters: p; y = 1; y = p; clock' = 1",
        "x'' = 0",
        "x = 2*x(-1) - x(-2)",
        "x = y; 2*x = 2*y; z' = x - z",
        "A' = -r @dynamic; B' = r",
        "A' = -v; B' = w; v = w @static",
        "A = A(-1) - A*B; B = B(-1) + A(-1)*B(-1)",
    ],
)
def test_no_law(text):
    assert laws(text) == {}


def test_enzyme_with_sums_of_rate_constants():
    text = "parameters: a, b, c; S' = -a*S*E + b*C; E' = -a*S*E + (b + c)*C; C' = a*S*E - b*C - c*C; P' = c*C"
    assert laws(text) == {"f3": "E + C = total_C", "f4": "S - E + P = total_P"}


def test_law_through_rate_laws_names_them():
    model = read("parameters: k; v = k*A; w = k*A; A' = B - v; B' = w - B")
    assert laws(model) == {"f4": "A + B = total_B"}
    assert with_conservation_laws(model).laws[0].balances == ("f1", "f2", "f3", "f4")


def test_stoichiometric_law_needs_no_rate_law():
    model = read("parameters: a, b; v = a*A; w = b*A; A' = -v - w; B' = v; C' = w")
    first, second = with_conservation_laws(model).laws
    assert first.balances == ("f3", "f4", "f5")
    assert laws(model)[second.label] == "a*A + (a + b)*B = total_B"


def test_total_comes_from_the_initial_state():
    system = System(read("parameters: V = 2, a = 3; guess: A = a, B = 1; V*A' = -r; B' = r; r = A - B"))
    assert system.model.parameter_values["total_B"] == 7
    assert sources_of(system, "total_B") == {"V", "a"}


def test_total_without_a_full_initial_state_has_sources_and_no_value():
    system = System(read(EXCHANGE + "; parameters: a = 3; guess: A = a"))
    assert "total_B" not in system.model.parameter_values
    assert sources_of(system, "total_B") == {"a"}


def test_random_parameters_keep_the_law():
    text = "parameters: V = 1, W = 2*V, a = 1; guess: A = a, B = 0; V*A' = -r; W*B' = r; r = A - B"
    model = System(with_random_parameters(read(text))).model
    assert model.by_label["f2"].text == "V*A + W*B = total_B"
    assert set(model.by_label["f_total_B"].names) == {"total_B", "V", "W", "a"}


def test_clamp_and_noise_break_the_law():
    model = read(EXCHANGE)
    assert laws(perfect_intervention(model, parse_do(model, ["f_A:A=1"]))) == {}
    assert laws(with_noise(read(EXCHANGE + "; E' = 0"))) == {}


def test_total_that_noise_keeps_moving_is_undetermined():
    model = with_conservation_laws(with_noise(read(EXCHANGE + "; C' = 1 - C")))
    assert list(model.undetermined) == ["A", "B"]
    assert not with_conservation_laws(read("exogenous: u; A' = u - A; B' = A - u")).undetermined


def test_total_of_an_undetermined_variable_is_undetermined():
    assert "total_B" in with_conservation_laws(read(EXCHANGE + "; undetermined: A")).undetermined


def test_one_short_warning_for_many_laws():
    (warning,) = with_conservation_laws(read("; ".join(f"x{i}' = 0" for i in range(100)))).warnings
    assert warning.startswith("100 conservation laws")
    assert len(warning) < 300


def test_coefficient_too_large_to_write_keeps_its_parameters():
    names = [f"k{i}" for i in range(40)]
    model = with_conservation_laws(
        read(f"parameters: {', '.join(names)}; A' = -r; B' = ({'+'.join(names)})*r")
    )
    assert set(model.by_label["f2"].names) == {"A", "B", "total_B", *names}


def test_long_ring():
    size = 1500
    model = read("; ".join(f"x{i}' = x{(i - 1) % size} - x{i}" for i in range(size)))
    (law,) = with_conservation_laws(model).laws
    assert len(law.balances) == size


@pytest.mark.parametrize("seed", range(20))
def test_basis_is_sympys_null_space(seed):
    pick = random.Random(seed)
    matrix = [[pick.choice([0, 0, 0, 1, -1, 2]) for _ in range(5)] for _ in range(7)]
    rows = (" + ".join(f"{n}*v{j}" for j, n in enumerate(row)) for row in matrix)
    model = with_conservation_laws(read("; ".join(f"x{i}' = {row}" for i, row in enumerate(rows))))
    units = [{f"x{j}": float(i == j) for j in range(7)} for i in range(7)]
    found = [[evaluate(model.by_label[law.label].sides[0], unit) for unit in units] for law in model.laws]
    expected = [[float(Fraction(str(n))) for n in v] for v in sympy.Matrix(matrix).T.nullspace()]
    assert found == [pytest.approx(vector) for vector in expected]


def test_usual_laws_need_no_sympy():
    script = (
        "import sys; from causalorder_cli.errors import Source;"
        "from causalorder_cli.readers.native.text import read_text;"
        "from causalorder_cli.model.system import System;"
        "laws = System(read_text(Source('m', sys.stdin.read()))).model.laws;"
        "print(len(laws), 'sympy' in sys.modules)"
    )
    text = "conserve: auto\nparameters: a, b, V, W\nA' = (B - (a + b)*A)/V\nW*B' = a*A + b*A - B"
    done = subprocess.run([sys.executable, "-c", script], input=text, capture_output=True, text=True)
    assert done.stdout.split() == ["1", "False"]
