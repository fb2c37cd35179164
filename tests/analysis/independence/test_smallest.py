"""`dsep --find` against brute force, in every mode."""

from random import Random

import pytest

from causalorder_cli import dsep, loads
from causalorder_cli.analysis.independence import smallest
from causalorder_cli.analysis.independence.dsep import dsep as answer
from causalorder_cli.analysis.independence.separations import Separations
from causalorder_cli.analysis.options import study_of
from tests import oracles
from tests.asking import ask, call

TWO_WAYS = "exogenous: a, b, c, x, y; A = a; C = c; B = f(A, C, b); X = g(A, B, x); Y = h(C, y)"
FORKS = "exogenous: r, x, y; R = r; A = 2*R; B = 3*R; X = A + B + x; Y = A - B + y"


@pytest.mark.parametrize("deterministic", [False, True])
@pytest.mark.parametrize("graph", ["markov", "directed", "scm"])
def test_no_smaller_set_separates(graph, deterministic):
    """Plain `dsep` is the oracle here, and is held to the definitions in other tests."""
    random, sizes = Random(7), set()
    for _ in range(25):
        system = oracles.random_system(random, 8, noise=0.5)
        study = study_of(loads(system.text(assigning=True)), structural=True)
        separations = Separations(study, graph, deterministic=deterministic)
        for _ in range(5):
            x, y, *observed = random.sample(system.variables, 7)
            observed += random.sample(system.exogenous, 2)
            given = observed[: random.randint(0, 1)]
            free = observed[len(given) :]
            xs, ys, zs = map(separations.numbers, ([x], [y], given))
            sets = oracles.subsets(separations.numbers(free))
            fewest = next((len(z) for z in sets if not separations.open_path(xs, ys, [*zs, *z])), None)
            found = answer(separations, [x], [y], given, find=True, observed=observed)
            assert (found.verdict == "separated") == (fewest is not None)
            assert len(found.given) == len(given) + (fewest or 0)
            assert set(given) <= set(found.given) <= set(observed)
            sizes.add(fewest)
    assert sizes >= {None, 0, 1, 2}


def test_one_variable_is_preferred_to_two_that_are_nearer(run):
    assert ask(run, "dsep", TWO_WAYS, "X", "Y", "--find")["given"] == ["C"]
    assert ask(run, "dsep", TWO_WAYS, "X", "Y", "--find", "--observed", "A,B")["given"] == ["A", "B"]


def test_under_determinism_one_variable_stands_for_those_that_it_fixes():
    model = loads(FORKS.replace("; ", "\n"))
    assert dsep(model, "X", "Y", find=True).given == ("A", "B")
    assert dsep(model, "X", "Y", find=True, deterministic=True).given == ("R",)


def test_a_search_that_is_cut_short_says_so(run, monkeypatch):
    monkeypatch.setattr(smallest, "MOST_STEPS", 0)
    done = call(run, "dsep", FORKS, "X", "Y", "--find", "--deterministic")
    assert done.code == 0 and "A, B" in done.out and "A smaller set may separate too" in done.out
