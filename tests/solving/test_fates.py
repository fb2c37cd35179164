import math

import numpy as np
import pytest

from causalorder_cli.errors import Source
from causalorder_cli.model.system import System
from causalorder_cli.readers.formats import parse_model
from causalorder_cli.solving.dynamics.fates import Fate
from causalorder_cli.solving.dynamics.motion import ROUGH, Dynamics
from causalorder_cli.solving.dynamics.steady import SteadyStates
from causalorder_cli.solving.inputs import input_values

RESTS, OSCILLATES, DIVERGES, UNKNOWN = Fate.RESTS, Fate.OSCILLATES, Fate.DIVERGES, Fate.UNKNOWN
BRUSSELATOR = "x' = 1 - 4*x + x^2*y|y' = 3*x - x^2*y"


def system_of(text):
    return System(parse_model(Source("m", text.replace("|", "\n")), "text"))


def steady_states(text, inputs=(), precise=False, **options):
    system = system_of(text)
    values = input_values(system) | dict(inputs)
    return SteadyStates(Dynamics(system, values, **options), values, 1, precise)


def outcomes(steady, names):
    """The value of what rests, and the fate of all else."""
    fates = {name: steady.fate(name) for name in names}
    return {n: steady.resting_point([n])[n] if fate == RESTS else fate.name for n, fate in fates.items()}


def check(text, expected):
    assert outcomes(steady_states(text), expected) == {
        name: value.name if isinstance(value, Fate) else pytest.approx(value, rel=2e-3, abs=0)
        for name, value in expected.items()
    }


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("x' = 1 - 1e-12*x", 1e12),
        ("x' = exp(50) - x", math.exp(50)),
        ("x' = x*(1 - x/1e20)", 1e20),
        ("x' = x^2 - x^3|guess: x = 1e-14", 1),
        ("a' = 1 - 1e6*(a - x)|x' = 1e6*(a - x) - 1e-6*x", 1e6),
        ("a' = b - 3*a|b' = 3*a - b|x' = a - 1e-14*x", 0.5e14),
        ("a' = -1e-9*a|x' = a", 1e9 + 1),
        ("a' = 1/3 - a|w' = a|x' = 3*a - 1|guess: a = 0, x = 0", -1),
        ("x' = 1e-20 - x", 1e-20),
        ("x = 0.99999*x(-1) + 1", 1e5),
        ("x'' = 2 - x - 0.02*x'", 2),
    ],
)
def test_slow_convergence_and_a_large_transient_are_no_divergence(text, x):
    check(text, {"x": x})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x' = x", {"x": DIVERGES}),
        ("x' = 1 - tanh(x)", {"x": DIVERGES}),
        ("a' = 2 - a|x' = x^2 + a|y' = 1/x - y", {"a": 2, "x": DIVERGES, "y": UNKNOWN}),
        ("a' = 1 - 3*a + b|b' = 3*a - b", {"a": DIVERGES}),
        ("A' = 3 - 2*A|W' = 2*A|B' = A - B|V' = W", {"A": 1.5, "B": 1.5, "W": DIVERGES, "V": DIVERGES}),
        ("v = S/(1 + S)|S' = 2 - v|P' = v - P", {"S": DIVERGES, "v": DIVERGES, "P": UNKNOWN}),
        ("y = y(-1) + 1e-9|growth = y - y(-1)", {"y": DIVERGES, "growth": UNKNOWN}),
        ("y = 1.02*y(-1)|x = -2*x(-1)|z = z(-3)/2 + 1", {"y": DIVERGES, "x": DIVERGES, "z": 2}),
        (f"{BRUSSELATOR}|z' = x - z|s' = 1e-6*(2 - s)", {"x": OSCILLATES, "z": UNKNOWN, "s": 2}),
        ("y = 3.2*y(-1)*(1 - y(-1))|guess: y = 0.3", {"y": OSCILLATES}),
        # Each would be right if the slow parent stayed as it is. But x comes back, and the cycle dies.
        ("a' = -1e-3*(a + 1)|x' = a*x", {"a": -1, "x": UNKNOWN}),
        ("b' = -1e-6*b|x' = 1 - (b + 1)*x + x^2*y|y' = b*x - x^2*y|guess: b = 3", {"b": 0, "x": UNKNOWN}),
        # These leave their domain, have no solution, or cannot be run.
        ("a' = -1 - a|y = sqrt(a)|z' = y - z|b' = a - b", {"a": -1, "b": -1, "y": UNKNOWN, "z": UNKNOWN}),
        ("x' = 2 - x|y^2 = -x|z^3 + z = x", {"x": 2, "y": UNKNOWN, "z": 1}),
        ("a = a(-1)/2 - 1|y = log(a)|b = a", {"a": -2, "b": -2, "y": UNKNOWN}),
        (
            "parameters: p|x' = 2 - x|y' = p - y|z' = f(x) - z|w = w(+1)/2 + x",
            {"x": 2} | dict.fromkeys("yzw", UNKNOWN),
        ),
        ("y = y(-1)/2 + 1|x' = 3 - x|z = x + y", {"x": 3, "y": 2, "z": UNKNOWN}),
        ("y = y(-1)/2|ratio = y/y(-1)|x' = -x|z = 1/x", {"y": 0, "x": 0, "ratio": UNKNOWN, "z": UNKNOWN}),
        # Only a variable with a guess is a state.
        ("x(+1) = x/2 + 1|y(+2) = y/2 + x|z(+1) = z/2|guess: x = 1, y = 1", {"x": 2, "y": 4, "z": UNKNOWN}),
    ],
)
def test_a_fate_belongs_to_a_cluster_and_spreads_only_downstream(text, expected):
    check(text, expected)


@pytest.mark.parametrize("text", [BRUSSELATOR, "x' = x", "x' = 1", "x = x(-1) + 1", "x'' = -x - 0.02*x'"])
def test_a_fate_is_told_in_a_quarter_of_the_steps_that_a_run_may_take(text):
    steps = []
    assert steady_states(text, tick=lambda: steps.append(1)).fate("x") != UNKNOWN
    assert 0 < len(steps) < 375


def test_an_undamped_swing_is_not_taken_for_rest():
    check("x'' = -x", {"x": OSCILLATES})


def test_a_run_does_not_stop_beside_an_unstable_equilibrium():
    check("a' = -100*a|x' = x*(1 - x)*(x - 0.5)|guess: x = 0.503", {"x": 1})


def test_only_the_given_variables_are_run_with_the_given_inputs():
    steady = steady_states("parameters: p, q = 1|x' = p*q - x|y' = x", {"p": 2, "q": 3}, only=["x"])
    assert outcomes(steady, "xy") == {"x": pytest.approx(6), "y": "UNKNOWN"}
    assert steady.resting_point(["x", "y"]) is None


@pytest.mark.parametrize(("precise", "digits"), [(True, 1e-6), (False, 3e-3)])
def test_the_point_of_rest_in_a_continuum(precise, digits):
    steady = steady_states("v = E*S|E' = -E|S' = -v|P' = v|W' = S", precise=precise)
    expected = {"v": 0, "E": 0, "S": 1 / math.e, "P": 2 - 1 / math.e}
    assert steady.resting_point(list(expected)) == pytest.approx(expected, rel=digits, abs=0)


def test_a_precise_run_iterates_lags_exactly():
    healthy, ill = 0.99, 0.01
    for _ in range(2000):
        healthy, ill = healthy - 0.6 * healthy * ill, ill + 0.6 * healthy * ill - 0.3 * ill
    text = "S(+1) = S - 0.6*S*I|I(+1) = I + 0.6*S*I - 0.3*I|guess: S = 0.99, I = 0.01"
    point = steady_states(text, precise=True).resting_point(["S", "I"])
    assert point == pytest.approx({"S": healthy, "I": 0}, rel=1e-6, abs=0)


def test_each_draw_has_its_own_fate():
    values = {"u": np.array([0.5, 2, 0.8])}
    system = system_of("exogenous: u|a' = u - a|S' = a - S/(1 + S)")
    run = Dynamics(system, values).run(values, 3, ROUGH)
    assert run.fates["S"].tolist() == [RESTS, DIVERGES, RESTS]
    assert run.centre["S"] == pytest.approx([1, math.nan, 4], nan_ok=True)
    assert run.centre["a"] == pytest.approx(values["u"])


def network(seed):
    """Irreversible mass-action steps among four species, with inflows and outflows."""
    random = np.random.default_rng(seed)
    used, made = (
        np.array([random.multinomial(n, [0.25] * 4) for n in random.integers(0, 3, 6)]) for _ in "um"
    )
    speeds, start = 10 ** random.uniform(-1, 1, 6), random.uniform(0.5, 2, 4)
    change = (made - used).T
    lines = [
        f"v{j} = {k}" + "".join(f"*x{i}^{n}" for i, n in enumerate(used[j]) if n)
        for j, k in enumerate(speeds)
    ]
    for i, row in enumerate(change):
        lines.append(f"x{i}' = 0" + "".join(f" + ({c})*v{j}" for j, c in enumerate(row) if c))
        lines.append(f"guess: x{i} = {start[i]}")
    return "|".join(lines), lambda _, x: change @ (speeds * (x.clip(0) ** used).prod(axis=1)), start


def fates_beside_scipy(seed):
    """For each species: our fate, and whether SciPy's run bears it out."""
    from scipy.integrate import solve_ivp

    def escapes(_, x):
        return x.max() - 1e12

    escapes.terminal = True
    text, rates, start = network(seed)
    run = solve_ivp(rates, (0, 1e7), start, "LSODA", events=escapes, rtol=1e-6, atol=1e-14)
    end = dict(zip(("x0", "x1", "x2", "x3"), run.y[:, -1], strict=True))
    earlier = dict(zip(end, run.y[:, np.searchsorted(run.t, run.t[-1] / 10)], strict=True))
    steady = steady_states(text)
    for name in end:
        if (fate := steady.fate(name)) == RESTS and run.status == 0:
            left = abs(steady.resting_point([name])[name] - end[name])
            yield fate, left < 1e-2 * end[name] + 1e-4 + 3 * abs(end[name] - earlier[name])
        elif fate == DIVERGES:
            cluster = end.keys() & steady.dynamics.cluster_of(name).names
            yield fate, any(end[n] > 1.01 * earlier[n] for n in cluster)
        elif fate != RESTS:
            yield fate, fate == UNKNOWN


def test_random_networks_against_scipy():
    fates, borne_out = zip(
        *(pair for seed in range(20, 25) for pair in fates_beside_scipy(seed)), strict=True
    )
    assert all(borne_out)
    assert fates.count(RESTS) >= 14 and fates.count(DIVERGES) >= 2 and fates.count(UNKNOWN) <= 2


def test_a_run_leaves_an_amount_at_zero_under_a_root():
    gate = "v = b^0.004/(1 + b^0.004)|a' = 1 - a - v|b' = a - b|c' = v - 0.1*c/(1 + c)"
    check(f"{gate}|guess: a = 0, b = 0, c = 0, v = 0", {"c": DIVERGES})


def test_a_run_starts_although_amounts_far_down_a_chain_are_too_faint_to_solve_for():
    chain = "|".join(f"v{i} = x{i}^2/(1 + x{i}^2)|x{i + 1}' = v{i} - x{i + 1}" for i in range(6))
    zeros = ", ".join(f"x{i} = 0" for i in range(7))
    assert steady_states(f"x0' = 9 - x0*(1 + x6)|{chain}|guess: {zeros}").fate("x6") == RESTS
