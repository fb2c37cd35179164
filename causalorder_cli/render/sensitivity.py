"""The result of `sensitivity`."""

from collections.abc import Iterator
from typing import Any

from causalorder_cli.analysis.intervention.sensitivity import Response, Sensitivity
from causalorder_cli.errors import counted, listing
from causalorder_cli.render.basis import basis_keys, show_basis
from causalorder_cli.render.page import Page
from causalorder_cli.render.phrases import number
from causalorder_cli.render.tables import Table

_VARIABLES = 50
_RANKED = 4
_NAMED = 5
_STYLES = {"slope 0 here": "", "cancels": "green", "unaffected": "green", "undetermined": "yellow"}


def document(result: Sensitivity) -> dict[str, Any]:
    return {
        "values": result.values,
        "rows": (row._asdict() for row in result.rows),
        "reason": result.reason or None,
        **basis_keys(result._basis),
    }


def verdicts(row: Response) -> dict[str, str]:
    """For the variables that are not simply affected."""
    kinds = ("unaffected", "cancels", "undetermined")
    return {name: kind for kind in kinds for name in getattr(row, kind)}


def table(result: Sensitivity) -> Table:
    """A row for each pair, with an empty cell for an unknown number."""

    def rows() -> Iterator[list[str]]:
        for row in result.rows:
            said = verdicts(row)
            for name, value in result.values.items():
                numbers = (row.value, value, row.derivatives[name], row.elasticities[name])
                cells = ("" if x is None else repr(x + 0.0) for x in numbers)
                yield [row.input, name, *cells, said.get(name, "affected")]

    header = ["input", "variable", "input_value", "variable_value", "derivative", "elasticity", "effect"]
    return Table(header, rows())


def text(result: Sensitivity, page: Page) -> None:
    whole = page.everything
    sizes = f"{counted(len(result.values), 'variable')} to {counted(len(result.rows), 'input')}"
    page.heading(f"{result.model}: the response of {sizes}")
    page.blank()
    if not result.solved:
        page.say(f"{result.reason}.", lead="No solution: ", lead_style="bold red")
        page.note("`causalorder effects` needs none, and tells what is unaffected.")
        return
    if len(result.rows) == 1:
        pairs = [(result.rows[0], name) for name in result.values]
        _pairs(result, page, pairs, whole)
    elif len(result.values) == 1:
        _pairs(result, page, [(row, name) for row in result.rows for name in result.values], whole)
    else:
        _rankings(result, page, whole)
    if result.reason:
        page.note(f"Some numbers are unknown: {result.reason}.")
    show_basis(page, result._basis)


def _signed(value: float | None, digits: int = 3) -> str:
    return "?" if value is None else f"{value:+.{digits}g}" if value else "0"


def _value(value: float | None) -> str:
    return "?" if value is None else number(value)


def _rank(row: Response, name: str) -> tuple[float, float]:
    """Elasticities have no units, so they come first. Rounding lets equal ones keep the model's order."""
    elasticity, derivative = (
        float(f"{abs(x or 0):.9g}") for x in (row.elasticities[name], row.derivatives[name])
    )
    return -elasticity, 0 if elasticity else -derivative


def _pairs(result: Sensitivity, page: Page, pairs: list[tuple[Response, str]], whole: bool) -> None:
    """One input against the variables, or one variable against the inputs, the largest first."""
    by_input = len(result.rows) == 1
    said = {row.input: verdicts(row) for row in result.rows}
    groups: dict[str, list[str]] = {kind: [] for kind in _STYLES}
    lines = []
    for row, name in sorted(pairs, key=lambda pair: _rank(*pair)):
        subject, value = (name, result.values[name]) if by_input else (row.input, row.value)
        if verdict := said[row.input].get(name):
            groups[verdict].append(subject)
        elif row.derivatives[name] == 0:
            groups["slope 0 here"].append(subject)
        else:
            elasticity = "" if result.values[name] == 0 else _signed(row.elasticities[name], 4)
            lines.append([subject, _value(value), _signed(row.derivatives[name], 4), elasticity])
    row, name = pairs[0]
    fixed = f"{row.input} = {_value(row.value)}" if by_input else f"{name} = {_value(result.values[name])}"
    page.say(f"What {fixed} moves, most first" if by_input else f"What moves {fixed}, most first", "bold")
    header = ["variable" if by_input else "input", "value", "derivative", "elasticity"]
    if lines:
        page.table(header, lines if whole else lines[:_VARIABLES], ["cyan"])
    if lines[_VARIABLES:] and not whole:
        page.note(f"and {len(lines) - _VARIABLES:,} smaller ones: `--all` lists them.")
    page.blank()
    for verdict, names in groups.items():
        page.field(verdict, names if whole else [listing(names, 30)] * bool(names), _STYLES[verdict])
    page.blank()
    page.note("An elasticity is the change of the variable in %, for a rise of 1% in the input.")
    if groups["cancels"]:
        page.note("Where an effect cancels, it is exactly zero near this solution.")


def _rankings(result: Sensitivity, page: Page, whole: bool) -> None:
    """For each variable, the inputs that matter most."""
    names = list(result.values) if whole else list(result.values)[:_VARIABLES]
    said = [verdicts(row) for row in result.rows]
    lines, has_derivatives = [], False
    for name in names:
        moving = sorted((row for row in result.rows if row.derivatives[name]), key=lambda r: _rank(r, name))
        ranked = moving if whole else moving[:_RANKED]
        has_derivatives |= any(not row.elasticities[name] for row in ranked)
        # A space that does not break would not be plain text, so each entry is one word.
        words = [
            f"{row.input}:{_signed(row.elasticities[name] or row.derivatives[name])}"
            + "d" * (not row.elasticities[name])
            for row in ranked
        ]
        words += [f"(+{len(moving) - len(ranked)})"] * (len(moving) > len(ranked))
        known = all(row.derivatives[name] is not None for row in result.rows)
        kinds = [verdict.get(name) for verdict in said]
        nothing = "nothing moves it here" if known else "undetermined" if "undetermined" in kinds else "?"
        lines.append([name, _value(result.values[name]), " ".join(words) or nothing])
    page.table(["variable", "value", "what matters most, by elasticity"], lines, ["cyan"])
    page.blank()
    _cancelling(result, page, whole)
    page.note("`a:+0.5` says that a rise of 1% in a raises the variable by 0.5%.")
    if has_derivatives:
        page.note("`d` marks a derivative, per unit: there the input or the variable is 0.")
    if not whole:
        hidden = f"the other {len(result.values) - len(names):,} variables and " * (
            len(result.values) > len(names)
        )
        page.note(f"`--all` gives {hidden}every input; `--target` or `--on` with one name gives its table.")


def _cancelling(result: Sensitivity, page: Page, whole: bool) -> None:
    groups: dict[tuple[str, ...], list[str]] = {}
    for row in (row for row in result.rows if row.cancels):
        groups.setdefault(row.cancels, []).append(row.input)
    if groups:
        page.say("Exactly zero near this solution, although a path leads there", "bold")
    most = len(result.values) + len(result.rows) if whole else 2 * _NAMED
    for names, inputs in list(groups.items())[:most]:
        page.say(f"{listing(inputs, most)} on {listing(names, most)}", "green", lead="  ", hang=4)
    if more := len(list(groups)[most:]):
        page.note(f"  and {counted(more, 'more group')}")
    page.blank()
