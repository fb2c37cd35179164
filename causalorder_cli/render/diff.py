"""The result of `diff`: what was lost comes first."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from causalorder_cli.analysis.comparison.diff import Diff, Only
from causalorder_cli.analysis.comparison.survival import ChangedIndependence, ChangedNonEffect
from causalorder_cli.analysis.ordering.ordered import Cluster
from causalorder_cli.errors import counted, excerpt, listing
from causalorder_cli.model.equation import Equation
from causalorder_cli.render.basis import basis_keys, basis_lines
from causalorder_cli.render.page import Page, Screen
from causalorder_cli.render.phrases import statement
from causalorder_cli.render.tables import markdown_text

_NAMES_IN_A_LINE = 20
_TEXT_LINES = 100
# A comment on GitHub holds 65,536 characters.
_MARKDOWN_SECTION = 5_000
_SAME = "No cluster, independence or non-effect changed."
_ONE_SIDED = "Claims about a variable or a target that only one model has are not compared."
_OTHERWISE = {
    "undetermined": ("now undetermined", "undetermined before"),
    "absent": ("a given variable is gone", "a given variable is new"),
}


class _Section(NamedTuple):
    title: str
    sign: str
    lines: Sequence[str]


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


def _non_effect(each: ChangedNonEffect, lost: bool) -> str:
    silent = "" if each.undetermined == each.variables else f": {listing(each.undetermined)}"
    aside = f"  ({_OTHERWISE['undetermined'][not lost]}{silent})" if each.undetermined else ""
    return f"{each.target} does not affect {listing(each.variables, _NAMES_IN_A_LINE)}{aside}"


def _independence(page: Page, each: ChangedIndependence, lost: bool) -> str:
    aside = "" if each.otherwise == "connected" else f"  ({_OTHERWISE[each.otherwise][not lost]})"
    return statement(page, each.x, each.y, each.given) + aside


def _cluster(cluster: Cluster) -> str:
    variables = listing(cluster.variables, _NAMES_IN_A_LINE) or "no variable"
    line = f"{variables} from {listing(cluster.equations, _NAMES_IN_A_LINE) or 'no equation'}"
    given = f", given {listing(cluster.parents, _NAMES_IN_A_LINE)}" if cluster.parents else ""
    return line + given + ("" if cluster.part == "complete" else f"  ({cluster.part})")


def _equation(equation: Equation) -> str:
    return f"{equation.label}: {excerpt(equation.text, 100)}"


def _sections(result: Diff, page: Page) -> Iterator[_Section]:
    sides = (("lost", "removed", "-", result.lost), ("gained", "added", "+", result.gained))
    for word, _, sign, only in sides:
        lost = only is result.lost
        yield _Section(f"Non-effects {word}", sign, [_non_effect(e, lost) for e in only.non_effects])
        yield _Section(
            f"Independences {word}", sign, [_independence(page, e, lost) for e in only.independences]
        )
    for _, word, sign, only in sides:
        yield _Section(f"Clusters {word}", sign, list(map(_cluster, only.clusters)))
    for _, word, sign, only in sides:
        yield _Section(f"Variables {word}", sign, [listing(only.variables, 100)] * bool(only.variables))
        yield _Section(f"Equations {word}", sign, list(map(_equation, only.equations)))
    edits = [f"{_equation(new)}  (was {excerpt(old.text, 100)})" for old, new in result.edited]
    yield _Section("Equations edited", "~", edits)


def _verdict(result: Diff) -> str:
    if not result.differs:
        return _SAME
    lost, gained = (
        f"{counted(sum(len(each.variables) for each in only.non_effects), 'non-effect')} and "
        f"{counted(only.independence_count, 'independence')}"
        for only in (result.lost, result.gained)
    )
    return f"Lost {lost}; gained {gained}."


def _notes(result: Diff) -> list[str]:
    sides = (result.lost, result.gained)
    notes = [_ONE_SIDED] * any(only.variables or only.equations for only in sides)
    return notes + basis_lines(result._basis) * any(only.non_effects or only.independences for only in sides)


def _rest(lines: Sequence[str], shown: int) -> list[str]:
    return [f"... and {len(lines) - shown:,} more; `-f json` lists them all"] * (len(lines) > shown)


def text(result: Diff, page: Page) -> None:
    page.heading(f"{result.old} {page.symbol('->')} {result.new}")
    page.say(_verdict(result))
    for title, sign, lines in _sections(result, page):
        if lines:
            page.heading(title)
        style = {"-": "red", "+": "green"}.get(sign, "yellow")
        for line in [*lines[:_TEXT_LINES], *_rest(lines, _TEXT_LINES)]:
            page.say(line, lead=f"  {sign} ", lead_style=style, hang=6)
    for note in _notes(result):
        page.blank()
        page.note(note)


def markdown(result: Diff) -> str:
    blocks = [f"### {markdown_text(f'{result.old} → {result.new}')}", _verdict(result)]
    for title, _, lines in _sections(result, Page(Screen())):
        items, room = [], _MARKDOWN_SECTION
        for item in map(_item, lines):
            if (room := room - len(item)) < 0:
                break
            items.append(item)
        if lines:
            blocks += [f"#### {title}", "\n".join(items + [f"- {more}" for more in _rest(lines, len(items))])]
    if result.warnings:
        items = [_item(excerpt(warning, 500)) for warning in result.warnings[:10]]
        blocks += ["#### Warnings", "\n".join(items)]
    return "\n\n".join(blocks + _notes(result)) + "\n"


def _item(line: str) -> str:
    """A line that begins with a label such as `1.` or `-` must not open a list of its own."""
    escaped = markdown_text(line)
    return "- " + (f"&#{ord(escaped[0])};{escaped[1:]}" if escaped[0] in "+-=0123456789 " else escaped)
