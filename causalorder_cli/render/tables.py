"""Tables as CSV and Markdown."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from causalorder_cli.render.documents import PIECE
from causalorder_cli.render.page import harmless

_MARKUP = re.compile(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "@": "&#64;", "#": "&#35;"})
_FORMULA = re.compile(r"\t[=+@-]")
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


def as_csv(table: Table, delimiter: str = ",") -> Iterator[str]:
    """The table in pieces, so that the rows are never all in memory."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator="\n")
    for row in chain([table.header], table.rows):
        cells = "\t" + "\t".join(row)
        is_plain = not _FORMULA.search(cells) and "".join(row).isprintable()
        writer.writerow(row if is_plain else map(spreadsheet_text, row))
        if buffer.tell() > PIECE:
            yield buffer.getvalue()
            buffer.truncate(buffer.seek(0))
    yield buffer.getvalue()


def as_markdown(table: Table) -> Iterator[str]:
    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(cells) + " |\n"

    yield line(map(markdown_text, table.header)) + line("---" for _ in table.header)
    yield from (line(map(markdown_text, row)) for row in table.rows)
