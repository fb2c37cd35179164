"""Tables and trees for a terminal, drawn by rich. All text goes in as `Text`, so none is read as markup."""

import io
from collections.abc import Sequence
from typing import TypeAlias

from rich import box
from rich.console import Console, RenderableType
from rich.table import Column, Table
from rich.text import Text
from rich.tree import Tree

_Rows: TypeAlias = Sequence[Sequence[tuple[str, str]]]
"""Each cell is a text and its style."""
_RULED = box.Box("    \n    \n ── \n    \n    \n    \n    \n    \n")
_RULED_IN_ASCII = box.Box(str(_RULED).replace("─", "-"), ascii=True)


def drawn_table(
    header: _Rows, rows: _Rows, widths: Sequence[int], width: int, colour: bool, unicode: bool
) -> list[str]:
    titles = (Text("\n").join(map(Text.assemble, stack)) for stack in zip(*header, strict=True))
    columns = (Column(title, width=size) for title, size in zip(titles, widths, strict=True))
    ruled = _RULED if unicode else _RULED_IN_ASCII
    table = Table(*columns, box=ruled, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
    table.border_style = "dim"
    for row in rows:
        table.add_row(*map(Text.assemble, row))
    return _lines(table, width + 1, colour, unicode)


def drawn_tree(nodes: Sequence[tuple[int, str, str]], width: int, colour: bool, unicode: bool) -> list[str]:
    """The lines of a tree, whose nodes are (depth, text, style) in reading order."""
    roots: list[Tree] = []
    path: list[Tree] = []
    for depth, text, style in nodes:
        del path[depth:]
        node = Tree(Text.assemble((text, style)), guide_style="dim")
        path.append(node)
        (path[-2].children if len(path) > 1 else roots).append(node)
    return [line for root in roots for line in _lines(root, width, colour, unicode)]


def _lines(drawing: RenderableType, width: int, colour: bool, unicode: bool) -> list[str]:
    # rich keeps to ASCII by the encoding of its file.
    file = io.TextIOWrapper(io.BytesIO(), encoding="utf-8" if unicode else "ascii")
    console = Console(
        file=file, width=width, height=1, color_system="standard" if colour else None, no_color=False
    )
    with console.capture() as capture:
        console.print(drawing)
    return [line.rstrip() for line in capture.get().removesuffix("\n").split("\n")]
