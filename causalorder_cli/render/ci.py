"""The result of `check` for other programs: GitHub's workflow commands, SARIF 2.1.0 and JUnit XML."""

import json
import os
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from causalorder_cli.analysis.checking.check import Check, CheckedFile
from causalorder_cli.analysis.checking.findings import RULES, Finding
from causalorder_cli.errors import Place
from causalorder_cli.render.check import file_of, full_message, link, summary
from causalorder_cli.render.page import harmless
from causalorder_cli.version import __version__

_IN_MESSAGE = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
_IN_PROPERTY = _IN_MESSAGE | str.maketrans({":": "%3A", ",": "%2C"})
_SARIF_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_RELATED_LOCATIONS = 100
_NOT_XML = str.maketrans({"\ufffe": "\\ufffe", "\uffff": "\\uffff"})


def _path(name: str) -> Path:
    """The path from the root of the checkout, where the command is run: code hosts find files by it."""
    path = Path(os.path.abspath(name))
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _span(place: Place) -> tuple[int, int, int]:
    """The line, the first column and the one after the last, all within one line."""
    marked = place.source.text[place.offset : place.offset + place.length].partition("\n")[0]
    return place.line, place.column, place.column + len(marked)


def _paragraph(finding: Finding) -> str:
    return "\n".join(map(harmless, full_message(finding)))


def as_github(result: Check) -> str:
    lines = [_annotation(file, finding) for file in result.files for finding in file.findings]
    return "\n".join([*lines, f"{'passed' if result.passed else 'failed'}: {summary(result)}"]) + "\n"


def _annotation(file: CheckedFile, finding: Finding) -> str:
    name = harmless(_path(file_of(file, finding.place)).as_posix())
    properties: dict[str, object] = {"title": f"causalorder ({finding.code})", "file": name}
    if finding.place:
        line, column, end = _span(finding.place)
        properties |= {"line": line, "endLine": line, "col": column, "endColumn": max(end - 1, column)}
    listed = ",".join(f"{key}={str(value).translate(_IN_PROPERTY)}" for key, value in properties.items())
    return f"::{finding.severity} {listed}::{_paragraph(finding).translate(_IN_MESSAGE)}"


def as_sarif(result: Check) -> str:
    rules = [
        {
            "id": code,
            "shortDescription": {"text": rule.summary},
            "defaultConfiguration": {"level": rule.severity},
        }
        for code, rule in RULES.items()
    ]
    run = {
        "tool": {"driver": {"name": "causalorder", "version": __version__, "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "results": [_sarif_result(file, finding) for file in result.files for finding in file.findings],
    }
    return json.dumps({"$schema": _SARIF_SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _sarif_result(file: CheckedFile, finding: Finding) -> dict[str, Any]:
    steps = [(step, step.equation.place) for step in finding.chain[:_RELATED_LOCATIONS] if step.equation]
    related = [
        {"id": number, **_location(file, place), "message": _sarif_message(link(step))}
        for number, (step, place) in enumerate(steps)
    ]
    return {
        "ruleId": finding.code,
        "ruleIndex": list(RULES).index(finding.code),
        "level": finding.severity,
        "message": _sarif_message(_paragraph(finding)),
        "locations": [_location(file, finding.place)],
        **({"relatedLocations": related} if related else {}),
    }


def _sarif_message(text: str) -> dict[str, str]:
    """Escaped text: in SARIF, `{0}` is a placeholder (section 3.11.5), and `[a](b)` a link (3.11.6)."""
    return {"text": re.sub(r"[{}]", r"\g<0>\g<0>", text).replace("](", "] (")}


def _location(file: CheckedFile, place: Place | None) -> dict[str, Any]:
    path = _path(file_of(file, place))
    uri = path.as_uri() if path.is_absolute() else quote(os.fsencode(path.as_posix()))
    span = _span(place) if place else (1,)
    region = dict(zip(("startLine", "startColumn", "endColumn"), span, strict=False))
    return {"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}}


def as_junit(result: Check) -> str:
    """In the form of Apache Ant's reports, which is the strictest in use. A file is a suite."""
    root = Element("testsuites")
    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S")
    for number, file in enumerate(result.files):
        name = _xml(file.file)
        suite = SubElement(root, "testsuite", name=name, package="causalorder", id=str(number))
        SubElement(suite, "properties")
        notes = list(map(_xml, file.warnings))
        for title, finding in _cases(file):
            case = SubElement(suite, "testcase", name=_xml(title), classname=name, time="0")
            if finding is None:
                continue
            told = f"{_xml(str(finding.place or file.file))}: {_paragraph(finding).translate(_NOT_XML)}"
            if finding.code == "expectation" and finding in file.ignored:
                SubElement(case, "skipped", message="ignored")
            elif result.fails_on(finding):
                tag = "error" if finding.code == "syntax" else "failure"
                SubElement(case, tag, message=_xml(finding.message), type=finding.code).text = told
            else:
                notes.append(told)
        counted = {"tests": "testcase", "failures": "*/failure", "errors": "*/error", "skipped": "*/skipped"}
        suite.attrib |= {key: str(len(suite.findall(path))) for key, path in counted.items()}
        suite.attrib |= {"time": "0", "timestamp": now, "hostname": "localhost"}
        SubElement(suite, "system-out").text = "\n".join(notes)
        SubElement(suite, "system-err")
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _cases(file: CheckedFile) -> Iterator[tuple[str, Finding | None]]:
    others = [finding for finding in file.findings if finding.code != "expectation"]
    for finding in others:
        place = finding.place
        yield finding.code + (f" at {place.line}:{place.column}" if place else ""), finding
    if not others:
        yield "structure", None
    for line, broken in file.expectations:
        yield f"expect: {line.text}", broken


def _xml(text: str) -> str:
    return harmless(text).translate(_NOT_XML)
