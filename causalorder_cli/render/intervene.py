"""The result of `intervene`."""

from collections.abc import Mapping
from typing import Any

from causalorder_cli.analysis.intervention.changes import Change
from causalorder_cli.analysis.intervention.intervene import Intervention
from causalorder_cli.errors import listing
from causalorder_cli.render.basis import basis_keys, show_basis
from causalorder_cli.render.order import cluster_records, show_clusters
from causalorder_cli.render.page import Page
from causalorder_cli.render.phrases import in_view, number
from causalorder_cli.runs import joined


def document(result: Intervention, values: Mapping[str, Change]) -> dict[str, Any]:
    return {
        "view": result.view,
        "do": [pair._asdict() for pair in result.do],
        "soft": result.soft,
        "inputs": result.inputs,
        "removed": result.removed,
        "clusters": cluster_records(result.clusters),
        "rewired": [rewiring._asdict() for rewiring in result.rewired],
        "affected": result.affected,
        "cancels": result.cancels,
        "unaffected": result.unaffected,
        "undetermined": result.undetermined,
        "on_clusters": result.on_clusters,
        "well_posed": result.well_posed,
        "reason": result.reason or None,
        "alternatives": result.alternatives,
        "values": {name: change._asdict() for name, change in values.items()},
        **basis_keys(result._basis),
    }


def text(result: Intervention, values: Mapping[str, Change], page: Page) -> None:
    page.heading(f"{in_view(result.model, result.view)}, after:")
    for equation, variable, value in result.do:
        page.say(f"do({equation}:{variable})  {equation} becomes {variable} = {value}", lead="  ")
    page.field("dropping", result.removed, indent=2, width=0)
    page.field("a soft intervention on", result.soft, indent=2, width=0)
    page.field("a change of", result.inputs, indent=2, width=0)
    page.blank()
    if not result.well_posed:
        page.say(f"Not well posed: {result.reason}.", "bold red")
        for variable, equations in result.alternatives.items():
            if equations:
                page.say(
                    f"Equations with a path to {variable}, to replace instead: {listing(equations, 20)}."
                )
        page.blank()
    page.field("may affect", result.affected, "red")
    page.field("unaffected", result.unaffected, "green")
    page.field("undetermined", result.undetermined, "yellow")
    if result.well_posed and result.reason:
        page.say(result.reason, "dim", lead=" " * 14)
    if values:
        _values(values, page)
    _ordering(result, page)
    if result.do and result.well_posed and result.view == "equilibrium":
        _markov_graph(result, page)
    page.blank()
    show_basis(page, result._basis)


def _values(values: Mapping[str, Change], page: Page) -> None:
    page.blank()
    rows = ([name, number(before), number(after)] for name, (before, after) in values.items())
    page.table(["variable", "before", "after"], rows, ["cyan"])
    page.note("This is one solution, with exogenous variables at their means unless set.")


def _ordering(result: Intervention, page: Page) -> None:
    page.blank()
    if not result.intervened.sizes.isdisjoint(result.inputs):
        page.say("The model is resized. `causalorder diff` compares two models.")
        return
    if result.do and result.on_clusters:
        page.say("The targets are whole clusters, so the rest of the ordering stays as it is.")
    elif result.do:
        page.say("The targets are not whole clusters, so the equations are ordered anew.")
    if not result.old_clusters and not result.new_clusters:
        page.say("The ordering does not change.")
        return
    for title, clusters in (("before", result.old_clusters), ("after", result.new_clusters)):
        if clusters:
            page.heading(f"Changed clusters, {title}")
            show_clusters(page, clusters)


def _markov_graph(result: Intervention, page: Page) -> None:
    targets = listing([pair.variable for pair in result.do])
    if not result.rewired:
        page.blank()
        page.say(f"The new Markov ordering graph is the old one with the arrows into {targets} cut.")
        return
    page.heading(f"The new Markov ordering graph differs from cutting the arrows into {targets}")
    for variables, gained, lost in result.rewired:
        for sign, style, parents in (("  + ", "green", gained), ("  - ", "red", lost)):
            if parents:
                arrow = f"{joined(parents)} {page.symbol('->')} {joined(variables)}"
                page.say(arrow, lead=sign, lead_style=style)
