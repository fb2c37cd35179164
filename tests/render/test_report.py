"""The data of the page, against the JSON of the commands whose answers it holds."""

import json
import re
import sys

import pytest

import causalorder_cli as co
import causalorder_cli.limits as limits
from tests.asking import EXAMPLES, ask, call, refusal

CHAIN = "exogenous: u, w; parameters: a = 2, b = 3; x = a*u; y = b*x + w; z = y"
POWERS = "parameters: a = 2, b = 3, c = 5; x = a^3*b^2*c; y = a*b^2*c^3; z = a*b*c^4"


def marks(record):
    return re.sub(r"(\d+)(.)", lambda run: run[2] * int(run[1]), record["verdicts"])


def marks_of_effects(row, variables):
    said = dict.fromkeys(row["affected"], "*") | dict.fromkeys(row["unaffected"], ".")
    said |= dict.fromkeys(row.get("cancels", ()), "x")
    said |= {name: slope.replace("0", "=") for name, slope in row.get("slopes", {}).items()}
    return "".join(said.get(name, "?") for name in variables)


def test_the_bathtub_has_the_verdicts_of_the_paper(run):
    page = ask(run, "report", "bathtub")
    assert [variable["name"] for variable in page["variables"]] == [*"KIDPO"]
    found = {record["name"]: marks(record) for record in page["inputs"] + page["equations"]}
    assert (found["w_K"], found["w_5"], found["f_D"], found["f_P"]) == ("+.--.", "..xxx", "..***", "..*..")


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("growth.mod", []),
        ("binding.xml", []),
        ("three_parts.eq", []),
        ("filling_bathtub.eq", ["--view", "dynamic"]),
        ("filling_bathtub.eq", ["--view", "instant"]),
        ("bathtub.eq", ["--do", "f_D:D=1", "--structural"]),
    ],
)
def test_verdicts_are_those_of_effects(run, file, options):
    page, table = (run(each, EXAMPLES / file, *options, "-f", "json").json for each in ("report", "effects"))
    shown = {"input": page["inputs"], "soft": page["equations"]}
    found = {(kind, r["name"]): marks(r) for kind, own in shown.items() for r in own if "verdicts" in r}
    assert found == {
        (row["kind"], *row["inputs"], *row["equations"]): marks_of_effects(row, table["variables"])
        for row in table["rows"]
        if row["kind"] in shown
    }


def test_what_does_not_last_is_a_highlight(run):
    model = "exogenous: tap, drain; pressure = 9.81*depth; outflow = drain*pressure; depth' = tap - outflow"
    assert ask(run, "report", model)["highlights"] == [
        {"inputs": ["drain"], "variables": ["outflow"], "verdict": "unaffected"}
    ]


def test_findings_are_those_of_check(run):
    model = "exogenous: u, spare; one: x + y = u; two: 2*x + 2*y = 2*u; z^2 = 4"
    done = call(run, "report", model, "-f", "json")
    found = [{key: value for key, value in each.items() if key != "advice"} for each in done.json["findings"]]
    assert done.code == 0
    assert {each["code"] for each in found} == {"singular", "unused", "multiple-solutions"}
    assert found == ask(run, "check", model)["files"][0]["findings"]


def test_a_search_that_is_cut_short_says_so(run, monkeypatch):
    assert not ask(run, "report", "z^2 = 4")["cut_short"]
    monkeypatch.setattr(limits, "PAGE_STEPS", 1)
    assert ask(run, "report", "z^2 = 4")["cut_short"]


def test_no_repair_is_tried_on_a_large_model(run, monkeypatch):
    monkeypatch.setattr(limits, "PAGE_REPAIRED_EQUATIONS", 1)
    page = ask(run, "report", "exogenous: u; x + y = u; 2*x + 2*y = 2*u")
    assert [(each["code"], each["repair"]) for each in page["findings"]] == [("singular", [])]
    assert page["cut_short"]


def test_the_file_holds_the_json_and_the_api_gives_it(run, tmp_path):
    model, page = EXAMPLES / "bathtub.eq", tmp_path / "tub.html"
    assert run("report", model, "-o", page)[:2] == (0, "")
    embedded = re.search(r'type="application/json">(.*?)</script>', page.read_text(encoding="utf-8"))
    assert json.loads(embedded[1]) == run("report", model, "-f", "json").json
    result = co.report(co.load(model))
    assert json.loads(json.dumps(result.data)) == json.loads(embedded[1]) | {"arguments": []}
    result.save(page)
    assert page.read_text(encoding="utf-8") == result.html


def test_the_page_remembers_the_options(run):
    page = ask(run, "report", CHAIN, "--set", "a=4", "--set", "b=1", "--noise", "--view", "dynamic")
    assert page["arguments"] == ["-", "--view", "dynamic", "--set", "a=4", "--set", "b=1", "--noise"]


def test_past_the_limit_on_pairs_the_first_inputs_have_verdicts(run, monkeypatch):
    def judged(*options):
        page = ask(run, "report", CHAIN, *options)
        return {
            each["name"]: marks(each) for each in page["inputs"] + page["equations"] if "verdicts" in each
        }

    monkeypatch.setattr(limits, "PAGE_PAIRS", 6)
    assert judged() == {"u": "***", "w": ".**"}
    assert judged("--target", "b,f3") == {"b": ".**", "f3": "..*"}


def test_past_the_limit_on_numbers_the_largest_of_each_name_stay(run, monkeypatch):
    monkeypatch.setattr(limits, "PAGE_NUMBERS", 6)
    inputs = ask(run, "report", POWERS)["inputs"]
    assert {each["name"]: [(v, elasticity) for v, _, elasticity in each["numbers"]] for each in inputs} == {
        "a": [(0, 3)],
        "b": [(0, 2)],
        "c": [(1, 3), (2, 4)],
    }
    assert [marks(each) for each in inputs] == ["+++"] * 3


def test_refusals_leave_no_file(run, tmp_path, monkeypatch):
    assert "1:" in refusal(run, "report", "x = (", "-o", tmp_path / "page.html")
    assert "no input or equation `x`" in refusal(
        run, "report", CHAIN, "--target", "x", "-o", tmp_path / "p.html"
    )
    assert not list(tmp_path.iterdir())
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert "-o bathtub.html" in refusal(run, "report", "bathtub")
