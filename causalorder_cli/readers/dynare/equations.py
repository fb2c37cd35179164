"""The entries of the `model` blocks: locals, tags and equations."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from causalorder_cli.errors import did_you_mean, excerpt, listing
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.functions import ALIASES, FUNCTIONS
from causalorder_cli.expressions.names import unused_name
from causalorder_cli.expressions.tree import ONE, STEADY_STATE, Apply, Expr, fold, is_timed, names_in
from causalorder_cli.limits import BRACKET_DEPTH
from causalorder_cli.model.equation import Equation, Only
from causalorder_cli.model.model import Definition
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.expressions import is_function, parse, parse_equation, size, too_large
from causalorder_cli.readers.dynare.spans import STRING, WORD, FatalError, Problems, Span
from causalorder_cli.readers.dynare.symbols import TRENDS, Symbols
from causalorder_cli.readers.dynare.timing import Trends, at_time, difference, expected, shifted

_TAGS = re.compile(rf"\[((?:{STRING}|[^]'\"])*+)\]")
_TAG = re.compile(rf"({WORD})(?:\s*+=\s*+({STRING}))?|[^\s,]")
_LOCAL = re.compile(rf"#\s*+({WORD})\s*+=")
_ON_THE_FLY = re.compile(rf"(?<!\w)({WORD})\|([exp])\b")
_SUFFIXES = {"e": "var", "x": "varexo", "p": "parameters"}
_DECLARING_TAGS = {"endogenous": "var", "exogenous": "varexo", "parameter": "parameters"}
_COMPLEMENT = re.compile(r"⟂|⊥|_\|_")


class Entry(NamedTuple):
    """A statement of the `model` block, with its tags taken off."""

    tags: dict[str, str]
    body: Span


def read_entry(span: Span, symbols: Symbols) -> Entry:
    """Take the tags off an entry, and note the names that it declares on the fly."""
    tags = {}
    while bracket := _TAGS.match(span.text):
        for tag in _TAG.finditer(span.text, *bracket.span(1)):
            at = span.part(*tag.span())
            if not tag[1]:
                raise at.error("this tag cannot be read", "write `[name='text']`, `[static]` or `[dynamic]`")
            key = tag[1].lower()
            tags[key] = tag[2][1:-1] if tag[2] else ""
            if key in _DECLARING_TAGS and tags[key] not in symbols.kinds:
                symbols.declare(tags[key], _DECLARING_TAGS[key], at)
        span = span.part(bracket.end())
    if bound := _COMPLEMENT.search(span.text):
        tags["mcp"], span = span.text[bound.end() :], span.part(0, bound.start())
    for found in _ON_THE_FLY.finditer(span.text):
        symbols.declare(found[1], _SUFFIXES[found[2]], span.part(*found.span(1)))
    return Entry(tags, span)


def _depth(expression: Expr) -> int:
    return fold(expression, lambda leaf: 0, lambda op, depths: 1 + max(depths))


class Equations:
    """Parses the entries once all declarations are known, since some hold for the whole file."""

    def __init__(self, symbols: Symbols, entries: list[Entry], problems: Problems, is_strict: bool) -> None:
        self.equations: list[Equation] = []
        self.constants: dict[str, Expr] = {}
        """Locals in parameters alone that were too large to write out, and became parameters."""
        self.warnings: list[str] = []
        self._symbols, self._is_strict = symbols, is_strict
        self._undeclared: list[str] = []
        self.locals: dict[str, Expr] = {}
        """Those that are written out."""
        self.definitions: dict[str, Definition] = {}
        self._room = limits.GROWTH_NODES + 2 * sum(len(entry.body.text) for entry in entries)
        self.tagged: list[tuple[Equation, Mapping[str, str]]] = []
        """Those of all regimes, with their tags."""
        self._keep_timed_inputs(entries)
        self._variables = set(symbols.of_kind("var", "varexo", *TRENDS))
        self._trends = Trends(self._variables)
        for name, (span, additive) in symbols.trends.items():
            with problems.collecting():
                self._add_trend(name, span, additive)
        self._read(entries, problems)

    def _keep_timed_inputs(self, entries: list[Entry]) -> None:
        """A parameter has no past, so as one, `tau - tau(-1)` would cancel in every view."""
        kinds = self._symbols.kinds
        self._symbols.deterministic = self._symbols.of_kind("varexo_det")
        text = " ".join(entry.body.text for entry in entries) if "varexo_det" in kinds.values() else ""
        timed = re.findall(rf"(?<!\w)({WORD})\s*+\(\s*+[-+]?\s*+0*+[1-9]", text)
        if re.search(r"(?i)\b(?:diff|expectation)\s*\(", text):
            timed += re.findall(WORD, text)
        if names := [name for name in dict.fromkeys(timed) if kinds.get(name) == "varexo_det"]:
            kinds.update(dict.fromkeys(names, "varexo"))
            self.warnings.append(
                f"`varexo_det` at other times than today is read as exogenous: {listing(names)}"
            )

    def _add_trend(self, name: str, span: Span, additive: bool) -> None:
        if self._symbols.kinds[name] in TRENDS:
            self._trends.add_trend(name, parse(span, self), additive)
        else:
            self._trends.add_deflator(name, parse(span, self), additive, span)

    def _read(self, entries: list[Entry], problems: Problems) -> None:
        named = {_name_tag(entry) for entry in entries}
        taken: set[str] = set()
        position = 0
        for entry in entries:
            with problems.collecting():
                if entry.body.text.startswith("#"):
                    self._define_local(entry.body)
                    continue
                position += 1
                label = _name_tag(entry)
                if not label or label in taken:
                    label = unused_name(f"{label}_{position}" if label else f"f{position}", named)
                    named.add(label)
                equation = self._equation(label, entry)
                equation.unlabelled = not _name_tag(entry)
                self.tagged.append((equation, entry.tags))
                if "bind" not in entry.tags:
                    taken.add(label)
                    self.equations.append(equation)
        self._warn()

    def _spend(self, expression: Expr, at: Span) -> int:
        nodes = size(expression, self._room)
        self._room -= nodes
        if self._room < 0:
            raise too_large(at)
        return nodes

    def _define_local(self, span: Span) -> None:
        if not (head := _LOCAL.match(span.text)):
            raise span.error(
                "this defines no local", "write `# name = expression;`; a comment starts with `//`"
            )
        name, at = head[1], span.part(*head.span(1))
        if self.is_symbol(name):
            raise at.error(f"`{name}` already has a meaning", "give the local another name")
        try:
            value = parse(span.part(head.end()), self)
        finally:
            # If its expression is faulty, its uses are not reported as well.
            self.locals[name] = name
        self.definitions[name] = span.definition
        nodes, depth = self._spend(value, span), _depth(value)
        large = nodes > limits.INLINED_NODES or depth > BRACKET_DEPTH // 2
        if large and self._variables.isdisjoint(names_in(value)) and not is_timed(value):
            self.constants[name] = value
            self._symbols.places[name] = at.place
        elif depth > BRACKET_DEPTH:
            message = f"written out, `{name}` nests deeper than the limit of {BRACKET_DEPTH}"
            raise FatalError(message, "turn a `#` local into a variable", at.place)
        else:
            self.locals[name] = value

    def _equation(self, label: str, entry: Entry) -> Equation:
        if "static" in entry.tags and "dynamic" in entry.tags:
            raise entry.body.error("an equation is tagged both `static` and `dynamic`", "keep one tag")
        only: Only = "static" if "static" in entry.tags else "dynamic" if "dynamic" in entry.tags else None
        left, right = (self._finished(side, entry.body) for side in parse_equation(entry.body, self))
        return Equation.of(label, left, right, entry.body.place, only)

    def _finished(self, side: Expr, at: Span) -> Expr:
        self._spend(side, at)
        if self._symbols.trends:
            self._room += size(side, self._room)
            side = self._trends.removed(side, at)
            self._spend(side, at)
        return side

    def _warn(self) -> None:
        if self._undeclared:
            self.warnings.append(f"`nostrict` makes undeclared names exogenous: {listing(self._undeclared)}")
        if trends := self._symbols.of_kind(*TRENDS):
            self.warnings.append(
                f"the model is read without its trends (`trend_var` {listing(trends)}): "
                "a variable with a deflator stands for its detrended value"
            )

    def is_symbol(self, name: str) -> bool:
        return name in self._symbols.kinds or name in self.locals

    def leaf(self, name: str, shift: int, at: Span) -> Expr:
        """A declared name at its time, or a local written out."""
        if name in self.locals:
            if shift:
                self._spend(self.locals[name], at)
            return shifted(self.locals[name], shift, self._variables)
        if name == "true" and name not in self._symbols.kinds:
            return ONE
        if not self._is_strict and name not in self._symbols.kinds:
            self._symbols.declare(name, "varexo", at)
            self._variables.add(name)
            self._undeclared.append(name)
        self._symbols.require(name, at)
        if name not in self._variables:
            return name
        return at_time(name, shift - (name in self._symbols.predetermined))

    def call(self, name: str, args: list[Expr], at: Span) -> Expr:
        """An external function, or one of Dynare's operators on time."""
        operator = name.lower()
        if name in self._symbols.functions:
            clashes = (name in FUNCTIONS or name in ALIASES or name == "der") and not is_function(
                name, len(args)
            )
            return Apply(unused_name(f"{name}_", self._symbols.kinds) if clashes else name, tuple(args))
        if operator == STEADY_STATE and len(args) == 1:
            return Apply(STEADY_STATE, tuple(args))
        if operator == "diff" and len(args) == 1:
            self._spend(args[0], at)
            return difference(args[0], self._variables)
        if operator == "expectation" and len(args) == 2:
            self._spend(args[1], at)
            return expected(args[1], int(str(args[0])), self._variables)
        shift = evaluate(args[0], {}) if len(args) == 1 and not self._is_strict else None
        if shift is not None and shift.is_integer():
            return self.leaf(name, int(shift), at)
        otherwise = "declare a variable with `var`, and a function with `external_function`"
        remedy = did_you_mean(name, self._symbols.kinds, otherwise)
        raise at.error(
            f"`{excerpt(name)}` is not declared, and no function with {len(args)} argument(s)", remedy
        )


def _name_tag(entry: Entry) -> str:
    return "".join(filter(str.isprintable, " ".join(entry.tags.get("name", "").split())))
