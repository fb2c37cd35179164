"""The result of `diff`: what is worst comes first."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from causalorder_cli.analysis.comparison.diff import Diff, Only
from causalorder_cli.analysis.comparison.responses import ChangedResponse
from causalorder_cli.analysis.comparison.survival import ChangedIndependence, ChangedNonEffect
from causalorder_cli.analysis.independence.merging import merged
from causalorder_cli.claims.basis import Withdrawal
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
_RESPONSES = {
    ("+", "-"): "raised {}; now lowers",
    ("-", "+"): "lowered {}; now raises",
    ("none", "+"): "had no effect on {}; now raises",
    ("none", "-"): "had no effect on {}; now lowers",
    ("+", "none"): "raised {}; now has no effect on",
    ("-", "none"): "lowered {}; now has no effect on",
}
_AT_VALUES = (
    "Slopes are those at equilibrium, for a small and lasting rise of an input from the given values."
)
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
        "faults": [fault._asdict() for fault in result.faults],
        "responses": [response._asdict() for response in result.responses],
        **{key: {"lost": lost[key], "gained": gained[key]} for key in ("non_effects", "independences")},
        "all_independences": result.has_all_independences,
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


def _fault(page: Page, model: Model, fault: Withdrawal) -> str:
    if not (fault.variables or fault.equations):
        return fault.reason
    members = page.some(fault.variables, 8), cited(page, model, fault.equations, 8)
    return f"the cluster of {' and of '.join(filter(None, members))}: {fault.reason}"


def _shown_responses(result: Diff, flipped: bool) -> list[ChangedResponse]:
    totals = result._models[0].unnamed_totals
    return [each for each in result.responses if each.is_flipped == flipped and each.input not in totals]


def _responses(page: Page, responses: Sequence[ChangedResponse]) -> Iterator[str]:
    """Inputs that changed alike share a line."""
    variables: dict[tuple[str, str, str], list[str]] = {}
    for each in responses:
        variables.setdefault((each.input, each.old, each.new), []).append(each.variable)
    inputs: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for (name, old, new), names in variables.items():
        inputs.setdefault((_RESPONSES[old, new], tuple(names)), []).append(name)
    for (words, some), names in inputs.items():
        subject = f"each of {page.some(names)}" if len(names) > 1 else names[0]
        yield f"{subject} {words.format(page.some(some))} {'them' if len(some) > 1 else 'it'}"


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
    yield "New faults", "!", [_fault(page, new, fault) for fault in result.faults]
    yield "Slopes flipped", "~", list(_responses(page, _shown_responses(result, True)))
    for word, _, sign, only, model in sides:
        yield f"Non-effects {word}", sign, list(_non_effects(page, model, only.non_effects, word))
    yield "Effects that began or ended", "~", list(_responses(page, _shown_responses(result, False)))
    for word, _, sign, only, model in sides:
        title = f"Independences {word}: {only.independence_count:,}"
        yield title, sign, list(_independences(page, model, only.independences, word))
    for _, word, sign, only, model in sides:
        yield f"Clusters {word}", sign, [_cluster(page, model, each) for each in only.clusters]
    for _, word, sign, only, _ in sides:
        if only.variables:
            yield f"Variables {word}", sign, [page.some(only.variables, 100)]
        yield f"Equations {word}", sign, list(map(_equation, only.equations))
    edits = [f"{_equation(new)}  (was {excerpt(old.text, 100)})" for old, new in result.edited]
    yield "Equations edited", "~", edits


def _verdict(result: Diff) -> str:
    sentences = []
    if result.faults:
        sentences.append(f"The new model has {counted(len(result.faults), 'fault')} that the old had not.")
    if flipped := _shown_responses(result, True):
        sentences.append(f"{counted(len(flipped), 'slope')} flipped.")
    totals = result._models[0].unnamed_totals
    for word, only in (("Lost", result.lost), ("Gained", result.gained)):
        if count := sum(len(each.variables) for each in only.non_effects if each.target not in totals):
            sentences.append(f"{word} {counted(count, 'non-effect')}.")
    if sentences:
        return " ".join(sentences)
    if result.differs:
        return "No non-effect changed, and no known slope flipped. The models differ in what follows."
    compared = (
        "cluster, independence or non-effect" if result.has_all_independences else "cluster or non-effect"
    )
    return f"No {compared} changed, and no known slope flipped."


def _notes(result: Diff) -> list[str]:
    sides = (result.lost, result.gained)
    notes = [_ONE_SIDED] if any(only.variables or only.equations for only in sides) else []
    if result.responses:
        notes.append(_AT_VALUES)
    if result.responses or any(only.non_effects or only.independences for only in sides):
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
        page.say(
            line,
            lead=f"  {sign} ",
            lead_style={"!": "bold red", "-": "red", "+": "green"}.get(sign, "yellow"),
            hang=6,
        )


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
