"""Roles, derived parameters, noise and hidden causes: all that decides what varies with what."""

import pytest

from tests.asking import arrows, ask, clusters, outcome, refusal, rows, verdict

DERIVED = "parameters: a = 1, b = 2*a, c = b + 1, other = 3; f: x = c; g: y = other"
DRAWN = "parameters: mu = 1, d = 2*mu; exogenous: w ~ normal(d, 1), u; f: x = w; g: y = u"
ENTANGLED = "parameters: a = 1, b = 2, c = 3; entangled: a, b; f: x = a; g: y = b; h: z = c"


def test_roles_can_be_changed_by_name_and_by_glob(run):
    assert ask(run, "order", "f: reading = 2*heat")["clusters"][0]["part"] == "incomplete"
    assert clusters(ask(run, "order", "f: reading = 2*heat", "--exogenous", "heat")) == ["f | reading | heat"]
    document = ask(run, "order", "bathtub", "--parameters", "w_?", "--do", "f_P:D")
    assert document["exogenous"] == [] and "w_K" in document["parameters"]
    turned = ask(run, "order", "parameters: a; f: y = a*x; g: x = 2", "--endogenous", "a", "--exogenous", "y")
    assert clusters(turned) == ["g | x |", "f | a | x y"]
    assert "two roles" in refusal(run, "order", "bathtub", "--exogenous", "g", "--endogenous", "g")


def test_a_shared_parameter_creates_dependence_only_once_it_is_random(run):
    model = "parameters: a; exogenous: u, w; f: x = a*u; g: y = a*w"
    assert verdict(run, model, "x", "y") == "separated"
    assert ask(run, "dsep", model, "x", "y", "--random-parameters")["path"] == ["x", "a", "y"]
    assert "--exogenous a" in refusal(run, "dsep", model, "x", "y", "--given", "a")


def test_a_value_of_zero_cuts_no_edge(run):
    assert verdict(run, "parameters: a = 0; exogenous: u; f: x = a*u + 1", "x", "u") == "connected"


def test_a_parameter_acts_through_what_is_derived_from_it(run):
    table = rows(ask(run, "effects", DERIVED, "--kind", "input"))
    assert table == {"a": "x | y |", "b": "x | y |", "c": "x | y |", "other": "y | x |"}
    assert outcome(ask(run, "intervene", DERIVED, "--set", "a=5")) == "x | y |"
    assert rows(ask(run, "effects", DRAWN, "--target", "mu")) == {"mu": "x | y |"}


def test_a_set_value_replaces_a_derivation(run):
    assert rows(ask(run, "effects", DERIVED, "--set", "b=other", "--target", "a,other")) == {
        "a": "| x y |",
        "other": "x y |  |",
    }


def test_a_derived_parameter_becomes_endogenous_when_parameters_are_random(run):
    document = ask(run, "markov", DERIVED, "--random-parameters", "--show-exogenous")
    assert arrows(document) == {"a>b", "b>c", "c>x", "other>y"}


def test_a_random_parameter_is_correlated_with_what_is_drawn_from_it(run):
    model = "parameters: mu = 0; exogenous: u, w ~ normal(mu, 1); f: x = u; g: y = w"
    assert verdict(run, model, "x", "y") == "separated"
    assert verdict(run, model, "x", "y", "--random-parameters") == "connected"
    assert verdict(run, DRAWN, "x", "d", "--random-parameters") == "connected"
    assert verdict(run, DRAWN, "x", "y", "--random-parameters") == "separated"
    assert rows(ask(run, "effects", DRAWN, "--random-parameters", "--target", "f_d"))["f_d"] == "d x | y |"


@pytest.mark.parametrize(
    ("model", "arguments"),
    [
        (DRAWN, "x d --given mu --random-parameters --noise"),
        (DRAWN, "x noise_f_d --random-parameters --noise"),
        (DRAWN, "x y --random-parameters --do f_d:d=u"),
        (f"{DRAWN}; parameters: a = 1; entangled: a, mu; h: z = a", "x z --random-parameters"),
    ],
)
def test_whatever_moves_a_distribution_is_connected_to_what_is_drawn_from_it(run, model, arguments):
    assert verdict(run, model, *arguments.split()) == "connected"


def test_noise_is_added_before_an_intervention(run):
    document = ask(run, "order", "f: x = 1; g: y = x", "--noise", "--do", "x")
    assert clusters(document) == ["f | x |", "g | y | noise_g x"]


def test_a_model_in_which_nothing_varies_says_so(run):
    for command, names in (("markov", []), ("dsep", ["x", "y"])):
        (warning,) = ask(run, command, "f: x = 1; g: y = x", *names)["warnings"]
        assert "--noise" in warning and "--random-parameters" in warning
        assert ask(run, command, "f: x = 1; g: y = x", *names, "--noise")["warnings"] == []


def test_correlated_inputs_have_one_hidden_cause_for_each_group(run):
    model = "exogenous: a, b, c; correlated: a, b; correlated: b, c; x = a; y = b; z = c"
    assert arrows(ask(run, "markov", model)) == {"x<>y", "y<>z"}
    assert verdict(run, model, "x", "z") == "separated"
    opened = ask(run, "dsep", model, "x", "z", "--given", "y")
    assert (opened["path"], opened["arrows"]) == (list("xabcz"), ["<-", "<->", "<->", "->"])
    assert rows(ask(run, "effects", model, "--target", "a")) == {"a": "x | y z |"}


def test_an_equation_among_inputs_leaves_them_and_their_descendants_undetermined(run):
    model = "exogenous: a, b, c, d; tie: a = b; x = a; y = x + c; z = c; t = d"
    document = ask(run, "markov", model, "--show-exogenous")
    assert sorted(document["undetermined"]) == ["a", "b", "x", "y"]
    assert {name for s in document["independences"] for names in s.values() for name in names} == set("cdzt")
    for query in ("a b", "y t", "z t --given x"):
        assert verdict(run, model, *query.split()) == "undetermined"
    assert rows(ask(run, "effects", model, "--target", "d")) == {"d": "t | z | x y"}


def test_an_equation_among_inputs_ties_what_they_are_correlated_with(run):
    # c = a and d = b fit this model, and then x = y.
    model = "exogenous: a, b, c, d; correlated: a, c; correlated: b, d; tie: a = b; x = c; y = d"
    assert verdict(run, model, "x", "y") == "connected"
    assert ask(run, "markov", model)["independences"] == []


def test_nothing_is_claimed_of_a_name_that_is_declared_undetermined(run):
    model = "exogenous: u, w; undetermined: y; f: x = u; g: y = x; h: z = y; k: t = w"
    answer = ask(run, "dsep", model, "z", "t")
    assert answer["verdict"] == "undetermined" and "`y`" in answer["reason"] and answer["path"] is None
    assert verdict(run, model, "x", "t") == "separated"
    assert rows(ask(run, "effects", model, "--target", "w")) == {"w": "t | x | y z"}
    assert outcome(ask(run, "intervene", model, "--soft", "k")) == "t | x | y z"


def test_no_separator_that_is_found_holds_an_undetermined_variable(run):
    # In the SCM's graph `m` stands between `x` and `y`, although it is only a factor of `y`'s equation.
    model = "exogenous: u, w; undetermined: m; positive: m; x = u; m = x; y = y + m*(z - w); z = y"
    answer = ask(run, "dsep", model, "x", "y", "--graph", "scm", "--find")
    assert (answer["verdict"], answer["given"]) == ("connected", [])


def test_an_entangled_input_has_no_proved_non_effect(run):
    table = rows(ask(run, "effects", ENTANGLED, "--kind", "input"))
    assert table == {"a": "x |  | y z", "b": "y |  | x z", "c": "z | x y |"}
    assert outcome(ask(run, "intervene", ENTANGLED, "--set", "a=2")) == "x |  | y z"
    derived = "parameters: r = 1, a = 2*r, b = 2; entangled: a, b; f: x = a; g: y = b"
    assert rows(ask(run, "effects", derived, "--target", "r")) == {"r": "x |  | y"}


def test_entangled_inputs_vary_together(run):
    assert verdict(run, ENTANGLED, "x", "y", "--random-parameters") == "connected"
    assert verdict(run, ENTANGLED, "x", "y", "--exogenous", "a") == "undetermined"


def test_dropping_equations_keeps_the_other_labels_and_all_roles(run):
    model = "exogenous: u; x = u; x = 2*u; y = x; z = y"
    found = ask(run, "order", model, "--drop", "f2,f4")["clusters"]
    assert {(*c["equations"], *c["variables"]) for c in found} == {("f1", "x"), ("f3", "y"), ("z",)}
    assert "did you mean `drain`" in refusal(run, "order", "drain: x = 1; y = 1", "--drop", "drian")
    assert "no equation" in refusal(run, "order", model, "--drop", "*")


def test_conserve_is_the_key_as_an_option(run):
    model = "A' = B - A; B' = A - B"
    assert ask(run, "order", model, "--conserve") == ask(run, "order", f"{model}; conserve: auto")
    assert ask(run, "order", model, "--conserve")["parameters"] == ["total_B"]
