"""Diagrams for other programs to read: GraphML and dagitty."""

import io
import re

from causalorder_cli.analysis.ordering.diagram import Diagram
from causalorder_cli.expressions.names import unused_name
from causalorder_cli.render.page import harmless

_BARE = re.compile(r"[0-9a-zA-Z_.]+")
_KEYWORDS = frozenset({"dag", "mag", "pag", "pdag", "digraph", "bb"})
# dagitty refuses the first two even in quotes, and takes the others for members of its own tables.
_RESERVED = frozenset({"node", "graph", "constructor", "hasOwnProperty", "toString", "valueOf", "__proto__"})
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
    taken = {*_RESERVED, *diagram.model.names, *(vertex.name for vertex in diagram.vertices)}
    names, nodes = [], []
    for name in (vertex.name for vertex in diagram.vertices):
        if name in _RESERVED:
            names.append(unused_name(name, taken))
            nodes.append(f'{names[-1]} [label="{name}"]')
        else:
            is_bare = _BARE.fullmatch(name) and name not in _KEYWORDS
            names.append(name if is_bare else '"' + harmless(name).replace('"', '\\"') + '"')
            nodes.append(names[-1])
    edges = [f"{names[source]} {_LINKS[link]} {names[target]}" for source, target, link in diagram.edges]
    kind = "pdag" if any(edge.link == "undirected" for edge in diagram.edges) else "dag"
    return f"{kind} {{\n" + "".join(f"  {line}\n" for line in nodes + edges) + "}\n"
