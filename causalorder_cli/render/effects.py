"""The result of `effects`."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from causalorder_cli.analysis.intervention.effects import Effect, Effects, EffectTable
from causalorder_cli.errors import counted
from causalorder_cli.render.basis import basis_keys, show_basis
from causalorder_cli.render.effect_layouts import EffectRow, Layouts, Said
from causalorder_cli.render.page import Page
from causalorder_cli.render.phrases import in_view, shorter_side, show_long_names
from causalorder_cli.render.sections import show_sections
from causalorder_cli.render.tables import Table

_TITLES = {
    "input": "Raising each input a little, from the given values",
    "start": "Initial values: start with more of a variable",
    "cluster": "Equations: change one (soft), or fix the variables after the colon (perfect)",
    "soft": "Soft interventions: change one equation",
    "perfect": "Perfect interventions: fix the variables of one cluster",
    "scm": "Descendants in the graph of the SCM: these are not effects",
}
_IN_SCM = {"affected": "descendant", "unaffected": "non-descendant", "undetermined": "undetermined"}
_MANY = 4


def document(result: Effects | EffectTable) -> dict[str, Any]:
    rows = ({key: value for key, value in row._asdict().items() if value is not None} for row in result.rows)
    return {"view": result.view, "variables": result.variables, "rows": rows, **basis_keys(result._basis)}


def _cells(row: Effect, cancelling: str, slopes: bool) -> dict[str, str]:
    """The word for each variable's verdict, or for its sign or adaptation, which say more."""
    cells: dict[str, str] = {**row.verdicts}
    if row.kind == "scm":
        return {name: _IN_SCM[verdict] for name, verdict in cells.items()}
    cells |= dict.fromkeys(row.cancels or (), cancelling)
    if row.signs is not None:
        cells |= {name: row.signs[name] for name in row.affected if row.signs[name] != "?"}
    elif slopes and row.slopes:
        cells |= {name: "slope " + sign for name, sign in row.slopes.items()}
    return cells | dict.fromkeys(row.adapts or (), "adapts")


def table(result: Effects | EffectTable, cancelling: str = "affected") -> Table:
    """In CSV and Markdown, an effect that cancels has always read `affected`."""

    def cells(row: Effect) -> list[str]:
        target = " : ".join(", ".join(names) for names in (row.equations, row.variables, row.inputs) if names)
        if row.well_posed is False:
            target += " (not well posed)"
        words = _cells(row, cancelling, slopes=False)
        return [row.kind, target, *map(words.__getitem__, result.variables)]

    return Table(["kind", "target", *result.variables], map(cells, result.rows))


def text(result: Effects, page: Page) -> None:
    rows, model = list(result.rows), result._model
    targets = counted(len(rows) + result._left_out, "input" if result._inputs_alone else "target")
    sizes = f"{targets}, {counted(len(result.variables), 'variable')}"
    page.heading(f"{in_view(result.model, result.view)}: {sizes}")
    if result._basis.long_run:
        shocks = any(name in model.exogenous for row in rows for name in row.inputs)
        change = "a permanent change" + (", so a shock is held and is no single pulse" if shocks else "")
        page.note(f"The steady state after {change}. `--view dynamic` covers the path.")
    if result._left_out:
        page.say("That is too many for a page, so these are the first targets of each kind.")
        page.abridged = True
    variables = _without_undetermined(page, rows, result)
    kinds = [
        "the",
        "" if result._has_all_variables else "chosen",
        "remaining" if len(variables) < len(result.variables) else "",
    ]
    scope = " ".join([*filter(None, kinds), "variables"])
    known: dict[Said, Said] = {}  # Equal rows share their cells.
    by_kind = {
        kind: [EffectRow(row, known.setdefault(said := _said(row, variables), said)) for row in own]
        for kind, own in groupby(rows, lambda row: row.kind)
    }
    if _soft_is_perfect(by_kind):
        by_kind["cluster"] = by_kind.pop("soft") + by_kind.pop("perfect")
    inputs = by_kind.pop("input", [])
    idle = [row.target.inputs[0] for row in inputs if variables and {*row.said} == {"unaffected"}]
    # In a model in deviations, most parameters matter only once a shock is on.
    flat = [row.target.inputs[0] for row in inputs if {*row.said} - {"unaffected"} == {"slope 0"}]
    flat = flat if result._inputs_alone and len(flat) >= _MANY else []
    told = {*idle, *flat}
    for row in (row for row in inputs if row.target.inputs[0] not in told):
        by_kind.setdefault("start" if row.target.inputs[0].startswith("init(") else "input", []).append(row)
    confined = _take_confined(by_kind.get("cluster", []), variables)
    every = result._inputs - model.unnamed_totals
    names = [row.target.inputs[0] for row in inputs]
    names = [name for name in names if not name.startswith("init(")] if every == {*names} else []
    layouts = Layouts(page, model, variables, scope, names)
    layouts.cancelling([row.target for row in inputs])
    page.blank()
    if idle:
        page.say(f"No effect on any of {scope}: {page.some(idle)}", "green", hang=2)
    if flat:
        lead = "Every slope is 0 at the given values, but at others these may matter"
        page.say(f"{lead}: {page.some(flat)}", hang=2)
        page.abridged = True
    sections = [layouts.section(title, by_kind[kind]) for kind, title in _TITLES.items() if by_kind.get(kind)]
    if variables:
        show_sections(page, [*sections, layouts.confined(confined)])
    layouts.show_key(page)
    show_long_names(page, model, model.names if page.everything or len(variables) <= _MANY else ())
    page.blank()
    if result._inputs_alone:
        page.note("`--kind soft,perfect` adds changing an equation, and holding variables fixed.")
    page.offer("`--target` picks causes, `--on` variables")
    show_basis(page, result._basis, long_run=False)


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
    """In words one kind of zero is enough, since what cancels is told apart."""
    return tuple(map(_cells(row, "unaffected", slopes=True).__getitem__, variables))


def _without_undetermined(page: Page, rows: Sequence[Effect], result: Effects) -> list[str]:
    """Those of which no row says anything are named once, and so at a glance are all that have no value."""
    variables = result.variables
    silent = set(rows[0].undetermined if len(rows) > 1 else ())
    for row in rows:
        silent = silent and silent.intersection(row.undetermined)
    if result._inputs_alone and result._has_all_variables:
        silent |= set(result._undetermined).intersection(variables)
    if silent:
        names = shorter_side(page, [name for name in variables if name in silent], variables)
        lead = "Undetermined, and left out below" if len(silent) < len(variables) else "Undetermined"
        page.say(names, lead=f"{lead}: ", lead_style="yellow", hang=2)
    return [name for name in variables if name not in silent]


def _soft_is_perfect(by_kind: dict[str, list[EffectRow]]) -> bool:
    """As a rule, a change to any equation of a cluster reaches what fixing the cluster does."""
    soft = {row.target.equations[0]: row.said for row in by_kind.get("soft", ())}
    perfect = by_kind.get("perfect", ())
    return bool(perfect) and all(soft.get(f) is row.said for row in perfect for f in row.target.equations)
