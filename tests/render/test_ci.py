"""GitHub annotations, SARIF and JUnit XML, each read back as its consumers read it."""

import json
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

import pytest

NAME = "a, b%0A & <c>.eq"
MODEL = """exogenous: a, b, idle
A = a
"50% ::x {0} [t](u) <b>": B = A + b
expect: A independent of B
expect: b does not affect A
"""


@pytest.fixture
def report(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(NAME).write_text(MODEL)
    Path("bad.eq").write_text("x = \x1b[2J\uffff\n")
    return lambda *options: run("check", tmp_path / NAME, "bad.eq", "gone.eq", "--structural", *options)


def test_github(report):
    *annotations, summary = report("-f", "github").out.split("\n")[:-1]
    assert summary.startswith("failed: ")
    assert "\x1b" not in "".join(annotations)
    read = []
    for line in annotations:
        _, head, message = line.split("::", 2)
        level, properties = head.split(" ", 1)
        pairs = (item.split("=", 1) for item in properties.split(","))
        read.append((level, {key: unquote(value) for key, value in pairs}, unquote(message)))
    assert [level for level, _, _ in read] == ["warning", "error", "error", "error"]
    where = {"file": NAME, "line": "4", "endLine": "4", "col": "9", "endColumn": "26"}
    assert read[1][1] == {"title": "causalorder (expectation)", **where}
    assert "\nA -> B  50% ::x {0} [t](u) <b>: B = A + b" in read[1][2]
    assert "line" not in read[3][1]


def test_sarif(report):
    assert report("-o", "out.sarif").code == 2
    log = json.loads(Path("out.sarif").read_text())
    (run,) = log["runs"]
    rules, results = run["tool"]["driver"]["rules"], run["results"]
    assert log["version"] == "2.1.0"
    assert [rules[r["ruleIndex"]]["id"] for r in results] == ["unused", "expectation", "syntax", "syntax"]
    assert [r["level"] for r in results] == ["warning", "error", "error", "error"]
    assert results[1]["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "a%2C%20b%250A%20%26%20%3Cc%3E.eq"},
        "region": {"startLine": 4, "startColumn": 9, "endColumn": 27},
    }
    assert results[1]["relatedLocations"][0]["physicalLocation"]["region"]["startLine"] == 3
    assert "{{0}} [t] (u)" in results[1]["message"]["text"]


@pytest.mark.parametrize(
    ("options", "failures", "skipped"),
    [([], "1", "0"), (["--strict"], "2", "0"), (["--ignore", "expectation"], "0", "1")],
)
def test_junit(report, options, failures, skipped):
    report("-o", "out.xml", *options)
    suites = ElementTree.parse("out.xml").getroot()
    counts = [[suite.get(key) for key in ("tests", "failures", "errors", "skipped")] for suite in suites]
    assert counts == [["3", failures, "0", skipped], ["1", "0", "1", "0"], ["1", "0", "1", "0"]]
    cases = suites[0].findall("testcase")
    assert [case.get("name") for case in cases[1:]] == [
        line for line in MODEL.splitlines() if "expect" in line
    ]
    assert len(cases[2]) == 0
