from random import Random

import networkx as nx
import pytest

from causalorder_cli import loads, order
from causalorder_cli.structure import bulk_matching, ordering
from causalorder_cli.structure.components import strong_components
from causalorder_cli.structure.matching import maximum_matching
from causalorder_cli.structure.ordering import causal_ordering
from tests import oracles


def test_the_matching_is_a_maximum_one():
    random = Random(1)
    for _ in range(150):
        count = random.randint(4, 30)
        rows = [
            sorted(random.sample(range(count), random.randint(0, 3))) for _ in range(random.randint(1, 30))
        ]
        variable_of, equation_of = maximum_matching(rows, count)
        pairs = [(f, v) for f, v in enumerate(variable_of) if v >= 0]
        assert all(v in rows[f] for f, v in pairs)
        assert sorted((f, v) for v, f in enumerate(equation_of) if f >= 0) == pairs
        assert len(pairs) == oracles.matching_size({f"f{f}": row for f, row in enumerate(rows)})


def test_a_perfect_matching_is_found_where_that_takes_several_rounds():
    random, size = Random(5), 1000
    for _ in range(10):
        planted = random.sample(range(size), size)
        rows = [sorted({v, *random.sample(range(size), 2)}) for v in planted]
        assert sorted(maximum_matching(rows, size).variable_of) == list(range(size))


def test_strong_components_agree_with_networkx_and_follow_what_they_reach():
    for seed in range(60):
        graph = nx.gnp_random_graph(15, 0.12, seed, directed=True)
        components = strong_components([list(graph[v]) for v in graph])
        assert set(map(frozenset, components)) == set(map(frozenset, nx.strongly_connected_components(graph)))
        position = {v: number for number, component in enumerate(components) for v in component}
        assert all(position[a] >= position[b] for a, b in graph.edges)


def test_a_long_augmenting_path_and_a_long_cycle_need_no_recursion():
    size = 5000
    chain = [[n, n + 1] for n in range(size - 1)]
    assert [list(vs) for vs in causal_ordering([*chain, [0]], size).variables] == [[n] for n in range(size)]
    assert [list(vs) for vs in causal_ordering([*chain, [0, size - 1]], size).variables] == [[*range(size)]]


@pytest.mark.parametrize("square", [True, False])
def test_the_ordering_is_that_of_brute_force(square):
    random, parts = Random(2), set()
    for _ in range(120):
        system = oracles.random_system(random, random.randint(1, 8), square)
        clusters = order(loads(system.text())).clusters
        assert oracles.as_sets(clusters) == oracles.causal_ordering(system), system.text()
        parts.update(cluster.part for cluster in clusters)
    assert len(parts) == (1 if square else 3)


def test_each_cluster_is_the_first_in_the_file_of_those_that_are_ready():
    random = Random(3)
    for _ in range(80):
        system = oracles.random_system(random, 8, random.random() < 0.5)
        waiting = [cluster for cluster in order(loads(system.text())).clusters if cluster.equations]
        known = set(system.exogenous)
        while waiting:
            ready = [cluster for cluster in waiting if known.issuperset(cluster.parents)]
            assert waiting[0] == min(ready, key=lambda c: min(int(f[1:]) for f in c.equations))
            known.update(waiting.pop(0).variables)


@pytest.mark.parametrize("other_way", ["_by_flow", "_by_pushes"])
def test_scipy_gives_a_large_model_the_same_answer(monkeypatch, other_way):
    monkeypatch.setattr(bulk_matching, other_way, lambda graph: None)
    random, cases = Random(6), []
    for _ in range(150):
        count, square = random.randint(3, 25), random.random() < 0.4
        own = random.sample(range(count), count)[: count if square else random.randint(1, count)]
        rows = [{v, *random.sample(range(count), random.randint(0, 2))} for v in own]
        rows += [random.sample(range(count), random.randint(0, 3)) for _ in range(0 if square else 3)]
        rows = list(map(sorted, rows))
        cases.append((rows, count, causal_ordering(rows, count)))
    monkeypatch.setattr(ordering, "BULK", 1)
    for rows, count, expected in cases:
        found = causal_ordering(rows, count)
        assert (*found[:-1], found.matching) == (*expected[:-1], expected.matching)


def test_shuffling_and_renaming_change_nothing():
    random = Random(4)
    for _ in range(80):
        system = oracles.random_system(random, 12, random.random() < 0.5)
        old = [*system.rows, *system.variables, *system.exogenous, "p"]
        new = {name: f"n{n}" for n, name in enumerate(random.sample(old, len(old)))}
        rows = {
            new[f]: {new[name]: row[name] for name in sorted(row, key=new.get)}
            for f, row in sorted(system.rows.items(), key=lambda item: new[item[0]])
        }
        other = oracles.Linear(rows, *(sorted(map(new.get, names)) for names in system[1:3]))
        expected = {
            (part, *(frozenset(map(new.get, names)) for names in sets))
            for part, *sets in oracles.as_sets(order(loads(system.text())).clusters)
        }
        assert oracles.as_sets(order(loads(other.text())).clusters) == expected
