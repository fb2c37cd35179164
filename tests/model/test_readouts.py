"""In labour_tax.mod the labour share is 1 - alpha, and k/y = alpha/(1/beta - 1 + delta)."""

import pytest

import causalorder_cli as co
from tests.asking import EXAMPLES, ask, refusal

TAX = EXAMPLES / "labour_tax.mod"
LINE = "parameters: a = 2, b = 3; f: w = a; g: n = b"


def test_let_adds_a_variable_and_later_ones_may_use_it(run):
    lets = ("--let", "share = w*n/y", "--let", "rest = 1 - share")
    document = run(
        "sensitivity", TAX, *lets, "--on", "share,rest", "--target", "alpha,beta", "-f", "json"
    ).json
    assert document["values"] == pytest.approx({"share": 0.64, "rest": 0.36})
    assert [row["derivatives"] for row in document["rows"]] == [
        {"share": -1, "rest": 1},
        {"share": 0, "rest": 0},
    ]


def test_an_expression_is_named_by_its_text_without_spaces():
    model = co.load(TAX)
    ratio = 0.36 / (1 / 0.99 - 1 + 0.025)
    assert co.sensitivity(model, on="k / y, max(k/y, 1)").values == pytest.approx(
        {"k/y": ratio, "max(k/y,1)": ratio}
    )
    assert co.why(model, "psi", "k / y").verdict == "cancels"
    assert co.effects(model, kind="input", target="delta", on=iter(["k/y"])).rows[0].slopes == {"k/y": "-"}


def test_a_glob_that_matches_stays_one(run):
    assert ask(run, "sensitivity", LINE, "--on", "w*n")["values"] == {"w*n": 6}
    document = ask(run, "sensitivity", LINE + "; h: won = 1", "--on", "w*n,(w*n)")
    assert document["values"] == {"won": 1, "(w*n)": 6}
    assert any("read as a glob" in warning for warning in document["warnings"])


def test_options_for_all_names_leave_an_expression_alone(run):
    document = ask(run, "sensitivity", LINE, "--on", "w-n", "--positive", "all", "--noise")
    assert document["values"] == {"w-n": -1}
    assert [row["input"] for row in document["rows"]] == ["noise_f", "noise_g", "a", "b"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--on", "w/m"), "1:3: error: the model has no name `m`"),
        (("--on", "w/"), "a value is missing"),
        (("--on", "z*"), "no endogenous variable `z*`"),
        (("--on", "lgo(w)"), "no function `lgo`"),
        (("--let", "s = w/a(-1)"), "--let:1:7: error: `a` is a parameter"),
        (("--let", "s = s + 1"), "no name `s`"),
        (("--let", "w = n"), "has a name `w` already"),
        (("--let", "f = n"), "has an equation `f` already"),
        (("--let", "w/n"), "defines no name"),
    ],
)
def test_a_faulty_readout_is_refused_at_its_place(run, options, message):
    assert message in refusal(run, "sensitivity", LINE, *options)


def test_an_expect_file_keeps_its_readouts_through_writing_and_converting(run, tmp_path):
    model, lines = tmp_path / "tax.mod", tmp_path / "tax.expect"
    model.write_text(TAX.read_text())
    assert run("check", model, "--let", "ky = k/y", "--write-expect", lines).code == 0
    assert "psi, tau does not affect w, r, ky" in lines.read_text()
    assert run("convert", model, "-o", tmp_path / "tax.eq").code == 0
    assert run("check", tmp_path).code == 0
    lines.write_text("let: ky = k/y\nbeta does not affect ky\n")
    assert run("check", model).code == 1
    lines.write_text("\nlet: ky = k/yy\n")
    assert "tax.expect:2:13" in run("check", model).out
