"""What a new user gets wrong, and what the command says to it."""

import pytest

from tests.asking import ask, call, refusal

INCOME = "Y = C + G; C = a + b*(Y - T); T = t*Y"
TAGGED = "var x y; model; [name='supply, eq. 1'] x + y = 1; [name='demand'] x - y = 0; end;"


def one_line(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("market.eq", "`causalorder order market.eq`"),
        ("market.eq markov", "`causalorder markov market.eq`"),
        ("-f json order market.eq", "`causalorder order -f json market.eq`"),
        ("help dsep", "`causalorder dsep --help`"),
        ("graph market.eq", "choose from order, markov"),
        ("order market", "did you mean `market.eq`?"),
        ("order data.csv", "looks like data"),
        ("order market.eq market.svg", "-o bathtub.svg"),
        ("dsep price sold market.eq", "the model comes first"),
        (
            "dsep market.eq price sold --given harvest taste",
            "no place for `taste` help: a list of names takes",
        ),
        ("dsep market.eq price sold|taste", "after `--given`"),
        ("dsep market.eq tax price", "`tax` is an equation, and a variable is needed here"),
        ("markov market.eq --observed price,tax", "solved for revenue"),
    ],
)
def test_a_wrong_command_line_gets_its_remedy(run, examples, monkeypatch, line, said):
    monkeypatch.chdir(examples)
    done = run(*line.split())
    assert (done.code, done.out) == (2, "") and said in one_line(done.err)


def test_names_with_spaces_between_them(run):
    assert "with commas" in refusal(run, "dsep", "market", "price", "sold", "--given", "harvest taste")


@pytest.mark.parametrize("model", [INCOME, "x' = a - b*x*y; y' = b*x*y - c*y"])
def test_a_model_without_declarations_is_told_so_first(run, model):
    assert "missing (no input is declared" in ask(run, "order", model)["warnings"][0]


def test_a_slip_that_explains_the_gap_stands_alone(run):
    model = "exogenous: G; parameters: a, b, t; " + INCOME.replace("t*Y", "t*y")
    assert ask(run, "order", model)["warnings"][0].endswith(
        "(`y` and `Y` differ only in case, and are two names)"
    )


def test_a_unit_root_points_at_the_dynamic_view(run):
    surplus, lack = ask(run, "order", "exogenous: u; p = p(-1) + g; g = u; w = 2*p")["warnings"][:2]
    assert "--view dynamic" in surplus and "only history fixes" in lack


def test_a_comma_in_a_label_does_not_make_two_labels(run):
    assert '"supply, eq. 1", demand' in run("order", "-", "--input-format", "dynare", stdin=TAGGED).out


def test_undetermined_variables_are_not_called_inseparable(run):
    out = call(run, "markov", INCOME).out
    assert "No independence is claimed" in out and "no set" not in out


@pytest.mark.parametrize(("options", "trivial"), [((), True), (("--random-parameters",), False)])
def test_a_list_of_trivial_independences_says_so(run, options, trivial):
    out = call(run, "markov", "parameters: a, b; x = a; y = b", *options).out
    assert "1 independence" in out and ("trivial" in out) == trivial


@pytest.mark.parametrize("edges", [500, 501])
def test_a_graph_that_mermaid_would_refuse_gets_a_warning(run, edges):
    chain = "exogenous: x0; " + "; ".join(f"x{n + 1} = x{n}" for n in range(edges))
    done = call(run, "order", chain, "-f", "mermaid")
    assert done.code == 0 and ("Mermaid draws 500 edges" in done.err) == (edges > 500)


@pytest.mark.parametrize("letters", [200, 600])
def test_a_text_that_mermaid_would_refuse_gets_a_warning(run, letters):
    done = call(run, "order", "; ".join(f"{'x' * letters}{n} = 1" for n in range(100)), "-f", "mermaid")
    assert (len(done.out) > 50_000) == (letters == 600)
    assert ("50,000 characters" in done.err and "svg" in done.err) == (letters == 600)


@pytest.mark.parametrize(
    ("model", "options", "remedy"),
    [
        ("y = sin x", (), "`sin(x)`"),
        ("y = ½*x", (), "`1/2`"),
        ("y = 1", ("--do", "y:f1"), "`f1:y`"),
        ("y = 1", ("--do", "f1:y="), "leave out `=`"),
    ],
)
def test_slips_of_notation_get_their_own_remedy(run, model, options, remedy):
    done = run("order", "-", *options, stdin=model)
    assert done.code == 2 and remedy in done.err
