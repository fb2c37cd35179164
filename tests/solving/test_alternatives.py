from math import prod

import numpy as np
import pytest

from causalorder_cli.errors import Source
from causalorder_cli.model.system import System
from causalorder_cli.readers.formats import parse_model
from causalorder_cli.solving.dynamics.alternatives import has_other_stable_solution
from causalorder_cli.solving.floating import solve_numeric
from causalorder_cli.solving.inputs import input_values
from causalorder_cli.structure.ordering import causal_ordering


def has_other(text, **solution):
    """Of the last dynamic cluster, at the given solution or else at the one that is reached."""
    model = parse_model(Source("m", text.replace("|", "\n")), "text")
    system, dynamic = System(model), System(model, "dynamic")
    values = input_values(system) | solution
    if not solution:
        values = solve_numeric(system, causal_ordering(system.rows, system.first_exogenous), values).values
    ordering = causal_ordering(dynamic.rows, dynamic.first_exogenous)
    equations, variables = ordering.equations[-1], ordering.variables[-1]
    at_rest = [system.label_index[dynamic.labels[f]] for f in equations]
    return has_other_stable_solution(system, dynamic, at_rest, equations, variables, values)


def reactor(coolant, capacity):
    """`capacity` slows the temperature, and moves no steady state."""
    return (
        "k = 7.2e10*exp(-8750/T)|C' = 1 - C - k*C|guess: T = 300, C = 1|"
        f"{capacity}*T' = 350 - T + 209.2*k*C + 2.092*({coolant} - T)"
    )


@pytest.mark.parametrize(
    "text",
    [
        "x' = x*(1 - x)*(x - 0.5)|guess: x = 0.6",
        "x' = x*(1 - x)*(x - 0.5)|guess: x = 0",
        "x' = x - x^3|guess: x = 1",
        "x' = x - x^3|guess: x = 0",
        "x' = x - x^3 - 0.1|guess: x = 1",
        "x'' = x - x^3 - x'|guess: x = 1",
        "x' = y - x|y^3 + y = 2*x|guess: x = 1",
        "x = 2*tanh(x(-1))",
        "x(+1) = 2*tanh(x)|guess: x = 1",
        "u' = 5/(1 + v^2) - u|v' = 4/(1 + u^2) - v|guess: u = 3, v = 0",
        "x' = 0.015*x^2 - 1e-4/6*x^3 + 200 - 3.5*x|guess: x = 0|conserve: auto",
        "x' = 0.015*x^2 - 1e-4/6*x^3 + 200 - 3.5*x|guess: x = 600|conserve: auto",
        "x' = 1e-9*(0.02 + 2*(x/1e-9)^2/(1 + (x/1e-9)^2)) - 0.9*x|guess: x = 1e-8",
        # At x = 0, 0.1, 0.9 and 1 the signs of the rate are +, -, + and -. A pole lies at 1.01.
        "y = 1 - x|x' = (0.2 + 2*x)*y/(0.01 + y) - 1.05*x/(0.01 + x)|guess: x = 0",
        reactor(300, 5),
    ],
)
def test_a_second_stable_solution_is_found(text):
    assert has_other(text)


@pytest.mark.parametrize(
    "text",
    [
        "x' = 1 - x - x^3",
        "x' = x*(1 - x)",
        "x' = x - x^3|positive: x",
        "x' = x - x^3|assume: x > -0.5",
        "x' = x - x^3|conserve: auto",
        "x' = 1 + 3*x - x^3",
        "y = 1 - x|x' = y/(0.1 + y) - 0.8*x/(0.1 + x) - 0.1*x|guess: x = 0.5",
        "u' = 1/(1 + v^2) - u|v' = 1/(1 + u^2) - v",
        "x' = 1 - 4*x + x^2*y|y' = 3*x - x^2*y|guess: x = 1, y = 3",
        "a' = 2*b - 2*a^2|b' = a^2 - b|guess: a = 3, b = 0|conserve: auto",
        # The fixed point at 0 is stable, and the map overshoots the upper one: its slope there is -2.
        "x = 6.25*x(-1)^2*(1 - x(-1))|guess: x = 0",
        # Of three steady states the hot one is an unstable spiral: the Jacobian's trace there is 2.7.
        reactor(300, 1),
    ],
)
def test_none_is_made_up(text):
    assert not has_other(text)


def double_phosphorylation(total):
    """The mass-action cycle of Markevich, Hoek and Kholodenko (2004), as equations and as rates."""
    steps = [
        ("M K", "MK", 0.02, 1),
        ("MK", "P K", 0.01, 0),
        ("P K", "PK", 0.032, 1),
        ("PK", "Q K", 15, 0),
        ("Q F", "QF", 0.045, 1),
        ("QF", "PF", 0.092, 0),
        ("PF", "P F", 1, 0.01),
        ("P F", "PG", 0.01, 1),
        ("PG", "MF", 0.5, 0),
        ("MF", "M F", 0.086, 0.0011),
    ]
    steps = [(left.split(), right.split(), on, off) for left, right, on, off in steps]
    names = list(dict.fromkeys(name for left, right, _, _ in steps for name in left + right))
    matrix = np.array([[(n in right) - (n in left) for left, right, _, _ in steps] for n in names])
    lines = [f"v{j} = {on}*{'*'.join(a)} - {off}*{'*'.join(b)}" for j, (a, b, on, off) in enumerate(steps)]
    for name, row in zip(names, matrix, strict=True):
        lines.append(f"{name}' = " + " + ".join(f"({c})*v{j}" for j, c in enumerate(row) if c))

    def start(form):
        return dict.fromkeys(names, 0) | {form: 500, "K": total, "F": 100}

    def rates(_, x):
        at = dict(zip(names, x, strict=True)).get
        return matrix @ [on * prod(map(at, a)) - off * prod(map(at, b)) for a, b, on, off in steps]

    return "|".join([*lines, "conserve: auto"]), start, rates


@pytest.mark.parametrize(("kinase", "bistable"), [(20, False), (50, True)])
def test_conserved_totals_decide_as_they_do_for_scipy(kinase, bistable):
    from scipy.integrate import solve_ivp

    text, start, rates = double_phosphorylation(kinase)
    ends = [solve_ivp(rates, (0, 1e6), [*start(form).values()], "LSODA", rtol=1e-6).y[0, -1] for form in "MQ"]
    assert (abs(ends[0] - ends[1]) > 1) == bistable
    guess = ", ".join(f"{name} = {value}" for name, value in start("M").items())
    assert has_other(f"{text}|guess: {guess}") == bistable


def test_random_polynomials_with_known_roots():
    random = np.random.default_rng(1)
    for count in (2, 3, 3, 4, 5, 3, 2, 3):
        roots = np.sort(10 ** random.uniform(-1, 1, count)) * 10.0 ** random.integers(-6, 7)
        # From the largest down, every other root is stable.
        rate = f"-{10.0 ** random.integers(-6, 7)}*" + "*".join(f"(x/{root} - 1)" for root in roots)
        assert has_other(f"x' = {rate}", x=random.choice(roots[::-2])) == (count > 2), rate


@pytest.mark.parametrize(
    ("text", "is_found"),
    [
        ("x' = x*(x - 0.5)*(1 - x)|positive: x|guess: x = 0.9", True),
        ("x' = (x - 2)*(x - 3)*(4 - x)|assume: x > 2|guess: x = 3.9", True),
        ("x' = x*(x - 1)|positive: x|guess: x = 0.5", True),
        # Each of these grows when it is rare.
        ("x' = x*(1 - x)|positive: x|guess: x = 0.9", False),
        ("x' = x*log(5/x)|positive: x|guess: x = 0.9", False),
        ("x' = x^2*(1 - x^2)|positive: x|guess: x = 0.9", False),
        ("x' = x*(1 - x - y/2)|y' = y*(1 - y - x/2)|positive: all|guess: x = 1, y = 1", False),
    ],
)
def test_dying_out_is_another_stable_solution(text, is_found):
    assert has_other(text) == is_found
