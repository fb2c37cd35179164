"""A scene as Mermaid. Ids are generated, so that users' text only ever stands in escaped labels."""

import re
from collections.abc import Iterator
from textwrap import wrap

from causalorder_cli.errors import excerpt
from causalorder_cli.render.page import harmless
from causalorder_cli.render.pictures.looks import LOOKS, SIGNS
from causalorder_cli.render.pictures.scene import Panel, Scene

_LINKS = {"directed": "-->", "into box": "-->", "matched": "==>", "undirected": "---", "bidirected": "<-.->"}
_SHAPES = {"equation": "[{}]", "endogenous": "([{}])", "exogenous": "{{{{{}}}}}"}
# Mermaid reads HTML, Markdown, TeX, directives and icons (`fa:fa-car`) even in a quoted label.
_SPECIAL = re.compile(r"""[#"<>&`\\$*%~]|:(?=\S)|(?<=\])\(|\b_|_\b|^[-+]""")
_BORDERS = {"solid": "", "bold": ",stroke-width:2px", "dashed": ",stroke-dasharray:4 3"}
_PANEL_WIDTH = 60


def _text(*lines: str) -> str:
    return (
        '"'
        + "<br>".join(_SPECIAL.sub(lambda found: f"#{ord(found[0])};", harmless(line)) for line in lines)
        + '"'
    )


def _node(scene: Scene, n: int) -> str:
    vertex = scene.diagram.vertices[n]
    name, small = scene.words(vertex)
    return f"n{n}{_SHAPES[vertex.kind].format(_text(name, *small))}:::{scene.looks[n]}"


def _listed(scene: Scene, panel: Panel) -> Iterator[str]:
    """A panel's lines. Mermaid has no cells to colour, so they name its variables look by look."""
    vertices = scene.diagram.vertices
    by_look: dict[str, list[str]] = {}
    for n in sorted([*panel.variables, *panel.exits]):
        long = excerpt(scene.long_name(vertices[n]))
        name = vertices[n].name
        by_look.setdefault(scene.looks[n], []).append(f"{name} ({long})" if long else name)
    lists = [
        (f"{look}: " if look not in ("endogenous", panel.look) else "") + ", ".join(names)
        for look, names in by_look.items()
    ]
    if panel.equations and not any(line.startswith("Equations") for line in panel.footer):
        labels = [vertices[n].name for n in panel.equations]
        lists.append(f"Equations: {scene.diagram.model.cite(labels, len(labels))}")
    yield panel.title
    for text in lists:
        yield from wrap(text, _PANEL_WIDTH, break_on_hyphens=False)
    yield from panel.footer


def _legend(scene: Scene) -> Iterator[str]:
    yield f"subgraph legend [{_text('Legend')}]"
    lines = [scene.title]
    for key, meaning in scene.legend():
        if key in LOOKS:
            yield f"  key_{key}{_SHAPES.get(key, '({})').format(_text(meaning))}:::{key}"
        else:
            lines.append(f"{SIGNS.get(key, '')} {meaning}".strip())
    yield from (f"  key_arrows[{_text(*lines)}]:::words", "end", "class legend words")


def as_mermaid(scene: Scene) -> str:
    lines = [_node(scene, n) for n in scene.unboxed]
    for c, box in enumerate(scene.diagram.boxes):
        if c not in scene.panels:
            lines.append(f"subgraph c{c} [{_text(' ' if box.part == 'complete' else box.part)}]")
            lines += [*(f"  {_node(scene, n)}" for n in box.members), "end", f"class c{c} {box.part}"]
    for c, panel in scene.panels.items():
        lines += [f"c{c}[[{_text(*_listed(scene, panel))}]]", f"class c{c} {panel.look}"]
    for tail, head, link, cell in scene.arrows:
        name = "" if cell is None else f"|{_text(scene.diagram.vertices[cell].name)}|"
        lines.append(f"{tail} {_LINKS[link]}{name} {head}")
    lines += _legend(scene)
    for name, look in ((key, LOOKS[key]) for key, _ in scene.legend() if key in LOOKS):
        lines.append(f"classDef {name} fill:{look.fill},stroke:{look.line},color:#000{_BORDERS[look.border]}")
    lines.append("classDef words fill:#fff,stroke:#ccc,color:#000")
    return "flowchart LR\n" + "".join(f"  {line}\n" for line in lines)
