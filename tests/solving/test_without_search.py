"""The proofs that need no search, against derivations by hand and against counting changes of sign."""

import random
import subprocess
import sys

import numpy as np
import pytest

from causalorder_cli import loads
from causalorder_cli.analysis.options import study_of
from causalorder_cli.solving.solvability.prover import Prover


def verdicts(text):
    ordered = study_of(loads(text.replace(";", "\n"))).plain
    prover = Prover(ordered.system, ordered.ordering, "given parameters")
    return [prover.without_search(c) for c in range(len(ordered.ordering.parts))]


KINDS = {
    "unique": [
        "exogenous: u; u*x = 1",
        "exogenous: u; y = u + 1; x = 1/y",
        "exogenous: u; log(y) = u",
        "exogenous: u; parameters: a; positive: u, k; k^a = u",
        "exogenous: u; positive: u; k^0.3 = u",
        "exogenous: u; (2*x + 1)^3 = u",
        "exogenous: u; positive: u; 2^x = u",
        "exogenous: u; positive: u; sqrt(x - 1) = u",
        "exogenous: u; x + exp(x) = u",
        "exogenous: u; positive: u; y = 2*u; x = log(y)",
        "parameters: s, d, a = 0.3; positive: all; y = k^a; s*y = d*k",
        "parameters: V, K, u, d; positive: all; V*x/(K + x) + d*x = u",
        "parameters: V = 2, K = 1, u = 1; positive: all; V*x^2/(K + x^2) = u",
        "exogenous: u; parameters: a, b; x = a*y + u; y = b*x",
        "exogenous: u; positive: all; x = y/2 + u; y = x/3",
        "exogenous: u; x = u - exp(y); y = 2*x",
        "exogenous: u; x - x(-1) = u - y; x = y",
    ],
    "none": [
        "positive: x; x = -1",
        "x^2 = -1",
        "parameters: a = -1; exp(x) = a",
        "parameters: a = -1; sqrt(x) = a",
        "parameters: a = 0; x = 1/a",
        "parameters: V = 1, K = 1, u = 2; positive: all; V*x/(K + x) = u",
        "positive: all; x + y = 1; x - y = 3",
    ],
    "singular": [
        "parameters: a = 2, b = 1/a; x = a*y + 1; y = b*x",
        "parameters: rho = 1; exogenous: e; x = rho*x(-1) + e",
        "exogenous: u; y = u; z = u; (y - z)*x = 1",
        "x + y = 1; 2*x + 2*y = 2; 3*x + 3*y = 3",
        "f(x + y) = 1; g(x + y) = 2",
    ],
    "unknown": [
        "exogenous: a, b ~ normal(1, 1); positive: x; x = a + b - 2",
        "exogenous: u ~ uniform(0, 3); positive: x; x = u - 2",
        "parameters: a; positive: x; x = a - 1000",
        "exogenous: u; y = log(u)",
        "exogenous: u; y = sqrt(u)",
        "exogenous: u; sqrt(y) = u",
        "exogenous: u; exp(y) = u",
        "exogenous: u; tanh(y) = u",
        "exogenous: u; y = 1/max(u, 0)",
        "exogenous: u; x = y/2 + log(u); y = x/3",
        "exogenous: u; positive: x; x = y/2 + u; y = x/3",
        "exogenous: u; positive: u; x^2 = u",
        "exogenous: u; positive: u; x^(-2) = u",
        "parameters: V, K, u; positive: all; V*x/(K + x) = u",
        "parameters: s, d, a; positive: all; s*k^a = d*k + 1",
        "x*(y - 1) = 0; x + y = 3",
        "p = 1 - q; q = p/p(-1)",
        "x = 1; x = 1",
        "f(x) = 0",
    ],
}


@pytest.mark.parametrize(("text", "kind"), [(text, kind) for kind in KINDS for text in KINDS[kind]])
def test_kind(text, kind):
    found = {verdict.kind for verdict in verdicts(text)}
    assert found - {"unique"} == {kind} - {"unique"}


def test_singular_says_what_is_dependent_and_when():
    (found,) = verdicts("parameters: a = 2; x + y = 1; a*x + 2*y = 2")
    assert (found.dependent, found.loose, found.at_values) == ([0, 1], ["x", "y"], True)


@pytest.mark.parametrize("declaration", ["exogenous: u ~ normal(0, 0)", "exogenous: u ~ uniform(0, 0)"])
def test_one_bad_value_of_an_exogenous_variable_counts_for_nothing(declaration):
    assert [v.kind for v in verdicts(f"{declaration}; u*x = 1; y = 1/u")] == ["unique", "unique"]


def test_a_large_loop():
    ring = "; ".join(f"x{i} = a*x{(i + 1) % 400} + u" for i in range(400))
    assert verdicts(f"parameters: a = 0.5; exogenous: u; positive: all; {ring}")[0].kind == "unique"
    assert verdicts(f"parameters: a = 1; exogenous: u; {ring}")[0].kind == "singular"


TERMS = {
    "x": lambda x, u: x,
    "x^2": lambda x, u: x**2,
    "x^3": lambda x, u: x**3,
    "x^0.5": lambda x, u: x**0.5,
    "1/x": lambda x, u: 1 / x,
    "x/(1 + x)": lambda x, u: x / (1 + x),
    "exp(x/9)": lambda x, u: np.exp(np.minimum(x / 9, 600)),
    "log(x)": lambda x, u: np.log(x),
    "u": lambda x, u: u,
    "u*x": lambda x, u: u * x,
    "x^u": lambda x, u: x**u,
    "1": lambda x, u: 1,
}


def test_random_equations_against_changes_of_sign():
    pick, x, proved = random.Random(3), np.logspace(-40, 40, 8001) * 1.001, 0
    for _ in range(300):
        terms = {term: pick.choice((-3, -1, 0.5, 2)) for term in pick.sample(list(TERMS), 3)}
        text = " + ".join(f"({k})*{term}" for term, k in terms.items())
        kind = verdicts(f"exogenous: u ~ uniform(0.4, 2.6); positive: x; {text} = 0")[0].kind
        for u in (0.53, 1.37, 2.41) if kind in ("unique", "none") else ():
            signs = np.sign(sum(k * TERMS[term](x, u) for term, k in terms.items()))
            assert np.count_nonzero(np.diff(signs[signs != 0])) == (kind == "unique"), (text, u)
        proved += kind != "unknown"
    assert proved > 120


def test_the_bathtub_needs_no_heavy_import(examples):
    program = (
        "import sys; from causalorder_cli import load;"
        "from causalorder_cli.analysis.options import study_of;"
        "from causalorder_cli.solving.solvability.prover import Prover;"
        "o = study_of(load(sys.argv[1])).plain; prover = Prover(o.system, o.ordering, 'given parameters');"
        "assert [prover.without_search(c).kind for c in range(5)] == ['unique'] * 5;"
        "assert not {'numpy', 'sympy', 'mpmath', 'flint', 'subprocess'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program, examples / "bathtub.eq"], check=True)
