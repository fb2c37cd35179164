"""Indices and the `for` clauses that bind them.

All members of a family are computed at once, a column at a time, which is several times as fast as
going member by member.
"""

import operator
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from itertools import chain, islice, repeat
from typing import Any, NamedTuple, TypeAlias

import causalorder_cli.limits as limits
from causalorder_cli.errors import InputError, did_you_mean, excerpt
from causalorder_cli.expressions.evaluation import Numbers
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.rationals import FRACTIONS
from causalorder_cli.expressions.tokens import NUMBER
from causalorder_cli.expressions.tree import Leaf, Timed, fold, names_in
from causalorder_cli.readers.native.families.spans import PlacedText

Member: TypeAlias = int | str
FOR = r"(?<![\w.])for\s++(?=\w++\s++in(?![\w.]))"
_BINDING = re.compile(r"([^\W\d]\w*+)\s++in(?![\w.])")
_INDEXED = re.compile(r"(?<![\w.])[\w.]++\[")
_WORD = re.compile(r"\w+")
_DOMAINS = "write a range such as `1..N`, members such as `{corn, iron}`, or the name of a set"
_MEMBERS_ALONE = "a member of a set can only stand in square brackets, on its own"
_LARGEST = 10**18


class IndexValues(NamedTuple):
    """The values of the indices in scope: a row for each member of a family."""

    rows: int
    columns: dict[str, list[Member]]

    def where(self, row: int) -> str:
        """Such as `, for i = 3`, to end a message."""
        values = ", ".join(f"{name} = {column[row]}" for name, column in self.columns.items())
        return f", for {values}" if values else ""

    def extended(self, index: str, domains: Sequence[Sequence[Member]]) -> "IndexValues":
        """Each row once for each member of its domain."""
        counts = list(map(len, domains))
        columns = {
            name: list(chain.from_iterable(map(repeat, column, counts)))
            for name, column in self.columns.items()
        }
        return IndexValues(sum(counts), {**columns, index: list(chain.from_iterable(domains))})


ONE_ROW = IndexValues(1, {})


@dataclass
class Vocabulary:
    """What the words in an index or a range can stand for."""

    value_of: Callable[[str, PlacedText], Fraction | None]
    """A parameter's value; None for any other name."""
    sets: dict[str, "Domain"] = field(default_factory=dict)
    members: set[str] = field(default_factory=set)
    as_numbers: dict[str, PlacedText] = field(default_factory=dict)
    """Indices that stand outside square brackets somewhere."""


class IndexScope(NamedTuple):
    vocabulary: Vocabulary
    indices: tuple[str, ...] = ()
    lenient: bool = False
    """In a label or an expectation, an unknown word in square brackets stands for itself."""
    depth: int = 0

    def within(self, span: PlacedText, *indices: str) -> "IndexScope":
        if self.depth >= limits.FAMILY_DEPTH:
            message = f"`for` clauses and indices nest deeper than the limit of {limits.FAMILY_DEPTH}"
            raise span.error(message, "give an inner part a name and a family of its own")
        return self._replace(indices=(*self.indices, *indices), depth=self.depth + 1)


class Index:
    """One expression in integers, indices and parameters, or the member of a set."""

    def __init__(self, span: PlacedText, scope: IndexScope) -> None:
        self.span, self._scope = span, scope
        self._looked_up: dict[str, tuple[str, list[Index]]] = {}
        """Indexed parameters, as in `x[next[i]]`, by the name that stands in for them."""
        text, position = "", 0
        while found := _INDEXED.search(span.text, position):
            end = span.closing(found.end() - 1)
            stand_in = f"_[{len(self._looked_up)}]"
            parts = span.cut(found.end(), end).split(",")
            self._looked_up[stand_in] = found[0], [Index(part, scope.within(part)) for part in parts]
            text, position = text + span.text[position : found.start()] + stand_in, end + 1
        text += span.text[position:]
        is_word = _WORD.fullmatch(text) and not re.fullmatch(NUMBER, text)
        try:
            self._expression = text if is_word else parse_expression(text)
        except InputError:
            remedy = "compute it from integers, indices and parameters, with `+ - * / ^` and `mod(a, b)`"
            if ".." in text or ":" in text:
                remedy = "name the members with a `for`, as in `x[i] for i in 1..N`"
            raise span.error(f"`{excerpt(span.text)}` is no index", remedy) from None
        inner = (part.uses for _, parts in self._looked_up.values() for part in parts)
        self.uses: set[str] = set(names_in(self._expression)).intersection(scope.indices).union(*inner)

    def members(self, table: IndexValues) -> list[Member]:
        """What stands in a name's square brackets."""
        word, vocabulary = self._expression, self._scope.vocabulary
        if isinstance(word, str) and word in table.columns:
            column = table.columns[word]
        elif (
            isinstance(word, str)
            and word not in self._looked_up
            and (
                word in vocabulary.members
                or (self._scope.lenient and vocabulary.value_of(word, self.span) is None)
            )
        ):
            return [word] * table.rows
        else:
            column = self.integers(table)
        if negative := [row for row, value in enumerate(column) if isinstance(value, int) and value < 0]:
            raise self._fault(f"is {column[negative[0]]}", "an index is 0 or more", table, negative[0])
        return column

    def integers(self, table: IndexValues) -> list[Any]:
        if not table.rows:
            return []
        column = fold(
            self._expression,
            lambda leaf: self._leaf(leaf, table),
            lambda op, args: self._apply(op, args, table),
        )
        if set(map(type, column)) != {int}:
            for row, value in enumerate(column):
                if value.denominator != 1:
                    remedy = "an index or the end of a range is an integer; `floor` rounds down"
                    raise self._fault(f"is {excerpt(show(value))}, which is no integer", remedy, table, row)
            column = list(map(int, column))
        return self._moderate(column, table)

    def _leaf(self, leaf: Leaf, table: IndexValues) -> list[Any]:
        if isinstance(leaf, Timed):
            raise self._fault("holds a lag or a derivative", "for a product, write the `*`", table, 0)
        if isinstance(leaf, Fraction):
            return [_simplest(leaf)] * table.rows
        if leaf in self._looked_up:
            stem, parts = self._looked_up[leaf]
            rows = zip(*(part.members(table) for part in parts), strict=True)
            names = [f"{stem}{','.join(map(str, row))}]" for row in rows]
            return [self._parameter(name, table, row) for row, name in enumerate(names)]
        if leaf not in table.columns:
            return [self._parameter(leaf, table, 0)] * table.rows
        column = table.columns[leaf]
        if str in map(type, column):
            raise self._fault("is no number", _MEMBERS_ALONE, table, list(map(type, column)).index(str))
        return column

    def _parameter(self, name: str, table: IndexValues, row: int) -> int | Fraction:
        vocabulary = self._scope.vocabulary
        if (value := vocabulary.value_of(name, self.span)) is not None:
            return _simplest(value)
        remedy = "bind it with a `for`, give it a value under `parameters`, or list it under `sets`"
        if name == "t":
            remedy = "time is no index: a lag is `x[i](-1)`, and a lead `x[i](+1)`"
        elif name in vocabulary.members:
            raise self._fault("is no number", _MEMBERS_ALONE, table, row)
        message = f"`{excerpt(name)}` is no index, parameter or member of a set{table.where(row)}"
        raise self.span.error(message, did_you_mean(name, vocabulary.members, remedy))

    def _apply(self, op: str, args: list[list[Any]], table: IndexValues) -> list[Any]:
        if op == "-":
            return list(map(operator.neg, args[0]))
        if op in ("+", "*"):
            combine = operator.add if op == "+" else operator.mul
            return reduce(lambda left, right: self._moderate(list(map(combine, left, right)), table), args)
        column: list[Any] = [WHOLE.apply(op, list(map(Fraction, row))) for row in zip(*args, strict=True)]
        if None in column:
            remedy = "use `+ - * / ^`, `floor`, `ceil`, `abs`, `min`, `max` and `mod`, and divide by no zero"
            raise self._fault("has no exact value", remedy, table, column.index(None))
        return column

    def _moderate(self, column: list[Any], table: IndexValues) -> list[Any]:
        extreme = max(column, key=abs)
        if abs(extreme) > _LARGEST:
            raise self._fault(
                "is past the limit of 1e18", "use smaller numbers", table, column.index(extreme)
            )
        return column

    def _fault(self, what: str, remedy: str, table: IndexValues, row: int) -> InputError:
        return self.span.error(f"`{excerpt(self.span.text)}` {what}{table.where(row)}", remedy)


def _simplest(number: Fraction) -> int | Fraction:
    return number.numerator if number.denominator == 1 else number


class _Whole(Numbers[Fraction | None]):
    """Fractions, with the functions that make integers of them."""

    def number(self, number: Fraction) -> Fraction:
        return number

    def apply(self, op: str, args: list[Any]) -> Fraction | None:
        if None in args:
            return None
        if op == "mod" and len(args) == 2:
            return Fraction(args[0] % args[1]) if args[1] else None
        if op in ("floor", "ceil", "abs", "min", "max"):
            return Fraction(FUNCTIONS[op].value(*args))
        return Fraction(0) if op == "^" and args[0] == 0 < args[1] else FRACTIONS.apply(op, args)


WHOLE = _Whole()


class Domain:
    """What an index runs over: a range, or listed members."""

    def __init__(self, span: PlacedText, scope: IndexScope) -> None:
        self._span = span
        self._ends: list[Index] = []
        self._members: list[Member] = []
        if span.text.startswith("{") and span.closing(0) == len(span.text) - 1:
            self._members = _listed(span.cut(1, -1))
            scope.vocabulary.members.update(each for each in self._members if isinstance(each, str))
        elif any(span.find(r"(?<=\s)(?:if|where|by|step)\s")):
            remedy = "split the range in two, or compute the index, as in `x[2*i]`"
            raise span.error("a `for` takes no condition and no step", remedy)
        else:
            ends = span.split(r"\.\.\.?|…")
            if len(ends) != 2 or not all(end.text for end in ends):
                raise span.error(f"`{excerpt(span.text)}` is no range and no set", _DOMAINS)
            self._ends = [Index(end, scope) for end in ends]
        self.uses: set[str] = set().union(*(end.uses for end in self._ends))

    def of_rows(self, table: IndexValues) -> list[Sequence[Member]]:
        if not self._ends:
            return [self._members] * table.rows
        firsts, lasts = (end.integers(table) for end in self._ends)
        return [range(first, last + 1) for first, last in zip(firsts, lasts, strict=True)]


def _listed(span: PlacedText) -> list[Member]:
    members: dict[Member, None] = {}
    for item in span.items(","):
        if not _WORD.fullmatch(item.text) or len(item.text) > limits.NUMBER_DIGITS:
            remedy = "separate members by commas; each is a word or an integer, and a range has no braces"
            raise item.error(f"`{excerpt(item.text)}` cannot be the member of a set", remedy)
        if item.text == "t":
            raise item.error("`t` cannot be the member of a set: `x[t]` is `x` at time t", "rename it")
        member = int(item.text) if item.text.isdecimal() else item.text
        if member in members:
            raise item.error(f"`{excerpt(item.text)}` stands twice in this set", "remove one")
        members[member] = None
    return list(members)


class IndexLoop(NamedTuple):
    """`index in domain`."""

    name: str
    domain: Domain


def declare_sets(span: PlacedText, scope: IndexScope) -> None:
    """Add the items of a `sets` statement to the scope's vocabulary."""
    sets = scope.vocabulary.sets
    for item in span.items("[,;]"):
        name, *domain = item.split("=")
        if len(domain) != 1 or not name.text.isidentifier():
            remedy = "write `sets: goods = {corn, iron}` or `sets: trays = 1..N`"
            raise item.error(f"`{excerpt(item.text)}` declares no set", remedy)
        if name.text in sets:
            raise name.error(f"the set `{excerpt(name.text)}` is declared twice", "keep one")
        # If its members are at fault, its uses are not reported as well.
        sets[name.text] = Domain(name._replace(text="{}"), scope)
        sets[name.text] = Domain(domain[0], scope)


def is_binding(span: PlacedText) -> bool:
    return _BINDING.match(span.text) is not None


def loops_in(bindings: Iterable[PlacedText], scope: IndexScope) -> tuple[list[IndexLoop], IndexScope]:
    """The loops of `i in 1..N` and the like, and the scope inside them."""
    loops, sets = [], scope.vocabulary.sets
    for span in bindings:
        if not (found := _BINDING.match(span.text)):
            raise span.error(f"`{excerpt(span.text)}` cannot follow `for`", "write `for i in 1..N, j in SET`")
        index, written = found[1], span.cut(found.end())
        if index in scope.indices:
            message = f"the index `{excerpt(index)}` is taken by another `for`, which this one would shadow"
            raise span.error(message, "give one of them another name")
        if written.text.isidentifier() and written.text not in sets:
            name = excerpt(written.text)
            remedy = f"declare it, as in `sets: {name} = {{a, b}}`, or write a range such as `1..{name}`"
            raise written.error(f"there is no set `{name}`", did_you_mean(written.text, sets, remedy))
        loops.append(IndexLoop(index, sets.get(written.text) or Domain(written, scope)))
        scope = scope.within(span, index)
    return loops, scope


def bindings_in(clause: PlacedText) -> list[PlacedText]:
    """The parts of what follows a `for`."""
    return clause.split(rf",\s*+(?:{FOR})?|{FOR}")


def tabulate(loops: Iterable[IndexLoop], table: IndexValues = ONE_ROW) -> tuple[IndexValues, list[int]]:
    """The table inside the loops, and how many of its rows each row outside them became."""
    counts = [1] * table.rows
    for index, domain in loops:
        domains = domain.of_rows(table)
        counts = list(map(sum, groups(map(len, domains), counts)))
        table = table.extended(index, domains)
    return table, counts


def groups(column: Iterable[Any], counts: Iterable[int]) -> Iterator[Iterator[Any]]:
    """The column in consecutive groups of these sizes. Use each up before the next."""
    return map(islice, repeat(iter(column)), counts)
