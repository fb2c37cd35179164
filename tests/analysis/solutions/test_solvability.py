"""Verdicts on clusters whose solutions are known by hand, or from NumPy's polynomial roots."""

import itertools
import random
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from causalorder_cli import load, loads
from causalorder_cli.analysis.options import study_of
from causalorder_cli.analysis.solutions.solvability import explained
from causalorder_cli.claims.ladder import search
from causalorder_cli.solving import clock
from causalorder_cli.solving.clock import Clock


def last(text, view="equilibrium", budget=None, **changes):
    model = replace(loads(text.replace(";", "\n")), **changes)
    ordered = study_of(model, view).plain
    return explained(ordered, ordered.clusters[-1], search(ordered, Clock(None, budget))[-1])


VERDICTS = {
    "unique": [
        "exogenous: u ~ normal(0, 1); u*x = 1",
        "exogenous: u; sin(u)*x = 1",
        "exogenous: u; x = f(u)",
        "x = 9^9^9",
        "positive: x; x^2 = 4",
        "exogenous: u; x + exp(x) = u",
        "exogenous: u; positive: x; x + log(x) = u",
        "exogenous: u; parameters: a; positive: a; a*x + exp(x) = u",
        "exogenous: u; parameters: a, b; positive: all; x^a + x^b = u",
        "exogenous: u; x = max(0, u - x)",
        "1e-12*x + y = 1; 1e-12*x + (1 + 1e-20)*y = 2",
        "exogenous: u; parameters: a, b; x = a*y + u; y = b*x",
        "parameters: V, K, u, d; positive: all; V*x/(K + x) + d*x = u",
        "parameters: s, d, a = 0.3; positive: all; y = k^a; s*y = d*k",
        "x^2 + y^2 = 1; x^2 - y^2 = 0.5; positive: all",
    ],
    "locally-unique": [
        "x = 3; y + log(x - 1) - log(x - 1) = 2",
        "c = k; k^2 = k*c/c(+1)",
        "exogenous: a, b ~ normal(1, 1); positive: x; x = a + b - 2",
        "exogenous: u ~ normal(1, 1); y = log(u)",
        "exogenous: u ~ normal(1, 1); y = sqrt(u)",
        "exogenous: u ~ normal(1, 1); y = sqrt(u); z = 2*y; w = z + 1",
        "exogenous: u ~ normal(1, 1); positive: x; x + y = u; x - y = 0",
        "exogenous: u ~ normal(1, 1); exp(x) = u",
        "exogenous: u ~ bernoulli(0.5); u*x = 1",
        "exogenous: u; max(u, 0)*x = 1",
        "exogenous: u; positive: all; x + exp(x) = u",
        "exogenous: u; positive: all; tanh(x) + atan(x) = u",
        "parameters: V = 2, K = 1; exogenous: u ~ uniform(0, 3); positive: all; V*x/(K + x) = u",
    ],
    "multiple": [
        "exogenous: u; x^2 = abs(u)",
        "sin(x) = 0.5",
        "x^5 - 3*x + 1 = 0",
        "max(x, 0) = 0",
        "x = 3/(1 + y^2); y = 3/(1 + x^2); positive: all",
        "x*(x + y - 1) = 0; x*(y - 2) = 0",
    ],
    "none": [
        "x^2 = -1",
        "x^2 - 2*x + 2 = 0",
        "exp(-x) = 0",
        "tanh(x) = 1",
        "1/x = 0",
        "positive: x; x = -1",
        "positive: x; exogenous: u; -u*x - u = 0",
        "positive: all; exogenous: u; x + y = u; x - y = 3*u",
        "positive: x; exogenous: u ~ uniform(0, 3); x = u - 2",
        "parameters: a = 0.1, b = 0.1; x = 1/(a - b)",
    ],
    "singular": [
        "x*y = 1; x^2*y^2 = 1",
        "parameters: a = 2, b = 1/a; x = a*y + 1; y = b*x",
        "exogenous: u; y = u; z = u; (y - z)*x = 1",
        "x = y; x^2 = y^2",
        "x^2 = 0",
        "x^2 + y^2 = 0; x = y",
        "exogenous: u; x^2 - 2*u*x + u^2 = 0",
    ],
    "unknown": [
        "f(x) = 0",
        "x + y = 1",
        "exogenous: u; y = exp(u); z = exp(u/2); (y - z^2)*x = 1",
        "parameters: a = 2, b = sqrt(a); (b^2 - a)*x = 1",
    ],
}


@pytest.mark.parametrize(("text", "verdict"), [(t, v) for v, texts in VERDICTS.items() for t in texts])
def test_verdict(text, verdict):
    assert last(text).verdict == verdict


FALSE_VERDICTS = {
    "unique": {
        "always at a pole": "exogenous: u; y = exp(u); z = exp(u/2); x + exp(x) = 1/(y - z^2)",
        "singular for u < 0": "exogenous: u; max(u, 0)*x + y = 1; max(u, 0)*x - y = 2",
        "dependent numbers": "x + y = 1; 2*x + 2*y = 2",
        "u may equal v": "exogenous: u, v; correlated: u, v; (u - v)*x = 1",
        "y^2 is u": "exogenous: u; positive: u; y = u^0.5; (y^2 - u)*x = 1",
        "no value for u < 0": "exogenous: u; x + exp(x) = log(u)",
        "1, 2 and 3 at 6, 11, 6": "parameters: a, b, c; positive: all; x^3 - a*x^2 + b*x = c",
        "0 is a root too": "x^0.3 = 2*x",
        "the power is even": "exogenous: b ~ bernoulli(0.5); x^(2 + 2*b) = 4",
    },
    "locally-unique": {"the slope at the root is 0": "x = sin(x)"},
    "multiple": {
        "a contraction": "x = cos(y)/2 + sin(x)/9; y = sin(x)/3 + cos(y)/9",
        "0 has no logarithm": "exogenous: c; x*(x - 1) + c*log(x) - c*log(x) = 0",
    },
    "none": {
        "the division is not reached": "parameters: a = 0; x = if(a > 0, 1/a, 1)",
        "a may be large": "parameters: a; positive: x; y = a; x = y - 1000",
    },
    "singular": {"only for one of the two y": "y^2 = 4; x = z; x^2 = z^2*y/2; guess: y = 2"},
}


@pytest.mark.parametrize(("verdict", "why"), [(v, why) for v in FALSE_VERDICTS for why in FALSE_VERDICTS[v]])
def test_a_false_verdict_is_not_given(verdict, why):
    assert last(FALSE_VERDICTS[verdict][why]).verdict != verdict


@pytest.mark.parametrize("text", ["parameters: a = 0; a*x = 1", "parameters: a = -1; x^2 = a"])
def test_values_that_other_code_may_replace_demonstrate_no_failure(text):
    assert last(text).verdict in ("singular", "none")
    assert last(text, entangled=frozenset("a")).verdict == "unknown"


@pytest.mark.parametrize("name", "ax")
def test_nothing_is_proved_of_what_an_event_may_set(name):
    assert last("parameters: a = 1; x + exp(x) = a", undetermined={name: "an event"}).verdict == "unknown"


def test_a_value_that_the_user_did_not_choose_demonstrates_no_failure():
    assert last("parameters: a, b; positive: all; x = a - 1000*b").verdict in ("locally-unique", "unknown")


def test_a_stiff_model_is_not_singular():
    text = "A' = 1e-9*(1 - A^3*exp(B)) - 1e9*(A - B); B' = 1e9*(A - B); positive: all"
    assert last(text).verdict in ("unique", "locally-unique")


def test_a_multiple_root_is_singular_but_no_dependence():
    found = last("x^3 + y^3 = 0; x = 2*y; guess: x = 0, y = 0")
    assert found.verdict == "singular" and "multiple root" in found.message


def test_singular_names_the_dependent_equations_and_the_loose_variables():
    found = last("s: S' = 1 - S*E + C; c: C' = S*E - 2*C; e: E' = 2*C - S*E")
    assert (found.verdict, found.equations) == ("singular", ("c", "e"))
    assert found.message.endswith("do not fix S, E")


def test_singular_names_the_parameter_that_is_zero():
    found = last("parameters: p = 0, q = 1; one: y + exp(p*x + q*y) = 12; two: y = 2")
    assert (found.verdict, found.equations) == ("singular", ("one",))
    assert "p = 0" in found.remedy


def test_without_time_only_what_needs_no_search_is_judged():
    assert last("x = 2; y = 3*x", budget=0).verdict == "unique"
    assert last("positive: x; x = -1", budget=0).verdict == "none"
    assert last("x^2 = 4", budget=0).verdict == "unknown"


@pytest.mark.parametrize("verdict", VERDICTS)
def test_a_short_budget_can_only_make_a_verdict_unknown(verdict):
    for text in VERDICTS[verdict]:
        assert last(text, budget=0).verdict in (verdict, "unknown"), text


def test_by_default_no_verdict_depends_on_the_clock(monkeypatch):
    hours = itertools.count(step=3600)
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: next(hours)))
    assert last("x^5 - 4*x + 1 = 0").verdict == "multiple"
    assert last("x^5 - 4*x + 1 = 0", budget=20).verdict == "unknown"


def test_the_dynamic_view_has_no_verdict():
    assert last("x' = 1 - x", "dynamic").verdict == "unknown"


def check_random_polynomial(pick):
    coefficients = [pick.choice((1, 2, -1))] + [pick.randint(-4, 4) for _ in range(pick.randint(2, 5))]
    positive = pick.random() < 0.5
    terms = " + ".join(f"({c})*x^{n}" for n, c in enumerate(reversed(coefficients)) if c)
    roots = [round(r.real, 3) for r in np.roots(coefficients) if abs(r.imag) < 1e-4]
    roots = [root for root in roots if not positive or root > 0]
    count = len(set(roots))
    verdict = last(f"{terms} = 0" + "; positive: x" * positive).verdict
    allowed = {0: ("none",), 1: ("unique", "locally-unique")}.get(count, ("multiple",))
    if count == 1 < len(roots):
        allowed = ("singular", "unique") if len(roots) % 2 else ("singular",)
    assert verdict in (*allowed, "unknown"), (terms, positive, roots)
    return verdict


def test_random_polynomials():
    pick = random.Random(1)
    assert [check_random_polynomial(pick) for _ in range(25)].count("unknown") < 3


def test_the_examples_have_no_faults(examples):
    for path in examples.glob("*.eq"):
        verdicts = {count.kind for count in search(study_of(load(path)).plain, Clock())}
        assert verdicts <= {"unique", "locally-unique", "unknown"}, path


def test_linear_clusters_need_no_sympy(examples):
    program = (
        "import sys; from causalorder_cli.cli.main import run;"
        "from causalorder_cli.solving.symbolic.worker import worker;"
        "assert not run(['check', *sys.argv[1:]]); assert 'sympy' not in sys.modules and not worker._process"
    )
    subprocess.run(
        [sys.executable, "-c", program, examples / "bathtub.eq", examples / "cycle.eq"], check=True
    )
