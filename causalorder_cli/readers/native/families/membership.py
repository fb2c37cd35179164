"""Checks on a finished model: names outside a declared family, and indices that hide a name."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from causalorder_cli.errors import Problem, excerpt, listing
from causalorder_cli.expressions.names import stem_of
from causalorder_cli.model.model import Model
from causalorder_cli.readers.native.families.indices import ONE_ROW, IndexValues, Vocabulary
from causalorder_cli.readers.native.families.templates import RepeatedText, Template


class _DeclaredFamily(NamedTuple):
    shape: re.Pattern[str]
    """`T[0,j] for j in S` declares the family `T[0,*]`, and leaves the other rows of `T` free."""
    name: Template
    table: IndexValues


class Membership:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._declared: dict[str, list[_DeclaredFamily]] = {}
        self._equations: list[tuple[int, IndexValues]] = []

    def note_equations(self, first: int, table: IndexValues) -> None:
        """The equations from position `first` on are those of the table's rows."""
        self._equations.append((first, table))

    def note_declared(self, family: RepeatedText, table: IndexValues) -> None:
        written = family.template.span.split("[=~]")[0]
        name = Template(written, family.template.scope)
        indices = [r"\w+" if index.uses else str(index.members(ONE_ROW)[0]) for index in name.indices]
        *pieces, last = map(re.escape, name.between_holes())
        shape = "".join(map(str.__add__, pieces, indices)) + last
        self._declared.setdefault(stem_of(written.text), []).append(
            _DeclaredFamily(re.compile(shape), name, table)
        )

    def problems(self, model: Model) -> Iterator[Problem]:
        for index, use in self._vocabulary.as_numbers.items():
            if index in model.names:
                message = f"`{excerpt(index)}` is an index here, and a name elsewhere in the model"
                yield Problem(message, "give the index another name", use.place)
        if not self._declared:
            return
        outside = {
            name: family
            for name in model.endogenous
            if name not in model.places
            for family in self._declared.get(stem_of(name), ())
            if family.shape.fullmatch(name)
        }
        if not outside:
            return
        told = set()
        for position, equation in enumerate(model.equations):
            for name in filter(outside.__contains__, equation.names):
                if (fault := (equation.place, outside[name].shape)) not in told:
                    told.add(fault)
                    yield self._outside(name, outside[name], position)._replace(place=equation.place)

    def _outside(self, name: str, family: _DeclaredFamily, position: int) -> Problem:
        tables = ((position - first, table) for first, table in self._equations)
        where = next((table.where(row) for row, table in tables if 0 <= row < table.rows), "")
        members = listing(family.name.fill(family.table), 3) or "no member"
        return Problem(
            f"`{excerpt(name)}` is outside its family{where}",
            f"line {family.name.span.place.line} declares {members}: mend a range, or declare this name too",
        )
