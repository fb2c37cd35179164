"""Bad input: where it is, what is wrong, and what to do about it."""

import os
import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate, islice
from typing import NamedTuple

from causalorder_cli.runs import runs_in


class Source:
    """The decoded text of one input, with `\\n` as its only line end."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text
        self.is_included = False

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *accumulate(len(line) + 1 for line in self.text.split("\n")[:-1])]

    def place(self, line: int, column: int = 1) -> "Place":
        """The place at a line and a column, both counted from 1."""
        start = self.line_starts[min(max(line, 1), len(self.line_starts)) - 1]
        return Place(self, min(start + max(column, 1) - 1, len(self.text)))


class Place(NamedTuple):
    """A stretch of a source. Lines and columns are worked out only when someone asks."""

    source: Source
    offset: int
    length: int = 1

    @property
    def line(self) -> int:
        return bisect_right(self.source.line_starts, self.offset)

    @property
    def column(self) -> int:
        return self.offset - self.source.line_starts[self.line - 1] + 1

    @property
    def line_text(self) -> str:
        text = self.source.text
        end = text.find("\n", self.offset)
        return text[self.offset - self.column + 1 : end if end >= 0 else len(text)]

    @property
    def where(self) -> str:
        """For a reader who has the model's own file in mind: `line 12`, or `block.inc:12`."""
        return (
            f"{os.path.basename(self.source.name)}:{self.line}"
            if self.source.is_included
            else f"line {self.line}"
        )

    def shifted(self, by: int, length: int = 1) -> "Place":
        return Place(self.source, min(self.offset + by, len(self.source.text)), length)

    def at_word(self, word: str) -> "Place":
        """The first use of a word within this place, or the place itself."""
        pattern = re.compile(rf"(?<![\w.]){re.escape(word)}(?![\w.])")
        found = pattern.search(self.source.text, self.offset, self.offset + self.length + 1)
        return Place(self.source, found.start(), len(word)) if found else self

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


class Problem(NamedTuple):
    message: str
    remedy: str = ""
    place: Place | None = None

    def __str__(self) -> str:
        where = f"{self.place}: " if self.place else ""
        return where + self.message + (f" ({self.remedy})" if self.remedy else "")


class InputError(ValueError):
    """The model, the data or the question cannot be used. `problems` holds every fault found."""

    def __init__(self, message: str, remedy: str = "", place: Place | None = None, word: str = "") -> None:
        super().__init__(message)
        self.word = word
        """The user's word that is at fault, for a caller who knows where it stands."""
        self.problems: tuple[Problem, ...] = (Problem(message, remedy, place),)

    @classmethod
    def of(cls, problems: Sequence[Problem]) -> "InputError":
        error = cls(*problems[0])
        error.problems = tuple(problems)
        return error

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def closest(name: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The known name that a mistyped one most likely stands for."""
    from difflib import get_close_matches

    if len(name) > 200:
        return None
    folded = name.casefold()
    # difflib is slow, so on a large model it sees only a sample of the names of about this length.
    alike = {k.casefold(): k for k in known if k != name and abs(len(k) - len(name)) <= 3}
    if folded in alike:
        return alike[folded]
    found = get_close_matches(folded, list(islice(alike, 5000)), n=1, cutoff=cutoff)
    return alike[found[0]] if found else None


def did_you_mean(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """A remedy for an unknown name: the likely one, else `otherwise`, else the choices."""
    known = list(known)
    if match := closest(name, known):
        return f"did you mean `{match}`?"
    return otherwise or (f"choose from {listing(known, 12)}" if known else "")


def listing(names: Sequence[str], most: int = 8) -> str:
    """Names for a message, with runs folded, and cut short where there are many."""
    indexed = any("[" in name for name in names[:most])
    runs = list(islice(runs_in(names), most)) if indexed else [(name, 1) for name in names[:most]]
    shown = ", ".join(excerpt(text, 80) for text, _ in runs)
    hidden = len(names) - sum(size for _, size in runs)
    return f"{shown} and {hidden:,} more" if len(runs) == most and hidden > 0 else shown


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def excerpt(text: str, most: int = 40) -> str:
    """Users' text, short enough to quote in a message."""
    return text if len(text) <= most else text[: most - 3] + "..."
