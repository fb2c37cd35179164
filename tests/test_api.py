import networkx as nx
import pytest

import causalorder_cli as causalorder
from causalorder_cli import InputError


@pytest.fixture
def bathtub(examples):
    return causalorder.load(examples / "bathtub.eq")


def test_the_exported_names_exist_and_no_others_leak():
    questions = {"load", "loads", "configure", "order", "markov", "dsep", "intervene", "effects"}
    assert questions <= set(causalorder.__all__) <= set(dir(causalorder))
    assert all(callable(getattr(causalorder, name)) for name in causalorder.__all__)
    assert not hasattr(causalorder, "Ordered")


def test_files_and_strings_in_both_formats_give_one_ordering(bathtub, examples):
    models = [bathtub, causalorder.load(str(examples / "bathtub.yaml"))]
    models.append(causalorder.loads((examples / "bathtub.yaml").read_text(), input_format="yaml"))
    for model in models:
        solved = [(*c.equations, *c.variables) for c in causalorder.order(model).clusters]
        assert solved == [("f_K", "K"), ("f_I", "I"), ("f_D", "O"), ("f_O", "P"), ("f_P", "D")]


@pytest.mark.parametrize("names", ["K,I", ["K", "I"], ("K,I",), {"K": 1, "I": 2}.keys()])
def test_names_come_as_a_list_or_as_on_the_command_line(bathtub, names):
    answer = causalorder.dsep(bathtub, names, "D", given="P")
    assert (answer.verdict, answer.x, answer.path) == ("separated", ("K", "I"), None)


def test_an_intervention_gives_a_new_model_and_leaves_the_old_one(bathtub):
    result = causalorder.intervene(bathtub, "f_D:D=1", values={"g": 1.62})
    assert (set(result.affected), set(result.unaffected)) == ({"D", "P", "O"}, {"K", "I"})
    assert result.intervened.parameter_values == {"g": 1.62} and bathtub.parameter_values == {"g": 9.81}
    assert causalorder.dsep(result.intervened, "K", "O").verdict == "connected"
    assert causalorder.dsep(bathtub, "K", "O", do="f_D:D").verdict == "connected"
    assert causalorder.dsep(bathtub, "K", "O").verdict == "separated"


def test_effects_and_views(examples):
    model = causalorder.load(examples / "integral_control.eq")
    (row,) = causalorder.effects(model, kind="input", target="outside", adaptation=True).rows
    assert row.adapts == row.unaffected == ("temperature",)
    assert len(causalorder.order(model, view="dynamic").clusters) == 1


def test_configure_changes_roles_and_adds_noise():
    model = causalorder.loads("parameters: a\nf: x = a\ng: y = a")
    changes = [{}, {"noise": True}, {"exogenous": "a"}, {"random_parameters": True}]
    verdicts = [causalorder.dsep(causalorder.configure(model, **each), "x", "y").verdict for each in changes]
    assert verdicts == ["separated", "separated", "connected", "connected"]


def test_the_graphs_come_as_networkx_graphs(bathtub):
    assert set(causalorder.markov(bathtub).to_networkx().edges) == {
        tuple(e) for e in ("IO", "OP", "KP", "PD")
    }
    graph = causalorder.order(bathtub).to_networkx()
    assert nx.descendants(graph, "equation:f_O") & set("KIOPD") == {"P", "D"}
    after = causalorder.intervene(bathtub, "f_D:D").to_networkx()
    assert nx.descendants(after, "D") & set("KIOPD") == {"P", "O"}


def test_a_label_that_is_also_a_name_is_a_vertex_of_its_own():
    graph = causalorder.order(causalorder.loads("x: x = 1"), graph="oriented").to_networkx()
    assert list(graph.edges) == [("equation:x", "x")]


@pytest.mark.parametrize(
    ("question", "options"),
    [
        (causalorder.order, {"graph": "casual"}),
        (causalorder.order, {"view": "dinamic"}),
        (causalorder.markov, {"independences": "some"}),
        (causalorder.markov, {"limit": -1}),
        (causalorder.dsep, {"x": "K", "y": "nothing"}),
        (causalorder.dsep, {"x": "K", "y": "O", "graph": "cpdag"}),
        (causalorder.intervene, {}),
        (causalorder.intervene, {"values": {"g": -1}}),
        (causalorder.effects, {"kind": "hard"}),
    ],
)
def test_bad_input_raises_input_error_and_prints_nothing(bathtub, capsys, question, options):
    with pytest.raises(InputError):
        question(bathtub, **options)
    assert capsys.readouterr() == ("", "")


def test_an_unreadable_model_raises_input_error_with_its_place(tmp_path):
    with pytest.raises(InputError, match="tank:2:"):
        causalorder.loads("x = 1\ny = 2x", name="tank")
    with pytest.raises(InputError, match=r"missing\.eq"):
        causalorder.load(tmp_path / "missing.eq")
