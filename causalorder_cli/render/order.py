"""The result of `order`."""

from collections.abc import Collection, Iterator, Sequence
from functools import partial
from itertools import chain, groupby
from typing import Any, NamedTuple

from causalorder_cli.analysis.ordering.diagram import Diagram, Link
from causalorder_cli.analysis.ordering.order import Order
from causalorder_cli.errors import counted, listing
from causalorder_cli.expressions.printer import show
from causalorder_cli.model.model import Model
from causalorder_cli.model.ordered import Cluster
from causalorder_cli.render.page import Page, Screen
from causalorder_cli.render.phrases import ASSUMPTION, cited, equations, in_view, show_long_names
from causalorder_cli.render.sections import Section, show_sections
from causalorder_cli.render.tables import Table
from causalorder_cli.runs import joined, without_indices

_LARGE = 30  # Clusters. Of more, families are folded.
_FEW = 6
_TITLES = {
    "loops": "Inside the clusters: each variable follows from others, by its matched equation",
    "bipartite": "The bipartite graph: each equation and its variables",
    "oriented": "G(B, M): each equation points at its matched variable",
    "clustered": "The clustered graph of G(B, M)",
}
_CONSERVED = "Conserved: each sum keeps the value that the initial values give it"
_MEANINGS = {
    "overcomplete": "too many equations. The claims hold only if they agree.",
    "incomplete": "too few equations. Nothing is claimed of these variables.",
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
    model = result._study.plain.model
    body = {
        "view": result.view,
        "exogenous": result.exogenous,
        "parameters": result.parameters,
        "clusters": cluster_records(result.clusters),
        "pools": result.pools,
        "laws": [{"equation": law.label, "text": model.by_label[law.label].text} for law in model.laws],
    }
    if result.graph == "causal":
        return body
    diagram = result._diagram()
    graph = {
        "kind": result.graph,
        "vertices": [{"name": vertex.name, "kind": vertex.kind} for vertex in diagram.vertices],
        "boxes": [box.members for box in diagram.boxes],
        "edges": [(edge.source, edge.target) for edge in diagram.edges],
    }
    unmatched = {"equations": result.unmatched_equations, "variables": result.unmatched_variables}
    return body | {"matching": result.matching, "unmatched": unmatched, "graph": graph}


def _name_lists(cluster: Cluster) -> tuple[tuple[str, ...], ...]:
    return cluster.equations, cluster.variables, cluster.parents, cluster.parameters


def table(result: Order) -> Table:
    rows = ([str(c.id), c.part, *map(", ".join, _name_lists(c))] for c in result.clusters)
    return Table(Cluster._fields, rows)


class _ClusterRow(NamedTuple):
    """One cluster, or the members of a family that follow one another."""

    ids: str
    cluster: Cluster


def _rows(clusters: Sequence[Cluster], fold: bool) -> Iterator[_ClusterRow]:
    def family(cluster: Cluster) -> object:
        alone = len(cluster.equations) == len(cluster.variables) == 1 and "[" in cluster.variables[0]
        return without_indices(cluster.variables[0]) if fold and alone else cluster.id

    for _, group in groupby(clusters, family):
        first, *others = members = list(group)
        if len(others) < 2:
            yield from (_ClusterRow(str(each.id), each) for each in members)
            continue
        lists = (
            tuple(dict.fromkeys(chain(*column))) for column in zip(*map(_name_lists, members), strict=True)
        )
        yield _ClusterRow(f"{first.id}-{others[-1].id}", Cluster(first.id, first.part, *lists))


def cluster_section(title: str, model: Model, clusters: Sequence[Cluster], fold: bool = False) -> Section:
    """The table of clusters. If not all have room, unbalanced ones and the largest loops come first."""
    rows = sorted(
        _rows(clusters, fold), key=lambda row: (row.cluster.part == "complete", -len(row.cluster.variables))
    )
    return Section(title, rows, [partial(_show_clusters, model)], "clusters")


def _equations(page: Page, model: Model, cluster: Cluster) -> str:
    labels = cluster.equations
    if len(labels) > _FEW and set(labels) == {f"f_{name}" for name in cluster.variables}:
        return page.some(labels, 2)  # The variables say the same.
    return equations(page, model, labels) or "-"


def _show_clusters(model: Model, page: Page, rows: Sequence[_ClusterRow]) -> None:
    rows = sorted(rows, key=lambda row: row.cluster.id)
    clusters = [row.cluster for row in rows]
    columns = {
        "#": [row.ids for row in rows],
        "equations": [_equations(page, model, c) for c in clusters],
        "solved for": [
            ("each of " if "-" in ids else "") + (page.some(c.variables) or "-") for ids, c in rows
        ],
        "from": [page.some(c.parents) or "-" for c in clusters],
        "parameters": [joined([p for p in c.parameters if p not in model.unnamed_totals]) for c in clusters],
        "part": ["" if c.part == "complete" else c.part for c in clusters],
    }
    columns = {title: cells for title, cells in columns.items() if any(cells)}

    def lines(titles: Collection[str]) -> int:
        draft = Page(Screen(page.screen.width, names=page.screen.names))
        draft.table(list(titles), zip(*map(columns.__getitem__, titles), strict=True))
        return len(draft.lines)

    # Parameters are no part of the ordering, and may take only room that is free.
    others = [title for title in columns if title != "parameters"]
    if "parameters" in columns and not page.everything and lines(columns) > lines(others) + 1:
        del columns["parameters"]
        page.abridged = True
    page.table(list(columns), zip(*columns.values(), strict=True), ["dim", "cyan", "bold green"])


def text(result: Order, page: Page) -> None:
    clusters, model = result.clusters, result._study.plain.model
    counts = sum(len(c.equations) for c in clusters), sum(len(c.variables) for c in clusters), len(clusters)
    sizes = ", ".join(map(counted, counts, ("equation", "variable", "cluster")))
    page.heading(f"{in_view(result.model, result.view)}: {sizes}")
    _finding(page, clusters)
    _unmatched(page, result)
    sections = [cluster_section("", model, clusters, fold=len(clusters) > _LARGE and not page.everything)]
    sections.append(Section(_CONSERVED, list(map(show, model.sums)), [_show_indented], "sums"))
    if result.graph != "causal":
        arrows = _arrows(page, model, result._diagram())
        sections.append(Section(_TITLES[result.graph], arrows, [_show_indented]))
    show_sections(page, sections, after=10 if model.long_names else 4)
    show_long_names(page, model, model.names)
    page.blank()
    page.offer("`--focus NAMES` chooses variables")
    page.note(ASSUMPTION)


def _finding(page: Page, clusters: Sequence[Cluster]) -> None:
    for part, meaning in _MEANINGS.items():
        if ids := [f"#{cluster.id}" for cluster in clusters if cluster.part == part]:
            page.say(f"{part.title()}, in {listing(ids)}: {meaning}", "yellow")
    complete = [cluster for cluster in clusters if cluster.part == "complete"]
    loops = sorted((c for c in complete if len(c.variables) > 1), key=lambda c: -len(c.variables))
    sizes = listing([f"{len(c.variables):,} in #{c.id}" for c in loops], 4)
    alone = len(complete) - len(loops)
    rest = f"; {alone:,} more {'are' if alone > 1 else 'is'} solved alone" if alone else ""
    if len(loops) > 1:
        page.say(f"{len(loops):,} loops tie variables together ({sizes}){rest}.")
    elif loops:
        page.say(f"One loop, #{loops[0].id}, ties {len(loops[0].variables):,} variables together{rest}.")
    elif alone == len(clusters) > 1:
        page.say("There is no loop: each variable follows from those above it.")


def _unmatched(page: Page, result: Order) -> None:
    spare, free = result.unmatched_equations, result.unmatched_variables
    left = [
        f"{noun}s {text}" if len(names) > 1 else f"{noun} {text}"
        for noun, names, text in (
            ("equation", spare, cited(page, result._study.plain.model, spare, 8)),
            ("variable", free, page.some(free, 8)),
        )
        if names
    ]
    if left:
        pairs = counted(len(result.matching), "pair")
        page.say(f"A maximum matching has {pairs}. This one leaves unmatched: {'; '.join(left)}.")


def _arrows(page: Page, model: Model, diagram: Diagram) -> list[str]:
    names = [model.cite([v.name]) if v.kind == "equation" else v.name for v in diagram.vertices]
    boxes = ["{" + page.some([names[member] for member in box.members]) + "}" for box in diagram.boxes]
    sources: dict[tuple[int, Link], list[str]] = {}
    for source, target, link in diagram.edges:
        sources.setdefault((target, link), []).append(names[source])
    lines = []
    for (target, link), found in sources.items():
        head = boxes[target] if link == "into box" else names[target]
        line = f"{head} {page.symbol('--' if link == 'undirected' else '<-')} {page.some(found)}"
        if diagram.graph == "loops" and (equation := diagram.vertices[target].equation):
            line += f"  by {model.cite([equation])}"
        lines.append(line)
    return lines


def _show_indented(page: Page, lines: Sequence[str]) -> None:
    for line in lines:
        page.say(line, lead="  ", hang=6)
