import pytest

from tests.asking import arrows, ask, clusters, refusal, verdict

DETERMINED = "exogenous: u, v, w; A = u; M = 2*A; B = M + v; C = M + w"


def chain(size):
    return "; ".join(f"x{n + 1} = x{n}" for n in range(size))


def test_a_cluster_is_no_hidden_cause(run):
    assert verdict(run, "cycle", "v2", "v3", "--given", "v1,w2,w3,w4,w5") == "separated"
    assert verdict(run, "cycle", "v2", "v3", "--given", "v1,w2,w3,w4") == "connected"


def test_determined_variables_count_as_given_only_on_request(run):
    assert verdict(run, DETERMINED, "B", "C", "--given", "A") == "connected"
    assert verdict(run, DETERMINED, "B", "C", "--given", "A", "--deterministic") == "separated"
    assert verdict(run, DETERMINED, "M", "B", "--given", "u", "--deterministic") == "separated"
    assert verdict(run, DETERMINED, "u", "B", "--given", "v", "--deterministic") == "connected"


def test_determinism_loses_no_separation_in_the_graph_of_an_scm(run):
    # `c` is a constant by the equations, but a collider between `a` and `b` in the SCM's graph.
    model = "exogenous: u, w; a = u; b = w; c = a + b + s; s = s + c - 1"
    assert verdict(run, model, "a", "b", "--graph", "scm") == "separated"
    assert verdict(run, model, "a", "b", "--graph", "scm", "--deterministic") == "separated"


def test_find_adds_to_what_is_given_and_keeps_to_what_is_observed(run):
    found = ask(run, "dsep", "bathtub", "K", "O", "--given", "D", "--find")
    assert (found["verdict"], found["given"]) == ("connected", ["D"]) and "no set" in found["reason"]
    assert ask(run, "dsep", "bathtub", "I", "D", "--find", "--observed", "O,K")["given"] == ["O"]
    assert verdict(run, "bathtub", "I", "D", "--find", "--observed", "K") == "connected"


@pytest.mark.parametrize("query", ["v4 v1", "v1 v5", "v1 v3 --given v2,v4", "v4 v5 --find --deterministic"])
def test_an_incomplete_variable_in_any_of_the_sets_leaves_the_answer_undetermined(run, query):
    assert verdict(run, "three_parts", *query.split()) == "undetermined"


def test_the_limit_cuts_the_list_and_says_so(run):
    whole = ask(run, "markov", "bathtub")["independences"]
    for limit in (0, 2, 6):
        document = ask(run, "markov", "bathtub", "--limit", limit)
        assert (document["independences"], document["truncated"]) == (whole[:limit], limit < 6)
    assert ask(run, "markov", "bathtub", "--independences", "none")["independences"] == []


def test_too_long_a_list_is_refused_unless_it_is_limited(run):
    options = ("--exogenous", "x0", "--independences", "all")
    message = refusal(run, "markov", chain(40), *options)
    assert "5,000,000" in message and "--observed" in message and "--limit" in message
    assert len(ask(run, "markov", chain(40), *options, "--limit", 3)["independences"]) == 3


def test_focus_keeps_what_is_upstream_and_downstream(run):
    assert arrows(ask(run, "markov", "bathtub", "--focus", "O")) == {"I>O", "O>P", "P>D"}
    assert [c.split()[0] for c in clusters(ask(run, "order", "bathtub", "--focus", "K"))] == [
        "f_K",
        "f_O",
        "f_P",
    ]


@pytest.mark.parametrize(
    ("command", "model", "options", "says"),
    [
        ("markov", "cycle", "--graph cpdag", "bidirected"),
        ("markov", "three_parts", "--graph directed", "complete"),
        ("markov", "bathtub", "--graph scm", "`f_P` is no assignment"),
        ("markov", "f: x = y; g: x = 2*y + 1", "--graph scm", "both assign `x`"),
        ("markov", "exogenous: u; f: x = x + u", "--graph scm", "complete"),
        ("markov", "cycle", "--matching f1:v1", "--graph directed"),
        ("markov", "cycle", "--graph directed --matching f2:v1", "v2, v3"),
        ("markov", "cycle", "--graph directed --matching f2:v2,f4:v2", "no perfect matching"),
        ("markov", "cycle", "--graph directed --matching f2:v2,f2:v3", "twice"),
        ("order", "cycle", "--matching f1:v1", "--graph oriented"),
        ("order", "three_parts", "--graph clustered", "complete"),
        ("order", "three_parts", "--graph oriented --matching f1:v1,f2:v1", "no maximum matching"),
        ("order", "three_parts", "--graph oriented --matching f3:v1", "can be matched to v2"),
        ("dsep", "bathtub", "K K", "two of the three"),
        ("dsep", "bathtub", "K O --given K", "two of the three"),
        ("dsep", "bathtub", "K ,", "at least one"),
        ("dsep", "bathtub", "K O --given P --observed D", "not observed"),
    ],
)
def test_refusals_give_the_reason(run, command, model, options, says):
    assert says in refusal(run, command, model, *options.split())


@pytest.mark.parametrize("question", ["order", "markov", "dsep v1 v2", "effects", "intervene --soft f3"])
def test_every_question_warns_of_unbalanced_parts_by_name(run, question):
    command, *options = question.split()
    bare = ["--structural"] if command != "order" else []
    over, under, proviso = ask(run, command, "three_parts", *options, *bare)["warnings"]
    assert ask(run, command, "three_parts", *options)["warnings"][:2] == [over, under]
    assert over.startswith("overdetermined") and "f1, f2" in over
    assert under.startswith("underdetermined") and "v4, v5" in under
    assert "surplus equations agree" in proviso


def test_a_variable_that_cancels_or_is_unused_stays_as_an_incomplete_cluster(run):
    document = ask(run, "order", "endogenous: x, y, idle; f: 0*x + y = 1; g: y = y")
    assert clusters(document) == ["f | y |", "| x |", "| idle |"]
    assert [cluster["part"] for cluster in document["clusters"]] == ["complete", "incomplete", "incomplete"]
