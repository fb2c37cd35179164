"""A scene as DOT. Ids are generated, so that users' text only ever stands in escaped labels.

The legend is the graph's label, so a program that reads the nodes and edges finds only the model's.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import zip_longest
from math import ceil, sqrt

from causalorder_cli.render.page import harmless
from causalorder_cli.render.pictures.looks import LOOKS, SIGNS
from causalorder_cli.render.pictures.scene import Panel, Scene

_MANY_EDGES = 60  # So many need wider lanes between the ranks.
_FEW_EDGES = 20
_WITH_CYCLES = ("loops", "oriented", "directed", "scm")
_LINKS = {
    "directed": "",
    "into box": "",
    "matched": 'penwidth=2, color="#4a6a96"',
    "undirected": "dir=none",
    "bidirected": 'dir=both, style=dashed, color="#b3261e", constraint=false',
}
_SIGN_COLOURS = {"matched": "#4a6a96", "bidirected": "#b3261e"}
_QUOTED = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
# Graphviz reads `\N` even in HTML, and version 2.43 fails on a text that is only `]`.
_HTML = str.maketrans({"\\": "\\\\", "\ufffe": "?", "\uffff": "?"} | {c: f"&#{ord(c)};" for c in '&<>"[]'})


def _quoted(*lines: str) -> str:
    return '"' + "\\n".join(harmless(line).translate(_QUOTED) for line in lines) + '"'


def _html(text: str) -> str:
    return harmless(text).translate(_HTML) or " "


def _small(line: str) -> str:
    """A line of small print. The larger spaces part the lines, or an underscore would strike the next."""
    return f' <font point-size="9" color="#444444">{_html(line)}</font> '


def _with_small_print(name: str, small: Sequence[str]) -> str:
    return "<br/>".join([_html(name), *map(_small, small)])


@cache
def _attributes(kind: str, look: str, roomy: bool) -> str:
    """A node's shape and colours. A `roomy` one is a box: an oval wastes room around several lines."""
    fill, line, _, border = LOOKS[look]
    if look == "endogenous" and not roomy:
        return ""
    shape = ", shape=box" if kind == "equation" or roomy else ""
    style = f"filled,{border}" + (",rounded" if roomy and kind != "equation" else "")
    faint = ', fontcolor="#555555", penwidth=0.7' if look == "exogenous" else ""
    if kind == "equation":
        faint += ", fontsize=10"
    return f'{shape}, style="{style}", color="{line}", fillcolor="{fill}"{faint}'


def _node(scene: Scene, n: int) -> str:
    vertex = scene.diagram.vertices[n]
    name, small = scene.words(vertex)
    label = f"<{_with_small_print(name, small)}>" if small else _quoted(name)
    long = scene.long_name(vertex)
    tooltip = f", tooltip={_quoted(long)}" if long else ""
    return f"n{n} [label={label}{_attributes(vertex.kind, scene.looks[n], bool(small))}{tooltip}]"


@cache
def _box(look: str) -> str:
    fill, line, _, border = LOOKS[look]
    return f'style="rounded,filled,{border}" color="{line}" fillcolor="{fill}"'


def _cell(look: str, content: str, rounded: bool, more: str = "") -> str:
    fill, line, _, border = LOOKS[look]
    style = ' style="rounded"' if rounded else ' style="dashed"' if border == "dashed" else ""
    return f'<td border="1" color="{line}" bgcolor="{fill}"{style}{more}>{content}</td>'


def _table(scene: Scene, panel: Panel) -> str:
    """Equations on the left, and on the right the variables that arrows leave."""

    def cell(n: int | None) -> str:
        if n is None:
            return "<td></td>"
        vertex = scene.diagram.vertices[n]
        content = _with_small_print(*scene.words(vertex))
        if vertex.kind == "equation":
            content = f'<font point-size="10">{content}</font>'
        return _cell(scene.looks[n], content, vertex.kind != "equation", f' port="n{n}"')

    inner = panel.variables
    height = max(len(panel.equations), len(panel.exits), ceil(sqrt(1.5 * len(inner))), 1)
    middle = (inner[start : start + height] for start in range(0, len(inner), height))
    columns = [column for column in (panel.equations, *middle, panel.exits) if column]
    across = f'<td colspan="{len(columns)}">'
    rows = [f'{across}<font point-size="10">{_html(panel.title)}</font></td>']
    rows += ["".join(map(cell, row)) for row in zip_longest(*columns)]
    if panel.footer:
        rows.append(f"{across}{'<br/>'.join(map(_small, panel.footer))}</td>")
    return _rows(rows, 'cellspacing="4" cellpadding="4"')


def _rows(rows: Sequence[str], spacing: str) -> str:
    return f'<<table border="0" {spacing}>{"".join(f"<tr>{row}</tr>" for row in rows)}</table>>'


def _legend(scene: Scene) -> str:
    rows = ["<td></td><td> </td>", f'<td></td><td align="left"><b>{_html(scene.title)}</b></td>']
    for key, meaning in scene.legend():
        if key in LOOKS:
            sign = _cell(key, " ", key != "equation", ' width="30"')
        else:
            colour = _SIGN_COLOURS.get(key, "#333333")
            sign = f'<td><font point-size="14" color="{colour}">{SIGNS.get(key, " ")}</font></td>'
        rows.append(f'{sign}<td align="left">{_html(meaning)}</td>')
    return _rows(rows, 'cellspacing="3" cellpadding="1"')


def _edges(scene: Scene) -> Iterator[str]:
    for tail, head, link, cell in scene.arrows:
        attributes = _LINKS[link]
        if link == "into box" and (c := int(head[1:])) not in scene.panels:
            members = scene.diagram.boxes[c].members
            head, attributes = f"n{members[len(members) // 2]}", f"lhead=cluster_{c}"
        if cell is not None:
            port = f'tailport="n{cell}:e"'
            attributes = f"{attributes}, {port}" if attributes else port
        yield f"  {tail} -> {head} [{attributes}]" if attributes else f"  {tail} -> {head}"


def _layout(scene: Scene) -> str:
    arrows, graph = len(scene.arrows), scene.diagram.graph
    if arrows > _FEW_EDGES and graph in _WITH_CYCLES:
        # Long paths of wide labels would make a strip, too low to read once it is fitted to a screen.
        return "rankdir=TB, ranksep=0.3"
    if arrows > _FEW_EDGES and graph == "bipartite":
        return "rankdir=LR, ranksep=3"
    return f"rankdir=LR, ranksep={0.55 if arrows < _MANY_EDGES else 1.1}"


def as_dot(scene: Scene) -> str:
    lines = [
        f"digraph {_quoted(scene.diagram.model.name)} {{",
        f'  graph [compound=true, {_layout(scene)}, nodesep=0.2, pad=0.1, fontname="Helvetica", fontsize=10]',
        '  node [fontname="Helvetica", fontsize=12, style=filled, fillcolor=white, width=0.5, height=0.36]',
        '  edge [arrowsize=0.7, color="#333333"]',
        *(f"  {_node(scene, n)}" for n in scene.unboxed),
    ]
    for c, box in enumerate(scene.diagram.boxes):
        if c not in scene.panels:
            title = "" if box.part == "complete" else box.part
            lines.append(f'  subgraph cluster_{c} {{ label="{title}" {_box(box.part)}')
            lines += [*(f"    {_node(scene, member)}" for member in box.members), "  }"]
    for c, panel in scene.panels.items():
        lines.append(f"  c{c} [label={_table(scene, panel)} shape=box margin=0.03 {_box(panel.look)}]")
    # Last, or the boxes would inherit it.
    legend = f"  graph [labelloc=b, labeljust=l, label={_legend(scene)}]"
    return "\n".join([*lines, *_edges(scene), legend, "}", ""])
