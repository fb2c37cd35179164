"""`markov` and `dsep` on random linear systems, against brute force and against exact covariances."""

from functools import partial
from itertools import combinations
from random import Random

import networkx as nx
import pytest

import causalorder_cli
from causalorder_cli import loads
from tests import oracles

# The oracles are the paper's definitions, which know nothing of surplus equations that bind inputs.
markov, dsep = (partial(getattr(causalorder_cli, name), structural=True) for name in ("markov", "dsep"))


def cases(seed, count, size=5, noise=0.6):
    """A system, its model, its Markov ordering graph, and some variables that are not incomplete."""
    random = Random(seed)
    for _ in range(count):
        system = oracles.random_system(random, size, random.random() < 0.7, noise)
        usable = sorted(set(system.variables) - oracles.incomplete(system)) + system.exogenous[:2]
        shown = random.sample(usable, min(len(usable), 5))
        yield system, loads(system.text()), oracles.markov_graph(system), shown


def assert_minimal(found, candidates, separates):
    """`found` separates and no subset of it does; or it is None, and no set of candidates separates."""
    separating = list(filter(separates, oracles.subsets(candidates if found is None else found)))
    assert separating == ([] if found is None else [set(found)])
    assert set(found or ()) <= set(candidates)


def test_the_graph_is_the_projection_of_the_markov_ordering_graph():
    for system, model, graph, shown in cases(1, 30, size=6):
        views = [
            ({}, system.variables),
            ({"show_exogenous": True}, system.variables + system.exogenous),
            ({"observed": shown}, shown),
        ]
        for options, variables in views:
            result = markov(model, **options)
            assert sorted(result.variables) == sorted(variables)
            edges = set(result.edges), set(map(frozenset, result.bidirected))
            assert edges == oracles.latent_projection(graph, variables)
            assert set(result.undetermined) == oracles.incomplete(system).intersection(variables)
            assert set(result.undetermined).isdisjoint(v for s in result.independences for v in sum(s, ()))


@pytest.mark.parametrize("deterministic", [False, True])
def test_pairs_and_find_give_a_minimal_separator_wherever_there_is_one(deterministic):
    for system, model, graph, shown in cases(2, 35):
        functional = set(system.variables) - oracles.incomplete(system) if deterministic else ()
        statements = markov(model, observed=shown, deterministic=deterministic).independences
        listed = {frozenset(x + y): given for x, y, given in statements}
        assert len(listed) == len(statements)
        for x, y in combinations(shown, 2):
            answer = dsep(model, x, y, find=True, observed=shown, deterministic=deterministic)
            found = answer.given if answer.verdict == "separated" else None
            for separator in {listed.get(frozenset((x, y))), found}:
                assert_minimal(
                    separator,
                    set(shown) - {x, y},
                    lambda given: oracles.d_separated(graph, [x], [y], given, functional),  # noqa: B023
                )


@pytest.mark.parametrize("deterministic", [False, True])
def test_all_is_every_pair_with_every_separating_set(deterministic):
    for system, model, graph, shown in cases(3, 30):
        functional = set(system.variables) - oracles.incomplete(system) if deterministic else ()
        result = markov(model, observed=shown, independences="all", deterministic=deterministic)
        expected = [
            (sorted((x, y)), sorted(given))
            for x, y in combinations(shown, 2)
            for given in oracles.subsets(set(shown) - {x, y})
            if oracles.d_separated(graph, [x], [y], given, functional)
        ]
        assert sorted((sorted(x + y), sorted(z)) for x, y, z in result.independences) == sorted(expected)


def test_local_is_the_ordered_local_markov_property():
    for _, model, graph, shown in cases(4, 60, size=6, noise=0.9):
        result = markov(model, observed=shown, independences="local")
        directed, bidirected = oracles.latent_projection(graph, shown)
        expected = []
        for position, v in enumerate(result.variables):
            earlier = set(result.variables[:position])
            assert earlier.issuperset(a for a, b in directed if b == v)
            siblings = nx.Graph([(v, v), *(tuple(pair) for pair in bidirected if pair <= earlier | {v})])
            district = nx.node_connected_component(siblings, v)
            given = district.union(a for a, b in directed if b in district) - {v}
            if earlier - given:
                expected.append([{v}, earlier - given, given])
                assert oracles.d_separated(graph, *expected[-1])
        assert [list(map(set, statement)) for statement in result.independences] == expected


def test_each_path_that_dsep_reports_is_open():
    arrows = set()
    for _, model, graph, shown in cases(5, 150, noise=0.9):
        x, y, *given = shown[:4]
        answer = dsep(model, x, y, given)
        assert (answer.verdict == "separated") == oracles.d_separated(graph, [x], [y], given)
        if answer.verdict == "connected":
            path, forward = [answer.path[0]], []
            for arrow, name in zip(answer.arrows, answer.path[1:], strict=True):
                cause = [min(set(graph.pred[name]) & set(graph.pred[path[-1]]))] if arrow == "<->" else []
                path += [*cause, name]
                forward += [False, True] if cause else [arrow == "->"]
            assert (path[0], path[-1]) == (x, y) and oracles.is_open(graph, path, forward, given)
            arrows.update(answer.arrows)
    assert arrows == {"->", "<-", "<->"}


def test_the_directed_graph_follows_its_matching_and_sigma_separation():
    random = Random(6)
    for _ in range(25):
        system = oracles.random_system(random, 5)
        result = markov(loads(system.text()), graph="directed", independences="all")
        assert sorted(v for _, v in result.matching) == system.variables
        assert all(v in system.rows[f] for f, v in result.matching)
        graph = oracles.directed_graph(system, result.matching)
        edges = set(result.edges), set(map(frozenset, result.bidirected))
        assert edges == oracles.latent_projection(graph, system.variables)
        listed = [(set(x + y), set(given)) for x, y, given in result.independences]
        for x, y in combinations(system.variables, 2):
            for given in oracles.subsets(set(system.variables) - {x, y}):
                assert (({x, y}, given) in listed) == oracles.sigma_separated(graph, [x], [y], given)


def test_the_cpdag_directs_the_compelled_edges():
    random = Random(7)
    for _ in range(30):
        system = oracles.random_system(random, 4)._replace(correlated=())
        edges = list(oracles.markov_graph(system).edges)
        if len(edges) <= 9:
            result = markov(loads(system.text()), graph="cpdag", show_exogenous=True)
            assert set(result.edges) == oracles.compelled_edges(edges)
            assert set(map(frozenset, result.undirected)) == set(
                map(frozenset, set(edges) - set(result.edges))
            )


def solvable_system(random):
    """Square, or with a redundant equation, or with one missing, or both."""
    system = oracles.random_system(random, 5)
    rows = dict(system.rows)
    if random.random() < 0.4:
        del rows[random.choice(list(rows))]
    if random.random() < 0.4:
        rows["again"] = {name: 2 * value for name, value in random.choice(list(rows.values())).items()}
    return system._replace(rows=rows)


@pytest.mark.parametrize("deterministic", [False, True])
def test_every_listed_independence_holds_exactly_in_a_gaussian_system(deterministic):
    random, claims, dependent = Random(8), 0, 0
    for _ in range(40):
        system = solvable_system(random)
        solution = oracles.solve(system)
        if set(solution) != set(system.variables) - oracles.incomplete(system):
            continue
        model, loadings = loads(system.text()), oracles.loadings(system, solution, random)
        options = [{"show_exogenous": True}, {"independences": "local"}, {"independences": "all"}]
        for more in options:
            for statement in markov(model, deterministic=deterministic, **more).independences:
                assert oracles.independent(loadings, *statement), (system.text(), statement)
                claims += 1
        dependent += sum(
            not oracles.independent(loadings, [x], [y], []) for x, y in combinations(solution, 2)
        )
    assert claims > 1000 and dependent > 50


@pytest.mark.parametrize("graph", ["directed", "scm"])
@pytest.mark.parametrize("deterministic", [False, True])
def test_sigma_separations_hold_exactly_and_pass_dsep(graph, deterministic):
    random, claims = Random(9), 0
    for _ in range(40):
        system = oracles.random_system(random, 5)
        if random.random() < 0.5:
            system = with_self_cycle(system, random)
        solution = oracles.solve(system)
        if not solution or len(solution) < 5:
            continue
        model, loadings = loads(scm_text(system)), oracles.loadings(system, solution, random)
        options = {"graph": graph, "deterministic": deterministic}
        for listing in ("pairs", "local"):
            for statement in markov(model, independences=listing, **options).independences:
                assert oracles.independent(loadings, *statement), (scm_text(system), statement)
                assert dsep(model, *statement, **options).verdict == "separated", (
                    scm_text(system),
                    statement,
                )
                claims += 1
    assert claims > 100


def with_self_cycle(system, random):
    """`f0` no longer holds `v0`, which it is to assign."""
    row = {name: value for name, value in system.rows["f0"].items() if name != "v0"}
    changed = {"f0": row | {"v1": oracles.coefficient(random)}, "f1": system.rows["f1"] | {"v0": 7}}
    return system._replace(rows=system.rows | changed)


def scm_text(system):
    """`v = v + (the equation)` where an equation lacks its own variable."""
    if "v0" in system.rows["f0"]:
        return system.text(assigning=True)
    rest = system._replace(rows=system.rows | {"f0": {"v0": -1, **system.rows["f0"]}})
    return rest.text(assigning=True).replace("f0: v0 = ", "f0: v0 = v0 + ")
