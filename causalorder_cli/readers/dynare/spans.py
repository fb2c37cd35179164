"""The text that the macro processor leaves, and the way back to the files that it came from."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import causalorder_cli.limits as limits
from causalorder_cli.errors import InputError, Place, Problem
from causalorder_cli.model.model import Definition

WORD = r"[^\W\d]\w*+"
NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?"
# After a name or a bracket, a quote is MATLAB's transpose.
STRING = r"""(?<![\w)\]}'])'[^']*+'|"[^"\n]*+\""""


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


class Expansion:
    """Pieces of text in order. Each was copied from its place, or stands for the `@{...}` there."""

    def __init__(self) -> None:
        self.pieces: list[str] = []
        self.length = 0
        self._starts: list[int] = []
        self._origins: list[Place] = []

    def append(self, text: str, origin: Place) -> None:
        self.pieces.append(text)
        self._starts.append(self.length)
        self._origins.append(origin)
        self.length += len(text)

    def place(self, start: int, length: int) -> Place:
        """Where a stretch of the text came from."""
        first = self._origin(start)
        last = self._origin(start + max(length, 1) - 1)
        if last.source is not first.source or last.offset < first.offset:
            return first
        return first._replace(length=last.offset + last.length - first.offset)

    def _origin(self, offset: int) -> Place:
        index = bisect_right(self._starts, offset) - 1
        origin, piece = self._origins[index], self.pieces[index]
        copied = len(piece) == origin.length and not origin.source.text.startswith("@{", origin.offset)
        return origin.shifted(offset - self._starts[index]) if copied else origin


class Span(NamedTuple):
    """A stretch of an expansion. In `text`, comments are blanked."""

    expansion: Expansion
    start: int
    text: str

    @property
    def place(self) -> Place:
        return self.expansion.place(self.start, len(self.text))

    @property
    def line(self) -> str:
        """For a warning: `model.mod:12`."""
        place = self.place
        return f"{place.source.name}:{place.line}"

    @property
    def definition(self) -> Definition:
        return Definition(self.place, " ".join(self.text.split()))

    def part(self, start: int, end: int | None = None) -> "Span":
        """A part of the text, without the white space around it."""
        text = self.text[start:end]
        rest = text.lstrip()
        return Span(
            self.expansion, self.start + start + (len(text) - len(rest) if rest else 0), rest.rstrip()
        )

    def error(self, message: str, remedy: str) -> InputError:
        return InputError(message, remedy, self.place)

    def words(self) -> list[str]:
        return re.findall(rf"(?<![\w.]){WORD}", self.text)

    def fields(self) -> Iterator["Span"]:
        """The parts between commas that are in no bracket."""
        depth = start = 0
        for mark in re.finditer(r"[(),]", self.text):
            depth += (mark[0] == "(") - (mark[0] == ")")
            if mark[0] == "," and not depth:
                yield self.part(start, mark.start())
                start = mark.end()
        yield self.part(start)


class Problems:
    """The faults of a file, so that they can all be shown at once."""

    def __init__(self) -> None:
        # A loop repeats its faults.
        self._found: dict[Problem, None] = {}

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note the problems of one statement, and go on to the next."""
        try:
            yield
        except InputError as error:
            self._found.update(dict.fromkeys(error.problems))
            if isinstance(error, FatalError) or len(self._found) >= limits.PROBLEMS:
                raise FatalError.of(list(self._found)) from None

    def raise_any(self) -> None:
        if self._found:
            raise InputError.of(list(self._found))


class FatalError(InputError):
    """A fault after which reading on is of no use."""
