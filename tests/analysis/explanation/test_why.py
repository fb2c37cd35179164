"""`why`: its verdicts are those of `effects`, and its equations bear them out."""

from itertools import pairwise
from random import Random

import networkx as nx
import pytest

from causalorder_cli import effects, load, loads, why
from tests import oracles
from tests.asking import EXAMPLES, ask, call, refusal

SINGULAR = "exogenous: u, w; f: a + b = u; g: 2*a + 2*b = 2*u; h: y = a + w; k: z = w"
SINK = "parameters: p = 1, q = 2; made: A' = p - A; kept: waste' = A; other: B' = q - B"
SWITCH = "parameters: start = 1; guess: x = start; f: x' = x - x^3; g: y = 2*x"


@pytest.mark.parametrize(
    ("model", "question", "verdict", "equations"),
    [
        ("bathtub", "w_K D", "affected", "f_K f_O f_P"),
        ("bathtub", "w_K O", "unaffected", "f_I f_D"),
        ("bathtub", "f_O D", "affected", "f_O f_P"),
        ("bathtub", "K D", "affected", "f_O f_P"),
        ("bathtub", "K K", "affected", ""),
        ("bathtub", "do(f_D:D) O", "affected", "f_P f_O"),
        ("bathtub", "do(f_D:D) K", "unaffected", "f_K"),
        ("filling_bathtub", "w_K O --view dynamic", "affected", "f_K f_O"),
        ("business_cycle", "g r", "cancels", "euler rent"),
        ("parameters: p = 1; f: x = p; g: y = x - p", "p y", "cancels", "f g"),
        ("parameters: p = 1; f: x = p; g: y = x - p", "p y --structural", "affected", "g"),
        ("parameters: p = 1, q = 2*p; f: x = q", "p x", "affected", "f"),
        (SINGULAR, "w y", "undetermined", "f g"),
        (SINGULAR, "u y --structural", "affected", "f h"),
        ("exogenous: u, w; f: a + b = u; g: c + d = w", "w a", "undetermined", "f"),
        ("exogenous: u, w; f: x = u; g: y = w; tie: u = w", "w x", "undetermined", "tie"),
        ("exogenous: u, w; f: x = u; g: y = w; h: z = u; k: z = w", "w x", "undetermined", "h k"),
        ("exogenous: u; undetermined: x; f: x = 1; g: y = x", "u y", "undetermined", "f"),
        ("exogenous: u, w; f: x = y(+1); g: y = u; h: z = x", "u z --view instant", "undetermined", "f"),
        ("exogenous: u, w; f: x = y(+1); g: y = u; h: z = x", "w z --view instant", "unaffected", "g f h"),
        (SINK, "p waste", "undetermined", "kept"),
        (SINK, "q waste", "unaffected", "made kept"),
        # Inside a loop the nearest equations come last, where an abridged table keeps them.
        (
            "exogenous: u; f: x = y/2; g: y = z + 1; h: z = t; k: t = x; m: w = u",
            "u x --structural",
            "unaffected",
            "h g k f",
        ),
        (SWITCH, "start y", "affected", "g"),
        # A word that is a label and an input stands for both.
        ("parameters: p = 1; p: x = 1; g: y = p", "p x", "affected", "p"),
    ],
)
def test_verdict_and_equations(run, model, question, verdict, equations):
    answer = ask(run, "why", model, *question.split())
    assert (answer["verdict"], answer["equations"]) == (verdict, equations.split())
    assert call(run, "why", model, *question.split()).out.startswith(verdict + ": ")


def verdicts(model, **options):
    for row in effects(model, kind="soft,input", **options).rows:
        for verdict in ("affected", "unaffected", "undetermined"):
            for name in getattr(row, verdict):
                yield *row.equations, *row.inputs, name, "cancels" if name in (row.cancels or ()) else verdict


@pytest.mark.parametrize("name", ["growth.mod", "binding.xml", "three_parts.eq", "viral.eq"])
@pytest.mark.parametrize("options", [{}, {"view": "dynamic"}, {"structural": True}], ids=str)
def test_the_verdict_is_that_of_effects(name, options):
    model = load(EXAMPLES / name)
    cells = list(verdicts(model, **options))
    for target, variable, verdict in Random(1).sample(cells, 5):
        assert why(model, target, variable, **options).verdict == verdict


def test_a_chain_is_a_shortest_one_and_the_other_equations_suffice():
    random = Random(2)
    for _ in range(25):
        system = oracles.random_system(random, 7)
        model, graph = loads(system.text()), nx.DiGraph()
        clusters = oracles.causal_ordering(system)
        for f, row in system.rows.items():
            (own,) = (variables for _, equations, variables, _ in clusters if f in equations)
            graph.add_edges_from([*((name, f) for name in row), *((f, v) for v in row if v in own)])
        for target, v, verdict in random.sample(list(verdicts(model, structural=True)), 4):
            answer = why(model, target, v, structural=True)
            assert answer.verdict == verdict
            if verdict == "affected":
                assert len(answer.equations) == (nx.shortest_path_length(graph, target, v) + 1) // 2
                assert all(a.target == b.source for a, b in pairwise(answer.chain))
                assert all(graph.has_edge(link.equation, link.target) for link in answer.chain)
            else:
                alone = system._replace(rows={f: system.rows[f] for f in answer.equations})
                assert oracles.solve(alone)[v] == oracles.solve(system)[v]
                assert all(target != f and target not in row for f, row in alone.rows.items())


@pytest.mark.parametrize(
    ("name", "target", "variable", "written"),
    [
        ("bathtub.eq", "w_K", "K", "K = w_K"),
        ("bathtub.yaml", "w_K", "K", "K = w_K"),
        ("growth.mod", "g_bar", "g", "g = g_bar*exp(e_g);"),
        ("binding.xml", "made", "L", "<kineticLaw>"),
    ],
)
def test_each_equation_comes_with_its_line(run, name, target, variable, written):
    path = EXAMPLES / name
    citation = run("why", path, target, variable, "-f", "json").json["citations"][0]
    assert written in path.read_text().splitlines()[citation["line"] - 1]
    assert any(
        citation["text"][:20] in row and row.endswith(str(citation["line"]))
        for row in run("why", path, target, variable).out.splitlines()
    )


def test_a_long_chain_is_abridged_in_the_text_alone(run):
    model = "parameters: p = 1; x[0] = p; f[i]: x[i] = x[i-1] for i in 1..200"
    short, whole = (
        call(run, "why", model, "p", "x[200]", "--structural", *more).out for more in ([], ["--all"])
    )
    assert len(short.splitlines()) < 40 and "--all" in short and "f[100]" in whole
    assert len(ask(run, "why", model, "p", "x[200]", "--structural")["equations"]) == 201


def test_an_ill_posed_intervention_is_undetermined(run):
    answer = ask(run, "why", "bathtub", "do(f_K:O)", "D")
    assert answer["verdict"] == "undetermined" and "not well posed" in answer["reason"]
    assert {"f_K", "f_I", "f_D"} <= set(answer["equations"])


@pytest.mark.parametrize(
    ("question", "words"),
    [
        (["harvets", "price"], "did you mean `harvest`"),
        (["harvest", "prise"], "did you mean `price`"),
        (["price", "harvest"], "`harvest` is an input"),
        (["a,b", "price"], "one target"),
        (["", "price"], "one target"),
        (["a", "*"], "one variable"),
    ],
)
def test_refusals(run, question, words):
    assert words in refusal(run, "why", "market", *question)
