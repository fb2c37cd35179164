"""The `expect` lines `raises`, `lowers`, `never affects` and `determinate`."""

import pytest

from causalorder_cli import InputError, check, loads
from tests.asking import EXAMPLES, ask, call, refusal

# dq/dheat = 1, dp/dheat = 1, dq/dwage = -0.3, dp/dwage = 0.4, dq/dlevy = 0 and dp/dlevy = 1.
MARKET = (EXAMPLES / "heat_wave.eq").read_text()
CONTROL = (
    "parameters: goal = 10, load = 1, price = 3\n"
    "plant: y' = u - y/2 - load\ncontrol: u' = 2*(goal - y)\nbill: cost = price*u"
)
CYCLE = "parameters: k = 2\nconserve: auto\nguess: S = 3, P = 0\ns: S' = P - k*S\np: P' = k*S - P"
# The Taylor principle: there is one stable solution just if phi > 1.
POLICY = "parameters: phi = {}\ni = phi*pi\nx = x(+1) - i + pi(+1)\npi = 0.99*pi(+1) + 0.1*x"


def message(text, line, **options):
    ((_, finding),) = check(loads(f"{text}\nexpect: {line}"), **options).expectations
    return finding and finding.message


@pytest.mark.parametrize("view", ["equilibrium", "dynamic", "instant"])
@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (MARKET, "heat raises q, p", None),
        (MARKET, "wage, l* raises p", None),
        (MARKET, "wage lowers q", None),
        (MARKET, "wage raises p, q", "slope of `q` by `wage` is -0.3"),
        (MARKET, "levy lowers q", "`levy` does not affect `q`"),
        (MARKET, "demand raises q", "`demand` is no input"),
        ("parameters: p = 0\nf: x = p^2", "p raises x", "is 0"),
        ("parameters: p = 1, q\nf: x = p*q", "p raises x", "--set q=VALUE"),
        ("parameters: p = 1\nf: x = max(p, 1)", "p raises x", "kink"),
        ("parameters: p = 1\nf: x + y = p", "p raises x", "undetermined"),
        ("parameters: p = 1\np: x = p", "p raises x", None),
        (CYCLE, "init(S), k raises P", None),
        (CONTROL, "load raises u, cost", None),
        (CONTROL, "price, bill never affects y, u", None),
        (CONTROL, "load never affects y", "at some time"),
        (CONTROL, "determinate", None),
        (CONTROL.replace("- y/2", "+ y/2"), "determinate", "unstable"),
        (POLICY.format(1.5), "determinate", None),
        (POLICY.format(0.5), "determinate", "many stable solutions"),
        ("k = 2*k(-1) + 1\nx = x(+1)/2 + k", "determinate", "no stable solution"),
        ("x = g(x(+1))", "determinate", "could not be counted"),
    ],
)
def test_a_line_is_judged_alike_in_every_view(text, line, words, view):
    found = message(text, line, view=view)
    assert found is None if words is None else words in found


@pytest.mark.parametrize("line", ["load raises u", "determinate"])
def test_structure_alone_keeps_no_line_about_numbers(line):
    assert "--structural" in message(CONTROL, line, structural=True)


@pytest.mark.parametrize("line", ["a never raises b", "a raises b given c", "raises b", "determinate x"])
def test_what_is_no_sentence(line):
    with pytest.raises(InputError, match="no expectation"):
        loads(f"b = 1\nexpect: {line}")


def test_a_label_may_still_hold_the_new_verbs():
    text = "parameters: p = 1\ntax raises price: x = p"
    assert message(text, "tax raises price affects x") is message(text, "cluster tax raises price") is None


@pytest.mark.parametrize("suffix", ["yaml", "eq"])
def test_the_lines_outlast_a_conversion(run, tmp_path, suffix):
    (tmp_path / "a.eq").write_text(CONTROL)
    (tmp_path / "a.expect").write_text("goal raises y\nprice never affects y\ndeterminate\nload lowers u\n")
    run("convert", tmp_path / "a.eq", "-o", tmp_path / f"b.{suffix}")
    (file,) = run("check", tmp_path / f"b.{suffix}", "-f", "json").json["files"]
    assert [line["kept"] for line in file["expectations"]] == [True, True, True, False]


def test_signs_are_written_and_then_kept(run, tmp_path):
    path = tmp_path / "written.expect"
    assert ask(run, "check", "heat_wave", "--write-expect", path, "--signs")["passed"]
    lines = set(path.read_text().splitlines())
    assert {"heat raises q, p", "wage raises p", "wage lowers q", "levy raises p"} < lines
    assert "levy does not affect q" in lines and "levy lowers q" not in lines
    assert "raises" not in call(run, "check", "heat_wave", "--write-expect", "-").out
    unknown = call(run, "check", "parameters: p = 1, q; x = p*q", "--write-expect", "-", "--signs").out
    assert "unknown: p, q" in unknown and " raises " not in unknown
    assert "--write-expect" in refusal(run, "check", "heat_wave", "--signs")
