"""Control coefficients: by the summation theorems, by a derivation, and against libRoadRunner."""

import os
import random
from itertools import pairwise
from pathlib import Path

import pytest
from pytest import approx

from causalorder_cli import load, loads, sensitivity
from tests.asking import ask, call, refusal

# J = k1*X*k2/(r1 + k2), so that v1 has the share k2/(r1 + k2) of its control. C is a dead end.
PATHWAY = (
    "parameters: X = 5, k1 = 2, r1 = 1, k2 = 3; guess: A = 0, B = 0, C = 0; "
    "v1 = k1*X - r1*A; v2 = k2*A; v3 = 4*B; side = A - C; seen = 2*A; "
    "A' = v1 - v2 - side; B' = v2 - v3; C' = side"
)


def network(seed):
    """Reversible saturable steps along a chain with some short cuts. Some turn over a conserved carrier."""
    chance = random.Random(seed)
    size = chance.randint(2, 5)
    chain = ["source", *(f"X{i}" for i in range(size)), "sink"]
    steps = [([a], [b]) for a, b in pairwise(chain)]
    steps += [([a], [b]) for a, b in (chance.sample(chain[1:], 2) for _ in range(2))]
    taken, given = chance.choice(steps)
    taken.append("N")
    given.append("NH")
    steps.append((["NH"], ["N"]))
    species = [*chain[1:-1], "N", "NH"]
    lines = ["conserve: auto", "parameters: source = 4, sink = 0.1", *(f"guess: {s} = 1" for s in species)]
    for j, (taken, given) in enumerate(steps):
        forth, back = chance.uniform(1, 3), chance.uniform(0.1, 0.5)
        lines.append(
            f"v{j} = ({forth:.2f}*{'*'.join(taken)} - {back:.2f}*{'*'.join(given)})/(9 + {given[0]})"
        )
    for s in species:
        lines.append(
            f"{s}' = " + " + ".join(f"({(s in b) - (s in a)})*v{j}" for j, (a, b) in enumerate(steps))
        )
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(8))
def test_the_coefficients_of_a_flux_add_up_to_1_and_those_of_a_concentration_to_0(seed):
    result = sensitivity(loads(network(seed)), control=True)
    sums = {
        name: sum(row.elasticities[name] for row in result.rows) for name, x in result.values.items() if x
    }
    assert len(sums) > 6
    assert sums == approx({name: float(name.startswith("v")) for name in sums}, abs=1e-10)


def test_a_pathway_and_the_reasons_for_its_zeros(run):
    rows = {row["input"]: row for row in ask(run, "sensitivity", PATHWAY, "--control")["rows"]}
    assert list(rows) == ["scale(v1)", "scale(v2)", "scale(v3)", "scale(side)"]
    assert [row["elasticities"]["v3"] for row in rows.values()] == approx([3 / 4, 1 / 4, 0, 0])
    text = " ".join(call(run, "sensitivity", PATHWAY, "--control").out.split())
    assert "v1:+0.75 v2:+0.25" in text
    assert "no path" in text
    assert "at equilibrium" in text


def test_targets_choose_among_the_reactions(run):
    rows = ask(run, "sensitivity", PATHWAY, "--control", "--target", "v2,scale(v1)")["rows"]
    assert [row["input"] for row in rows] == ["scale(v2)", "scale(v1)"]
    assert "no reaction `k1`" in refusal(run, "sensitivity", PATHWAY, "--control", "--target", "k1")
    assert "no reaction" in refusal(run, "sensitivity", "bathtub", "--control")


def test_the_heat_map(run, tmp_path):
    assert call(run, "sensitivity", PATHWAY, "--control", "-o", tmp_path / "map.svg").code == 0
    picture = (tmp_path / "map.svg").read_text()
    assert "control coefficient" in picture
    assert "at equilibrium" in picture


def simulated(path):
    """A function from factors on the rate laws to the state in which libRoadRunner comes to rest."""
    libsbml, roadrunner = pytest.importorskip("libsbml"), pytest.importorskip("roadrunner")
    document = libsbml.readSBML(str(path))
    for reaction in document.getModel().getListOfReactions():
        factor, law = document.getModel().createParameter(), reaction.getKineticLaw()
        factor.setId(f"factor_{reaction.getId()}")
        factor.setValue(1)
        factor.setConstant(True)
        product = libsbml.parseL3Formula(f"{factor.getId()}*rate")
        product.replaceArgument("rate", law.getMath())
        law.setMath(product)
    peer = roadrunner.RoadRunner(libsbml.writeSBMLToString(document))
    peer.integrator.relative_tolerance, peer.integrator.absolute_tolerance = 1e-11, 1e-14
    symbols = {name: f"[{name}]" for name in peer.model.getFloatingSpeciesIds()}
    symbols |= {name: name for name in peer.model.getReactionIds()}

    def at_rest(reaction, factor):
        peer.resetAll()
        peer[f"factor_{reaction}"] = factor
        peer.simulate(0, 1e6, 100)
        return {name: peer[symbol] for name, symbol in symbols.items()}

    return at_rest


@pytest.mark.skipif("CAUSALORDER_CORPUS" not in os.environ, reason="needs CAUSALORDER_CORPUS")
@pytest.mark.parametrize("number", [23, 64])
def test_published_models_against_libroadrunner(number):
    path = Path(os.environ["CAUSALORDER_CORPUS"], "sbml", f"BIOMD{number:010}.xml")
    at_rest, model = simulated(path), load(path)
    for reaction, row in zip(model.reactions, sensitivity(model, control=True).rows, strict=True):
        low, high = at_rest(reaction, 1 - 1e-4), at_rest(reaction, 1 + 1e-4)
        expected = {name: (high[name] - low[name]) / (high[name] + low[name]) / 1e-4 for name in low}
        assert {name: row.elasticities[name] for name in expected} == approx(expected, rel=1e-3, abs=1e-5)
