"""The rows below a header, as one array for each variable."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import causalorder_cli.limits as limits
from causalorder_cli.errors import InputError, Problem, Source, counted, excerpt, listing
from causalorder_cli.readers.data.cells import Cells, DecimalMark
from causalorder_cli.readers.data.header import Header, Titles, columns_of, find_header, records

_SHOWN_FAULTS = 10
_FEW_ROWS = 5  # Among so few, the last may be the sum of the others by chance.
_TOTAL_ROUNDING = 1e-3  # A sheet adds its cells before it rounds them for show.
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")


class Data(NamedTuple):
    """A missing cell is NaN, and `incomplete` holds the numbers of the rows that have one."""

    name: str
    columns: Mapping[str, NDArray[np.float64]]
    incomplete: Sequence[int] = ()
    passed_over: Sequence[str] = ()
    """Variables that the table holds, and that were not wanted."""
    warnings: Sequence[str] = ()

    @property
    def rows(self) -> int:
        return max(map(len, self.columns.values()), default=0)


def parse_data(
    source: Source,
    titles: Titles,
    wanted: Collection[str],
    chosen: Mapping[str, str] | None = None,
    decimal: DecimalMark | None = None,
) -> Data:
    """The wanted variables' columns; the others may hold anything. `chosen` gives some variables' headers."""
    lines = [line + "\n" for line in source.text.split("\n")]
    header = find_header(source, lines, titles, chosen or {})
    held = columns_of(header, titles, chosen or {})
    columns = {name: column for name, column in held.items() if name in wanted}
    if len(lines) * len(columns) > limits.TABLE_CELLS:
        message = f"{source.name} has more than the limit of {limits.TABLE_CELLS:,} cells"
        raise InputError(message, "take a sample of its rows, or choose variables with `--observed`")
    warnings = []
    if renamed := [
        f"`{excerpt(title)}` as {name}"
        for name, column in columns.items()
        if (title := header.titles[column].strip(" #'")) != name and name not in (chosen or {})
    ]:
        warnings.append(f"read the column {listing(renamed)}")
    rows, cells = _body(header, lines, list(columns.values()))
    values = dict(zip(columns, _numbers(header, rows, cells, decimal), strict=True))
    if empty := [name for name, column in values.items() if np.isnan(column).all()]:
        if len(empty) == len(values):
            message = f"{source.name} has no values for {listing(empty)}"
            raise InputError(message, "give one row for each observation", header.place(header.line, 0))
        warnings.append(f"left out {listing(empty)}: the column has no values")
    values = {name: column for name, column in values.items() if name not in empty}
    if values and all(map(_ends_in_total, values.values())):
        warnings.append(f"left out row {rows.pop()}: it holds the totals of the rows above")
        values = {name: column[:-1] for name, column in values.items()}
    gaps = np.zeros(len(rows), dtype=bool)
    for column in values.values():
        gaps |= np.isnan(column)
    if incomplete := np.array(rows)[gaps].tolist():
        warnings.append(_missing_note(values, incomplete))
    return Data(source.name, values, incomplete, [name for name in held if name not in wanted], warnings)


def _body(header: Header, lines: list[str], columns: list[int]) -> tuple[list[int], dict[int, list[str]]]:
    """The line on which each row begins, and the cells of some columns."""
    width, rows = len(header.titles), []
    cells: dict[int, list[str]] = {column: [] for column in columns}
    reader = records(islice(lines, header.line - 1, None), header.delimiter)
    next(reader)
    following = header.line + reader.line_num
    for record in reader:
        line, following = following, header.line + reader.line_num
        if following > line + 1:
            _refuse_swallowed_rows(header, line, record)
        if not "".join(record).strip() or record == header.titles or _is_comment(record, width):
            continue
        if len(record) != width:
            _refuse_extra_cells(header, line, record)
            record += [""] * (width - len(record))
        rows.append(line)
        for column, found in cells.items():
            found.append(record[column])
    if not rows:
        message = f"{header.source.name} has no rows below its header"
        raise InputError(message, "give one row for each observation", header.place(header.line, 0))
    return rows, cells


def _is_comment(record: list[str], width: int) -> bool:
    if not record[0].startswith("#") or _SPREADSHEET_ERROR.fullmatch(record[0]):
        return False
    # A row's own name may be `#12`.
    return not any(record[1:]) or (len(record) != width and not record[0][1:2].isalnum())


def _refuse_extra_cells(header: Header, line: int, record: list[str]) -> None:
    width = len(header.titles)
    if "".join(record[width:]).strip():
        raise InputError(
            f"row {line} has {len(record)} cells, and the header {width}",
            "give each column a header, and put quotes round a cell that holds the delimiter, "
            "such as a number with a decimal comma",
            header.place(line, width),
        )


def _refuse_swallowed_rows(header: Header, line: int, record: list[str]) -> None:
    """A stray quote makes one cell of all the rows up to the next quote."""
    for column, cell in enumerate(record):
        for inner in cell.split("\n")[1:]:
            parts = inner.split(header.delimiter)
            if len(parts) >= len(header.titles) and sum(part.strip()[-1:].isdigit() for part in parts) > 1:
                message = f"row {line}, column {column + 1}: this quote is not closed in its row"
                raise InputError(message, "close it or remove it", header.place(line, column))


def _numbers(
    header: Header, rows: list[int], cells: dict[int, list[str]], stated: DecimalMark | None
) -> list[NDArray[np.float64]]:
    """A column's own cells settle its decimal mark; failing that, the other columns or the delimiter."""
    read = {column: Cells(texts) for column, texts in cells.items()}
    decimals = {each.decimal for each in read.values()} - {None}
    usual = next(iter(decimals)) if len(decimals) == 1 else None
    if not decimals and header.delimiter != ";":
        has_commas = any("," in text for texts in cells.values() for text in texts)
        usual = None if has_commas else "point"
    values, faults = [], []
    for column, each in read.items():
        decimal = stated or each.decimal or usual
        values.append(each.readings[decimal or "point"])
        found = islice(each.faults(decimal, stated is not None), _SHOWN_FAULTS)
        faults += [(position, column, fault, remedy) for position, fault, remedy in found]
    problems = [
        Problem(
            f"row {rows[position]}, column {column + 1} ({excerpt(header.titles[column].strip())}): "
            f"`{excerpt(cells[column][position].strip())}` {fault}",
            remedy,
            header.place(rows[position], column),
        )
        for position, column, fault, remedy in sorted(faults)[:_SHOWN_FAULTS]
    ]
    if problems:
        raise InputError.of(problems)
    return values


def _missing_note(values: Mapping[str, NDArray[np.float64]], incomplete: list[int]) -> str:
    gaps = {name: int(np.isnan(column).sum()) for name, column in values.items()}
    where = [f"{gaps[name]:,} in {name}" for name in sorted(gaps, key=lambda n: -gaps[n]) if gaps[name]]
    return (
        f"{counted(len(incomplete), 'row')} with missing cells ({listing(where, 5)}): "
        f"row {listing([str(row) for row in incomplete], 5)}; each is left out of the claims that need "
        "those cells. If the values decide what goes missing, that alone can break an independence"
    )


def _ends_in_total(column: NDArray[np.float64]) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        total = np.nansum(column[:-1])
        return len(column) > _FEW_ROWS and bool(abs(column[-1] - total) < _TOTAL_ROUNDING * abs(total))
