"""The result of `diff`: what was lost comes first."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from causalorder_cli.analysis.comparison.diff import Diff, Only
from causalorder_cli.analysis.comparison.survival import ChangedIndependence, ChangedNonEffect
from causalorder_cli.analysis.independence.merging import merged
from causalorder_cli.errors import counted, excerpt
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.model import Model
from causalorder_cli.model.ordered import Cluster
from causalorder_cli.render.basis import basis_keys, basis_lines
from causalorder_cli.render.page import Page, Screen
from causalorder_cli.render.phrases import cited, joint_statement
from causalorder_cli.render.sections import Section, show_sections
from causalorder_cli.render.tables import markdown_text

# A comment on GitHub holds 65,536 characters.
_MARKDOWN_SECTION = 5_000
_SAME = "No cluster, independence or non-effect changed."
_ONE_SIDED = "Claims about a variable or a target that only one model has are not compared."
_OTHERWISE = {
    "undetermined": {"lost": "now undetermined", "gained": "undetermined before"},
    "absent": {"lost": "a given variable is gone", "gained": "a given variable is new"},
}


def document(result: Diff) -> dict[str, Any]:
    lost, gained = _records(result.lost), _records(result.gained)
    return {
        "old": result.old,
        "new": result.new,
        "differs": result.differs,
        **{key: {"lost": lost[key], "gained": gained[key]} for key in ("non_effects", "independences")},
        **{
            key: {"added": gained[key], "removed": lost[key]}
            for key in ("clusters", "variables", "equations")
        },
        "edited": [{"old": old.label, "new": new.label} for old, new in result.edited],
        **basis_keys(result._basis),
    }


def _records(only: Only) -> dict[str, Any]:
    return {
        "non_effects": [each._asdict() for each in only.non_effects],
        "independences": [each._asdict() for each in only.independences],
        "clusters": [cluster._asdict() for cluster in only.clusters],
        "variables": only.variables,
        "equations": [equation.label for equation in only.equations],
    }


def _without_totals(model: Model, changed: Sequence[ChangedNonEffect]) -> list[ChangedNonEffect]:
    return [each for each in changed if each.target not in model.unnamed_totals]


def _non_effects(page: Page, model: Model, changed: Sequence[ChangedNonEffect], change: str) -> Iterator[str]:
    targets: dict[tuple[str, tuple[str, ...], tuple[str, ...]], list[str]] = {}
    for each in _without_totals(model, changed):
        targets.setdefault((each.kind, each.variables, each.undetermined), []).append(each.target)
    for (kind, variables, undetermined), names in targets.items():
        silent = "" if undetermined == variables else f": {page.some(undetermined)}"
        aside = f"  ({_OTHERWISE['undetermined'][change]}{silent})" if undetermined else ""
        subject = page.some(names) if kind == "input" else cited(page, model, names)
        yield f"{subject} {'do' if len(names) > 1 else 'does'} not affect {page.some(variables)}{aside}"


def _independences(
    page: Page, model: Model, changed: Sequence[ChangedIndependence], change: str
) -> Iterator[str]:
    """A line for each statement. Each side's are separations in one graph, so they may be merged."""
    for otherwise in ("connected", *_OTHERWISE):
        aside = "" if otherwise == "connected" else f"  ({_OTHERWISE[otherwise][change]})"
        pairs = [(each.x, each.y, each.given) for each in changed if each.otherwise == otherwise]
        for joint in sorted(merged(pairs, list(model.names)), key=lambda joint: -joint.pairs):
            yield joint_statement(page, joint) + aside


def _cluster(page: Page, model: Model, cluster: Cluster) -> str:
    variables = page.some(cluster.variables) or "no variable"
    line = f"{variables} from {cited(page, model, cluster.equations) or 'no equation'}"
    given = f", given {page.some(cluster.parents)}" if cluster.parents else ""
    return line + given + ("" if cluster.part == "complete" else f"  ({cluster.part})")


def _equation(equation: Equation) -> str:
    return f"{equation.label}: {excerpt(equation.text, 100)}"


def _sections(result: Diff, page: Page) -> Iterator[tuple[str, str, list[str]]]:
    """Each title, with the sign before its lines, and those lines."""
    old, new = result._models
    sides = (("lost", "removed", "-", result.lost, old), ("gained", "added", "+", result.gained, new))
    for word, _, sign, only, model in sides:
        yield f"Non-effects {word}", sign, list(_non_effects(page, model, only.non_effects, word))
        yield f"Independences {word}", sign, list(_independences(page, model, only.independences, word))
    for _, word, sign, only, model in sides:
        yield f"Clusters {word}", sign, [_cluster(page, model, each) for each in only.clusters]
    for _, word, sign, only, _ in sides:
        if only.variables:
            yield f"Variables {word}", sign, [page.some(only.variables, 100)]
        yield f"Equations {word}", sign, list(map(_equation, only.equations))
    edits = [f"{_equation(new)}  (was {excerpt(old.text, 100)})" for old, new in result.edited]
    yield "Equations edited", "~", edits


def _verdict(result: Diff) -> str:
    if not result.differs:
        return _SAME
    lost, gained = (
        counted(sum(len(each.variables) for each in _without_totals(model, only.non_effects)), "non-effect")
        + f" and {counted(only.independence_count, 'independence')}"
        for only, model in zip((result.lost, result.gained), result._models, strict=True)
    )
    return f"Lost {lost}; gained {gained}."


def _notes(result: Diff) -> list[str]:
    sides = (result.lost, result.gained)
    notes = [_ONE_SIDED] if any(only.variables or only.equations for only in sides) else []
    if any(only.non_effects or only.independences for only in sides):
        notes += basis_lines(result._basis)
    return notes


def text(result: Diff, page: Page) -> None:
    page.heading(f"{result.old} {page.symbol('->')} {result.new}")
    page.say(_verdict(result))
    page.most = 40
    parts = _sections(result, page)
    show_sections(
        page, [Section(title, lines, [partial(_show, sign)], "lines") for title, sign, lines in parts]
    )
    page.blank()
    page.offer("`--observed NAMES` chooses variables")
    for note in _notes(result):
        page.note(note)


def _show(sign: str, page: Page, lines: Sequence[str]) -> None:
    for line in lines:
        page.say(line, lead=f"  {sign} ", lead_style={"-": "red", "+": "green"}.get(sign, "yellow"), hang=6)


def markdown(result: Diff) -> str:
    blocks = [f"### {markdown_text(f'{result.old} → {result.new}')}", _verdict(result)]
    for title, _, lines in _sections(result, Page(Screen())):
        items: list[str] = []
        room = _MARKDOWN_SECTION
        for item in map(_item, lines):
            room -= len(item)
            if room < 0:
                items.append(f"- ... and {len(lines) - len(items):,} more; `-f json` lists them all")
                break
            items.append(item)
        if lines:
            blocks += [f"#### {title}", "\n".join(items)]
    if result.warnings:
        items = [_item(excerpt(warning, 500)) for warning in result.warnings[:10]]
        blocks += ["#### Warnings", "\n".join(items)]
    return "\n\n".join(blocks + _notes(result)) + "\n"


def _item(line: str) -> str:
    """A line that begins with a label such as `1.` or `-` must not open a list of its own."""
    escaped = markdown_text(line)
    return "- " + (f"&#{ord(escaped[0])};{escaped[1:]}" if escaped[0] in "+-=0123456789 " else escaped)
