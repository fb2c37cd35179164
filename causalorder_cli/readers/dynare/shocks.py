"""The variances and correlations of exogenous variables."""

import re
from collections.abc import Callable, Iterable

from causalorder_cli.expressions.tree import Apply, Expr
from causalorder_cli.readers.dynare.spans import WORD, Span
from causalorder_cli.readers.dynare.symbols import Symbols

_ENTRY = re.compile(rf"({WORD})\s*+([^=]*+)(=?)")
_PAIR = re.compile(rf"(?i)corr\b[\s(]*+({WORD})\s*+,\s*+({WORD})")
_PATHS = ("values", "scales", "add", "multiply")


class Shocks:
    """`value` reads an expression; `of_names_in` gives an unknown function of the names in any text."""

    def __init__(
        self, symbols: Symbols, value: Callable[[Span], Expr], of_names_in: Callable[[Span], Expr]
    ) -> None:
        self.deviations: dict[str, Expr] = {}
        self.groups: dict[frozenset[str], None] = {}
        self.influences: dict[str, list[Expr]] = {}
        """By name: all else that bears on its distribution or its path in time."""
        self._symbols, self._value, self._mentioned = symbols, value, of_names_in
        self._subjects: list[str] = []

    def influence(self, names: Iterable[str], value: Expr) -> None:
        """Note that a value bears on the distribution or the path of these names."""
        for name in names:
            self.influences.setdefault(name, []).append(value)

    def begin_block(self, options: Span) -> None:
        """Correlations outlast `overwrite`: a computation before it may have used them."""
        self._subjects = []
        if options.words() == ["overwrite"]:
            self.deviations.clear()

    def read(self, span: Span) -> None:
        """An entry of a `shocks` block."""
        entry = _ENTRY.match(span.text)
        keyword = entry[1].lower() if entry else ""
        if entry and keyword in ("var", "corr", "skew"):
            names = self._subjects = self._names(span.part(*entry.span(2)))
            self.groups[frozenset(names)] = None
            if entry[3]:
                self._set(self._value(span.part(entry.end())), keyword == "var" and len(names) == 1)
        elif keyword == "stderr" and self._subjects:
            self.influence(self._subjects, deviation := self._value(span.part(len(keyword))))
            self.deviations[self._subjects[0]] = deviation
        elif keyword in _PATHS:
            self.influence(self._subjects, self._mentioned(span.part(len(keyword))))
        elif keyword != "periods":
            remedy = "write `var e; stderr 0.1;`, `var e = 0.01;`, `var e, u = 0.001;` or `corr e, u = 0.5;`"
            raise span.error("this entry of `shocks` cannot be read", remedy)

    def _set(self, value: Expr, is_variance: bool) -> None:
        self.influence(self._subjects, value)
        if is_variance:
            self.deviations[self._subjects[0]] = Apply("sqrt", (value,))

    def _names(self, span: Span) -> list[str]:
        if not re.fullmatch(rf"{WORD}(?:\s*+,\s*+{WORD})*+", span.text):
            raise span.error(
                "the names of shocks are expected here", "separate them by commas, and end with `;`"
            )
        for found in re.finditer(WORD, span.text):
            self._symbols.require(found[0], span.part(*found.span()))
        return span.words()

    def read_estimated(self, span: Span) -> None:
        """An entry of `estimated_params`, or a prior, may be that of a correlation."""
        if pair := _PAIR.match(span.text):
            for group in (1, 2):
                self._symbols.require(pair[group], span.part(*pair.span(group)))
            self.groups[frozenset(pair.groups())] = None

    def correlated(self, exogenous: list[str]) -> list[tuple[str, ...]]:
        """The groups, without the endogenous variables, whose entries are errors of measurement."""
        position = {name: i for i, name in enumerate(exogenous)}
        groups = (tuple(sorted(position.keys() & group, key=position.__getitem__)) for group in self.groups)
        return [group for group in groups if len(group) > 1]
