"""A file that may have families: all of it is gathered, then counted, then written out in order."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

from causalorder_cli.errors import InputError, Place, Problem
from causalorder_cli.expressions.names import split_list
from causalorder_cli.expressions.tokens import BUILT_IN
from causalorder_cli.expressions.tree import Expr
from causalorder_cli.model.model import Model
from causalorder_cli.readers.native.draft import Draft
from causalorder_cli.readers.native.equations import ONLY
from causalorder_cli.readers.native.families.counting import Budget
from causalorder_cli.readers.native.families.indices import (
    FOR,
    IndexScope,
    IndexValues,
    Vocabulary,
    bindings_in,
    declare_sets,
    is_binding,
    loops_in,
    tabulate,
)
from causalorder_cli.readers.native.families.membership import Membership
from causalorder_cli.readers.native.families.sizes import Sizes
from causalorder_cli.readers.native.families.spans import PlacedText
from causalorder_cli.readers.native.families.templates import RepeatedText, Template
from causalorder_cli.readers.native.statements import STATEMENTS, Reading

_FOR = re.compile(FOR)
_COMPUTED = re.compile(rf"\[(?![0-9,]++\])|{FOR}")
_INDEXED_LABEL = re.compile(r"\w[\w .\-]*+\[[^:=]*\][\w.]*+")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1b\x7f]")
_UNREPEATED = ("name", "description", "version", "conserve", "ignore", "sets")
_ROLES = ("endogenous", "exogenous", "parameters")


class _WrittenStatement(NamedTuple):
    key: str
    span: PlacedText
    read_as_written: Callable[[], None]
    label: str = ""


class _Repeated(NamedTuple):
    key: str
    family: RepeatedText
    written: PlacedText
    label: str = ""
    subscript: Template | None = None
    """What follows the label."""


class _Unmoved(Place):
    """The place of a member. An offset into its text would be none into the statement as it was written."""

    __slots__ = ()

    def shifted(self, by: int, length: int = 1) -> Place:
        return self


class FamilyExpansion(Reading):
    """`settings` take the place of the declared values of sizes."""

    def __init__(self, draft: Draft, settings: Mapping[str, Expr]) -> None:
        super().__init__(draft)
        self._settings = settings
        self._statements: list[_WrittenStatement] = []
        self._sizes = Sizes(settings)
        self._scope = IndexScope(Vocabulary(self._sizes.value_of))
        self._membership = Membership(self._scope.vocabulary)

    def equation(self, label: str, text: str, offset: int) -> None:
        span = PlacedText(text, Place(self.draft.source, offset))
        if not label and _FOR.match(text) and "=" not in text and self._statements:
            # A `for` on a line of its own belongs to the statement before it.
            before = self._statements[-1].span
            joined = (before.text + " ").ljust(offset - before.start.offset) + text
            if self._statements[-1].key not in _UNREPEATED:
                self._statements[-1] = self._statements[-1]._replace(span=before._replace(text=joined))
                return
        self._statements.append(
            _WrittenStatement("equations", span, partial(super().equation, label, text, offset), label)
        )

    def entry(self, key: str, text: str, place: Place) -> None:
        self._statements.append(
            _WrittenStatement(key, PlacedText(text, place), partial(super().entry, key, text, place))
        )

    def pair(self, key: str, name: str, place: Place, value: str, value_place: Place) -> None:
        call = re.match(r"(\w+)\s*\(", value)
        drawn = key == "exogenous" and (
            value[:1] == "~" or (call and call[1] not in {*BUILT_IN, "sum", "prod"})
        )
        head, *clause = _FOR.split(name, maxsplit=1)
        text = f"{head}{'~' if drawn else '='} {value.lstrip('~')}" if value else head
        span = PlacedText(" for ".join([text, *clause]), place)
        self._statements.append(
            _WrittenStatement(key, span, partial(super().pair, key, name, place, value, value_place))
        )

    def finish(self) -> Model:
        draft = self.draft
        for statement in self._statements:
            if statement.key == "sets":
                with draft.collecting():
                    declare_sets(statement.span, self._scope)
        statements = [statement for statement in self._statements if statement.key != "sets"]
        draft.has_families = any(map(self._has_for, statements))
        steps: list[_WrittenStatement | _Repeated] = []
        for statement in statements:
            with draft.collecting():
                steps += self._steps(statement)
        budget = Budget()
        for step in steps:
            if isinstance(step, _Repeated) and not draft.problems:
                with draft.collecting():
                    budget.charge(step.family, step.written)
        countable = not draft.problems
        for step in steps:
            with draft.collecting():
                if isinstance(step, _WrittenStatement):
                    step.read_as_written()
                elif countable:
                    self._write_out(step)
        draft.sizes = frozenset(self._sizes.values)
        draft.values.update((name, self._settings[name]) for name in draft.sizes & self._settings.keys())
        return draft.finish(self._membership.problems)

    def _has_for(self, statement: _WrittenStatement) -> bool:
        return statement.key not in _UNREPEATED and self._clause_at(statement) is not None

    def _clause_at(self, statement: _WrittenStatement) -> re.Match[str] | None:
        """Where its `for` begins. An expectation may name a label such as `demand for goods in town`."""
        text = statement.span.text
        if statement.key != "expect":
            return _FOR.search(text)
        if not _FOR.search(text):
            return None
        for each in self._statements:
            if " for " in each.label:
                text = text.replace(each.label, "_" * len(each.label))
        for clause in _FOR.finditer(text):
            domain = re.split(r"\s+in\b\s*", text[clause.end() :], maxsplit=1)[1]
            if "[" in text[: clause.start()] or re.match(r"\{|[^,]*\.\.", domain):
                return clause
        return None

    def _steps(self, statement: _WrittenStatement) -> list[_WrittenStatement | _Repeated]:
        key, span = statement.key, statement.span
        computed = _COMPUTED.search(span.text) or _COMPUTED.search(statement.label)
        if not (self.draft.has_families and computed) or key in _UNREPEATED:
            if key == "parameters":
                for _, item in split_list(span.text, ",;"):
                    self._sizes.declare(item)
            return [statement]
        span = span._replace(text=span.text.rstrip("; \t"))
        if control := _CONTROL.search(span.text):
            raise span.cut(*control.span()).error(
                f"the character U+{ord(control[0]):04X} cannot stand here", "remove it"
            )
        if key == "equations":
            return [self._equations(statement.label, span)]
        if key == "expect":
            clause = self._clause_at(statement._replace(span=span))
            body = span.cut(0, clause.start()) if clause else span
            loops, scope = loops_in(bindings_in(span.cut(clause.end())) if clause else (), self._scope)
            return [_Repeated(key, RepeatedText(Template(body, scope._replace(lenient=True)), loops), span)]
        return [step for items, bindings in _lists(span) for step in self._entries(key, items, bindings)]

    def _equations(self, label: str, span: PlacedText) -> _Repeated:
        if not label and (found := _INDEXED_LABEL.match(span.text)) and span.cut(found.end()).text[:1] == ":":
            label, span = found[0], span.cut(span.text.index(":") + 1)
        tag = ONLY.search(span.text)
        untagged = span.cut(0, tag.start()) if tag else span
        clause = next(untagged.find(FOR), None)
        loops, scope = loops_in(bindings_in(untagged.cut(clause.end())) if clause else (), self._scope)
        body = untagged.cut(0, clause.start()) if clause else untagged
        template = Template(body._replace(text=f"{body.text} {tag[0]}") if tag else body, scope)
        self.draft.equations.check_syntax(template.plain, body.start.offset)
        if _INDEXED_LABEL.fullmatch(label):
            label, indices = label[: label.index("[")], label[label.index("[") :]
        else:
            indices = f"[{','.join(loop.name for loop in loops)}]" if label and loops else ""
        # A label has no place of its own, so it is taken to end at the colon before the equation.
        start = span.start.shifted(-min(len(indices) + 2, span.start.column - 1))
        subscript = Template(PlacedText(indices, start), scope._replace(lenient=True))
        return _Repeated("equations", RepeatedText(template, loops), span, label, subscript)

    def _entries(self, key: str, items: list[PlacedText], bindings: list[PlacedText]) -> Iterator[_Repeated]:
        """Each item is repeated on its own, and one without an index not at all."""
        loops, scope = loops_in(bindings, self._scope)
        if key == "correlated":
            items = [items[0]._replace(text=", ".join(item.text for item in items))]
        for item in _each_with_its_distribution(items) if key == "exogenous" else items:
            family = RepeatedText(Template(item, scope), loops)
            if not family.uses():
                family = RepeatedText(family.template, [])
            if key == "parameters":
                self._sizes.declare(family if _COMPUTED.search(item.text) else item.text)
            yield _Repeated(key, family, item)

    def _write_out(self, step: _Repeated) -> None:
        table = tabulate(step.family.loops)[0]
        texts, place = step.family.template.fill(table), step.written.place
        if step.subscript:
            labels = list(map(step.label.__add__, step.subscript.fill(table)))
            self._membership.note_equations(len(self.draft.equations), table)
            add = self.draft.equations.add
            self._each(lambda row: add(labels[row], texts[row], place.offset, place.length), table, place)
            return
        if step.key in _ROLES and step.family.loops:
            self._membership.note_declared(step.family, table)
        if step.key == "correlated" and len(step.written.split(",")) == 1:
            texts = [", ".join(texts)]
            is_group = table.rows > 1 or not step.family.loops
            table = IndexValues(1 if is_group else 0, {})
        read, fixed = STATEMENTS[step.key], _Unmoved(*place)
        self._each(lambda row: read(self.draft, texts[row], fixed), table, place)

    def _each(self, read: Callable[[int], None], table: IndexValues, place: Place) -> None:
        """Read the members up to the first that is at fault, and point at the statement as it was written."""
        problems = self.draft.problems
        known = len(problems)
        for row in range(table.rows):
            try:
                read(row)
            except InputError as error:
                problems += error.problems
            if len(problems) > known:
                problems[known:] = [
                    Problem(p.message + table.where(row), p.remedy, place) for p in problems[known:]
                ]
                return


def _lists(span: PlacedText) -> Iterator[tuple[list[PlacedText], list[PlacedText]]]:
    """The items up to each `for`, with its bindings: `a[i] for i in S, b[j] for j in T` has two."""
    items: list[PlacedText] = []
    bindings: list[PlacedText] = []
    for part in span.items("[,;]"):
        head, *clauses = part.split(FOR)
        if bindings and is_binding(head):
            bindings.append(head)
        elif head.text:
            if bindings:
                yield items, bindings
                items, bindings = [], []
            items.append(head)
        bindings += clauses
    if not items:
        raise span.error("this `for` repeats nothing", "put the names before it")
    yield items, bindings


def _each_with_its_distribution(items: list[PlacedText]) -> list[PlacedText]:
    """`a, b ~ normal(0, 1)` gives both names that distribution."""
    found, drawn = [], ""
    for item in reversed(items):
        if "~" in item.text or "=" in item.text:
            drawn = " " + item.text[item.text.index("~") :] if "~" in item.text else ""
            found.append(item)
        else:
            found.append(item._replace(text=item.text + drawn))
    return found[::-1]
