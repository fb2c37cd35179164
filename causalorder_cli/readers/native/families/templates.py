"""A statement with holes for its indices and sums, which gives the text of each member of a family."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from causalorder_cli.readers.native.families.indices import (
    FOR,
    Index,
    IndexLoop,
    IndexScope,
    IndexValues,
    bindings_in,
    groups,
    loops_in,
    tabulate,
)
from causalorder_cli.readers.native.families.spans import PlacedText

_PIECE = re.compile(
    rf'"[^"]*+"|(?P<bracket>\[)|(?P<stray>{FOR})|(?<![\w.])(?P<word>[^\W\d][\w.]*+)(?P<call>\s*+\()?'
)
_STEP = re.compile(r"[-+]\s*[0-9]+")
_TIME = re.compile(r"t\s*+(?=[-+]|\Z)")
_GLOB = re.compile(r"[\w*?]*[*?]|\*\w*|\w*\?\w*")
# For each: what joins its terms, its value without any, and what makes a term need brackets.
_AGGREGATES = {"sum": (" + ", "0", "[<>=≤≥≠]"), "prod": ("*", "1", "[-+<>=≤≥≠]")}


class Template:
    """`plain` is the text with stand-ins as long as its holes, to check its syntax in place."""

    def __init__(self, span: PlacedText, scope: IndexScope) -> None:
        self.span, self.scope = span, scope
        self.sums: list[RepeatedText] = []
        self.indices: list[Index] = []
        """Those outside its sums."""
        self._holes: list[Callable[[IndexValues], Sequence[Any]]] = []
        self._numbers: dict[str, int] = {}
        self._format = self.plain = ""
        position = done = 0
        while piece := _PIECE.search(span.text, position):
            position = piece.end()
            if hole := self._hole(piece):
                between = span.text[done : piece.start()]
                position, field, stand_in = hole
                self._format += _escaped(between) + field
                self.plain += between + stand_in
                done = position
        self._format += _escaped(span.text[done:])
        self.plain += span.text[done:]

    @property
    def weight(self) -> int:
        """What a member counts towards the limit: 1, and 1 more for each 100 characters."""
        return 1 + len(self._format) // 100

    def fill(self, table: IndexValues) -> list[str]:
        if not self._holes:
            return [self._format.format()] * table.rows
        return list(map(self._format.format, *[hole(table) for hole in self._holes]))

    def between_holes(self) -> list[str]:
        return re.split(r"\{\d+\}", self._format)

    def _field(self, key: str, hole: Callable[[IndexValues], Sequence[Any]]) -> str:
        """The format field of a hole. Holes with the same key are computed once."""
        if key not in self._numbers:
            self._numbers[key] = len(self._holes)
            self._holes.append(hole)
        return f"{{{self._numbers[key]}}}"

    def _hole(self, piece: re.Match[str]) -> tuple[int, str, str] | None:
        """Where a hole ends, its part of the format, and its stand-in. None if the piece is plain text."""
        span, word = self.span, piece["word"]
        if piece["stray"] and not self.scope.lenient:
            remedy = "a `for` ends a statement, or stands in `sum(...)` or `prod(...)`"
            raise span.cut(*piece.span()).error("this `for` cannot stand here", remedy)
        if piece["bracket"]:
            end = span.closing(piece.start())
            field = self._subscript(span.cut(piece.end(), end))
            stand_in = "t" if field.startswith("t{") else "1"
            return (end + 1, f"[{field}]", f"[{stand_in.ljust(end - piece.end())}]") if field else None
        if word in _AGGREGATES and piece["call"]:
            return self._aggregate(piece)
        if word in self.scope.indices and not self.scope.lenient and not self._is_other_name(piece):
            return self._number(piece)
        return None

    def _is_other_name(self, piece: re.Match[str]) -> bool:
        """Whether the word is a family's name. In `i[i]`, only the second `i` is the index."""
        return self.span.text.startswith("[", piece.end("word"))

    def _subscript(self, inside: PlacedText) -> str:
        """The format of what is in square brackets; empty for a fixed time: `[-1]`, `[t]` or `[t+1]`."""
        time = _TIME.match(inside.text) if "t" not in self.scope.indices and "," not in inside.text else None
        step = inside.cut(time.end()) if time else inside
        if _STEP.fullmatch(step.text) or (time and not step.text):
            return ""
        if time:
            return "t" + self._field(inside.text, Index(step, self.scope).integers).replace("}", ":+d}")
        return ",".join(map(self._index, inside.split(",")))

    def _index(self, part: PlacedText) -> str:
        if self.scope.lenient and _GLOB.fullmatch(part.text):
            return part.text
        ends = [Index(end, self.scope) for end in (part.split(r"\.\.") if self.scope.lenient else [part])]
        self.indices += ends
        return "..".join(self._field(f"[{end.span.text}]", end.members) for end in ends)

    def _number(self, piece: re.Match[str]) -> tuple[int, str, str]:
        start, end = piece.span("word")
        written = self.span.cut(start, end)
        index = Index(written, self.scope)
        self.scope.vocabulary.as_numbers.setdefault(written.text, written)
        self.indices.append(index)
        field = self._field(written.text, partial(_numbers, index))
        # Without a space, the comma of `log(i,2)` would look like a decimal one.
        if self.span.text.endswith(",", 0, start):
            field = " " + field
        if self.span.text.startswith(",", end):
            return end + 1, field + ", ", written.text + ","
        return end, field, written.text

    def _aggregate(self, piece: re.Match[str]) -> tuple[int, str, str] | None:
        end = self.span.closing(piece.end() - 1)
        inside = self.span.cut(piece.end(), end)
        if not (clause := next(inside.find(FOR), None)):
            return None
        term = inside.cut(0, clause.start())
        if len(term.split(",")) > 1 or not term.text or any(term.find("(?<![<>=!])=(?!=)")):
            raise inside.error(
                f"`{piece['word']}` takes one term before its `for`", "as in `x[i] for i in 1..N`"
            )
        loops, scope = loops_in(bindings_in(inside.cut(clause.end())), self.scope)
        family = RepeatedText(Template(term, scope), loops)
        self.sums.append(family)
        field = self._field(self.span.text[piece.start() : end], partial(_joined, piece["word"], family))
        lead = " " * (term.start.offset - self.span.start.offset - piece.end())
        return end + 1, f"({field})", f"{piece[0]}{(lead + family.template.plain).ljust(end - piece.end())})"


class RepeatedText(NamedTuple):
    """A statement or a term, with the loops that repeat it."""

    template: Template
    loops: list[IndexLoop]

    def uses(self) -> set[str]:
        """The indices that its text depends on."""
        inner = (
            family.uses().union(*(loop.domain.uses for loop in family.loops)) for family in self.template.sums
        )
        return set().union(*(index.uses for index in self.template.indices), *inner)

    def texts(self) -> list[str]:
        return self.template.fill(tabulate(self.loops)[0])


def _escaped(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


def _numbers(index: Index, table: IndexValues) -> list[int | str]:
    return [value if value >= 0 else f"({value})" for value in index.integers(table)]


def _joined(aggregate: str, family: RepeatedText, table: IndexValues) -> list[str]:
    joint, empty, loose = _AGGREGATES[aggregate]
    inner, counts = tabulate(family.loops, table)
    terms = family.template.fill(inner)
    if re.search(loose, family.template.plain):
        terms = list(map("({})".format, terms))
    return [joint.join(group) or empty for group in groups(terms, counts)]
