import json
import shutil
from pathlib import Path

import pytest

import causalorder_cli as causalorder

MODEL = "exogenous: u, w\nf: x = u\ng: y = x + w\n"
ODD_NAMES = """\
exogenous: given, not, a.b, c[1,2], f, affects
parameters: ignore
f: x = given
"k*, or ?": y = x + not
"k# \\u2013 // (1": does = y + f
"do(f:x)": z = a.b + c[1,2] + affects + ignore
"two  spaces": v = z
"x does not affect y": w = v
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.eq").write_text(MODEL)
    Path("m.expect").write_text("# Why\n\n  expect: w does not affect x // kept\nu does not affect y\n")


def lines_of(done):
    return [(each["file"], each["line"], each["kept"]) for each in done.json["files"][0]["expectations"]]


@pytest.mark.parametrize("named", ["m.eq", ".", "m.expect"])
def test_file_beside_the_model_is_checked(run, named):
    done = run("check", named, "--structural", "-f", "json")
    assert (done.code, lines_of(done)) == (1, [("m.expect", 3, True), ("m.expect", 4, False)])


@pytest.mark.parametrize(
    ("form", "place"),
    [
        ("text", "m.expect:4:1: error"),
        ("text", "f: x = u  (m.eq:2)"),
        ("github", "file=m.expect,line=4"),
        ("sarif", '"uri": "m.expect"'),
        ("junit", "m.expect:4:1"),
    ],
)
def test_findings_point_into_it(run, form, place):
    assert place in run("check", "m.eq", "--structural", "-f", form).out


def test_another_file_takes_its_place(run):
    Path("other").write_bytes("ignore: Unused\r\nw\u00a0does not affect x\r\n".encode("utf-16"))
    Path("m.eq").write_text(MODEL + "parameters: spare\n")
    done = run("check", "m.eq", "--expect", "other", "--strict", "--structural", "-f", "json")
    assert (done.code, lines_of(done)) == (0, [("other", 2, True)])
    assert run("check", "m.eq", "--expect", "missing").code == 2


def test_faulty_lines_stop_the_check_and_no_other_question(run):
    Path("m.expect").write_text("u moves x\nignore: unsed\n")
    done = run("check", "m.eq")
    assert done.code == 2
    assert "m.expect:1:1" in done.out and "did you mean `unused`" in done.out
    assert run("order", "m.eq").code == 0


def test_file_whose_model_is_gone_is_reported(run):
    Path("m.eq").rename("renamed.eq")
    assert "m.expect lies beside no model" in run("check", ".", "--structural").err


def test_empty_file_is_reported(run):
    Path("m.expect").write_text("")
    assert "holds no `expect` line" in run("check", "m.eq", "--structural").err


def test_load_and_convert_keep_the_lines_once(run):
    assert run("convert", "m.eq", "-o", "m.yaml").code == 0
    for name in ("m.eq", "m.yaml"):
        assert [line.subjects for line in causalorder.load(name).expectations] == [("w",), ("u",)]


def test_written_lines_are_the_non_effects_grouped(run):
    Path("m.eq").write_text(MODEL + "parameters: p\nh: z = y + p\nk: t = y + p\n")
    assert run("check", "m.eq", "--write-expect", "m.expect").code == 0
    assert [line.text for line in causalorder.load("m.eq").expectations] == [
        "w does not affect x",
        "p does not affect x, y",
        "g does not affect x",
        "h does not affect x, y, t",
        "k does not affect x, y, z",
    ]
    assert run("check", "m.eq", "--write-expect", "-").out == Path("m.expect").read_text()


def test_written_file_passes_whatever_the_names_are(run):
    Path("m.eq").write_text(ODD_NAMES)
    run("check", "m.eq", "--write-expect", "m.expect")
    assert run("check", "m.eq", "--structural").code == 0
    subjects = {name for line in causalorder.load("m.eq").expectations for name in line.subjects}
    assert subjects >= {"given", "not", "a.b", "c[1,2]", "f", "ignore", "k*, or ?", "k# – // (1", "do(f:x)"}
    assert "no line can name them: two  spaces" in Path("m.expect").read_text()


@pytest.mark.parametrize("view", ["equilibrium", "dynamic", "instant"])
@pytest.mark.parametrize("example", ["growth.mod", "binding.xml"])
def test_written_file_passes_in_every_view(run, examples, example, view):
    shutil.copy(examples / example, example)
    options = example, "--view", view, "--structural"
    run("check", *options, "--write-expect", Path(example).with_suffix(".expect"))
    (file,) = json.loads(run("check", *options, "-f", "json").out)["files"]
    assert all(line["kept"] for line in file["expectations"])
    assert file["expectations"] or view == "dynamic"


@pytest.mark.parametrize(
    "options",
    [
        ("--write-expect", "m.eq"),
        ("--write-expect", "link.expect"),
        ("--write-expect", "other.eq"),
        ("--write-expect", "new.expect", "other.eq"),
        ("--write-expect", "m.expect", "--set", "nothing=1"),
        ("--write-expect", "m.expect", "--expect", "m.expect"),
        ("-o", "m.expect", "-f", "text"),
    ],
)
def test_refusal_leaves_every_file_as_it_was(run, options):
    Path("other.eq").write_text(MODEL)
    Path("link.expect").symlink_to("m.eq")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert run("check", "m.eq", *options).code == 2
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
