"""The figures and tables of Blom, van Diepen and Mooij (2021)."""

import pytest

from tests.asking import arrows, ask, clusters, outcome, rows, verdict, words

BATHTUB = [
    "f_K | K | w_K",
    "f_I | I | w_I",
    "f_D | O | I w_5",
    "f_O | P | K O w_3 w_4",
    "f_P | D | P w_1 w_2",
]
BATHTUB_EFFECTS = {
    ("f_K", "K"): "D K P | I O |",
    ("f_I", "I"): "D I O P | K |",
    ("f_P", "D"): "D | I K O P |",
    ("f_O", "P"): "D P | I K O |",
    ("f_D", "O"): "D O P | I K |",
}
M1, M2 = "f1:v1,f2:v2,f3:v3,f4:v4,f5:v5", "f1:v1,f2:v3,f3:v4,f4:v2,f5:v5"
CYCLE_INPUTS = "w1>f1 w2>f2 w3>f2 w4>f3 w5>f4 w6>f5"


def drawn(document):
    graph = document["graph"]
    names = [vertex["name"] for vertex in graph["vertices"]]
    ends = ["+".join(sorted(names[member] for member in box)) for box in graph["boxes"]] or names
    return {f"{names[start]}>{ends[end]}" for start, end in graph["edges"]}


@pytest.mark.parametrize("model", ["bathtub", "filling_bathtub"])
def test_the_bathtubs_causal_ordering_graph(run, model):
    document = ask(run, "order", model)
    assert clusters(document) == BATHTUB
    assert [(c["id"], c["parameters"]) for c in document["clusters"]][3:] == [(4, []), (5, ["g"])]
    assert document["warnings"] == []


def test_the_bathtubs_bipartite_graph(run):
    expected = "K>f_K I>f_I I>f_D O>f_D K>f_O P>f_O O>f_O D>f_P P>f_P"
    expected += " w_K>f_K w_I>f_I w_1>f_P w_2>f_P w_3>f_O w_4>f_O w_5>f_D"
    assert drawn(ask(run, "order", "bathtub", "--graph", "bipartite")) == set(expected.split())


@pytest.mark.parametrize(
    ("model", "options", "expected"),
    [
        ("bathtub", [], "I>O O>P K>P P>D"),
        ("bathtub", ["--show-exogenous"], "I>O O>P K>P P>D w_I>I w_K>K w_5>O w_3>P w_4>P w_1>D w_2>D"),
        ("bathtub", ["--graph", "cpdag"], "I-O O>P K>P P>D"),
        ("bathtub", ["--do", "f_D:D"], "D>P P>O K>O"),
        ("bathtub_scm", [], "I>O O>P K>P P>D"),
        ("bathtub_scm", ["--graph", "scm"], "I>D D>P P>O O>D K>O D>D"),
        ("cycle", [], "v1>v2 v1>v3 v1>v4 v4>v5 v2<>v3 v2<>v4 v3<>v4"),
        ("cycle", ["--graph", "directed", "--matching", M1], "v1>v2 v3>v2 v2>v4 v4>v3 v4>v5"),
        ("cycle", ["--graph", "directed", "--matching", M2], "v1>v3 v3>v4 v4>v2 v2>v3 v4>v5"),
        ("three_parts", ["--show-exogenous"], "w1>v1 w2>v1 w3>v2 w4>v3 v1>v2 v2>v3 v3>v4 v3>v5 w5>v4 w5>v5"),
    ],
)
def test_markov_graphs(run, model, options, expected):
    assert arrows(ask(run, "markov", model, *options)) == set(expected.split())


def test_the_bathtubs_independences(run):
    listed = {words(s["x"] + s["y"], s["given"]) for s in ask(run, "markov", "bathtub")["independences"]}
    assert listed - {"D I | O", "D I | P"} == {"I K |", "K O |", "I P | O", "D K | P", "D O | P"}
    assert len(listed) == 6


def test_the_scms_graph_misses_an_independence_that_the_markov_ordering_graph_shows(run):
    assert verdict(run, "bathtub_scm", "K", "O") == "separated"
    assert verdict(run, "bathtub_scm", "K", "O", "--graph", "scm") == "connected"


def test_the_tables_of_soft_and_perfect_interventions(run):
    soft, perfect = (rows(ask(run, "effects", "bathtub", "--kind", kind)) for kind in ("soft", "perfect"))
    assert soft == {f: effects for (f, _), effects in BATHTUB_EFFECTS.items()}
    assert perfect == {f"{f} {v}": effects for (f, v), effects in BATHTUB_EFFECTS.items()}
    union = ask(run, "intervene", "bathtub", "--do", "f_P:P,f_D:D,f_O:O")
    assert (outcome(union), union["on_clusters"]) == ("D O P | I K |", True)


def test_the_table_of_descendants_in_the_scm(run):
    document = ask(run, "effects", "bathtub_scm", "--kind", "scm")
    loop = dict.fromkeys(["f_P P", "f_O O", "f_D D"], "D O P | I K |")
    assert rows(document) == {"f_K K": "D K O P | I |", "f_I I": "D I O P | K |", **loop}
    # Fixing P or O in place of its assignment contradicts I = O, or leaves D free.
    assert [row["well_posed"] for row in document["rows"]] == [True, True, False, False, True]


def test_fixing_the_depth_is_not_cutting_the_arrows_into_it(run):
    document = ask(run, "intervene", "bathtub", "--do", "f_D:D")
    assert clusters(document)[2:] == ["f_D | D |", "f_P | P | D w_1 w_2", "f_O | O | K P w_3 w_4"]
    assert (outcome(document), document["on_clusters"]) == ("D O P | I K |", False)
    assert [words(*change.values()) for change in document["rewired"]] == [
        "P | D w_1 w_2 | K O w_3 w_4",
        "O | K P w_3 w_4 | I w_5",
    ]


def test_the_steps_of_ordering_by_a_perfect_matching(run):
    first, second = (ask(run, "order", "cycle", "--graph", "oriented", "--matching", m) for m in (M1, M2))
    shared = f"{CYCLE_INPUTS} f1>v1 f5>v5 v1>f2 v4>f5"
    assert drawn(first) == set(f"{shared} f2>v2 f3>v3 f4>v4 v3>f2 v4>f3 v2>f4".split())
    assert drawn(second) == set(f"{shared} f2>v3 f3>v4 f4>v2 v2>f2 v3>f3 v4>f4".split())
    into_loop = {f"{v}>f2+f3+f4+v2+v3+v4" for v in ("v1", "w2", "w3", "w4", "w5")}
    clustered = ask(run, "order", "cycle", "--graph", "clustered", "--matching", M1)
    assert drawn(clustered) == into_loop | {"w1>f1", "f1>v1", "v4>f5", "w6>f5", "f5>v5"}
    expected = ["f1 | v1 | w1", "f2 f3 f4 | v2 v3 v4 | v1 w2 w3 w4 w5", "f5 | v5 | v4 w6"]
    assert clusters(first) == clusters(second) == expected


def test_a_cycle_is_read_by_sigma_separation(run):
    directed = ("--graph", "directed", "--matching", M1)
    assert verdict(run, "cycle", "v1", "v5", "--given", "v4", *directed) == "separated"
    assert verdict(run, "cycle", "v1", "v4", "--given", "v2,v3", *directed) == "connected"


def test_the_coarse_decomposition(run):
    document = ask(run, "order", "three_parts")
    assert clusters(document) == [
        "f1 f2 | v1 | w1 w2",
        "f3 | v2 | v1 w3",
        "f4 | v3 | v2 w4",
        "f5 | v4 v5 | v3 w5",
    ]
    assert [c["part"] for c in document["clusters"]] == ["overcomplete", "complete", "complete", "incomplete"]
    assert verdict(run, "three_parts", "v1", "v3", "--given", "v2") == "separated"
    assert verdict(run, "three_parts", "v1", "v4", "--given", "v3") == "undetermined"


def test_an_intervention_that_commutes_with_ordering(run):
    assert clusters(ask(run, "order", "opaque")) == ["f1 | v1 |", "f2 f3 | v2 v3 | v1", "f4 | v4 | v3"]
    document = ask(run, "intervene", "opaque", "--do", "f2:v2", "--do", "f3:v3")
    assert clusters(document) == ["f1 | v1 |", "f2 | v2 |", "f3 | v3 |", "f4 | v4 | v3"]
    assert document["on_clusters"] and document["rewired"] == []
