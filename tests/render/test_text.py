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
    "dsep bathtub K O",
    "intervene bathtub --do f_D:D",
    "intervene three_parts --do f2:v1",
    "effects filling_bathtub --adaptation",
    "effects market",
]


def on(monkeypatch, screen):
    monkeypatch.setattr(Screen, "of", lambda stream: screen)


@pytest.mark.parametrize("unicode", [True, False])
@pytest.mark.parametrize("question", QUESTIONS)
def test_text_fits_80_columns_and_states_its_assumption_once(run, monkeypatch, question, unicode):
    on(monkeypatch, Screen(unicode=unicode))
    _, out, err = call(run, *question.split())
    assert max(map(len, (out + err).splitlines())) <= 80
    assert " ".join(out.split()).count("unique solution") == 1
    assert unicode or (out + err).isascii()


@pytest.mark.parametrize(
    ("unicode", "statement", "path"),
    [(True, "K ⫫ D | P", "K → P ← O"), (False, "K _||_ D | P", "K -> P <- O")],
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


def test_effects_is_a_table_until_it_is_too_wide(run, monkeypatch):
    on(monkeypatch, Screen(unicode=False))
    table = [line.split() for line in call(run, "effects", "bathtub", "--kind", "soft").out.splitlines()]
    assert ["target", "K", "I", "D", "P", "O"] in table and ["f_O", ".", ".", "*", "*", "."] in table
    wide = "; ".join(f"f{n}: long_variable_{n} = 1" for n in range(6))
    lists = " ".join(call(run, "effects", wide, "--kind", "soft").out.split())
    assert "f1 may affect long_variable_1 unaffected long_variable_0, long_variable_2," in lists


def test_the_scm_table_speaks_of_descendants_and_not_of_effects(run):
    text = call(run, "effects", "bathtub_scm", "--kind", "scm").out
    assert "descendant" in text and "affected" not in text and text.count("not well posed") == 2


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
