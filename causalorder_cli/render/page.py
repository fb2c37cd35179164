"""Text for people. On a terminal rich draws the tables and trees; elsewhere they are laid out here.

Names are never cut or broken. rich is slow for thousands of rows, and importing it takes longer than
ordering a small model, so a pipe never sees it.
"""

import locale
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import accumulate, islice, zip_longest
from types import MappingProxyType
from typing import NamedTuple, TextIO, TypeAlias

from causalorder_cli.model.naming import WORD
from causalorder_cli.runs import folded, runs_in

# Controls, and the marks that reorder text on screen.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_SYMBOLS = {"->": "→", "<-": "←", "<->": "↔", "--": "—", "_||_": "⫫", "*": "●", ".": "·", "~": "○"}
_NARROWEST = 12  # A table would rather overflow than have columns of one word a line.
_TWO_SCREENS = 88  # Lines.
_DRAWN = 500  # Rows or nodes. rich takes about a millisecond for each.

Cell: TypeAlias = str | tuple[str, str]
"""A text, or a text and its style."""


def harmless(text: str) -> str:
    """Users' text, with what could steer a terminal spelled out."""
    if text.isprintable():
        return text
    return _UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def shows_unicode(stream: TextIO) -> bool:
    # In the C locale Python writes UTF-8 all the same, to a terminal that may not show it.
    encodings = [stream.encoding or "", "utf" if sys.platform == "win32" else locale.getencoding()]
    return all("utf" in encoding.lower() for encoding in encodings)


@cache
def _painter(style: str) -> Callable[[str], str]:
    from rich.color import ColorSystem
    from rich.style import Style

    return partial(Style.parse(style).render, color_system=ColorSystem.STANDARD)


class Screen(NamedTuple):
    width: int = 80
    colour: bool = False
    unicode: bool = True
    terminal: bool = False
    names: Mapping[str, str] = MappingProxyType({})
    """What is shown in the place of some ids, wherever they stand in a text."""

    @classmethod
    def of(cls, stream: TextIO) -> "Screen":
        if not stream.isatty():
            return cls(unicode=shows_unicode(stream))
        from rich.console import Console

        console = Console(file=stream)
        colour = console.color_system is not None and not console.no_color
        return cls(max(console.width, 40), colour, shows_unicode(stream), terminal=True)


class Page:
    """Collects lines. Every text that is passed in is made harmless; a style is one of rich's."""

    def __init__(self, screen: Screen, everything: bool = False) -> None:
        self.screen = screen
        self.lines: list[str] = []
        self.everything = everything
        """`--all`: nothing is left out."""
        self.room = _TWO_SCREENS
        self.most = 24
        """The names in a list that `some` gives."""
        self.abridged = False

    def __str__(self) -> str:
        return "\n".join(self.lines).rstrip("\n") + "\n" if self.lines else ""

    def symbol(self, plain: str) -> str:
        return _SYMBOLS.get(plain, plain) if self.screen.unicode else plain

    def shown(self, text: str) -> str:
        """A text as it will stand on the page: harmless, and with long names for serial numbers."""
        if names := self.screen.names:
            text = WORD.sub(lambda found: names.get(found[0], found[0]), text)
        return harmless(text)

    def _as_pair(self, cell: Cell, style: str = "") -> tuple[str, str]:
        return (self.shown(cell), style) if isinstance(cell, str) else (self.shown(cell[0]), cell[1])

    def words(self) -> set[str]:
        """Those written so far, without the punctuation of lists."""
        return set(re.split(r"(?:\x1b\[[0-9;]*m|[\s,;:{}])+", str(self)))

    def some(self, names: Sequence[str], most: int | None = None) -> str:
        """A list of names, cut short unless `everything` is wanted."""
        runs, most = folded(names), most or self.most
        if self.everything or len(runs) <= most + 1:
            return ", ".join(runs)
        self.abridged = True
        shown = most if runs is names else sum(size for _, size in islice(runs_in(names), most))
        return f"{', '.join(runs[:most])} and {len(names) - shown:,} more"

    def offer(self, *others: str) -> None:
        """If something was left out, say how to see it. `others` are further ways."""
        if self.abridged:
            self.note(f"Abridged: {'; '.join(['`--all` shows the rest', *others])}.")

    def _styled(self, text: str, style: str) -> str:
        return _painter(style)(text) if style and text and self.screen.colour else text

    def blank(self) -> None:
        if self.lines and self.lines[-1]:
            self.lines.append("")

    def line(self, *pieces: Cell) -> None:
        """One line that is never broken, of texts and (text, style) pairs."""
        self.lines.append("".join(self._styled(*self._as_pair(piece)) for piece in pieces).rstrip())

    def arguments(self, words: Iterable[str], indent: int = 0) -> None:
        """To be pasted into a shell: on one line, and with ids, since a long name would need other quotes."""
        self.lines.append(" " * indent + self._styled(harmless(shlex.join(words)), "bold"))

    def heading(self, text: str) -> None:
        self.blank()
        self.say(text, "bold")

    def note(self, text: str) -> None:
        self.say(text, "dim")

    def say(
        self, text: str, style: str = "", lead: str = "", lead_style: str = "", hang: int | None = None
    ) -> None:
        """A paragraph after an optional lead, under whose end its further lines hang."""
        lead = self.shown(lead)
        indent = width_of(lead) if hang is None else hang
        room = self.screen.width - width_of(lead)
        first, *rest = _wrapped(self.shown(text), room, self.screen.width - indent)
        self.lines.append((self._styled(lead, lead_style) + self._styled(first, style)).rstrip())
        self.lines += [" " * indent + self._styled(line, style) for line in rest]

    def show_warnings(self, warnings: Sequence[str]) -> None:
        for warning in dict.fromkeys(warnings):
            self.say(warning, lead="warning: ", lead_style="bold yellow", hang=2)

    def key(self, entries: Sequence[str]) -> None:
        """Such as the marks of a table with their meanings. An entry is not broken."""
        lines: list[str] = []
        for entry in map(self.shown, entries):
            if lines and width_of(f"{lines[-1]}   {entry}") <= self.screen.width:
                lines[-1] += f"   {entry}"
            else:
                lines.append(entry)
        for line in lines:
            self.say(line, "dim", hang=2)

    def table(
        self,
        header: Sequence[str | Sequence[str]],
        rows: Iterable[Sequence[Cell]],
        styles: Sequence[str] = (),
    ) -> None:
        """Aligned columns, each in its style unless a cell has its own. A wide cell continues below.

        A title may be several, which then stand one above the other.
        """
        styles = [*styles, *[""] * len(header)]
        stacks = [[title] if isinstance(title, str) else title for title in header]
        cells = [[(self.shown(title), "bold") for title in row] for row in zip_longest(*stacks, fillvalue="")]
        titles = len(cells)
        cells += [list(map(self._as_pair, row, styles)) for row in rows]
        columns = [[text for text, _ in column] for column in zip(*cells, strict=True)]
        widths, words_fit = _fitted(columns, self.screen.width)
        if self.screen.terminal and len(cells) <= _DRAWN and words_fit:
            from causalorder_cli.render.drawing import drawn_table

            screen = self.screen
            self.lines += drawn_table(
                cells[:titles], cells[titles:], widths, screen.width, screen.colour, screen.unicode
            )
            return
        pattern = "  ".join(f"{{:{width}}}" for width in widths)
        total = sum(widths) + 2 * (len(widths) - 1)
        for row, texts in zip(cells, zip(*columns, strict=True), strict=True):
            line = pattern.format(*texts)
            if len(line) == total and line.isascii() and not self.screen.colour:
                self.lines.append(line.rstrip())
            else:
                self._row(row, widths)

    def _row(self, row: Sequence[tuple[str, str]], widths: list[int]) -> None:
        cells = [_wrapped(text, width, width) for (text, _), width in zip(row, widths, strict=True)]
        starts = list(accumulate((width + 2 for width in widths), initial=0))
        for level in range(max(map(len, cells))):
            line, end = "", 0
            for cell, (_, style), start in zip(cells, row, starts, strict=False):
                if level < len(cell) and cell[level]:
                    if end and end + 2 > start:  # A long name ran into this column, which goes on below.
                        self.lines.append(line)
                        line, end = "", 0
                    line += " " * (start - end) + self._styled(cell[level], style)
                    end = start + width_of(cell[level])
            self.lines.append(line.rstrip())

    def tree(self, nodes: Iterable[tuple[int, Cell]]) -> None:
        """Nodes in reading order, each with its depth. Depth 0 is a root, and a child is 1 deeper."""
        pairs = [(depth, *self._as_pair(cell)) for depth, cell in nodes]
        fits = (
            4 * depth + max(_NARROWEST, _longest_word([text])) <= self.screen.width
            for depth, text, _ in pairs
        )
        if self.screen.terminal and len(pairs) <= _DRAWN and all(fits):
            from causalorder_cli.render.drawing import drawn_tree

            self.lines += drawn_tree(pairs, self.screen.width, self.screen.colour, self.screen.unicode)
            return
        for depth, text, style in pairs:
            indent = min(2 * depth, self.screen.width // 2)
            self.say(text, style, lead=" " * indent, hang=indent + 4)


def _longest_word(texts: Iterable[str]) -> int:
    return max(map(width_of, " ".join(texts).split(" ")))


def _fitted(columns: Sequence[Sequence[str]], room: int) -> tuple[list[int], bool]:
    """The widths, and whether each word fits its column."""
    room -= 2 * (len(columns) - 1)
    wanted = [max(1, *map(width_of, column)) for column in columns]
    if sum(wanted) <= room:
        return wanted, True
    words = list(map(_longest_word, columns))
    widths = words
    if sum(words) > room or max(words) > room // 2:
        widths = [min(word, max(room // len(words), _NARROWEST)) for word in words]
    volumes = [sum(map(len, column)) for column in columns]
    for _ in range(room - sum(widths)):
        # A column takes about volume / width lines: the next space goes where it saves most.
        c = max(
            range(len(widths)),
            key=lambda c: volumes[c] / (widths[c] + 1) ** 2 if widths[c] < wanted[c] else 0,
        )
        widths = [*widths[:c], widths[c] + 1, *widths[c + 1 :]]
    return widths, sum(widths) <= room and all(map(int.__le__, words, widths))


def _wrapped(text: str, first_room: int, room: int) -> list[str]:
    if width_of(text) <= first_room:
        return [text]
    lines = []
    words: list[str] = []
    left = first_room + 1
    for word in text.split(" "):
        size = width_of(word) + 1
        if size > left and words:
            lines.append(" ".join(words))
            words, left = [], room + 1
        words.append(word)
        left -= size
    return [*lines, " ".join(words)]
