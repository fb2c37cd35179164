import json
import re

import pytest

from causalorder_cli.render.page import Page, Screen
from tests.asking import call

QUESTIONS = [
    "order three_parts",
    "order market --graph clustered",
    "markov cycle",
    "markov bathtub --graph cpdag --show-exogenous --independences local",
    "dsep bathtub K I",
    "intervene bathtub --do f_D:D",
    "intervene three_parts --do f2:v1",
    "effects filling_bathtub --adaptation",
    "effects market",
]


def on(monkeypatch, screen):
    monkeypatch.setattr(Screen, "of", lambda stream: screen)


@pytest.mark.parametrize("unicode", [True, False])
@pytest.mark.parametrize("question", QUESTIONS)
def test_text_fits_80_columns_and_ends_with_what_it_rests_on(run, monkeypatch, question, unicode):
    on(monkeypatch, Screen(unicode=unicode))
    _, out, err = call(run, *question.split())
    assert max(map(len, (out + err).splitlines())) <= 80
    bases = re.findall(r"^(?:Proved:|Assumed:|Checked at|These claims assume).*", out, re.MULTILINE)
    assert len(bases) == 1 and "\n\n" not in out.partition(bases[0])[2]
    assert unicode or (out + err).isascii()


@pytest.mark.parametrize(
    ("unicode", "statement", "path"),
    [(True, "K, I, O ⫫ D | P", "K → P ← O"), (False, "K, I, O _||_ D | P", "K -> P <- O")],
)
def test_independences_and_paths_read_like_the_papers(run, monkeypatch, unicode, statement, path):
    on(monkeypatch, Screen(unicode=unicode))
    assert f"  {statement}\n" in (listing := call(run, "markov", "bathtub").out)
    assert "not all" in " ".join(listing.split())
    assert path in call(run, "dsep", "bathtub", "K", "O", "--given", "D").out


def test_order_shows_what_each_cluster_is_solved_for_and_from(run):
    lines = [re.split(r"  +", line) for line in call(run, "order", "three_parts").out.splitlines()]
    assert ["2", "f3", "v2", "v1, w3", "p1"] in lines
    assert ["4", "f5", "v4, v5", "v3, w5", "incomplete"] in lines


def cells(text):
    return [re.split(r"  +", line.strip()) for line in text.splitlines()]


def test_a_small_table_of_effects_is_a_grid_with_equal_rows_as_one(run, monkeypatch):
    on(monkeypatch, Screen(unicode=False))
    table = cells(call(run, "effects", "bathtub").out)
    assert ["target", "K", "I", "D", "P", "O"] in table and ["f_O : P", ".", ".", "*", "*", "."] in table
    # D = w_I/(g*w_2*w_4*w_K), and w_3 is only a factor of its equation.
    assert ["w_2, g", ".", ".", "-", ".", "."] in table
    assert table.index(["- w_3 leaves D, P unchanged."]) < table.index(["target", "K", "I", "D", "P", "O"])


def fan(n, name="long_variable_{}"):
    """`a` moves all; `b` all but z; `own<i>` one each; `idle` nothing."""
    inputs = ", ".join(f"own{i}" for i in range(n))
    rows = "; ".join(f"e{i}: {name.format(i)} = z + b + own{i}" for i in range(n))
    return f"exogenous: a, b, {inputs}; parameters: idle; top: z = a; {rows}"


def test_a_wide_table_names_the_shorter_side(run):
    out = call(run, "effects", fan(12), "--structural").out
    for name, moved in (("a", "all"), ("b", "all but z"), ("own3", "long_variable_3")):
        assert f"\n{name}\n  may affect: {moved}\n" in out
    assert "No effect on any of the variables: idle" in out and "--all" not in out
    chosen = call(run, "effects", fan(12), "--on", "z").out
    assert "No effect on any of the chosen variables: b, own0" in chosen


def test_what_is_always_undetermined_is_named_once_and_never_called_unmoved(run):
    out = call(run, "effects", fan(12) + "; loose1 + loose2 = a", "--structural").out
    assert out.count("loose1, loose2") == 1 and "left out below: loose1, loose2" in out
    assert "No effect on any of the remaining variables: idle" in out
    assert "leave out, among the remaining variables, does not move" in " ".join(out.split())


def test_many_targets_are_named_by_those_that_are_not_among_them(run):
    names = [f"k{i}" for i in range(30)]
    model = f"parameters: {', '.join(names)}, b; x = {' + '.join(names)}; y = x + b"
    rows = cells(call(run, "effects", model, "--structural", "--kind", "input").out)
    assert any(row[0] == "30 inputs: all but b" for row in rows)
    assert "all but" not in call(run, "effects", model, "--structural", "--target", "k*").out


def test_definitions_that_nothing_uses_share_a_line(run):
    out = call(run, "effects", fan(5, "v{}") + "; use: w = v0", "--structural").out
    assert "only its own variable\n  e1, e2, e3, e4, use : v1, v2, v3, v4, w\n" in out
    assert any(row[0] == "e0 : v0" for row in cells(out))


def test_sensitivity_groups_equal_rows_and_warns_of_negative_values(run):
    out = call(run, "sensitivity", "parameters: a = 2, b = 3, idle = 1; x = a*b^2; y = x; z = -a").out
    assert ["x, y", "18", "b:+2 a:+1"] in cells(out) and ["z", "-2", "a:+1"] in cells(out)
    assert "variables: idle\n" in out and "further from 0" in out and "--all" not in out


@pytest.mark.parametrize("question", ["intervene --do x=1", "markov --graph directed --drop f3"])
def test_an_error_gives_the_line_of_an_equation_without_a_label(run, question):
    command, *options = question.split()
    done = call(run, command, "x + y = 1; x - y = z; 2*z = 1", *options)
    assert done.code == 2 and "f1, f2 (lines 1, 2)" in " ".join(done.err.split())


def test_only_a_small_model_shows_its_equations_unasked(run):
    out = call(run, "effects", fan(12), "--structural").out
    assert "top : z" not in out and "`--kind soft,perfect`" in out
    for model, options in ((fan(12), ["--kind", "soft,perfect"]), (fan(12), ["--all"]), (fan(3), [])):
        out = call(run, "effects", model, "--structural", *options).out
        assert "top : z" in out and "`--kind" not in out


def test_a_shock_is_said_to_be_permanent(run):
    assert "a shock is held" in call(run, "effects", "exogenous: e; x = 0.5*x(-1) + e").out
    assert "shock" not in call(run, "effects", "parameters: a = 1; x = 0.5*x(-1) + a").out


def test_a_common_factor_is_mentioned_only_where_it_changes_the_answer(run):
    euler = "parameters: beta = 0.9, w = 1; 1/c = beta*(1 + r)/c(+1); c = w*r"
    assert "a common factor holds c" in call(run, "order", euler).err
    assert not call(run, "effects", euler, "--kind", "input").err  # Its zeros are exact.
    assert not call(run, "order", euler.replace("(1 + r)", "(1 + r - k)") + "; k = c/4").err


@pytest.mark.parametrize(
    "question",
    [
        "order",
        "effects --structural",
        "markov",
        "solve --numeric --set *=1",
        "intervene --set b=2",
        "sensitivity",
    ],
)
def test_a_long_answer_is_abridged_until_all_is_asked_for(run, question):
    command, *options = question.split()
    model = fan(120).replace("z + b + own", "z*long_variable_0/9 + b + own").replace("; parameters: idle", "")
    model = model.replace("; top", " ~ uniform(1, 2); top")
    short, whole = (call(run, command, model, *options, *more).out for more in ([], ["--all"]))
    assert len(short.splitlines()) <= 90 and "`--all`" in short
    assert "--all" not in whole and not re.search(r"\d more", whole.partition("\n\n")[2])
    assert all(f"long_variable_{i}" in whole for i in range(120))


def test_order_keeps_its_loops_and_folds_a_family_when_rows_must_go(run):
    chain = "; ".join(f"x{i} = x{i - 1} + 1" for i in range(1, 200))
    table = cells(call(run, "order", f"x0 = 1; {chain}; up: p = q + x199; down: q = 2*p").out)
    assert ["201", "up, down", "p, q", "x199"] in table and ["2", "f2: x1 = x0 + 1", "x1", "x0"] in table
    family = call(run, "order", "c[0] = 1; tank[i]: c[i] = c[i-1]/2 for i in 1..50").out
    assert ["1-51", "tank[1..50], f1 (line 1)", "each of c[0..50]", "c[0..49]"] in cells(family)


def test_parameters_take_only_free_room(run):
    names = [f"parameter_{i}" for i in range(40)]
    model = f"parameters: {', '.join(names)}; x = {' + '.join(names)}"
    assert "parameter_39" not in call(run, "order", model).out
    assert "parameter_39" in call(run, "order", model, "--all").out


def test_long_names_are_explained_for_what_the_page_shows(run):
    model = "var y (long_name='output') c (long_name='consumption'); varexo e; model; y = e; c = y; end;"
    out = run("effects", "-", "--input-format", "dynare", "--on", "y", "--target", "e", stdin=model).out
    assert "y: output" in out and "consumption" not in out
    for question in (["solve", "--numeric"], ["intervene", "--set", "e=1"]):
        rows = cells(run(*question, "-", "--input-format", "dynare", stdin=model).out)
        assert [row[-1] for row in rows if re.match(r"[yc]\b", row[0])] == ["output", "consumption"]


def test_intervene_shows_what_cancels_apart_from_what_may_change(run):
    table = cells(
        call(run, "intervene", "exogenous: u = 1; parameters: k = 2; k*x = k*u; y = k*x", "--set", "k=3").out
    )
    assert ["may affect", "y"] in table and ["cancels on", "x"] in table


def test_the_scm_table_speaks_of_descendants_and_not_of_effects(run):
    text = call(run, "effects", "bathtub_scm", "--kind", "scm").out
    assert (
        "descendant" in text
        and "affected" not in text
        and " ".join(text.split()).count("not well posed") == 2
    )


@pytest.mark.parametrize("command", ["order", "markov", "effects"])
def test_piped_text_has_no_colour_and_keeps_names_whole(run, monkeypatch, command):
    monkeypatch.setenv("FORCE_COLOR", "1")
    names = ["very_" * 20 + "long", "x[i]", "x[bold]", "温度"]
    text = call(run, command, "exogenous: u; " + "; ".join(f"{name} = u" for name in names)).out
    assert "\x1b" not in text and set(names) <= set(re.split(r"[\s,]+", text))


def test_colour_changes_nothing_but_colour(run, monkeypatch):
    on(monkeypatch, Screen())
    plain = call(run, "intervene", "bathtub", "--do", "f_D:D").out
    on(monkeypatch, Screen(colour=True))
    coloured = call(run, "intervene", "bathtub", "--do", "f_D:D").out
    assert coloured != plain and re.sub("\x1b\\[[0-9;]*m", "", coloured).split() == plain.split()


@pytest.mark.parametrize("kind", ["text", "dot", "mermaid", "graphml", "csv", "markdown"])
def test_a_models_name_cannot_steer_the_terminal(run, kind):
    model = json.dumps({"name": "a\x1b[2Jb\u202ec", "equations": ["x = 1"]})
    done = run("order", "-", "--input-format", "yaml", "-f", kind, stdin=model)
    assert done.code == 0 and not re.search("[\x1b\u202e]", done.out + done.err)


def test_wide_characters_keep_columns_aligned():
    page = Page(Screen())
    page.table(["a", "b"], [["温度", "1"], ["xy", "2"]])
    assert page.lines == ["a     b", "温度  1", "xy    2"]
