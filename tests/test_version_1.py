"""Model files of format version 1, typed and as `convert` wrote them, must open whole in every release."""

from pathlib import Path

import pytest

import causalorder_cli as co

FILES = sorted((Path(__file__).parent / "version_1").iterdir())


@pytest.fixture(params=FILES, ids=lambda path: path.name)
def model(request):
    return co.load(request.param)


def test_the_equations_keep_their_meaning(model):
    assert [(c.equations, c.variables, set(c.parents)) for c in co.order(model).clusters] == [
        (("tank",), ("tank.level",), {"rain"}),
        (("f2",), ("x[1]",), {"tank.level", "coin", "a", "b"}),
        (("settled",), ("stock",), {"d"}),
        (("a label, quoted",), ("α",), {"x[1]", "c", "stock"}),
        (("f_A", "f_B"), ("A", "B"), set()),
        (("push",), ("forced",), {"u"}),
        (("limit",), ("cap",), {"w"}),
    ]
    instant = {c.equations: c.variables for c in co.order(model, view="instant").clusters}
    assert instant["saving",] == ("stock",) and instant["tank",] == ("der(tank.level)",)


def test_no_key_is_lost(model):
    assert (model.name, model.description) == ("every key", "A tank, a stock and a reaction")
    assert model.parameter_values == {"mu": 0, "k": 0.1, "half": 0.05}
    assert " ".join(law.family for law in model.exogenous.values()) == (
        "normal normal uniform lognormal exponential gamma beta bernoulli"
    )
    assert list(model.correlated) == [("u", "w")]
    assert (model.positive, set(model.guess), model.conserve) == ({"k", "α"}, {"A", "B"}, True)
    assert (set(model.undetermined), model.entangled, model.ignore) == ({"forced"}, {"free"}, {"cancelled"})
    assert [expectation.kind for expectation in model.expectations] == ["independent", "affects"]
