"""Tables as CSV and Markdown."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from causalorder_cli.render.page import harmless

_MARKUP = re.compile(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "@": "&#64;", "#": "&#35;"})
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


class Table(NamedTuple):
    header: Sequence[str]
    rows: Iterable[Sequence[str]]


def spreadsheet_text(cell: str) -> str:
    """A leading apostrophe keeps a spreadsheet from reading a formula."""
    formula = len(cell) > 1 and cell[0] in "=+-@" and not _NUMBER.fullmatch(cell)
    return harmless("'" + cell if formula else cell)


def markdown_text(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", harmless(text)).translate(_ENTITIES)


def as_csv(table: Table, delimiter: str = ",") -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator="\n")
    writer.writerow(map(spreadsheet_text, table.header))
    writer.writerows(map(spreadsheet_text, row) for row in table.rows)
    return buffer.getvalue()


def as_markdown(table: Table) -> str:
    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(cells) + " |\n"

    head = line(map(markdown_text, table.header)) + line("---" for _ in table.header)
    return head + "".join(line(map(markdown_text, row)) for row in table.rows)
