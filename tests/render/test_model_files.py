import json
from dataclasses import replace

import pytest
import yaml

from causalorder_cli import InputError, load, loads
from causalorder_cli.model.sizes import without_idle_sizes
from causalorder_cli.render.model_files import as_text, as_yaml
from tests.models import EVERY_KEY, content

both_formats = pytest.mark.parametrize("write", [as_text, as_yaml])


@both_formats
@pytest.mark.parametrize(
    "text",
    [
        EVERY_KEY,
        "positive: all\n-x = y\ny = 1e-400",
        "positive: all\nall = y",
        "dx/dt = -x",
        "v = dx/dt\ndt = 1",
        "exp = 0.5*exp[t-1] + f((t)) + g((-1))",
        "parameters: true = -1, n = 1/3, x[1, 2]\nyes = true*n*x[1,2]",
        "parameters: " + ", ".join(f"p{i} = {i}" for i in range(60)) + "\ny = p7",
    ],
    ids=range(8),
)
def test_a_model_that_is_written_and_read_is_the_same(write, text):
    model = loads(text)
    again = loads(write(model))
    assert content(again) == content(model)
    assert (again.name, again.description) == (model.name, model.description)
    assert write(again) == write(model)


@both_formats
def test_the_examples_survive(write, examples):
    paths = [*examples.glob("*.eq"), *examples.glob("*.yaml")]
    assert paths
    for model in map(load, paths):
        assert content(loads(write(model))) == content(without_idle_sizes(model))


@both_formats
@pytest.mark.parametrize(
    "label",
    [
        "no",
        "1",
        "a: b # c",
        'say "x" \\',
        "- [a, b]",
        "Euler eq [1]",
        "Tobin’s q – 𝑥 ＂",
        "Guess",
        "(" * 1500,
    ],
    ids=lambda label: label[:12],
)
def test_any_label_is_kept(write, label):
    model = loads(json.dumps(label) + ": y = x")
    assert loads(write(model)).equations[0].label == label


def test_other_yaml_readers_see_the_same_names():
    data = yaml.safe_load(as_yaml(loads("parameters: on, null\nno: y = on*null*x[1]")))
    assert data["endogenous"] == ["y", "x[1]"]
    assert data["parameters"] == {"on": None, "null": None}
    assert data["equations"] == {"no": "y = on*null*x[1]"}


@both_formats
def test_what_could_not_be_read_back_is_refused(write):
    with pytest.raises(InputError, match="without equations"):
        write(replace(loads("y = 1"), equations=[]))
    with pytest.raises(InputError, match="a b"):
        write(replace(loads("y = 1"), endogenous=["y", "a b"]))


def test_text_refuses_an_expectation_that_a_comment_would_cut_short():
    with pytest.raises(InputError, match="f#1"):
        as_text(loads('equations: {"f#1": y = 1}\nexpect: f#1 affects y'))


@pytest.mark.parametrize("suffix", ["eq", "yaml"])
def test_convert_keeps_the_answers_and_applies_options(run, examples, tmp_path, suffix):
    model, copy, options = (
        examples / "bathtub.eq",
        tmp_path / f"copy.{suffix}",
        ["--noise", "--do", "f_D:D=1"],
    )
    assert run("convert", model, *options, "-o", copy).code == 0
    assert run("order", copy, "-f", "json").json == run("order", model, *options, "-f", "json").json


def test_a_refusal_leaves_the_old_file(run, examples, tmp_path):
    copy = tmp_path / "copy.eq"
    copy.write_text("old")
    done = run("convert", examples / "bathtub.eq", "--set", "w_K=1", "-o", copy)
    assert (done.code, copy.read_text()) == (2, "old")
    assert "w_K" in done.err
