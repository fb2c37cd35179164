"""The result of `effects`."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from causalorder_cli.analysis.intervention.effects import Effect, EffectTable
from causalorder_cli.errors import counted
from causalorder_cli.render.basis import basis_keys, show_basis
from causalorder_cli.render.effect_layouts import EffectRow, Layouts, Said
from causalorder_cli.render.page import Page
from causalorder_cli.render.phrases import in_view, shorter_side, show_long_names
from causalorder_cli.render.sections import show_sections
from causalorder_cli.render.tables import Table

_TITLES = {
    "input": "Inputs: raise an exogenous variable or a parameter",
    "start": "Initial values: start with more of a variable",
    "cluster": "Equations: change one (soft), or fix the variables after the colon (perfect)",
    "soft": "Soft interventions: change one equation",
    "perfect": "Perfect interventions: fix the variables of one cluster",
    "scm": "Descendants in the graph of the SCM: these are not effects",
}
_IN_SCM = {"affected": "descendant", "unaffected": "non-descendant", "undetermined": "undetermined"}
_MANY = 4
_CANCELS = "Effects that the structure allows, but that cancel exactly near this solution"


def document(result: EffectTable) -> dict[str, Any]:
    rows = ({key: value for key, value in row._asdict().items() if value is not None} for row in result.rows)
    return {"view": result.view, "variables": result.variables, "rows": rows, **basis_keys(result.basis)}


def _cells(row: Effect, exact: bool) -> dict[str, str]:
    """The word for each variable's verdict, or for its sign or adaptation, which say more."""
    cells: dict[str, str] = {**row.verdicts}
    if row.kind == "scm":
        return {name: _IN_SCM[verdict] for name, verdict in cells.items()}
    if not exact:
        cells |= dict.fromkeys(row.cancels or (), "affected")
    if row.signs is not None:
        cells |= {name: row.signs[name] for name in row.affected if row.signs[name] != "?"}
    elif exact and row.slopes:
        cells |= {name: "slope " + sign for name, sign in row.slopes.items()}
    return cells | dict.fromkeys(row.adapts or (), "adapts")


def table(result: EffectTable) -> Table:
    def cells(row: Effect) -> list[str]:
        target = " : ".join(", ".join(names) for names in (row.equations, row.variables, row.inputs) if names)
        target += " (not well posed)" * (row.well_posed is False)
        return [row.kind, target, *map(_cells(row, exact=False).__getitem__, result.variables)]

    return Table(["kind", "target", *result.variables], map(cells, result.rows))


def text(result: EffectTable, page: Page) -> None:
    rows, model = list(result.rows), result.ordered.model
    sizes = f"{counted(result.size, 'target')}, {counted(len(result.variables), 'variable')}"
    page.heading(f"{in_view(result.model, result.view)}: {sizes}")
    if len(rows) < result.size:
        page.say("That is too many for a page, so these are the first targets of each kind.")
        page.abridged = True
    variables = _without_undetermined(page, rows, result.variables)
    is_whole = len(result.variables) == result.ordered.system.first_exogenous
    scope = (
        "the "
        + "chosen " * (not is_whole)
        + "determined " * (len(variables) < len(result.variables))
        + "variables"
    )
    known: dict[Said, Said] = {}  # Equal rows share their cells.
    by_kind = {
        kind: [EffectRow(row, known.setdefault(said := _said(row, variables), said)) for row in own]
        for kind, own in groupby(rows, lambda row: row.kind)
    }
    if _soft_is_perfect(by_kind):
        by_kind["cluster"] = by_kind.pop("soft") + by_kind.pop("perfect")
    inputs = by_kind.pop("input", [])
    if idle := [row.target.inputs[0] for row in inputs if variables and {*row.said} == {"unaffected"}]:
        page.say(f"No effect on any of {scope}: {page.some(idle)}", "green", hang=2)
    for row in (row for row in inputs if {*row.said} != {"unaffected"}):
        by_kind.setdefault("start" if row.target.inputs[0].startswith("init(") else "input", []).append(row)
    confined = _take_confined(by_kind.get("cluster", []), variables)
    every = {*result.ordered.system.exogenous, *result.ordered.system.parameters} - model.unnamed_totals
    names = [row.target.inputs[0] for row in inputs]
    names = [name for name in names if not name.startswith("init(")] if every == {*names} else []
    layouts = Layouts(page, model, variables, scope, [row for own in by_kind.values() for row in own], names)
    sections = [layouts.cancelling(_CANCELS, inputs)]
    sections += [layouts.section(title, by_kind.get(kind, [])) for kind, title in _TITLES.items()]
    sections.append(layouts.confined(confined))
    show_sections(page, sections * bool(variables), after=layouts.lines + 4 + 6 * bool(model.long_names))
    layouts.show_key(page)
    show_long_names(page, model, model.names)
    page.blank()
    page.offer("`--target` and `--on` choose rows and columns")
    show_basis(page, result.basis)


def _take_confined(rows: list[EffectRow], variables: Sequence[str]) -> list[EffectRow]:
    """Definitions that nothing else uses would take a row each. If they are many, they leave `rows`."""
    position = {name: v for v, name in enumerate(variables)}

    def is_confined(row: EffectRow) -> bool:
        own = row.target.variables
        if len(own) != 1 or own[0] not in position or row.target.well_posed is False:
            return False
        return row.said[position[own[0]]] == "affected" and row.said.count("unaffected") == len(variables) - 1

    confined = list(filter(is_confined, rows))
    if len(confined) < _MANY:
        return []
    labels = {label for row in confined for label in row.target.equations}
    rows[:] = [row for row in rows if labels.isdisjoint(row.target.equations)]
    return confined


def _said(row: Effect, variables: Sequence[str]) -> Said:
    return tuple(map(_cells(row, exact=True).__getitem__, variables))


def _without_undetermined(page: Page, rows: Sequence[Effect], variables: Sequence[str]) -> list[str]:
    """Those of which no row says anything are named once."""
    silent = set(rows[0].undetermined if rows[1:] else ())
    for row in rows:
        silent = silent and silent.intersection(row.undetermined)
    if silent:
        names = shorter_side(page, [name for name in variables if name in silent], variables)
        lead = "Undetermined, whatever is changed" + ", and left out below" * (len(silent) < len(variables))
        page.say(names, lead=f"{lead}: ", lead_style="yellow", hang=2)
    return [name for name in variables if name not in silent]


def _soft_is_perfect(by_kind: dict[str, list[EffectRow]]) -> bool:
    """As a rule, a change to any equation of a cluster reaches what fixing the cluster does."""
    soft = {row.target.equations[0]: row.said for row in by_kind.get("soft", ())}
    perfect = by_kind.get("perfect", ())
    return bool(perfect) and all(soft.get(f) is row.said for row in perfect for f in row.target.equations)
