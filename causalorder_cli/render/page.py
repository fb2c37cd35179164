"""Text for people. rich measures and styles it; lines are laid out here, and break only at spaces.

rich's own tables are slow for thousands of rows, cut names short, and read `x[i]` as markup. It is
imported only where it has work to do, since that takes longer than ordering a small model.
"""

import locale
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import NamedTuple, TextIO

from causalorder_cli.runs import joined

# Controls, and the marks that reorder text on screen.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_SYMBOLS = {"->": "→", "<-": "←", "<->": "↔", "--": "—", "_||_": "⫫", "*": "●", ".": "·", "~": "○"}
_NARROWEST = 12  # A table would rather overflow than have columns of one word a line.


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

    @classmethod
    def of(cls, stream: TextIO) -> "Screen":
        if not stream.isatty():
            return cls(unicode=shows_unicode(stream))
        from rich.console import Console

        console = Console(file=stream)
        colour = console.color_system is not None and not console.no_color
        return cls(max(console.width, 40), colour, shows_unicode(stream))


class Page:
    """Collects lines. Every text that is passed in is made harmless; a style is one of rich's."""

    def __init__(self, screen: Screen) -> None:
        self.screen = screen
        self.lines: list[str] = []

    def __str__(self) -> str:
        return "\n".join(self.lines) + "\n" if self.lines else ""

    def symbol(self, plain: str) -> str:
        return _SYMBOLS.get(plain, plain) if self.screen.unicode else plain

    def _styled(self, text: str, style: str) -> str:
        return _painter(style)(text) if style and self.screen.colour else text

    def blank(self) -> None:
        if self.lines and self.lines[-1]:
            self.lines.append("")

    def line(self, *pieces: str | tuple[str, str]) -> None:
        """One line that is never broken, of texts and (text, style) pairs."""
        pairs = ((piece, "") if isinstance(piece, str) else piece for piece in pieces)
        self.lines.append("".join(self._styled(harmless(text), style) for text, style in pairs).rstrip())

    def heading(self, text: str) -> None:
        self.blank()
        self.say(text, "bold")

    def note(self, text: str) -> None:
        self.say(text, "dim")

    def say(
        self, text: str, style: str = "", lead: str = "", lead_style: str = "", hang: int | None = None
    ) -> None:
        """A paragraph after an optional lead, under whose end its further lines hang."""
        indent = width_of(lead) if hang is None else hang
        room = self.screen.width - width_of(lead)
        first, *rest = _wrapped(harmless(text), room, self.screen.width - indent)
        self.lines.append((self._styled(harmless(lead), lead_style) + self._styled(first, style)).rstrip())
        self.lines += [" " * indent + self._styled(line, style) for line in rest]

    def field(
        self, label: str, names: Sequence[str], style: str = "", width: int = 14, indent: int = 0
    ) -> None:
        """A labelled list of names, left out if it is empty."""
        if names:
            self.say(joined(names), lead=" " * indent + f"{label} ".ljust(width), lead_style=style)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]], styles: Sequence[str] = ()) -> None:
        """Aligned columns. A cell that is too wide continues below, and the widest columns give way first."""
        rows = [header, *rows]
        widths = _fitted(
            [max(map(width_of, column)) for column in zip(*rows, strict=True)], self.screen.width
        )
        pattern = "  ".join(f"{{:{width}}}" for width in widths)
        total = len(pattern.format(*[""] * len(widths)))
        for number, row in enumerate(rows):
            line = pattern.format(*row)
            if len(line) == total and line.isascii() and line.isprintable() and not self.screen.colour:
                self.lines.append(line.rstrip())
            else:
                self._row(row, widths, ["bold"] * len(row) if number == 0 else [*styles, *[""] * len(row)])

    def _row(self, row: Sequence[str], widths: list[int], styles: Sequence[str]) -> None:
        cells = [_wrapped(harmless(cell), width, width) for cell, width in zip(row, widths, strict=True)]
        for level in range(max(map(len, cells))):
            texts = (cell[level] if level < len(cell) else "" for cell in cells)
            parts = (
                self._styled(text, style) + " " * (width - width_of(text))
                for text, width, style in zip(texts, widths, styles, strict=False)
            )
            self.lines.append("  ".join(parts).rstrip())


def _fitted(widths: list[int], room: int) -> list[int]:
    room -= 2 * (len(widths) - 1)
    cap = min(max(widths), room)
    while cap > _NARROWEST and sum(min(width, cap) for width in widths) > room:
        cap -= 1
    return [max(min(width, cap), 1) for width in widths]


def _wrapped(text: str, first_room: int, room: int) -> list[str]:
    if width_of(text) <= first_room:
        return [text]
    lines, words, left = [], list[str](), first_room + 1
    for word in text.split(" "):
        size = width_of(word) + 1
        if size > left and words:
            lines.append(" ".join(words))
            words, left = [], room + 1
        words.append(word)
        left -= size
    return [*lines, " ".join(words)]
