"""Pieces of a statement that know their place, and can be split outside brackets."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from causalorder_cli.errors import InputError, Place

_BRACKET = re.compile(r'"[^"]*+"|[][(){}]')
_PARTNERS = {"(": ")", "[": "]", "{": "}"}


class PlacedText(NamedTuple):
    """A text, and the place where it begins."""

    text: str
    start: Place

    @property
    def place(self) -> Place:
        return self.start.shifted(0, max(len(self.text), 1))

    def cut(self, start: int, end: int | None = None) -> "PlacedText":
        """A part, without the spaces round it."""
        part = self.text[start:end]
        return PlacedText(part.strip(), self.start.shifted(start + len(part) - len(part.lstrip())))

    def error(self, message: str, remedy: str) -> InputError:
        return InputError(message, remedy, self.place)

    def closing(self, opening: int) -> int:
        """Where the bracket at `opening` is closed."""
        stack = []
        for mark in _BRACKET.finditer(self.text, opening):
            if mark[0] in _PARTNERS:
                stack.append(mark.start())
            elif len(mark[0]) == 1:
                if _PARTNERS[self.text[stack[-1]]] != mark[0]:
                    break
                stack.pop()
                if not stack:
                    return mark.start()
        bracket = self.cut(stack[-1], stack[-1] + 1)
        raise bracket.error("this bracket is never closed", f"add its `{_PARTNERS[bracket.text]}`")

    def find(self, pattern: str) -> Iterator[re.Match[str]]:
        """The matches that stand outside all brackets and quotes."""
        search, position = re.compile(rf'(?P<skip>"[^"]*+"|[\[({{])|{pattern}').search, 0
        while found := search(self.text, position):
            position = self.closing(found.start()) + 1 if found[0] in _PARTNERS else found.end()
            if not found["skip"]:
                yield found

    def split(self, pattern: str) -> list["PlacedText"]:
        """The parts between those matches, empty ones too."""
        ends = [0, *(end for found in self.find(pattern) for end in found.span()), len(self.text)]
        return list(map(self.cut, ends[::2], ends[1::2]))

    def items(self, pattern: str) -> list["PlacedText"]:
        """The parts that are not empty."""
        return [part for part in self.split(pattern) if part.text]
