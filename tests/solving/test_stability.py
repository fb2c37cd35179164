import os
from pathlib import Path

import numpy as np
import pytest

from causalorder_cli.errors import Source
from causalorder_cli.model.system import System
from causalorder_cli.model.views import assigned_states
from causalorder_cli.readers.formats import parse_model, read_model
from causalorder_cli.render.model_files import as_text, as_yaml
from causalorder_cli.solving.dynamics.stability import characteristic_roots
from causalorder_cli.solving.floating import solve_numeric
from causalorder_cli.solving.inputs import input_values
from causalorder_cli.structure.ordering import causal_ordering


def model_of(text):
    return parse_model(Source("m", text.replace("|", "\n")), "dynare" if ";" in text else "text")


def roots_of(model, **values):
    """(explosive, marginal, needed) for each dynamic cluster. A variable is 0 unless it is given."""
    dynamic = System(model_of(model) if isinstance(model, str) else model, "dynamic")
    ordering = causal_ordering(dynamic.rows, dynamic.first_exogenous)
    values = dict.fromkeys(dynamic.names, 0.0) | input_values(dynamic) | values
    clusters = zip(ordering.equations, ordering.variables, strict=True)
    return [characteristic_roots(dynamic, equations, variables, values) for equations, variables in clusters]


def dynare(variables, equations):
    return f"var {variables}; varexo e; model; {equations}; end;"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x = 2", [(0, 0, 0)]),
        ("x' = 1e-30*x|y' = -1e-30*y + x'|z' = y", [(1, 0, 0), (0, 0, 0), (0, 1, 0)]),
        ("x'' = x|y'' = -y|z''' = -z|w'' = 0", [(1, 0, 0), (0, 2, 0), (2, 0, 0), (0, 2, 0)]),
        ("x' = y - x|y = 2*x", [(1, 0, 0)]),
        # Of index two: x = y leaves 2*x' = -x.
        ("x' = z - x|y' = -z|x = y", [(0, 0, 0)]),
        ("x' = z + x|y' = -z|x = y", [(1, 0, 0)]),
        ("a' = 1e6*(b - a)|b' = 1e6*(a - b) + 1e-3*(c - b)|c' = 1e-3*(b - c)", [(0, 1, 0)]),
        ("a' = 1e6*(b - a)|b' = 1e6*(a - b) + 1e-3*b", [(1, 0, 0)]),
        ("parameters: a = 0.1, b = 0.2, c = 0.3|x' = (a + b - c)*x", [(0, 1, 0)]),
        ("x = 1.1*x(-40)|y = -y(-1)|z = 0.99*z(-200)", [(40, 0, 0), (0, 1, 0), (0, 0, 0)]),
        ("x = 2*x(-1) - x(-2)", [(0, 2, 0)]),
        ("x = x(+3)/2|y = 2*y(+1)", [(3, 0, 3), (0, 0, 1)]),
        ("exogenous: u|x = x(-1)/2 + u(+1)|y = y(-1)/2 + x(+1)", [(0, 0, 0), (0, 0, 0)]),
        ("x = x(-1)/2 + 0.9*steady_state(x)", [(0, 0, 0)]),
        ("x(+1) = x/2|y(+1) = 2*y|z(+1) = z/2|guess: x = 1, y = 1", [(0, 0, 0), (1, 0, 0), (0, 0, 1)]),
        ("x' = -sqrt(x)|y' = f(y)|z' = -z(-1)", [None, None, None]),
        ("x' + y' = 0|2*x' + 2*y' = 0", [None]),
        (dynare("p b", "p(+1) = 0.5*p; b = b(-1)/0.99 - p - e"), [(0, 0, 1), (1, 0, 0)]),
        (dynare("x", "x = 0.5*expectation(-1)(x(+1)) + e"), [(1, 0, 1)]),
        (dynare("x", "x = 2*expectation(-1)(x(+1)) + e"), [(0, 0, 1)]),
        (dynare("x", "x = 2*expectation(-1)(x) + e"), [(0, 0, 0)]),
        (dynare("x", "x = 0.5*expectation(0)(x(+1)) + e"), [(1, 0, 1)]),
    ],
)
def test_roots_that_are_known_in_closed_form(text, expected):
    assert roots_of(text) == expected


@pytest.mark.parametrize(("response", "explosive"), [(1.5, 2), (1.001, 2), (0.999, 1), (0.5, 1)])
def test_the_taylor_principle_decides_the_new_keynesian_model(response, explosive):
    equations = f"f = 0.99*f(+1) + 0.1*y; y = y(+1) - (i - f(+1)); i = {response}*f + e; p = p(-1) + f"
    assert roots_of(dynare("f y i p", equations)) == [(explosive, 0, 2), (0, 1, 0)]


def combination(row, term):
    return " + ".join(f"({float(c)!r})*{term.format(j)}" for j, c in enumerate(row) if c) or "0"


def test_stiff_closed_networks_in_wild_units_have_one_marginal_root_and_no_explosive_one():
    random = np.random.default_rng(0)
    for _ in range(20):
        rates = 10 ** random.uniform(-4, 4, (6, 6))
        np.fill_diagonal(rates, 0)
        units = 10 ** random.uniform(-12, 12, 6)
        matrix = (rates - np.diag(rates.sum(axis=0))) * units[:, None] / units
        assert roots_of("|".join(f"x{i}' = {combination(row, 'x{}')}" for i, row in enumerate(matrix))) == [
            (0, 1, 0)
        ]


def test_random_models_with_leads_against_the_qz_decomposition():
    from scipy.linalg import eigvals

    random, zero, one = np.random.default_rng(0), np.zeros((4, 4)), np.eye(4)
    for _ in range(20):
        lag, now, lead = random.normal(size=(3, 4, 4))
        lead[random.random(4) < 0.4] = 0
        lead[:, random.random(4) < 0.4] = 0
        top, bottom = eigvals(
            np.block([[zero, one], [-lag, -now]]),
            np.block([[one, zero], [zero, lead]]),
            homogeneous_eigvals=True,
        )
        terms = zip((lag, now, lead), ("x{}(-1)", "x{}", "x{}(+1)"), strict=True)
        rows = zip(*([combination(row, term) for row in matrix] for matrix, term in terms), strict=True)
        forward = int(lead.any(axis=0).sum())
        # In this pencil a variable without a lead adds a root at infinity.
        explosive = (abs(top) > abs(bottom)).sum() - (4 - forward)
        assert roots_of("|".join(" + ".join(row) + " = 0" for row in rows)) == [(explosive, 0, forward)]


@pytest.mark.parametrize(
    ("text", "states"),
    [
        ("k(+1) = k/2|guess: k = 1", {"k"}),
        ("k(+1) = k/2", set()),
        ("2*k(+1) = k|guess: k = 1", set()),
        ("k(+1) = k/2|i = k(+1) - k|guess: k = 1", set()),
        (dynare("k", "k(+1) = k/2 + e") + " initval; k = 1; end;", set()),
    ],
)
def test_a_whole_left_side_with_a_guess_is_a_state_outside_dynare(text, states):
    assert assigned_states(model_of(text)) == states


@pytest.mark.parametrize(("write", "kind"), [(as_text, "text"), (as_yaml, "yaml")])
def test_a_dynare_variable_stays_forward_looking_in_a_model_file(write, kind):
    written = write(model_of(dynare("k", "k(+1) = k/2 + e") + " initval; k = 1; end;"))
    again = parse_model(Source("m", written), kind)
    assert roots_of(again) == [(0, 0, 1)]
    assert (again.guess["k"], again.equations[0].subject, write(again)) == (1, "k", written)


@pytest.mark.skipif("CAUSALORDER_CORPUS" not in os.environ, reason="needs CAUSALORDER_CORPUS")
@pytest.mark.parametrize(
    "name", ["Hansen_1985", "Kiyotaki_Moore_1997", "RBC_baseline", "agtrend", "bkk", "fs2000_nonstationary"]
)
def test_published_models_are_determinate(name):
    model = read_model(str(Path(os.environ["CAUSALORDER_CORPUS"], "dynare", f"{name}.mod")))
    system = System(model)
    ordering = causal_ordering(system.rows, system.first_exogenous)
    found = roots_of(model, **solve_numeric(system, ordering, input_values(system)).values)
    assert sum(roots.explosive for roots in found) == sum(roots.needed for roots in found) > 0
