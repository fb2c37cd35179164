"""Simulated data as CSV, TSV and JSON. Every number is written with the digits that restore it exactly."""

import math
from collections.abc import Iterator
from typing import Any

from causalorder_cli.analysis.solutions.simulate import Simulation
from causalorder_cli.errors import counted
from causalorder_cli.render.page import Page
from causalorder_cli.render.tables import Table, as_csv

_CELLS_AT_ONCE = 100_000
_SHOWN = 10


def delimited(result: Simulation, delimiter: str) -> Iterator[bytes]:
    """The table in pieces. A failed value is an empty cell."""
    yield "".join(as_csv(Table(result.variables, rows=()), delimiter)).encode(errors="backslashreplace")
    width = len(result.variables)
    line, step = delimiter.join(["%r"] * width) + "\n", _CELLS_AT_ONCE // width + 1
    for start in range(0, len(result.values), step):
        rows = result.values[start : start + step]
        text = line * len(rows) % tuple(rows.ravel().tolist())
        # Readers skip an empty line, and would lose the failed draw.
        yield text.replace("nan", "" if width > 1 else '""').encode()


def text(result: Simulation, page: Page) -> None:
    """The first draws, for a notebook. The command writes them all."""
    sizes = f"{counted(len(result.values), 'draw')} of {counted(len(result.variables), 'variable')}"
    page.heading(f"{result.model}: {sizes}, from seed {result.seed}")
    first = result.values[:_SHOWN, :_SHOWN]
    page.table(
        result.variables[:_SHOWN], (["" if math.isnan(x) else f"{x:.5g}" for x in row] for row in first)
    )
    if first.size < result.values.size:
        page.note("Abridged: `to_frame()` gives the rest.")


def document(result: Simulation) -> dict[str, Any]:
    rows = result.values.tolist()
    if result.failed:
        rows = [[None if math.isnan(value) else value for value in row] for row in rows]
    return {
        "n": len(rows),
        "seed": result.seed,
        "variables": result.variables,
        "undetermined": result.undetermined,
        "failed": result.failed,
        "failures": [failure._asdict() for failure in result.failures],
        "rows": rows,
    }
