"""Wording that the text of several commands shares."""

import re
from collections.abc import Iterable, Sequence

from causalorder_cli.analysis.independence.merging import JointIndependence
from causalorder_cli.errors import excerpt
from causalorder_cli.model.model import Model
from causalorder_cli.model.naming import WORD
from causalorder_cli.render.page import Cell, Page, width_of
from causalorder_cli.runs import folded, joined

ASSUMPTION = "These claims assume that each cluster's equations have a unique solution."
_SPELLED_OUT = 6  # So many names are easier to read than "all but".
_CHAIN = 4  # More single variables than this are a list, in which runs fold.
_LONG_NAME = 60
_GLOSSARY_LINES = 5, 14  # At least, and at most.


def in_view(model: str, view: str) -> str:
    return model if view == "equilibrium" else f"{model} ({view} view)"


def number(value: float) -> str:
    return f"{value + 0.0:.6g}"


def statement(page: Page, x: Sequence[str], y: Sequence[str], given: Sequence[str]) -> str:
    """Such as `K ⫫ D | P`."""
    return f"{joined(x)} {page.symbol('_||_')} {joined(y)}" + (f" | {joined(given)}" if given else "")


def other_side(names: Sequence[str], among: Sequence[str]) -> list[str] | None:
    """The rest of `among`, if that is clearly the shorter list."""
    if len(names) <= _SPELLED_OUT or not among or 3 * len(names) < 2 * len(among):
        return None
    named = set(names)
    rest = [name for name in among if name not in named]
    return rest if len(folded(rest)) < len(folded(names)) else None


def shorter_side(page: Page, names: Sequence[str], among: Sequence[str], everyone: str = "all") -> str:
    """The names, or `all but` the others."""
    rest = other_side(names, among)
    return page.some(names) if rest is None else f"{everyone} but {page.some(rest)}" if rest else everyone


def joint_statement(page: Page, joint: JointIndependence, variables: Sequence[str] = ()) -> str:
    """Such as `A ⫫ B | Z`. With `variables`, the largest part may be named by what it leaves out."""
    parts = list(joint.parts)
    given = f" | {page.some(joint.given)}" if joint.given else ""
    if len(parts) > _CHAIN and all(len(part) == 1 for part in parts):
        names = [name for (name,) in parts]
        return f"mutually independent: {shorter_side(page, names, variables)}{given}"
    texts = [
        f"{{{page.some(part)}}}" if len(part) > 1 and len(parts) > 2 else page.some(part) for part in parts
    ]
    largest = max(parts, key=len)
    taken = {name for part in (*parts, joint.given) if part is not largest for name in part}
    others = [name for name in variables if name not in taken]
    if variables and other_side(largest, others) is not None:
        del texts[parts.index(largest)]
        texts.append(shorter_side(page, largest, others, "all others"))
    return f" {page.symbol('_||_')} ".join(texts) + given


def equations(page: Page, model: Model, labels: Sequence[str]) -> str:
    """For a cell of a table. An equation without a label shows its text, or its line and how it begins."""
    equation = model.by_label.get(labels[0]) if len(labels) == 1 else None
    if not (equation and equation.unlabelled):
        return cited(page, model, labels)
    room = page.screen.width // 2 - len(equation.label) - 2
    if len(equation.text) <= room or not equation.place:
        return model.caption(equation.label, room)
    return f"{model.cite(labels)}: {excerpt(equation.text.partition(' = ')[0], 16)} = ..."


def cited(page: Page, model: Model, labels: Sequence[str], most: int | None = None) -> str:
    """Equations for a list. Those without a label show their lines."""
    text = model.cite(labels, len(labels) if page.everything else most or page.most)
    page.abridged |= bool(re.search(r" and [\d,]+ more", text))
    return text


def long_name(page: Page, model: Model, name: str) -> str:
    """What the file calls a name, unless the page shows that in its place, or would take it for an id."""
    words = model.long_name(name)
    return "" if any(word in page.screen.names for word in (name, *WORD.findall(words))) else words


def with_long_names(page: Page, model: Model, header: list[str], rows: Iterable[list[str]]) -> None:
    """A table whose rows begin with a name, and end with what the file calls it."""
    cells = [[*row, excerpt(long_name(page, model, row[0]), _LONG_NAME)] for row in rows]
    titles = [*header, "name"] if any(row[-1] for row in cells) else header
    page.table(titles, (row[: len(titles)] for row in cells), ["cyan", *[""] * (len(header) - 1), "dim"])


def _show_notation(page: Page, model: Model) -> None:
    """Of the names that we made for a network, those that stand on the page."""
    text = str(page) if model.is_dynamic else ""
    meanings = {
        "init(": "`init(S)` is the initial value of S.",
        "scale(": "`scale(v)` is a factor on the rate of v.",
        "f_": "`f_v` is the rate law of the reaction v, and `f_S` the balance or rule of S."
        if model.reactions
        else "",
    }
    if notes := [
        note for start, note in meanings.items() if note and re.search(rf"\b{re.escape(start)}", text)
    ]:
        page.blank()
        page.note(" ".join(notes))


def show_long_names(page: Page, model: Model, names: Iterable[str]) -> None:
    """What the file calls those of the names that stand on the page. An entry is not broken."""
    _show_notation(page, model)
    if not model.long_names:
        return
    words = {word for text in page.words() for word in (text, *WORD.findall(text))}
    lines: list[list[Cell]] = []
    left = 0
    for name in (name for name in names if name in words and long_name(page, model, name)):
        long = excerpt(model.long_name(name), max(page.screen.width - width_of(name) - 9, 20))
        size = width_of(name + long) + 5
        left -= size
        if left < 0:
            lines.append([("       " if lines else "Names  ", "bold")])
            left = page.screen.width - 4 - size
        lines[-1] += [(f"{name}: ", "cyan"), (long, "dim"), "   "]
    least, most = _GLOSSARY_LINES
    room = len(lines) if page.everything else min(max(page.room - len(page.lines) - 8, least), most)
    if lines:
        page.blank()
    for line in lines[:room]:
        page.line(*line)
    if len(lines) > room:
        page.abridged = True
        page.note("       ...")
