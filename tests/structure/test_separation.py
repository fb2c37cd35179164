from itertools import combinations
from random import Random

import networkx as nx
import pytest

from causalorder_cli.structure.cpdag import compelled_parents
from causalorder_cli.structure.cuts import Cuts, OutOfSteps, Steps
from causalorder_cli.structure.graph import Graph
from causalorder_cli.structure.projection import LatentProjection
from causalorder_cli.structure.separation import connected_to_each, open_path
from tests import oracles


def grouped_dag(random, size):
    members, parents, start = [], [], 0
    while start < size:
        end = min(size, start + random.choice([1, 1, 1, 2, 3]))
        members.append(list(range(start, end)))
        parents.append([v for v in range(start) if random.random() < 0.35])
        start = end
    reference = nx.empty_graph(size, nx.DiGraph)
    reference.add_edges_from((p, v) for vs, ps in zip(members, parents, strict=True) for v in vs for p in ps)
    return Graph(members, parents), reference


def cyclic_graph(random, size):
    reference = nx.gnp_random_graph(size, 1.5 / size, random.randrange(10**6), directed=True)
    reference.add_edges_from((v, v) for v in range(size) if random.random() < 0.1)
    return Graph.cyclic([sorted(reference.pred[v]) for v in range(size)]), reference


KINDS = [(grouped_dag, oracles.d_separated), (cyclic_graph, oracles.sigma_separated)]


def query(random, size):
    vertices = random.sample(range(size), size)
    x, y = random.choice([(1, 2), (1, 2), (1, 3), (2, 3)])
    return vertices[:x], vertices[x:y], set(vertices[y : y + random.randint(0, 3)])


@pytest.mark.parametrize(("make", "separated"), KINDS)
def test_separation_is_that_of_the_definition_and_each_path_is_open(make, separated):
    random, verdicts = Random(1), []
    for _ in range(200):
        graph, reference = make(random, 7)
        for _ in range(6):
            xs, ys, given = query(random, 7)
            path = open_path(graph, xs, ys, given)
            verdicts.append(path is None)
            assert verdicts[-1] == separated(reference, xs, ys, given), (reference.edges, xs, ys, given)
            assert verdicts[-1] == (open_path(graph.acyclic, xs, ys, given) is None)
            reached = {y for y in ys if not separated(reference, xs[:1], [y], given)}
            connected = connected_to_each(graph.acyclic, [(ys[0], xs), (xs[0], given)])
            assert {y for y in ys if connected[y] & 2} == reached
            if path:
                assert path.vertices[0] in xs and path.vertices[-1] in ys
                assert oracles.is_open(reference, *path, given), (reference.edges, path, given)
    assert 200 < sum(verdicts) < 1000


def minimal_sets(candidates, separates):
    found = []
    for each in oracles.subsets(candidates):
        if not any(smaller <= each for smaller in found) and separates(each):
            found.append(each)
    return found


@pytest.mark.parametrize("make", [grouped_dag, cyclic_graph])
def test_cuts_are_all_the_minimal_separators_smallest_first(make):
    """`open_path` is the oracle here, and is held to the definition above."""
    random, counts = Random(2), set()
    for _ in range(150):
        graph, _ = make(random, 10)
        xs, ys, given = query(random, 10)
        given = set(sorted(given)[:1])
        allowed = {v for v in range(10) if random.random() < 0.9}
        cuts = Cuts(graph, xs, ys, given, allowed)
        free = allowed.difference(xs, ys, given)
        expected = minimal_sets(free, lambda more: not open_path(graph, xs, ys, given | more))  # noqa: B023
        found = list(cuts.minimal())
        assert sorted(map(sorted, found)) == sorted(map(sorted, expected))
        assert list(map(len, found)) == list(map(len, expected))
        assert cuts.nearest() in (expected or [None])
        assert cuts.smallest() in ([z for z in expected if len(z) == len(expected[0])] or [None])
        counts.add(len(found))
    assert counts >= {0, 1, 2}


def as_dag(network):
    """With a given child for the two ends of each edge, the moral graph is the network."""
    size, edges = len(network), list(network.edges)
    return Graph([[v] for v in range(size + len(edges))], [[]] * size + edges), range(size, size + len(edges))


def test_cuts_of_meshes_are_those_of_networkx():
    random, most = Random(5), 0
    for _ in range(40):
        network = nx.gnm_random_graph(10, random.randint(12, 22), random.randrange(10**6))
        network.remove_edges_from([(0, 9)])
        graph, given = as_dag(network)

        def cuts_it(z, network=network):
            return not nx.has_path(nx.restricted_view(network, z, []), 0, 9)

        expected = minimal_sets(range(1, 9), cuts_it)
        found = list(Cuts(graph, [0], [9], given, range(10)).minimal())
        assert sorted(map(sorted, found)) == sorted(map(sorted, expected))
        assert list(map(len, found)) == list(map(len, expected))
        most = max(most, len(found))
    assert most > 5


def test_the_smallest_of_very_many_separators_come_within_few_steps():
    """Forty chains of two lead from 0 to a neck of two vertices, and forty more from there to 1."""
    network = nx.empty_graph(164)
    for n, first in enumerate(range(4, 164, 2)):
        nx.add_path(network, [n // 40, first, first + 1, 2 + n % 2])
    graph, given = as_dag(network)
    found = Cuts(graph, [0], [1], given, range(164), Steps(2_000_000)).minimal()
    assert [len(next(found)) for _ in range(20)] == [2] + [21] * 19
    with pytest.raises(OutOfSteps):
        list(Cuts(graph, [0], [1], given, range(164), Steps(100_000)).minimal())


def test_a_path_passes_a_given_vertex_of_its_cycle_either_way():
    ring = Graph.cyclic([[(v - 1) % 6] for v in range(6)])
    assert open_path(ring, [0], [2], [1]) == ([0, 1, 2], [True, True])
    assert open_path(ring, [2], [0], [1]) == ([2, 1, 0], [False, False])


def test_an_edge_from_a_vertex_to_itself_is_a_cycle():
    assert Graph.cyclic([[], [0, 1]]).has_cycle and not Graph.cyclic([[], [0]]).has_cycle


@pytest.mark.parametrize("make", [grouped_dag, cyclic_graph])
def test_the_projection_is_that_of_the_definition(make):
    random = Random(3)
    for _ in range(120):
        graph, reference = make(random, 9)
        shown = sorted(random.sample(range(9), random.randint(1, 9)))
        projection = LatentProjection(graph, shown)
        directed, bidirected = oracles.latent_projection(reference, shown)
        assert sorted(projection.directed()) == sorted(directed)
        assert sorted(projection.bidirected()) == sorted(tuple(sorted(pair)) for pair in bidirected)
        count = len(directed) + len(bidirected)
        assert projection.size == count


def test_compelled_edges_are_those_of_every_equivalent_dag():
    random = Random(4)
    for _ in range(100):
        edges = random.sample(list(combinations(range(6), 2)), random.randint(2, 8))
        compelled = compelled_parents([sorted(a for a, b in edges if b == v) for v in range(6)])
        assert {(a, b) for b in range(6) for a in compelled[b]} == oracles.compelled_edges(edges)
