"""Files as they are saved, bad files, the limits, and mutated models."""

import random
import unicodedata
from contextlib import suppress

import pytest

from causalorder_cli import InputError, limits, load, loads
from causalorder_cli.errors import Source
from causalorder_cli.model.system import System
from causalorder_cli.model.views import VIEWS
from causalorder_cli.readers.files import decode
from causalorder_cli.readers.formats import parse_model
from causalorder_cli.render.model_files import as_text, as_yaml
from tests.models import EVERY_KEY, content, incidence

CLEAN = {"eq": "exogenous: é\nf: y = 2*é\n", "yaml": "exogenous: [é]\nequations:\n  f: y = 2*é\n"}
SAVED = {
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")
    },
    "no mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "loose": lambda text: text.replace("\n", " \t\n\n").encode(),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
    "mixed": lambda text: text.encode().replace("é".encode(), b"\xe9", 1),
    "ctrl-z": lambda text: text.encode() + b"\x1a",
}


@pytest.mark.parametrize("suffix", CLEAN)
@pytest.mark.parametrize("how", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, suffix, how):
    path = tmp_path / f"my model.{suffix.upper()}"
    path.write_bytes(SAVED[how](CLEAN[suffix]))
    model = load(path)
    assert content(model) == content(loads(CLEAN["eq"]))
    assert (model.name, list(model.exogenous), model.warnings) == ("my model", ["é"], ())


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (b"", "no equations"),
        (b"\x89PNG\r\n\x1a\n\0\0", "binary"),
        (b"\xff\xfex\0=", "damaged"),
        (b"y = " + b"(" * 201 + b"x" + b")" * 201, "limit of 200"),
        (b"y = " + b"x^" * 1000 + b"x", "limit of 200"),
        (b"y = " + b"1" * 401, "limit of 400"),
        (b"y = 1e401", "limit of 400"),
        (b"y = 1e" + b"9" * 5000, "limit of 400"),
        (b"y = x" + b"'" * 21, "limit of 20"),
        (b"y = __import__('os')", "cannot stand here"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(run, data, says):
    done = run("order", "-", stdin=data)
    assert (done.code, done.out) == (2, "")
    assert says in done.err


@pytest.mark.parametrize("limit", ["FILE_BYTES", "EQUATION_CHARACTERS"])
def test_limits_of_size(run, tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 20_000)
    path = tmp_path / "m.eq"
    path.write_text("y = " + "x + " * 5000 + "x")
    for done in (run("order", path), run("order", "-", stdin=path.read_text())):
        assert done.code == 2
        assert "than the limit" in done.err


def test_a_missing_file_and_a_folder(run, examples):
    assert "`bathtub.eq`" in run("order", examples / "bathtob.eq").err
    assert "folder" in run("order", examples).err


def test_an_error_shows_only_the_part_near_the_caret_and_no_control_character(run):
    done = run("order", "-", stdin="y = " + "x + " * 5000 + "é \x1b[2J" + " + x" * 5000)
    _, shown, carets, *_ = done.err.strip().split("\n")
    assert "<stdin>:1:20007" in done.err
    assert len(done.err) < 400
    assert "\x1b" not in done.err
    assert shown[carets.index("^") - 2] == "é"


@pytest.mark.parametrize(
    "right",
    [
        "exp(x + " * 200 + "x" + ")" * 200,
        "9^9^9*x + x^9^9^9",
        "9" * 400 + "e400*x",
        "x" + " " * 300_000 + "+ f(" + " " * 300_000 + "x)",
        " + ".join(["2*x"] * 20_000),
    ],
    ids=["deep", "tower", "digits", "spaces", "long"],
)
def test_what_is_within_the_limits_is_read(right):
    assert incidence(f"y = {right}") == [{"y", "x"}]


PIECES = [
    *"()[]{}:,;=+-*/^<~'\"#@.\\|&!\n\t t0x²−é\x1b\u0301\ufeff",
    *["//", "der(", "dx/dt", "(t)", "[t-1]", "(+1)", "log(", "1e400", "/0", "\\ud800", "- ", "*a", ": |\n  "],
]


def mutated(pick, data):
    for _ in range(pick.choice([1, 1, 2, 4])):
        at, other = pick.randrange(len(data)), pick.randrange(len(data))
        new = pick.choice([b"", pick.choice(PIECES).encode(), data[other : other + 9], pick.randbytes(1)])
        data = data[:at] + new + data[at + pick.choice([0, 0, 1, 5]) :]
    return data


@pytest.mark.parametrize("input_format", ["text", "yaml"])
def test_any_text_gives_a_clean_error_or_a_model_that_can_be_written(input_format):
    pick, models = random.Random(3), 0
    small = loads("exogenous: u\nf: x' = u - x\ny = exp(x)*y(-1)\nexpect: u affects x")
    seeds = [(as_text if input_format == "text" else as_yaml)(m).encode() for m in (small, loads(EVERY_KEY))]
    for _ in range(900):
        model = None
        with suppress(InputError):
            model = parse_model(Source("m", decode(mutated(pick, pick.choice(seeds)), "m")), input_format)
        if model:
            models += 1
            System(model, pick.choice(VIEWS))
            assert content(loads(as_yaml(model))) == content(model)
    assert models > 40
