"""Diagrams as DOT and Mermaid. Ids are generated, so that names only ever stand in quoted labels."""

import re
from collections import Counter
from collections.abc import Iterator

from causalorder_cli.analysis.ordering.diagram import Box, Diagram, Vertex
from causalorder_cli.errors import counted, listing
from causalorder_cli.render.page import harmless

COLLAPSE_ABOVE = 16
_MANY_EDGES = 60  # So many need wider lanes between the ranks.

_FILL = {"complete": "#eef3fa", "overcomplete": "#fdeaea", "incomplete": "#fff6dd"}
_LINE = {"complete": "#4a6a96", "overcomplete": "#b3261e", "incomplete": "#a66a00"}
_BORDER = {"complete": "solid", "overcomplete": "bold", "incomplete": "dashed"}
_MARKED = "#bfe6c3"
_DOT_LINKS = {
    "directed": "",
    "matched": ' [penwidth=2, color="#4a6a96"]',
    "undirected": " [dir=none]",
    "bidirected": ' [dir=both, style=dashed, color="#b3261e", constraint=false]',
}
_DOT_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
_MERMAID_LINKS = {"directed": "-->", "matched": "==>", "undirected": "---", "bidirected": "<-.->"}
_MERMAID_SHAPES = {"equation": "[{}]", "endogenous": "([{}])", "exogenous": "{{{{{}}}}}"}
_MERMAID_ESCAPES = str.maketrans({sign: f"#{ord(sign)};" for sign in '#"<>&`\\$*'})


def _collapsed(diagram: Diagram, above: int) -> tuple[dict[int, list[str]], dict[int, int]]:
    """The caption of each box with too many members, and for those members the box that hides them."""
    captions, hidden = {}, {}
    for position, box in enumerate(diagram.boxes):
        if len(box.members) > above:
            vertices = [diagram.vertices[member] for member in box.members]
            variables = [v.name for v in sorted(vertices, key=lambda v: not v.marked) if v.kind != "equation"]
            equations = counted(len(vertices) - len(variables), "equation")
            sizes = f"{equations}, {counted(len(variables), 'variable')}"
            captions[position] = [sizes, listing(variables, 3)]
            hidden.update(dict.fromkeys(box.members, position))
    for position, inputs in _private_inputs(diagram).items() if captions else ():
        if position in captions and len(inputs) > above:
            captions[position].append(f"and {counted(len(inputs), 'exogenous input')} of its own")
            hidden.update(dict.fromkeys(inputs, position))
    return captions, hidden


def _private_inputs(diagram: Diagram) -> dict[int, list[int]]:
    """For each box, the exogenous variables that point at it alone."""
    uses = Counter(edge.source for edge in diagram.edges)
    inputs: dict[int, list[int]] = {}
    for source, target, link in diagram.edges:
        vertex = diagram.vertices[source]
        if link == "into box" and vertex.kind == "exogenous" and uses[source] == 1 and not vertex.marked:
            inputs.setdefault(target, []).append(source)
    return inputs


def _edges(diagram: Diagram, hidden: dict[int, int]) -> Iterator[tuple[str, int, str]]:
    """Each edge once, from the id of its vertex or of the collapsed box around it."""
    if not hidden:
        return ((f"n{source}", target, link) for source, target, link in diagram.edges)
    outer = (edge for edge in diagram.edges if hidden.get(edge.source) != edge.target)
    edges = ((f"c{hidden[s]}" if s in hidden else f"n{s}", t, link) for s, t, link in outer)
    return iter(dict.fromkeys(edges))


def _quoted(*lines: str) -> str:
    return '"' + "\\n".join(harmless(line).translate(_DOT_ESCAPES) for line in lines) + '"'


def _dot_look(kind: str, part: str, undetermined: bool, marked: bool) -> str:
    look = {
        "equation": ', shape=box, fillcolor="#d9dde3"',
        "endogenous": "",
        "exogenous": ', color="#8a8a8a", fontcolor="#555555", fillcolor="#f6f6f6", penwidth=0.7',
    }[kind]
    if kind != "equation" and (undetermined or part != "complete"):
        part = "incomplete" if undetermined else part
        look = f', style="filled,{_BORDER[part]}", color="{_LINE[part]}", fillcolor="{_FILL[part]}"'
    return look + (f', fillcolor="{_MARKED}", penwidth=2' if marked else "")


def _dot_box(box: Box) -> str:
    return (
        f'style="rounded,filled,{_BORDER[box.part]}" color="{_LINE[box.part]}" fillcolor="{_FILL[box.part]}"'
    )


def as_dot(diagram: Diagram, collapse_above: int = COLLAPSE_ABOVE) -> str:
    captions, hidden = _collapsed(diagram, collapse_above)
    looks = {look: _dot_look(*look) for look in {vertex[1:] for vertex in diagram.vertices}}
    nodes = [f"n{n} [label={_quoted(v.name)}{looks[v[1:]]}]" for n, v in enumerate(diagram.vertices)]
    gap = 0.55 if len(diagram.edges) < _MANY_EDGES else 1.4
    lines = [
        f"digraph {_quoted(diagram.title)} {{",
        f'  graph [compound=true, rankdir=LR, nodesep=0.2, ranksep={gap}, fontname="Helvetica", fontsize=10]',
        '  node [fontname="Helvetica", fontsize=12, style=filled, fillcolor=white, width=0.5, height=0.36]',
        '  edge [arrowsize=0.7, color="#333333"]',
    ]
    boxed = {member for box in diagram.boxes for member in box.members}.union(hidden)
    lines += [f"  {node}" for n, node in enumerate(nodes) if n not in boxed]
    for position, box in enumerate(diagram.boxes):
        title = [] if box.part == "complete" else [box.part]
        if position in captions:
            label = _quoted(*title, *captions[position])
            lines.append(f"  c{position} [label={label} shape=box peripheries=2 {_dot_box(box)}]")
        else:
            head = f"  subgraph cluster_{position} {{ label={_quoted(*title)} {_dot_box(box)}"
            lines += [head, *(f"    {nodes[member]}" for member in box.members), "  }"]
    for source, target, link in _edges(diagram, hidden):
        if link != "into box":
            lines.append(f"  {source} -> n{target}{_DOT_LINKS[link]}")
        elif target in captions:
            lines.append(f"  {source} -> c{target}")
        else:
            lines.append(f"  {source} -> n{diagram.boxes[target].members[-1]} [lhead=cluster_{target}]")
    return "\n".join([*lines, "}", ""])


def _mermaid_text(*lines: str) -> str:
    return '"' + "<br>".join(harmless(line).translate(_MERMAID_ESCAPES) for line in lines) + '"'


def _mermaid_node(number: int, vertex: Vertex) -> str:
    look = "marked" if vertex.marked else "incomplete" if vertex.undetermined else vertex.kind
    return f"n{number}{_MERMAID_SHAPES[vertex.kind].format(_mermaid_text(vertex.name))}:::{look}"


def as_mermaid(diagram: Diagram, collapse_above: int = COLLAPSE_ABOVE) -> str:
    captions, hidden = _collapsed(diagram, collapse_above)
    boxed = {member for box in diagram.boxes for member in box.members}.union(hidden)
    lines = [_mermaid_node(n, vertex) for n, vertex in enumerate(diagram.vertices) if n not in boxed]
    for position, box in enumerate(diagram.boxes):
        title = [] if box.part == "complete" else [box.part]
        if position in captions:
            lines.append(f"c{position}[[{_mermaid_text(*title, *captions[position])}]]")
        else:
            members = (f"  {_mermaid_node(member, diagram.vertices[member])}" for member in box.members)
            lines += [f"subgraph c{position} [{_mermaid_text(*title or ' ')}]", *members, "end"]
        lines.append(f"class c{position} {box.part}")
    for source, target, link in _edges(diagram, hidden):
        lines.append(
            f"{source} --> c{target}" if link == "into box" else f"{source} {_MERMAID_LINKS[link]} n{target}"
        )
    for part, fill in _FILL.items():
        dashes = ",stroke-dasharray:4 3" if part == "incomplete" else ""
        lines.append(f"classDef {part} fill:{fill},stroke:{_LINE[part]},color:#000{dashes}")
    fills = {"equation": "#d9dde3", "endogenous": "#fff", "exogenous": "#f6f6f6", "marked": _MARKED}
    lines += [f"classDef {look} fill:{fill},stroke:#555,color:#000" for look, fill in fills.items()]
    return "flowchart LR\n" + "".join(f"  {line}\n" for line in lines)


def count_edges(source: str) -> int:
    """In DOT or Mermaid, after large clusters were collapsed."""
    return len(re.findall(r"\n  [nc]\d+ [-=<]", source))
