"""`intervene` and `effects` on random linear systems, against their exact solutions."""

from itertools import product
from random import Random

import pytest

from causalorder_cli import effects, intervene, loads, order
from tests import oracles


def changed(before, after):
    return {v for v in before.keys() | after if before.get(v) != after.get(v)}


def items(pairs):
    return [f"{f}:{v}" for f, v in pairs]


def test_interventions_on_clusters_commute_with_ordering():
    random = Random(1)
    for _ in range(60):
        system = oracles.random_system(random, 6, random.random() < 0.5)
        model, clusters = loads(system.text()), oracles.causal_ordering(system)
        chosen = [c for c in order(model).clusters if c.part == "complete" and random.random() < 0.5]
        if pairs := [pair for c in chosen for pair in zip(c.equations, c.variables[::-1], strict=True)]:
            result = intervene(model, items(pairs))
            fixed = {("complete", frozenset([f]), frozenset([v]), frozenset()) for f, v in pairs}
            assert oracles.as_sets(result.clusters) == clusters - oracles.as_sets(chosen) | fixed
            assert result.on_clusters and result.well_posed and not result.rewired


def test_the_table_of_effects_is_exactly_what_changes_in_a_generic_system():
    random = Random(2)
    for _ in range(40):
        system = oracles.random_system(random, 6)
        if random.random() < 0.3:
            del system.rows["f3"]
        before = oracles.solve(system)
        for row in effects(loads(system.text())).rows:
            if row.kind == "input":
                moved = {v for v in before if row.inputs[0] in before[v]}
            elif row.kind == "soft":
                new = {
                    name: oracles.coefficient(random) for name in [*system.rows[row.equations[0]], "shift"]
                }
                moved = changed(
                    before, oracles.solve(system._replace(rows=system.rows | {row.equations[0]: new}))
                )
            else:
                moved = changed(
                    before, oracles.solve(system.do(zip(row.equations, row.variables, strict=True)))
                )
            assert (set(row.affected), set(row.unaffected)) == (moved, set(before) - moved), (
                system.text(),
                row,
            )
            assert set(row.undetermined) == set(system.variables).difference(before)


@pytest.mark.parametrize("missing", [False, True])
def test_any_pair_is_ordered_anew_and_its_non_effects_hold(missing):
    random, seen = Random(3), set()
    for _ in range(10):
        system = oracles.random_system(random, 5)
        if missing:
            del system.rows["f3"]
        model, before = loads(system.text()), oracles.solve(system)
        clusters = {(fs, vs) for _, fs, vs, _ in oracles.causal_ordering(system)}
        choices = [[pair] for pair in product(system.rows, system.variables)]
        twos = (zip(*(random.sample(list(side), 2) for side in system[:2]), strict=True) for _ in range(5))
        for pairs in choices + list(map(list, twos)):
            result, after = intervene(model, items(pairs)), oracles.solve(system.do(pairs))
            assert result.well_posed == (after is not None and before.keys() <= after.keys())
            equations, targets = map(set, zip(*pairs, strict=True))
            touched = [(fs, vs) for fs, vs in clusters if fs & equations or vs & targets]
            assert result.on_clusters == all(fs <= equations and vs <= targets for fs, vs in touched)
            seen.add((result.well_posed, result.on_clusters))
            if result.well_posed:
                moved = changed(before, after) & before.keys() | targets
                assert (set(result.affected), set(result.unaffected)) == (moved, set(before) - moved)
                assert set(result.undetermined) == set(system.variables).difference(before, targets)
            else:
                assert sorted(result.undetermined) == system.variables
                assert not result.affected and not result.unaffected
    assert seen >= {(True, True), (True, False), (False, False)}


def test_the_alternatives_are_the_equations_that_make_it_well_posed():
    random = Random(4)
    for _ in range(20):
        system = oracles.random_system(random, 6)
        model = loads(system.text())
        working = {f for f in system.rows if len(oracles.solve(system.do([(f, "v0")])) or ()) == 6}
        for f in system.rows.keys() - working:
            assert set(intervene(model, f"{f}:v0").alternatives["v0"]) == working


def random_network(random, size):
    """First-order reactions, each as (source, sink, rate constant). A sink of None is decay."""
    species = [f"s{n}" for n in range(size)]
    steps = [random.sample(species, 2) for _ in range(random.randint(2, size + 1))]
    if random.random() < 0.3:
        steps.append((random.choice(species), None))
    return species, [(source, sink, f"k{n}") for n, (source, sink) in enumerate(steps)]


def network_text(species, reactions):
    lines = ["conserve: auto", "parameters: " + ", ".join(k for _, _, k in reactions)]
    for s in species:
        terms = [f" {'-' if s == a else '+'} {k}*{a}" for a, b, k in reactions if s in (a, b)]
        lines += [f"parameters: start_{s}", f"guess: {s} = start_{s}", f"f_{s}: der({s}) = 0{''.join(terms)}"]
    return "\n".join(lines)


def settled(species, reactions, values, held=None):
    """Where x' = Ax comes to rest: Ax = 0, and x - x(0) = Ay for some y. No conservation law is used."""
    rows = {}
    for s in species:
        flow = {}
        for source, sink, k in reactions:
            if s in (source, sink):
                flow[source] = flow.get(source, 0) + values[k] * (-1 if s == source else 1)
        rows[s] = {s: 1, "xi": -1} if s == held else flow
        if s != held:
            rows[f"y_{s}"] = {s: -1, "one": values[f"start_{s}"]} | {f"y_{u}": c for u, c in flow.items()}
    solution = oracles.solve(oracles.Linear(rows, species + [f"y_{s}" for s in species], []))
    return {s: value for s, value in (solution or {}).items() if s in species}


def test_non_effects_hold_where_a_reaction_network_comes_to_rest():
    random, claims = Random(5), 0
    for _ in range(20):
        species, reactions = random_network(random, 4)
        model = loads(network_text(species, reactions))
        values = {name: random.randint(1, 1000) for name in model.parameters}
        before = settled(species, reactions, values)
        for row in effects(model, kind="input", target=list(values)).rows:
            after = settled(species, reactions, values | {row.inputs[0]: 1234})
            assert changed(before, after).isdisjoint(row.unaffected), (reactions, row)
            claims += len(row.unaffected)
        for s in species:
            if after := settled(species, reactions, values, held=s):
                result = intervene(model, f"f_{s}:{s}")
                assert (changed(before, after) & after.keys()).isdisjoint(result.unaffected), (reactions, s)
                claims += len(result.unaffected)
    assert claims > 150
