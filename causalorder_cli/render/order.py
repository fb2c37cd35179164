"""The result of `order`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from causalorder_cli.analysis.ordering.diagram import Diagram, Link
from causalorder_cli.analysis.ordering.imbalance import imbalance
from causalorder_cli.analysis.ordering.order import Order
from causalorder_cli.analysis.ordering.ordered import Cluster, quoted_if_commas
from causalorder_cli.errors import counted
from causalorder_cli.render.page import Page
from causalorder_cli.render.phrases import ASSUMPTION, in_view
from causalorder_cli.render.tables import Table
from causalorder_cli.runs import joined

_LARGE = 30
_TITLES = {
    "bipartite": "The bipartite graph: each equation and its variables",
    "oriented": "G(B, M): each equation points at its matched variable",
    "clustered": "The clustered graph of G(B, M)",
}
_MEANINGS = {
    "overcomplete": "Overcomplete: the equations may conflict. The claims hold only if they agree.",
    "incomplete": "Incomplete: the equations do not fix these variables, so nothing is claimed of them.",
}


def cluster_records(clusters: Sequence[Cluster]) -> Iterator[dict[str, Any]]:
    for n, part, fs, vs, parents, parameters in clusters:
        yield {
            "id": n,
            "part": part,
            "equations": fs,
            "variables": vs,
            "parents": parents,
            "parameters": parameters,
        }


def document(result: Order) -> dict[str, Any]:
    body = {
        "view": result.view,
        "exogenous": result.exogenous,
        "parameters": result.parameters,
        "clusters": cluster_records(result.clusters),
    }
    if result.graph == "causal":
        return body
    diagram = result._diagram()
    graph = {
        "kind": result.graph,
        "vertices": [{"name": vertex.name, "kind": vertex.kind} for vertex in diagram.vertices],
        "boxes": [box.members for box in diagram.boxes],
        "edges": [edge[:2] for edge in diagram.edges],
    }
    return body | {"matching": result.matching, "graph": graph}


def table(result: Order) -> Table:
    rows = ([str(c.id), c.part, *map(", ".join, c[2:])] for c in result.clusters)
    return Table(Cluster._fields, rows)


def _labels(equations: Sequence[str]) -> str:
    return equations[0] if len(equations) == 1 else joined(quoted_if_commas(equations)) or "-"


def show_clusters(page: Page, clusters: Sequence[Cluster]) -> None:
    columns = {
        "#": [str(c.id) for c in clusters],
        "equations": [_labels(c.equations) for c in clusters],
        "solved for": [joined(c.variables) or "-" for c in clusters],
        "from": [joined(c.parents) or "-" for c in clusters],
    }
    if any(c.parameters for c in clusters):
        columns["parameters"] = [joined(c.parameters) for c in clusters]
    if any(c.part != "complete" for c in clusters):
        columns["part"] = ["" if c.part == "complete" else c.part for c in clusters]
    page.table(list(columns), zip(*columns.values(), strict=True), ["dim", "cyan", "bold green"])


def text(result: Order, page: Page) -> None:
    clusters = result.clusters
    equations, variables = sum(len(c.equations) for c in clusters), sum(len(c.variables) for c in clusters)
    sizes = ", ".join(
        map(counted, (equations, variables, len(clusters)), ("equation", "variable", "cluster"))
    )
    page.heading(f"{in_view(result.model, result.view)}: {sizes}")
    if len(clusters) > _LARGE or variables > _LARGE:
        _summary(page, clusters)
    page.blank()
    show_clusters(page, clusters)
    for part, meaning in _MEANINGS.items():
        if concerned := [cluster for cluster in clusters if cluster.part == part]:
            page.blank()
            page.say(meaning, "yellow")
            for cluster in concerned:
                page.say(imbalance(cluster, result._ordered.model), lead=f"  cluster {cluster.id}: ", hang=4)
    if result.graph != "causal":
        page.heading(_TITLES[result.graph])
        _edges(page, result._diagram())
    page.blank()
    page.note(ASSUMPTION)


def _summary(page: Page, clusters: Sequence[Cluster]) -> None:
    parts = Counter[str](cluster.part for cluster in clusters)
    loops = [len(c.variables) for c in clusters if c.part == "complete" and len(c.variables) > 1]
    largest = f"; the largest has {counted(max(loops), 'variable')}" if loops else ""
    page.say(f"{counted(len(loops), 'cluster')} must be solved as a loop{largest}.")
    page.say(", ".join(f"{parts[part]:,} {part}" for part in ("complete", *_MEANINGS)) + ".")


def _edges(page: Page, diagram: Diagram) -> None:
    names = [vertex.name for vertex in diagram.vertices]
    boxes = ["{" + ", ".join(names[member] for member in box.members) + "}" for box in diagram.boxes]
    sources: dict[tuple[int, Link], list[str]] = {}
    for source, target, link in diagram.edges:
        sources.setdefault((target, link), []).append(names[source])
    for (target, link), found in sources.items():
        end = boxes[target] if link == "into box" else names[target]
        page.say(
            f"{end} {page.symbol('--' if link == 'undirected' else '<-')} {joined(found)}",
            lead="  ",
            hang=6,
        )
