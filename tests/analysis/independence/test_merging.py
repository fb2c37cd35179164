"""Independences in sets, and lists that are worked out as they are written."""

import csv
import io
import random
from itertools import combinations, product

import networkx as nx
import pytest

import causalorder_cli.limits as limits
from causalorder_cli import InputError, effects, loads, markov
from causalorder_cli.analysis.independence import markov as implied
from causalorder_cli.analysis.independence.merging import merged
from causalorder_cli.analysis.intervention import effects as tables
from causalorder_cli.analysis.options import study_of
from causalorder_cli.claims import verdicts
from tests.asking import ask, call


def random_model(seed):
    pick, graph, lines = random.Random(seed), nx.DiGraph(), []
    for v in range(9):
        parents = [f"x{u}" for u in range(v) if pick.random() < 0.25] + [f"u{v}"]
        if pick.random() < 0.2:
            parents.append("shared")
        graph.add_edges_from((parent, f"x{v}") for parent in parents)
        lines.append(f"x{v} = {' + '.join(parents)}")
    inputs = ", ".join(name for name in graph if name[0] != "x")
    return graph, loads("\n".join([f"exogenous: {inputs}", *lines]))


@pytest.mark.parametrize("seed", range(40))
def test_merged_statements_are_separations_and_hold_every_listed_pair(seed):
    graph, model = random_model(seed)
    said = set()
    for parts, given in implied.Implied(study_of(model, structural=True)).outline(True).statements:
        for part in parts:
            others = {name for other in parts if other is not part for name in other}
            assert nx.is_d_separator(graph, set(part), others, set(given))
        said |= {(frozenset(pair), given) for two in combinations(parts, 2) for pair in product(*two)}
    assert said >= {(frozenset(x + y), z) for x, y, z in markov(model, structural=True).independences}


def test_pairs_are_merged_only_under_one_set_and_only_if_separation_composes():
    pairs = [(("a",), ("c",), ()), (("b",), ("c",), ()), (("a",), ("d",), ("b",))]
    assert merged(pairs, "abcd") == [((("a", "b"), ("c",)), ()), ((("a",), ("d",)), ("b",))]
    assert len(merged(pairs, "abcd", composes=False)) == 3


def test_all_others_never_takes_in_an_undetermined_variable(run):
    chain = "; ".join(f"x{i} = x{i - 1} + u{i}" for i in range(1, 12))
    model = f"exogenous: x0, {', '.join(f'u{i}' for i in range(1, 12))}; {chain}"
    assert "all others | x10\n" in call(run, "markov", model).out
    assert "all others but p, q | x10\n" in call(run, "markov", model + "; p + q = x11").out


def test_text_compares_only_the_first_variables_of_a_large_model_and_says_so(run, monkeypatch):
    monkeypatch.setattr(implied, "_PAIRS_FOR_PEOPLE", 3)
    out = call(run, "markov", "bathtub").out
    assert "among the first 4 variables" in out and "--all" in out and "D | P" not in out
    assert "D | P" in call(run, "markov", "bathtub", "--all").out


def test_text_glances_at_a_large_table_and_says_so(run, monkeypatch):
    monkeypatch.setattr(tables, "_GLANCED_CELLS", 10)
    monkeypatch.setattr(tables, "_GLANCED_ROWS", 2)
    out = call(run, "effects", "bathtub").out
    assert "18 targets" in out and "first targets" in out and "w_5" not in out


def test_json_and_csv_have_no_limit_but_the_api_has(run, monkeypatch):
    questions = [("effects", "filling_bathtub", "--adaptation"), ("markov", "bathtub")]
    whole = [ask(run, *question) for question in questions]
    monkeypatch.setattr(limits, "TABLE_CELLS", 3)
    monkeypatch.setattr(limits, "LISTED", 3)
    monkeypatch.setattr(verdicts, "_BITS_IN_ONE_PASS", 500)  # Four rows at a time.
    assert [ask(run, *question) for question in questions] == whole
    for question, count in zip(questions, (18, 6), strict=True):
        assert len(list(csv.reader(io.StringIO(call(run, *question, "-f", "csv").out)))) == count + 1
    for function in (effects, markov):
        with pytest.raises(InputError, match="limit"):
            function(random_model(0)[1])
