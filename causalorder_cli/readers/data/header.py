"""Where a data table begins, what separates its cells, and which column holds which variable."""

import csv
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import causalorder_cli.limits as limits
from causalorder_cli.errors import InputError, Place, Source, did_you_mean, excerpt, listing
from causalorder_cli.expressions.names import tidy, unpaste

if TYPE_CHECKING:
    from _csv import Reader

_DELIMITERS = "\t;,|"
_LINES_ABOVE = 200  # An instrument may write its settings above the header.
_HEADER_LINES = 20  # A quoted title may hold line breaks.
_LONGEST_TITLE = 500  # The search for a unit is quadratic in the length.
_UNIT = re.compile(r"\s*\([^()]*\)$|\s*\[[^\[\]]*\]$")
_PICK = "say which column it is with `--column {}=HEADER`, or rename one"


class Header(NamedTuple):
    source: Source
    line: int
    delimiter: str
    titles: list[str]

    def place(self, line: int, column: int) -> Place:
        """The place of a cell, in the record that begins on a line. Columns count from 0."""
        start = self.source.place(line)
        mark = re.escape(self.delimiter)
        cell = re.compile(rf' *((?:"[^"]*")*[^{mark}\n]*){mark}?')
        for number, found in enumerate(cell.finditer(self.source.text, start.offset)):
            if number == column:
                return Place(self.source, found.start(1), max(len(found[1].rstrip()), 1))
        return start


def records(lines: Iterable[str], delimiter: str) -> "Reader":
    csv.field_size_limit(limits.FILE_BYTES)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _plain(title: str) -> str:
    """The title without the `#` that NumPy puts before a header, or the apostrophe that marks text."""
    return tidy(unpaste(title).strip().lstrip("#'").strip())


def _loose(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.casefold())


class Titles:
    """Which of a model's names a header may stand for."""

    def __init__(self, variables: Collection[str], constants: Collection[str]) -> None:
        self.variables = variables
        self.constants = constants
        self._alike: dict[str, list[str]] = {}
        for name in variables:
            self._alike.setdefault(_loose(name), []).append(name)

    def meanings(self, title: str) -> list[str]:
        """The variables that a title may name: exactly, or but for case, spacing and a unit."""
        whole = _plain(title)
        for text in (whole, _UNIT.sub("", whole) if len(whole) < _LONGEST_TITLE else whole):
            if text in self.variables:
                return [text]
            if text in self.constants:
                return []
            if alike := self._alike.get(_loose(text)):
                return alike
        return []


def find_header(source: Source, lines: Sequence[str], titles: Titles, chosen: Mapping[str, str]) -> Header:
    """The line, and the delimiter, that name the most variables. What looks like prose loses a tie."""
    best, most = None, (0, False, False, False)
    for number, line in enumerate(lines[:_LINES_ABOVE]):
        for delimiter in [d for d in _DELIMITERS if d in line] or ", ":
            cells = next(records(lines[number : number + _HEADER_LINES], delimiter), [])
            if delimiter == " " and cells[:1] == ["#"]:
                del cells[0]
            named = {
                cell.strip() for cell in cells if cell.strip() in chosen.values() or titles.meanings(cell)
            }
            score = (len(named), not line.startswith("#"), delimiter != " ", len(cells) > 1)
            fewest = 2 if delimiter == " " else 1
            if len(named) >= fewest and score > most:
                best, most = Header(source, number + 1, delimiter, cells), score
    if best is None:
        if not source.text.strip():
            raise InputError(
                f"{source.name} is empty", "give a CSV or TSV file with a column for each variable"
            )
        raise InputError(
            f"no header in {source.name} names a variable of the model",
            f"head the columns with their variables ({listing(list(titles.variables))}), "
            "or pair them with `--column NAME=HEADER`",
        )
    return best


def columns_of(header: Header, titles: Titles, chosen: Mapping[str, str]) -> dict[str, int]:
    """For each variable that the table holds, its column. `chosen` gives some variables' headers."""
    cells = [title.strip() for title in header.titles]
    for title in chosen.values():
        if title not in cells:
            remedy = did_you_mean(title, filter(None, cells))
            raise InputError(
                f"the data has no column `{excerpt(title)}`", remedy, header.place(header.line, 0)
            )
    owner = {title: name for name, title in chosen.items()}
    exact = set(map(_plain, cells))
    columns: dict[str, int] = {}
    for column, title in enumerate(cells):
        meant = [owner[title]] if title in owner else [n for n in titles.meanings(title) if n not in chosen]
        if len(meant) > 1:
            meant = [name for name in meant if name not in exact]
        if len(meant) > 1:
            message = (
                f"row {header.line}, column {column + 1}: `{excerpt(title)}` may be {' or '.join(meant)}"
            )
            raise InputError(message, _PICK.format(meant[0]), header.place(header.line, column))
        if meant and (earlier := columns.setdefault(meant[0], column)) != column:
            raise InputError(
                f"row {header.line}: column {earlier + 1} (`{excerpt(cells[earlier])}`) and column "
                f"{column + 1} (`{excerpt(title)}`) may both be `{meant[0]}`",
                "rename or remove one" if title == cells[earlier] else _PICK.format(meant[0]),
                header.place(header.line, column),
            )
    return columns
