import pytest

from tests.asking import ask, call, clusters, outcome, refusal, rows


def pairs(document):
    return [f"{do['equation']}:{do['variable']}={do['value']}" for do in document["do"]]


def test_a_value_that_is_new_or_left_out_becomes_a_parameter(run):
    for value, parameters in (("=level", ["level"]), ("", ["xi_D"]), ("=2*g", ["g"]), ("=1", [])):
        document = ask(run, "intervene", "bathtub", "--do", f"f_P:D{value}")
        assert next(c["parameters"] for c in document["clusters"] if c["variables"] == ["D"]) == parameters


def test_a_bare_variable_targets_its_cluster(run):
    document = ask(run, "intervene", "bathtub", "--do", "O=2")
    assert (pairs(document), outcome(document)) == (["f_D:O=2"], "D O P | I K |")
    assert "do(f_D:O)" in call(run, "intervene", "bathtub", "--do", "O=2").out
    whole = ask(run, "intervene", "opaque", "--do", "v2=1", "--do", "v3=2")
    assert pairs(whole) == ["f2:v2=1", "f3:v3=2"] and whole["on_clusters"]


@pytest.mark.parametrize("options", [["--do", "O"], ["--do", "f_K:K,O"], ["--do", "f_K:K", "--do", "O"]])
def test_the_pair_that_a_bare_variable_stands_for_is_shown_by_other_commands(run, options):
    assert "do(f_D:O)" in ask(run, "order", "bathtub", *options)["warnings"][0]


def test_all_equations_of_an_overcomplete_cluster_go(run):
    document = ask(run, "intervene", "three_parts", "--do", "v1=2")
    assert (pairs(document), document["removed"]) == (["f1:v1=2"], ["f2"])
    assert outcome(document) == "v1 v2 v3 |  | v4 v5" and document["on_clusters"] and document["well_posed"]


@pytest.mark.parametrize(
    ("model", "options", "says"),
    [
        ("opaque", "--do v2", ["`f2:v2`", "`f3:v2`"]),
        ("three_parts", "--do v4", ["`f5:v4`"]),
        ("bathtub_scm", "--do D=1", ["`f_P:D`", "`f_D:D`"]),
        ("filling_bathtub", "--do D=1", ["`f_P:D`", "`f_D:D`"]),
        ("bathtub", "--do f_D:D --do O", ["taken"]),
        ("bathtub", "--do f_D:D --do f_P:D", ["two interventions"]),
        ("bathtub", "--do f_D:D --do f_D:O", ["two interventions"]),
        ("bathtub", "--do f_D:D --soft f_D", ["both"]),
        ("bathtub", "--do f_D:D=-1", ["positive"]),
        ("bathtub", "--do f_D:D=0", ["positive"]),
        ("bathtub", "--set g=0", ["positive"]),
        ("bathtub", "--do f_D:D=P", ["endogenous"]),
        ("bathtub", "--do g=1", ["--set g="]),
        ("bathtub", "--do f_D", ["EQUATION:VARIABLE"]),
        ("bathtub", "--set D=1", ["--do D="]),
        ("bathtub", "--soft D", ["f_P"]),
        ("bathtub", "--soft K=w_K", ["label"]),
        ("bathtub", "--soft f_K:K=w_K+I", ["keeps the variables"]),
        ("bathtub", "--soft f_K:K=w_K+w_I", ["keeps the variables"]),
        ("bathtub", "--soft f_K:K=2", ["keeps the variables"]),
        ("bathtub", "--soft f_K:K=K+w_K", ["keeps the variables"]),
        ("viral", "--soft f_I:f*T*I=delta", ["keeps the variables"]),
        ("bathtub", "", ["--do", "--soft", "--set"]),
    ],
)
def test_refusals_say_what_to_do(run, model, options, says):
    message = refusal(run, "intervene", model, *options.split())
    assert all(part in message for part in says), message


def test_an_ill_posed_intervention_claims_nothing_and_names_the_alternatives(run):
    document = ask(run, "intervene", "bathtub", "--do", "f_O:O=1")
    assert not document["well_posed"] and outcome(document) == "|  | D I K O P"
    assert document["alternatives"] == {"O": ["f_D", "f_I"]}
    text = call(run, "intervene", "bathtub", "--do", "f_O:O=1").out
    assert "f_D, f_I" in text and "unaffected" not in text


def test_no_command_claims_anything_after_an_ill_posed_intervention(run):
    do = ("--do", "f_O:O=1")
    answer = ask(run, "dsep", "bathtub", "K", "O", *do)
    assert answer["verdict"] == "undetermined" and "f_D:O, f_I:O" in answer["warnings"][0]
    assert ask(run, "markov", "bathtub", *do)["independences"] == []
    assert set(rows(ask(run, "effects", "bathtub", "--kind=soft,input", *do)).values()) == {"|  | D I K O P"}
    assert ask(run, "dsep", "three_parts", "v1", "w3", "--do", "v2")["verdict"] == "separated"


def test_a_target_that_stays_overcomplete_is_ill_posed(run):
    document = ask(run, "intervene", "three_parts", "--do", "f2:v1=2")
    assert not document["well_posed"] and document["unaffected"] == []


def test_what_is_incomplete_before_or_after_is_undetermined_unless_it_is_a_target(run):
    assert outcome(ask(run, "intervene", "three_parts", "--do", "f5:v4")) == "v4 | v1 v2 v3 | v5"
    assert outcome(ask(run, "intervene", "three_parts", "--do", "v4,v5")) == "v4 v5 | v1 v2 v3 |"
    completed = ask(run, "intervene", "three_parts", "--do", "f2:v4")
    assert {cluster["part"] for cluster in completed["clusters"]} == {"complete"}
    assert completed["well_posed"] and outcome(completed) == "v4 | v1 v2 v3 | v5"


def test_soft_interventions_keep_the_ordering(run):
    before = clusters(ask(run, "order", "bathtub"))
    for soft in ("f_O", "f_O: O = leak*w_3*w_4*K*sqrt(P)"):
        document = ask(run, "intervene", "bathtub", "--soft", soft)
        assert (clusters(document), outcome(document)) == (before, "D P | I K O |")


def test_interventions_of_all_kinds_combine(run):
    options = ("--do", "x", "--soft", "g", "--set", "c=2")
    document = ask(run, "intervene", "parameters: a, b, c, d; f: x = a; g: y = b; z = c; t = d", *options)
    assert (outcome(document), document["soft"], document["inputs"]) == ("x y z | t |", ["g"], ["c"])


def test_effects_has_a_row_for_each_equation_solvable_cluster_and_input(run):
    model = "exogenous: u, w; parameters: p; f: x = p; g: x = 2; h: y + z = x; k: u = 1"
    document = ask(run, "effects", model, "--structural")
    assert list(rows(document)) == ["f", "g", "h", "k", "f g x", "u", "w", "p"]
    assert all(sorted(row["undetermined"]) == ["y", "z"] for row in document["rows"])


def test_rows_and_columns_can_be_chosen(run):
    document = ask(run, "effects", "bathtub", "--target", "f_D,D", "--target", "g", "--on", "P,D")
    assert rows(document) == {"f_D": "D P |  |", "f_D O": "D P |  |", "f_P D": "D | P |", "g": "D | P |"}
    assert document["variables"] == ["P", "D"]
    assert "no input row" in refusal(run, "effects", "bathtub", "--kind", "input", "--target", "f_D")
    assert "no assignment" in refusal(run, "effects", "bathtub", "--kind", "scm")
