"""The result of `sensitivity`."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

from causalorder_cli.analysis.intervention.sensitivity import Response, Sensitivity
from causalorder_cli.errors import counted
from causalorder_cli.model.knobs import fluxes, owner_of
from causalorder_cli.render.basis import basis_keys, show_basis
from causalorder_cli.render.page import Page, width_of
from causalorder_cli.render.phrases import number, shorter_side, show_long_names, with_long_names
from causalorder_cli.render.sections import Section, show_sections
from causalorder_cli.render.tables import Table

_RANKED = 3  # Inputs for a variable, and more if its line has room.
_NAMES_WIDTH = 16
_CANCELS = "Exactly zero near this solution, although a path leads there"
_ELASTICITY = "An elasticity is the change of the variable in %, for a rise of 1% in the input."
_COEFFICIENT = "A control coefficient is the change of the variable in %, if a reaction runs 1% faster."
_STYLES = {"slope 0 here": "", "cancels": "green", "unaffected": "green", "undetermined": "yellow"}


def document(result: Sensitivity) -> dict[str, Any]:
    return {
        "values": result.values,
        "rows": (row._asdict() for row in result.rows),
        "reason": result.reason or None,
        **basis_keys(result._basis),
    }


def verdicts(row: Response) -> dict[str, str]:
    """The verdict of each variable that is not simply affected."""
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
    result, variables = result._in_words(), counted(len(result.values), "variable")
    if result.control:
        page.heading(f"{result.model}: the control of {variables} by {counted(len(result.rows), 'reaction')}")
    else:
        page.heading(f"{result.model}: the response of {variables} to {counted(len(result.rows), 'input')}")
    if not result.solved:
        page.blank()
        page.say(f"{result.reason}.", lead="No solution: ", lead_style="bold red")
        page.note("`causalorder effects` needs none, and tells what is unaffected.")
        return
    is_list = 1 in (len(result.rows), len(result.values))
    (_pairs if is_list else _control if result.control else _rankings)(result, page)
    if has_negatives(result):
        page.note("For a value below 0, a rise of 1% means 1% further from 0.")
    if result.reason:
        page.note(f"Some numbers are unknown: {result.reason}.")
    if is_list:
        page.offer()
    else:
        page.offer("`--target` or `--on` gives one name's table")
    show_basis(page, result._basis)


def column_name(result: Sensitivity, row: Response) -> str:
    """A control coefficient goes by its reaction."""
    return owner_of(row.input) if result.control else row.input


def has_negatives(result: Sensitivity) -> bool:
    """Whether some value is below 0, so that an elasticity and its derivative differ in sign."""
    return any(
        x and (row.elasticities[name] or 0) * x < 0
        for row in result.rows
        for name, x in row.derivatives.items()
    )


def _signed(value: float | None, digits: int = 3) -> str:
    return "?" if value is None else f"{value:+.{digits}g}" if value else "0"


def _value(value: float | None) -> str:
    return "?" if value is None else number(value)


def _rank(row: Response, name: str) -> tuple[float, float]:
    """A key that sorts by elasticity, else by derivative. Rounding keeps ties in the model's order."""
    elasticity, derivative = (
        float(f"{abs(x or 0):.9g}") for x in (row.elasticities[name], row.derivatives[name])
    )
    return -elasticity, 0 if elasticity else -derivative


def _pairs(result: Sensitivity, page: Page) -> None:
    """One input against the variables, or one variable against the inputs, the largest first."""
    by_input = len(result.rows) == 1
    pairs = [(row, name) for row in result.rows for name in result.values]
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
    title = f"What {fixed} moves, most first" if by_input else f"What moves {fixed}, most first"
    header = ["variable" if by_input else "input", "value", "derivative", "elasticity"]
    if result.control:
        header[-1] = "control coefficient"

    def show_groups(page: Page, verdicts: Sequence[str]) -> None:
        for verdict in verdicts:
            page.say(page.some(groups[verdict]), lead=verdict.ljust(14), lead_style=_STYLES[verdict])

    if not lines:
        page.heading(title)
    sections = [
        Section(
            title,
            lines,
            [lambda page, rows: with_long_names(page, result._model, header, rows)],
            "smaller ones",
        ),
        Section("", [verdict for verdict in groups if groups[verdict]], [show_groups]),
    ]
    show_sections(page, sections, after=10)
    page.blank()
    if lines:
        page.note(_COEFFICIENT if result.control else _ELASTICITY)
    if groups["cancels"]:
        page.note("Where an effect cancels, it is exactly zero near this solution.")
    if result._at_equilibrium:
        page.note(
            f"At equilibrium, with a flux of 0: {page.some(sorted(map(owner_of, result._at_equilibrium)))}."
        )


class _Ranking(NamedTuple):
    """What variables must share to share a row."""

    value: str
    entries: tuple[str, ...]
    """The inputs that move it, the strongest first. Each is one word, so that no line breaks in it."""
    remark: str


def _ranking(result: Sensitivity, name: str) -> _Ranking:
    moving = sorted((row for row in result.rows if row.derivatives[name]), key=lambda row: _rank(row, name))
    entries = tuple(
        f"{column_name(result, row)}:{_signed(row.elasticities[name] or row.derivatives[name])}"
        + ("" if row.elasticities[name] else "/unit")
        for row in moving
    )
    unknown = [row for row in result.rows if row.derivatives[name] is None]
    if not unknown:
        remark = (
            "" if moving else f"none of these {'reactions' if result.control else 'inputs'} moves it here"
        )
    elif moving:
        remark = f"({len(unknown):,} unknown)"
    else:
        remark = "undetermined" if name in unknown[0].undetermined else "unknown"
    return _Ranking(_value(result.values[name]), entries, remark)


def _ranked(result: Sensitivity, title: str, variables: Sequence[str], header: list[str]) -> Section:
    alike: dict[_Ranking, list[str]] = {}
    for name in variables:
        alike.setdefault(_ranking(result, name), []).append(name)
    return Section(title, list(alike.items()), [partial(_show_rankings, header)])


def _control(result: Sensitivity, page: Page) -> None:
    """For each flux and each concentration, the reactions with most control; and those with none, and why."""
    model, variables = result._model, list(result.values)
    rates = set(fluxes(model))
    zeros: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for row in result.rows:
        is_idle = row.input in (result._at_equilibrium or ())
        reasons = {"it is at equilibrium" if is_idle else "its effects cancel": row.cancels}
        for why, names in (reasons | {"no path leads there": row.unaffected}).items():
            if names:
                zeros.setdefault((why, names), []).append(owner_of(row.input))

    def show_zeros(page: Page, groups: Sequence[tuple[tuple[str, tuple[str, ...]], list[str]]]) -> None:
        rows = ([page.some(own), shorter_side(page, names, variables), why] for (why, names), own in groups)
        page.table(["reaction", "has no control over", "since"], rows, ["cyan", "bold green"])

    most = "the reactions with most control"
    sections = [
        _ranked(result, "Flux control", [v for v in variables if v in rates], ["flux", "value", most]),
        _ranked(
            result,
            "Concentration control",
            [v for v in variables if v not in rates],
            ["variable", "value", most],
        ),
        Section("Exactly zero", sorted(zeros.items(), key=lambda item: item[0][0]), [show_zeros]),
    ]
    show_sections(page, sections, after=15 if model.long_names else 9)
    show_long_names(page, model, model.names)
    page.blank()
    page.note("`v:+0.5` says that if the reaction v runs 1% faster, this rises by 0.5%.")
    if any(word.endswith("/unit") for word in page.words()):
        page.note("`v:+2/unit` is the derivative by the factor on v, of something that is 0.")


def _rankings(result: Sensitivity, page: Page) -> None:
    """For each variable, the inputs that matter most."""
    model, variables = result._model, list(result.values)
    if idle := [row.input for row in result.rows if len(row.unaffected) == len(variables)]:
        page.say(f"No effect on any of these variables: {page.some(idle)}", "green", hang=2)
    cancelling: dict[tuple[str, ...], list[str]] = {}
    for row in (row for row in result.rows if row.cancels):
        cancelling.setdefault(row.cancels, []).append(row.input)
    sections = [
        _ranked(result, "", variables, ["variable", "value", "the inputs that matter most"]),
        Section(_CANCELS, list(cancelling.items()), [partial(_show_cancelling, variables)]),
    ]
    show_sections(page, sections, after=15 if model.long_names else 9)
    show_long_names(page, model, model.names)
    page.blank()
    words = page.words()
    page.note("`a:+0.5` says that a rise of 1% in a raises the variable by 0.5%.")
    if any(word.endswith("/unit") for word in words):
        page.note("`a:+2/unit` is a derivative: there a or the variable is 0.")


def _show_rankings(header: list[str], page: Page, rows: Sequence[tuple[_Ranking, list[str]]]) -> None:
    subjects = [page.shown(page.some(names)) for _, names in rows]
    first = max(len("variable"), *(min(width_of(subject), _NAMES_WIDTH) for subject in subjects))
    room = page.screen.width - first - max(len(ranking.value) for ranking, _ in rows) - 4

    def strongest(ranking: _Ranking) -> str:
        entries = ranking.entries
        sizes = accumulate(width_of(page.shown(entry)) + 1 for entry in entries[:room])
        count = max(sum(size <= room - len("...") for size in sizes), _RANKED)
        if page.everything or len(entries) <= count:
            return " ".join([*entries, ranking.remark]).rstrip()
        page.abridged = True
        return " ".join([*entries[:count], "...", ranking.remark]).rstrip()

    cells = [
        [subject, ranking.value, strongest(ranking)]
        for subject, (ranking, _) in zip(subjects, rows, strict=True)
    ]
    page.table(header, cells, ["cyan"])


def _show_cancelling(
    variables: Sequence[str], page: Page, groups: Sequence[tuple[Sequence[str], list[str]]]
) -> None:
    rows = ([page.some(inputs), shorter_side(page, names, variables)] for names, inputs in groups)
    page.table(["input", "does not move"], rows, ["cyan", "bold green"])
