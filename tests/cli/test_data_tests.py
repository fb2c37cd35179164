import csv
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

from benchmarks import calibration
from causalorder_cli.analysis.independence import data_tests

CHAIN = "exogenous: u, v, w ~ normal(0, 1)\nf_a: a = u\nf_b: b = a + v\nf_c: c = b + w\nf_d: d = c\n"


def table(**columns):
    rows = zip(*columns.values(), strict=True)
    return ",".join(columns) + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def verdicts(done):
    return {(*sorted(t["x"] + t["y"]), *t["given"]): t["verdict"] for t in done.json["tests"]}


@pytest.fixture
def against(run, tmp_path):
    def call(model, data, *options):
        path = tmp_path / "model.eq"
        path.write_text(model)
        return run("test", path, "-", *options, stdin=data)

    return call


@pytest.fixture
def noise():
    return np.random.default_rng(0).normal(size=(3, 300))


@pytest.fixture
def shortcut(noise):
    """Unlike in the chain, a acts on c directly."""
    u, v, w = noise
    return table(a=u, b=u + v, c=2 * u + v + w)


def test_the_round_trip_keeps_the_bathtub(run, examples):
    model = examples / "bathtub.eq"
    done = run("test", model, "-", "-f", "json", stdin=run("simulate", model).out)
    kept = [("I", "K"), ("K", "O"), ("D", "K", "P"), ("D", "I", "P"), ("D", "O", "P")]
    assert verdicts(done) == {**dict.fromkeys(kept, "kept"), ("I", "P", "O"): "degenerate"}
    assert done.code == 0 and done.json["rows"] == 1000 and not done.err


def test_a_sample_of_the_benchmark():
    true, false = calibration.rejections(calibration.CASES[0], 10, 500, ["gcm"])["gcm"]
    assert true <= 0.2 and false == 1


@pytest.mark.parametrize("method", ["gcm", "partial-correlation"])
def test_a_rejection_names_its_equations(against, shortcut, method):
    done = against(CHAIN, shortcut, "--method", method, "-f", "json")
    assert done.code == 1 and verdicts(done) == {("a", "c", "b"): "rejected"}
    assert done.json["tests"][0]["equations"] == ["f_a", "f_b", "f_c"] and "lacks d" in done.err


def test_the_formats_agree(against, shortcut):
    text = against(CHAIN, shortcut).out
    assert "| b: f_a, f_b, f_c" in text and "rejects 1 of 1" in text
    (row,) = csv.DictReader(against(CHAIN, shortcut, "-f", "csv").out.splitlines())
    assert (row["given"], row["verdict"]) == ("b", "rejected") and float(row["p"]) < 0.05
    assert "| rejected |" in against(CHAIN, shortcut, "-f", "markdown").out
    assert against(CHAIN, shortcut, "--alpha", "1e-100").code == 0


def test_what_the_equations_determine_is_degenerate_even_in_noisy_data(against, noise):
    u, v, w = noise
    done = against(CHAIN, table(b=u, c=u + v, d=u + v + w), "-f", "json")
    assert verdicts(done) == {("b", "d", "c"): "degenerate"} and done.code == 0
    assert done.json["tests"][0]["reason"] == "by the equations, d is a function of c"


def test_a_variable_that_is_held_is_called_constant(against, shortcut):
    done = against(CHAIN, shortcut, "--do", "f_a:a=1", "-f", "json")
    assert [t["reason"] for t in done.json["tests"]] == ["by the equations, a is constant"]


def test_exogenous_columns_and_holm(against, noise):
    u, v, w = noise
    done = against(CHAIN, table(u=u, v=v, w=u + w, a=0 * u), "-f", "json")
    assert verdicts(done)["u", "w"] == "rejected" and verdicts(done)["u", "v"] == "kept"
    assert verdicts(done)["a", "v"] == "degenerate"
    lowest = next(t for t in done.json["tests"] if t["verdict"] == "rejected")
    assert lowest["p_adjusted"] / lowest["p"] == pytest.approx(3)


def test_undetermined_variables_are_left_out_unread(against, noise):
    done = against(CHAIN + "p + q = a", table(a=noise[0], b=noise[1], p=["?"] * 300))
    assert "left out as undetermined: p" in done.err
    assert done.code == 0 and "No testable claim" in done.out


def test_many_rows_are_sampled_and_missing_ones_counted(against, shortcut, monkeypatch):
    monkeypatch.setattr(data_tests, "MOST_ROWS", 200)
    done = against(CHAIN, shortcut + "1,,2\n", "-f", "json")
    assert [done.json[key] for key in ("rows", "rows_used", "rows_missing")] == [300, 200, 1]
    assert "200 of the 300 rows" in done.err and "1 row with missing cells" in done.err


def test_few_rows(against, shortcut):
    lines = shortcut.splitlines(keepends=True)
    assert "says little" in against(CHAIN, "".join(lines[:21])).err
    done = against(CHAIN, "".join(lines[:6]))
    assert done.code == 2 and "at least 11" in done.err


def test_columns_are_chosen_and_paired(against, shortcut):
    renamed = shortcut.replace("a,b,c", 'a,"Level, mean",c')
    assert verdicts(against(CHAIN, renamed, "--column", "b=Level, mean", "-f", "json"))
    assert against(CHAIN, shortcut, "--observed", "a,c", "-f", "json").json["tests"] == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--alpha", "5"], "between 0 and 1"),
        (["--alpha", "nan"], "between 0 and 1"),
        (["--view", "dynamic"], "past values"),
        (["--column", "a"], "NAME=HEADER"),
        (["--column", "a=x"], "no column `x`"),
    ],
)
def test_refusals(against, shortcut, options, words):
    done = against(CHAIN, shortcut, *options)
    assert done.code == 2 and words in done.err


def test_the_data_is_never_overwritten(run, examples, tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("K,I\n")
    done = run("test", examples / "bathtub.eq", path, "-o", path)
    assert done.code == 2 and "would replace the data" in done.err and path.read_text() == "K,I\n"


def test_names_stay_text_in_the_plot(against, shortcut, tmp_path):
    name = r"$\frac{<b>$ & co"
    done = against(f"name: {name}\n{CHAIN}", shortcut, "-o", tmp_path / "report.svg")
    texts = list(ElementTree.parse(tmp_path / "report.svg").getroot().itertext())
    assert done.code == 1 and "a ⊥ c | b" in texts and any(name in text for text in texts)


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_a_plot_without_claims(against, tmp_path, kind, start):
    path = tmp_path / f"report.{kind}"
    assert against(CHAIN, "a,b\n1,2\n", "-o", path).code == 0
    assert path.read_bytes().startswith(start)


def test_the_plot_says_what_to_install(against, shortcut, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    done = against(CHAIN, shortcut, "-f", "svg")
    assert done.code == 2 and "pip install matplotlib" in done.err
