"""The result of `check`, as text and as JSON."""

import shlex
from collections import Counter
from typing import Any

from causalorder_cli.analysis.checking.check import Check, CheckedFile
from causalorder_cli.analysis.checking.findings import Finding
from causalorder_cli.analysis.explanation.chains import Step
from causalorder_cli.errors import Place, Problem, counted, excerpt
from causalorder_cli.render.basis import basis_keys, show_basis
from causalorder_cli.render.page import Page, width_of
from causalorder_cli.render.problems import show_problem

_IN_FULL, _SHOWN = 2, 8  # Findings of one code in one file. Those between take a line each.
_FIRST_STEPS, _LAST_STEPS = 12, 6
_STYLES = {"error": "bold red", "warning": "bold yellow"}
_VERDICTS = {
    "unique": "proved unique",
    "locally-unique": "locally unique",
    "multiple": "with several solutions",
    "singular": "singular",
    "none": "without solution",
    "unknown": "unknown",
}


def file_of(file: CheckedFile, place: Place | None) -> str:
    """A place may lie in a file that the checked one includes."""
    return place.source.name if place else file.file


def _where(place: Place | None) -> dict[str, int | None]:
    return {"line": place.line if place else None, "column": place.column if place else None}


def document(result: Check) -> dict[str, Any]:
    return {
        "passed": result.passed,
        "files": [_file_record(file) for file in result.files],
        **basis_keys(result.basis),
    }


def _file_record(file: CheckedFile) -> dict[str, Any]:
    return {
        "file": file.file,
        "model": file.model,
        "findings": [finding_record(file, finding) for finding in file.findings],
        "ignored": len(file.ignored),
        "expectations": [
            {
                "text": line.text,
                "file": file_of(file, line.place),
                **_where(line.place),
                "kept": finding is None,
            }
            for line, finding in file.expectations
        ],
        "clusters": [
            {"id": c.id, "part": c.part, "equations": c.equations, "variables": c.variables, "solvability": v}
            for c, v in zip(file.clusters, file.solvability, strict=True)
        ],
        **basis_keys(file.basis),
    }


def finding_record(file: CheckedFile, finding: Finding) -> dict[str, Any]:
    return {
        "code": finding.code,
        "severity": finding.severity,
        "message": finding.message,
        "remedy": finding.remedy,
        "file": file_of(file, finding.place),
        **_where(finding.place),
        "equations": finding.equations,
        "variables": finding.variables,
        "choices": finding.choices,
        "choices_are": finding.choices_are,
        "frees": finding.frees,
        "typos": [typo._asdict() for typo in finding.typos],
        "repair": finding.repair,
        "chain": [
            {
                "from": step.source or None,
                "to": step.target,
                "equation": step.equation and step.equation.label,
            }
            for step in finding.chain
        ],
    }


def link(step: Step) -> str:
    """A step's two ends with its arrow, such as `I -> O`."""
    return f"{step.source} {'<->' if step.note == 'correlated' else '->'} {step.target}".lstrip()


def chain_lines(finding: Finding) -> list[str]:
    """A line for each step, but for the middle of a long chain."""
    hidden = len(finding.chain) - _FIRST_STEPS - _LAST_STEPS
    steps = finding.chain[:_FIRST_STEPS] + finding.chain[-_LAST_STEPS:] if hidden > 1 else finding.chain
    width = max((width_of(link(step)) for step in steps), default=0)
    lines = [f"{link(step)}{' ' * (width - width_of(link(step)))}  {_means(step, finding)}" for step in steps]
    if hidden > 1:
        lines.insert(_FIRST_STEPS, f"... {hidden:,} more steps")
    return lines


def _means(step: Step, finding: Finding) -> str:
    if step.equation is None:
        return "declared correlated" if step.note == "correlated" else f"computed from {step.source}"
    text = f"{step.equation.label}: {excerpt(step.text, 70)}"
    if not (place := step.equation.place):
        return text
    is_here = finding.place is not None and finding.place.source.name == place.source.name
    return f"{text}  (line {place.line})" if is_here else f"{text}  ({place.source.name}:{place.line})"


def full_message(finding: Finding) -> list[str]:
    """The message, the chain, the choices and the remedy, for formats that show the source themselves."""
    advice = {"choices": finding.choices_in_words, "help": finding.remedy}
    return [
        finding.message,
        *chain_lines(finding),
        *(f"{lead}: {text}" for lead, text in advice.items() if text),
    ]


def text(result: Check, page: Page) -> None:
    for file in result.files:
        counts = Counter[str]()
        for finding in file.findings:
            if finding.code not in ("syntax", "expectation"):
                counts[finding.code] += 1
            if counts[finding.code] <= _IN_FULL or page.everything:
                _show(page, file, finding)
            elif counts[finding.code] <= _SHOWN:
                if counts[finding.code] == _IN_FULL + 1:
                    page.blank()
                where, label = f"{finding.place or file.file}: ", f"{finding.severity}[{finding.code}]:"
                page.line((where, "bold"), (label, _STYLES[finding.severity]), " ", finding.message)
        for code, count in counts.items():
            if (more := count - _SHOWN) > 0 and not page.everything:
                page.note(f"{file.file}: {more:,} more `{code}`")
        page.abridged |= max(counts.values(), default=0) > _IN_FULL and not page.everything
    page.blank()
    page.offer()
    if any(finding is None for file in result.files for _, finding in file.expectations):
        show_basis(page, result.basis)
    word, style = ("passed: ", "bold green") if result.passed else ("failed: ", "bold red")
    if page.screen.terminal:
        page.say(summary(result), lead=word, lead_style=style)
    else:
        page.line((word, style), summary(result))  # One line, for `tail -1`.


def _show(page: Page, file: CheckedFile, finding: Finding) -> None:
    page.blank()
    label = f"{finding.severity}[{finding.code}]"
    problem = Problem(finding.message, place=finding.place)
    show_problem(
        page, problem, label if finding.place else f"{file.file}: {label}", _STYLES[finding.severity]
    )
    for number, line in enumerate(chain_lines(finding)):
        page.line(("  chain: " if number == 0 else " " * 9, "bold cyan"), line)
    if finding.choices:
        page.say(finding.choices_in_words, lead="  choices: ", lead_style="bold cyan")
    repair = shlex.join(finding.repair)
    if finding.remedy:
        page.say(finding.remedy.removesuffix(f" `{repair}`"), lead="  help: ", lead_style="bold cyan")
    if repair:
        page.arguments(finding.repair, 8)


def summary(result: Check) -> str:
    found = [counted(result.severities[kind], kind) for kind in _STYLES if result.severities[kind]]
    ignored = sum(len(file.ignored) for file in result.files)
    asides = []
    if result.unreadable:
        asides.append(f"{len(result.unreadable):,} unreadable")
    if ignored:
        asides.append(f"{counted(ignored, 'finding')} ignored")
    files = counted(len(result.files), "file") + (f" ({', '.join(asides)})" if asides else "")
    text = f"{' and '.join(found) or 'no findings'} in {files}"
    if kept := [finding is None for file in result.files for _, finding in file.expectations]:
        text += f"; {sum(kept):,} of {counted(len(kept), 'expectation')} kept"
    verdicts = Counter(verdict for file in result.files for verdict in file.solvability)
    if verdicts and result.structural:
        text += f"; {counted(verdicts.total(), 'cluster')}, solvability not checked"
    elif verdicts:
        shown = (verdict for verdict in _VERDICTS if verdicts[verdict] or verdict in ("unique", "unknown"))
        counts = ", ".join(f"{verdicts[verdict]:,} {_VERDICTS[verdict]}" for verdict in shown)
        text += f"; {counted(verdicts.total(), 'cluster')}: {counts}"
    return text
