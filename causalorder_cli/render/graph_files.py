"""Diagrams for other programs to read: GraphML and dagitty."""

import io
import re

from causalorder_cli.analysis.ordering.diagram import Diagram
from causalorder_cli.render.page import harmless

_BARE = re.compile(r"[0-9a-zA-Z_.]+")
_KEYWORDS = frozenset({"dag", "mag", "pag", "pdag", "graph", "digraph", "bb"})
_LINKS = {"directed": "->", "bidirected": "<->", "undirected": "--"}


def as_graphml(diagram: Diagram) -> str:
    import networkx

    buffer = io.BytesIO()
    graph = diagram.to_networkx()
    graph.name = harmless(graph.name)
    networkx.write_graphml_xml(graph, buffer)
    return buffer.getvalue().decode()


def as_dagitty(diagram: Diagram) -> str:
    """The graph without its undetermined variables, of which dagitty would derive claims."""
    diagram = diagram.restricted([n for n, vertex in enumerate(diagram.vertices) if not vertex.undetermined])
    names = [
        v.name if _BARE.fullmatch(v.name) and v.name not in _KEYWORDS else f'"{v.name}"'
        for v in diagram.vertices
    ]
    edges = [f"{names[source]} {_LINKS[link]} {names[target]}" for source, target, link in diagram.edges]
    kind = "pdag" if any(edge.link == "undirected" for edge in diagram.edges) else "dag"
    return f"{kind} {{\n" + "".join(f"  {line}\n" for line in names + edges) + "}\n"
