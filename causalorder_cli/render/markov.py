"""The result of `markov`."""

from typing import Any

from causalorder_cli.analysis.independence.markov import Markov
from causalorder_cli.analysis.independence.separations import NOTHING_VARIES
from causalorder_cli.errors import counted
from causalorder_cli.render.basis import basis_keys, show_basis
from causalorder_cli.render.page import Page
from causalorder_cli.render.phrases import statement
from causalorder_cli.render.tables import Table
from causalorder_cli.runs import joined

_GRAPHS = {
    "markov": "Markov ordering graph",
    "directed": "directed graph G(B, M)",
    "scm": "graph of the SCM",
    "cpdag": "CPDAG of the Markov ordering graph",
}
_LISTINGS = {
    "pairs": "One minimal separating set for each pair that has one. Other sets may separate too, "
    "so these are not all the independences.",
    "local": "The ordered local Markov property: each variable against those before it.",
    "all": "Every pair, with every set that separates it.",
}


def document(result: Markov) -> dict[str, Any]:
    return {
        "graph": result.graph,
        "variables": result.variables,
        "edges": result.edges,
        "bidirected": result.bidirected,
        "undirected": result.undirected,
        "undetermined": result.undetermined,
        "matching": result.matching,
        "independences": ({"x": x, "y": y, "given": given} for x, y, given in result.independences),
        "truncated": result.truncated,
        **basis_keys(result._basis),
    }


def table(result: Markov) -> Table:
    return Table(["x", "y", "given"], (list(map(", ".join, each)) for each in result.independences))


def text(result: Markov, page: Page) -> None:
    edges = len(result.edges) + len(result.bidirected) + len(result.undirected)
    sizes = f"{counted(len(result.variables), 'variable')}, {counted(edges, 'edge')}"
    page.heading(f"{result.model}: {_GRAPHS[result.graph]}, {sizes}")
    page.field("matching", [f"{f}:{v}" for f, v in result.matching], indent=2, width=9)
    for pairs, arrow in ((result.edges, "->"), (result.bidirected, "<->"), (result.undirected, "--")):
        ends: dict[str, list[str]] = {}
        for start, end in pairs:
            ends.setdefault(start, []).append(end)
        for start, found in ends.items():
            page.say(joined(found), lead=f"  {start} {page.symbol(arrow)} ", hang=6)
    linked = {name for pair in result.edges + result.bidirected + result.undirected for name in pair}
    page.field("no edges:", [name for name in result.variables if name not in linked], indent=2, width=9)
    if result.bidirected:
        page.note(f"{page.symbol('<->')} marks a common cause that is not shown.")
    if result.undetermined:
        page.blank()
        lead = "Undetermined, so nothing is claimed of: "
        page.say(joined(result.undetermined), lead=lead, lead_style="yellow", hang=2)
    if result.listing != "none":
        _independences(result, page)
    page.blank()
    show_basis(page, result._basis)


def _independences(result: Markov, page: Page) -> None:
    count = counted(len(result.independences), "independence")
    page.heading(f"The first {count}" if result.truncated else count)
    for each in result.independences:
        page.say(statement(page, *each), lead="  ", hang=6)
    page.blank()
    if result.independences:
        page.note(_LISTINGS[result.listing])
        # The warning has scrolled away by the end of a long list.
        if NOTHING_VARIES in result.warnings:
            page.say(
                "Nothing in this model varies, so these are trivial: try `--random-parameters`.", "yellow"
            )
    elif result.undetermined and not result.truncated:
        page.note("None is claimed: only variables that are not undetermined are compared.")
    elif not result.truncated:
        page.note("No set of the shown variables separates two of them.")
