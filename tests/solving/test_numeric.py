import json
import math
import os
import re
from pathlib import Path

import numpy as np
import pytest

from causalorder_cli.analysis.options import Options, study_of, study_with
from causalorder_cli.errors import Source
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.model.model import DISTRIBUTIONS
from causalorder_cli.readers.formats import parse_model, read_model
from causalorder_cli.solving.clock import Clock, OutOfTime
from causalorder_cli.solving.floating import solve_numeric
from causalorder_cli.solving.inputs import FAMILIES, input_values
from causalorder_cli.solving.numeric.cluster import ClusterSolver

needs_corpus = pytest.mark.skipif("CAUSALORDER_CORPUS" not in os.environ, reason="needs CAUSALORDER_CORPUS")


def ordered(text, **options):
    return study_with(parse_model(Source("m", text.replace("|", "\n")), "text"), Options(**options)).plain


def solution_of(model):
    return solve_numeric(model.system, model.ordering, input_values(model.system))


def solved(text):
    return solution_of(ordered(text))


def test_every_distribution_has_its_numeric_side():
    assert set(FAMILIES) == set(DISTRIBUTIONS)


def test_inputs_stand_at_their_set_value_mean_or_guess():
    text = (
        "parameters: p = 2, q = 2*p, r|exogenous: a ~ normal(q, 1), b ~ uniform(1, p), c ~ lognormal(0, 2)|"
        "exogenous: d ~ exponential(4), e ~ gamma(2, 3), f ~ beta(1, 3), g ~ bernoulli(0.2)|"
        "exogenous: h ~ normal(0, 1)|"
        "exogenous: i ~ normal(r, 1), j ~ exponential(0), k, l|guess: k = 7|x = a+b+c+d+e+f+g+h+i+j+k+l"
    )
    means = {"p": 2, "q": 4, "a": 4, "b": 1.5, "c": math.exp(2), "d": 0.25, "e": 6, "f": 0.25, "g": 0.2}
    expected = means | {"h": 5, "k": 7}
    assert input_values(ordered(text, set=["h=5"]).system) == pytest.approx(expected)
    del expected["q"]
    assert input_values(ordered(text, set=["h=5"], exogenous=["p"]).system) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("x^2 = 2", math.sqrt(2)),
        ("x^2 = 2|guess: x = -3", -math.sqrt(2)),
        ("x^2 = 2|guess: x = 0|positive: x", math.sqrt(2)),
        ("x^2 + x = 6|guess: x = -4|positive: x", 2),
        ("x^2 = 1e-40", 1e-20),
        ("1e-30*x^3 + 1e-30*x = 1e-29", 2),
        ("x^3 = 8e30", 2e10),
        ("x^2 = 0", 0),
        ("sqrt(x) = 0", 0),
        ("x = 0.3*y|y = 0.7*x", 0),
        ("x*exp(-x) = 0|guess: x = 3", 0),
        ("log(x - 50) + x = 51", 51),
        ("3/(1 + exp(-x)) = 1", -math.log(2)),
        ("x^2 = 4|sign(x) = -1", -2),
        ("x + y = 3|x - y = 1|x*y = 2", 2),
        ("v = 1e-18*x|v = 1e-18*(3 - y)|x + 0.5*y = 2", 1),
    ],
)
def test_solutions(text, x):
    assert solved(text).values["x"] == pytest.approx(x, rel=1e-12, abs=0)


def test_a_double_root_has_half_the_digits():
    assert solved("x^2 - 0.2*x + 0.01 = 0").values["x"] == pytest.approx(0.1, rel=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "exp(x) = 0",
        "1/x = 0",
        "exp(-x^2) = 0",
        "x/(1 + x) = 1",
        "tanh(x) = 1",
        "tanh(1e9*x) = 1|guess: x = 0",
        "x^2 = -1e-30",
        "sin(x) = 2|guess: x = 1e15",
        "1/(x - 0.1 - 0.2)^3 = 0|guess: x = 0.3",
        "(0.1 + 0.2 - a)*x = 1|parameters: a = 0.3",
        "x^2 + x + 1 = 1|positive: x",
        "x = -1|positive: x",
        "x = 1|x = 1.000001",
        "1e-20*x = 1e-20|1e-20*x = 2e-20",
        "x + y = 1|x + y = 2",
        "x = y/(1 + y)|x + exp(-y) = 1 + 1/y|positive: y",
        "x = 9^9^9",
    ],
)
def test_no_false_solution(text):
    failures = solved(text).failures
    assert list(failures) == [0]
    assert re.fullmatch("no solution (with . above zero )?was found", failures[0])


@pytest.mark.parametrize("text", ["x + y = 1|2*x + 2*y = 2", "x^2 + y^2 = 1|(x^2 + y^2)^2 = 1"])
def test_dependent_equations_have_a_solution_but_give_no_values(text):
    model = ordered(text)
    assert "dependent" in solution_of(model).failures[0]
    (one,) = ClusterSolver(model.system, [0, 1], [0, 1]).solutions({})
    assert evaluate(model.system.residual(0), one) == pytest.approx(0, abs=1e-12)


def test_other_starts_find_the_other_root():
    system = ordered("x^2 = a|parameters: a|guess: x = 1").system
    solver = ClusterSolver(system, [0], [0])
    assert solver.solutions({"a": 9}, several=True) == [pytest.approx({"x": 3}), pytest.approx({"x": -3})]
    assert solver.solutions({}) == []
    with pytest.raises(OutOfTime):
        ClusterSolver(system, [0], [0], Clock(budget=0)).solutions({"a": 9})


def test_a_failure_spares_what_does_not_depend_on_it():
    values, failures, _ = solved("parameters: p|a^2 = -1|b = a|c = 2|d = p|g(e) = c|u + v = c")
    assert values == {"c": 2}
    words = {0: "no solution", 1: "depends on a", 3: "given for p", 4: "opaque", 5: "too few"}
    assert failures.keys() == words.keys()
    assert all(word in failures[c] for c, word in words.items())


def test_random_polynomials_against_their_companion_matrices():
    random = np.random.default_rng(0)
    for _ in range(12):
        coefficients = random.integers(1, 9, 5) * random.choice([-1, 1], 5)
        unit = 10.0 ** random.integers(-4, 5)
        terms = " + ".join(f"({c})*(x/{unit})^{4 - k}" for k, c in enumerate(coefficients))
        roots = [root.real * unit for root in np.roots(coefficients) if abs(root.imag) < 1e-7]
        x = solved(f"{terms} = 0").values.get("x")
        assert any(x == pytest.approx(root, rel=1e-6) for root in roots) if roots else x is None


def test_large_clusters():
    size = 400

    def ring(equation):
        return solved(
            "|".join(equation(i, f"x{i - 1 if i else size - 1} + x{(i + 1) % size}") for i in range(size))
        )

    values = ring(lambda i, near: f"x{i}^3 + 3*x{i} = {near} + 10").values
    assert list(values.values()) == pytest.approx([2] * size, rel=1e-12)
    assert "dependent" in ring(lambda i, near: f"2*x{i} = {near} + {(-1) ** i}").failures[0]
    assert ring(lambda i, near: f"2*x{i} = {near} + 1").failures == {0: "no solution was found"}


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("x' = x - x^3|guess: x = 0.1", 1),
        ("x' = x - x^3|guess: x = -1e-9", -1),
        ("x' = x*(1 - x)*(x - 0.3)|guess: x = 0.29", 0),
        ("x' = 1e-9*x*(1 - x)*(x - 0.3)|guess: x = 0.31", 1),
        ("x' = 1e9*x*(1 - x)*(x - 0.3)|guess: x = 0.31", 1),
        ("x' = 1e-7*tanh(x/1e-8) - x|guess: x = 1e-9", 1e-7),
        ("x' = y - x|y^3 + y = 2*x|guess: x = -0.01, y = 5", -1),
        ("x = 0.3*sqrt(x(-1)) + 0.9*x(-2)|guess: x = 0.01", 9),
        ("x' = 2*y - x|y' = x - 2*y|guess: x = 3, y = 0", 2),
        ("x' = 2*y - x|y' = x - 2*y|guess: x = 3, y = 0|conserve: auto", 2),
        ("x' = x*(1 - y)|y' = y*(x - 1)|guess: x = 2, y = 1", 1),
        ("x' = x - x^3|guess: x = 0.1|parameters: p|z' = p*x - z|w = w(+1)/2 + x", 1),
        # Were `a` to overshoot zero, it would blow up.
        ("a' = -2*a^2|x' = a^2 + x - x^3|guess: a = 1, x = -0.1", 1),
    ],
)
def test_the_initial_state_chooses_the_steady_state(text, x):
    assert solved(text).values["x"] == pytest.approx(x, rel=1e-7, abs=0)


def test_a_ball_in_a_double_well_ends_where_scipy_puts_it():
    from scipy.integrate import solve_ivp

    ends = []
    for start in (1.3, 1.8):
        run = solve_ivp(lambda t, y: [y[1], y[0] - y[0] ** 3 - 0.4 * y[1]], (0, 80), [start, 0], rtol=1e-7)
        ends.append(round(run.y[0, -1]))
        assert solved(f"x'' = x - x^3 - 0.4*x'|guess: x = {start}").values["x"] == pytest.approx(ends[-1])
    assert ends == [1, -1]


def test_the_final_size_of_an_epidemic():
    values = solved("S' = -2*S*I|I' = 2*S*I - I|guess: S = 0.99, I = 0.01").values
    assert values["I"] == 0
    assert math.log(values["S"] / 0.99) == pytest.approx(2 * (values["S"] - 1), rel=1e-6)


def test_a_run_that_rounding_brought_to_a_halt_is_not_at_rest():
    def rests(text):
        newton = ClusterSolver(ordered(text).system, [0], [0]).newton
        with np.errstate(all="ignore"):
            return newton.refine_rest(np.array([[20.0]]), np.empty((0, 1)))[1][0]

    assert not rests("x' = 1 - tanh(x)")
    assert rests("x' = max(0, 20 - x)")


def test_no_initial_state_chooses_nothing_from_a_continuum():
    assert "dependent" in solved("x' = 2*y - x|y' = x - 2*y|guess: x = 3").failures[0]


@needs_corpus
def test_steady_states_of_biomodels():
    folder = Path(os.environ["CAUSALORDER_CORPUS"]) / "sbml"
    for file, expected in json.loads((folder / "expected.json").read_text()).items():
        values = solution_of(study_of(read_model(str(folder / file))).plain).values
        found = {name: values[name] for name in expected["steady_state"]}
        assert found == pytest.approx(expected["steady_state"], rel=1e-8), file


@needs_corpus
def test_a_descent_finds_a_steady_state_without_any_guess():
    """The two countries are alike, so the real exchange rate is 1. Newton's method alone gets nowhere."""
    model = read_model(str(Path(os.environ["CAUSALORDER_CORPUS"], "dynare", "Ghironi_Melitz_2005.mod")))
    values = solution_of(study_with(model, Options(set=["fx=0.01", "fx_=0.01"])).plain).values
    assert values["Q"] == pytest.approx(1)
