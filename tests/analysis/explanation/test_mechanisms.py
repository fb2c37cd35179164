"""What `why` cites, its chains in time, and its channels."""

import math
from random import Random

import networkx as nx
import pytest
from scipy.optimize import fsolve

from causalorder_cli import configure, load, loads, why
from tests.asking import ask, call

CYCLE = (
    "parameters: kin = 2, pho = 1; conserve: auto; guess: S = 3, P = 0; "
    "substrate: S' = pho*P - kin*S; product: P' = kin*S - pho*P"
)
POLICY = (
    "exogenous: e_x, e_pi, e_i; parameters: a = 0.7; rule: i = 1.5*pi + 0.5*x + e_i; "
    "demand: x = a*x(-1) - (i(-1) - pi(-1)) + e_x; phillips: pi = pi(-1) + x(-1) + e_pi"
)
RECOMPUTED = """var c n;
parameters A psi hours;
A = 2; hours = 0.3;
psi = 1;
model;
# weight = psi/2;
[name='leisure'] 2*weight*c/(1 - n) = A;
[name='goods'] c = A*n;
end;
"""


INPUTS = {"p": lambda p: p, "q": lambda p: p * p, "r": lambda p: math.exp(p * p) - p, "s": lambda p: 2}


def random_equations(random):
    """For each variable, the terms of a right side that contracts: a factor, a function and a name."""
    variables = [f"x{i}" for i in range(5)]
    return {
        v: [
            (random.randint(1, 9) / 40, random.choice([math.sin, math.cos, math.atan]), name)
            for name in [*random.sample(variables, 2), *random.sample(list(INPUTS), 2)]
        ]
        for v in variables
    }


def solved(equations, changed):
    """`changed` gives `p` another value, for some pairs of an equation and an input."""

    def right(v, point):
        at = dict(zip(equations, point, strict=True))
        at |= {name: formula(changed.get((f"f_{v}", name), 0.7)) for name, formula in INPUTS.items()}
        return sum(factor * function(at[name]) for factor, function, name in equations[v])

    def residuals(point):
        return [x - right(v, point) for v, x in zip(equations, point, strict=True)]

    return dict(zip(equations, fsolve(residuals, [0] * len(equations), xtol=1e-11), strict=True))


@pytest.mark.parametrize("seed", range(6))
def test_each_channel_is_the_effect_of_a_change_in_that_place_alone(seed):
    equations = random_equations(Random(seed))
    lines = [
        f"f_{v}: {v} = "
        + " + ".join(f"{factor}*{function.__name__}({name})" for factor, function, name in terms)
        for v, terms in equations.items()
    ]
    model = loads("\n".join(["parameters: p = 0.7, q = p*p, r = exp(q) - p, s = 2", *lines]))
    places = [(f"f_{v}", name) for v in equations for name in "pqr"]

    def difference(some):
        low, high = (solved(equations, dict.fromkeys(some, 0.7 + step))["x0"] for step in (-1e-4, 1e-4))
        return (high - low) / 2e-4

    answer = why(model, "p", "x0")
    found = {(channel.equation, channel.through or "p"): channel.derivative for channel in answer.channels}
    expected = {place: slope for place in places if abs(slope := difference([place])) > 1e-7}
    assert found and found == pytest.approx(expected, abs=1e-6)
    assert sum(found.values()) == pytest.approx(answer.derivative) == pytest.approx(difference(places), 1e-5)


@pytest.mark.parametrize(
    ("model", "question", "channels"),
    [
        # A shift of demand moves q by c/(b + c) = 0.6, and one of supply by 0.4.
        ("heat_wave", "heat q", {("demand", None): 1.8, ("supply", None): -0.8}),
        ("heat_wave", "levy q", {("demand", None): 1.2, ("supply", None): -1.2}),
        ("heat_wave", "wage q", {("demand", None): 0.3, ("supply", "cost"): -0.6}),
        ("heat_wave", "cost q", {("supply", None): -1.2}),
        ("parameters: m = 1; exogenous: u ~ normal(2*m, 1); f: x = 3*u", "m x", {("f", "u"): 6}),
        ("parameters: p = 1, q = 2; f: x = p; g: y = q", "p y", {}),
        ("heat_wave", "heat q --view dynamic", None),
        ("heat_wave", "demand q", None),
        ("parameters: p = 1, q; f: x = p*q; g: y = x - p*q", "p y", None),
        ("parameters: p = 1; f: x = max(p, 1)", "p x", None),
    ],
)
def test_channels(run, model, question, channels):
    found = ask(run, "why", model, *question.split())["channels"]
    if channels is None:
        assert found is None
    else:
        assert {(c["equation"], c["through"]): c["derivative"] for c in found} == pytest.approx(channels)


@pytest.mark.parametrize(
    ("model", "question", "steps"),
    [
        (POLICY, "e_i pi", "rule i 0, demand x 1, phillips pi 1"),
        (POLICY, "rule pi", "rule i 0, demand x 1, phillips pi 1"),
        (POLICY.replace("rule: i =", "rule: 0 = -i +"), "e_i pi", "rule i 0, demand x 1, phillips pi 1"),
        ("exogenous: u; f: y = u(-2) + u(-3)", "u y", "f y 2"),
        ("exogenous: u; f: y = u(+1) + u(-2)", "u y", "f y -1"),
        ("exogenous: u; f: y = u(+1) + u(-1)", "u y", "f y 1"),
        ("exogenous: u; guess: k = 1; f: k(+1) = k/2 + u", "u k", "f k 1"),
        ("exogenous: u; f: x = u; g: y = x(-1) - steady_state(x)", "u y", "f x 0, g y 1"),
        ("exogenous: u; f: x = u; g: y = steady_state(x)", "u y", "f x 0, g y None"),
        ("exogenous: u; f: 0 = u - x' - y; g: 0 = x - y' - y", "u y", "f x 0, g y 0"),
    ],
)
def test_a_chain_follows_time(run, model, question, steps):
    chain = ask(run, "why", model, *question.split(), "--view", "dynamic")["chain"]
    assert ", ".join(f"{step['equation']} {step['to']} {step['lag']}" for step in chain) == steps


def test_a_chain_in_time_is_a_shortest_one_of_the_recursion():
    random = Random(3)
    for _ in range(15):
        graph = nx.gnp_random_graph(6, 0.35, seed=random, directed=True)
        lags = {edge: random.randint(0, 2) for edge in graph.edges}
        lines = [
            f"x{v} = u{v}" + "".join(f" + x{w}(-{lags[w, v]})/9".replace("(-0)", "") for w in graph.pred[v])
            for v in random.sample(range(6), 6)
        ]
        model = loads("\n".join(["exogenous: u0, u1, u2, u3, u4, u5", *lines]))
        for v, length in nx.shortest_path_length(graph, 0).items():
            first, *rest = why(model, "u0", f"x{v}", view="dynamic").chain
            assert (first.target, len(rest)) == ("x0", length)
            assert all(link.lag == lags[int(link.source[1]), int(link.target[1])] for link in rest)


def cited(answer):
    return [(each.label, each.text, each.line) for each in answer.citations]


def test_the_statement_that_has_the_last_word_is_cited(tmp_path):
    path = tmp_path / "work.mod"
    path.write_text(RECOMPUTED + "steady_state_model;\nn = hours;\npsi = (1 - n)/n;\nc = A*n;\nend;\n")
    equation, local = ("leisure", "2*weight*c/(1 - n) = A", 7), ("weight", "# weight = psi/2", 6)
    assert cited(why(load(path), "hours", "n")) == [equation, ("psi", "psi = (1 - n)/n", 12), local]
    assert ("psi", "psi = 2*hours", None) in cited(
        why(configure(load(path), values={"psi": "2*hours"}), "hours", "n")
    )

    path.write_text(RECOMPUTED)
    (tmp_path / "work_steadystate.m").write_text(
        "function [ys, params, check] = work_steadystate(ys, exo, M_, options_)\n"
        "hours = M_.params(3); check = 0;\npsi = 1/hours - 1; % at rest\n"
        "params = M_.params; params(2) = psi;\nys = [2*hours; hours];\n"
    )
    _, definition, _ = why(load(path), "hours", "n").citations
    assert definition.text.startswith("psi = 1/hours - 1")
    assert (definition.file, definition.line) == (str(tmp_path / "work_steadystate.m"), 3)


@pytest.mark.parametrize("view", ["equilibrium", "dynamic"])
def test_definitions_off_the_chain_are_cited_and_idle_ones_are_not(view):
    model = loads("parameters: p = 1\nparameters: q = 2*p, r = q + 1, s = 3*p\nf: x = p + r\ng: y = s")
    assert cited(why(model, "p", "x", view=view))[1:] == [("q", "q = 2*p", 2), ("r", "r = q + 1", 2)]


def test_a_law_is_cited_as_a_law(run):
    citations = ask(run, "why", CYCLE, "kin", "S")["citations"]
    citations += ask(run, "why", CYCLE + "; parameters: z = 1; other: w = z", "z", "P")["citations"]
    (law,) = (each for each in citations if each["kind"] == "law")
    assert (law["text"], law["balances"]) == ("S + P is conserved", ["substrate", "product"])
    balances = [(each["line"], each["text"]) for each in citations if each["kind"] == "balance"]
    assert balances == [(4, "S' = pho*P - kin*S"), (5, "P' = kin*S - pho*P")]


@pytest.mark.parametrize(
    ("model", "question"),
    [
        (CYCLE, ["do(substrate:S)", "P"]),
        (CYCLE, ["do(product:S)", "P"]),
        (CYCLE, ["substrate", "P"]),
        ("bathtub", ["do(f_K:O)", "D"]),
        ("bathtub", ["w_I", "D", "--do", "f_O:P"]),
    ],
)
def test_no_equation_of_ours_is_cited(run, model, question):
    texts = [each["text"] for each in ask(run, "why", model, *question)["citations"]]
    for text in [*texts, call(run, "why", model, *question).out]:
        assert "xi_" not in text and "total_" not in text


def test_a_chain_through_a_guess(run):
    answer = ask(run, "why", "parameters: s = 1; guess: x = s; f: x^2 = 4; g: y = 2*x", "s", "y")
    assert [step["to"] for step in answer["chain"]] == ["x", "y"] and "guess" in answer["reason"]
