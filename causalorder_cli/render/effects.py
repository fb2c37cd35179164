"""The result of `effects`."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

from causalorder_cli.analysis.intervention.effects import Effect, Effects
from causalorder_cli.errors import counted
from causalorder_cli.render.basis import basis_keys, show_basis
from causalorder_cli.render.page import Page, width_of
from causalorder_cli.render.phrases import in_view
from causalorder_cli.render.tables import Table
from causalorder_cli.runs import joined

_TITLES = {
    "soft": "Soft interventions: change one equation",
    "perfect": "Perfect interventions: fix the variables of one cluster",
    "input": "Inputs: change an exogenous variable or a parameter",
    "scm": "Descendants in the graph of the SCM: these are not effects",
}
_MARKS = {"affected": "*", "unaffected": ".", "adapts": "~", "descendant": "*", "non-descendant": "."}
_MARKS["undetermined"] = "?"
_LEGEND = {
    "affected": "may be affected",
    "unaffected": "unaffected",
    "adapts": "adapts: may respond, then returns exactly",
    "undetermined": "undetermined",
    "descendant": "descendant",
    "non-descendant": "no descendant",
    "+": "rises with the target",
    "-": "falls as it rises",
    "0": "does not change",
}
_STYLES = {"affected": "red", "unaffected": "green", "adapts": "cyan", "undetermined": "yellow"}


def document(result: Effects) -> dict[str, Any]:
    rows = [{key: value for key, value in row._asdict().items() if value is not None} for row in result.rows]
    return {"view": result.view, "variables": result.variables, "rows": rows, **basis_keys(result._basis)}


def _target(row: Effect, join: Callable[[Sequence[str]], str] = joined) -> str:
    name = " : ".join(join(names) for names in (row.equations, row.variables, row.inputs) if names)
    return name + (" (not well posed)" if row.well_posed is False else "")


def _groups(row: Effect) -> dict[str, Sequence[str]]:
    """The variables by what is said of them; each is in one group."""
    if row.kind == "scm":
        return {
            "descendant": row.affected,
            "non-descendant": row.unaffected,
            "undetermined": row.undetermined,
        }
    signs, adapts = row.signs or {}, set(row.adapts or ())
    signed = {sign: [name for name in row.affected if signs.get(name) == sign] for sign in "+-0" if signs}
    return {
        **signed,
        "affected": [name for name in row.affected if signs.get(name, "?") == "?"] if signs else row.affected,
        "adapts": row.adapts or (),
        "unaffected": [name for name in row.unaffected if name not in adapts] if adapts else row.unaffected,
        "undetermined": row.undetermined,
    }


def _cells(row: Effect, variables: Sequence[str]) -> list[str]:
    verdicts = {name: verdict for verdict, names in _groups(row).items() for name in names}
    return [verdicts[name] for name in variables]


def table(result: Effects) -> Table:
    rows = ([row.kind, _target(row, ", ".join), *_cells(row, result.variables)] for row in result.rows)
    return Table(["kind", "target", *result.variables], rows)


def text(result: Effects, page: Page) -> None:
    sizes = f"{counted(len(result.rows), 'target')}, {counted(len(result.variables), 'variable')}"
    page.heading(f"{in_view(result.model, result.view)}: {sizes}")
    columns = sum(width_of(name) + 2 for name in result.variables)
    legend: dict[str, None] = {}
    for kind, group in groupby(result.rows, key=lambda row: row.kind):
        rows = list(group)
        page.heading(_TITLES[kind])
        if columns + max(6, *(width_of(_target(row)) for row in rows)) > page.screen.width:
            _lists(page, rows)
            continue
        cells = [_cells(row, result.variables) for row in rows]
        legend |= dict.fromkeys(verdict for verdicts in cells for verdict in verdicts)
        marked = ([_target(row), *(_mark(page, v) for v in vs)] for row, vs in zip(rows, cells, strict=True))
        page.table(["target", *result.variables], marked, ["cyan"])
    page.blank()
    if legend:
        page.note(
            "   ".join(f"{_mark(page, key)} {words}" for key, words in _LEGEND.items() if key in legend)
        )
    show_basis(page, result._basis)


def _mark(page: Page, verdict: str) -> str:
    return page.symbol(_MARKS.get(verdict, verdict))


def _lists(page: Page, rows: list[Effect]) -> None:
    labels = {"affected": "may affect", "+": "raises", "-": "lowers", "0": "leaves as is"}
    for row in rows:
        page.say(_target(row), "cyan", hang=4)
        for verdict, names in _groups(row).items():
            page.field(labels.get(verdict, verdict), names, _STYLES.get(verdict, ""), width=15, indent=2)
