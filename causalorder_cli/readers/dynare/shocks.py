"""The variances and correlations of exogenous variables."""

import re

from causalorder_cli.expressions.tree import Apply, Expr
from causalorder_cli.readers.dynare.formulas import Formulas
from causalorder_cli.readers.dynare.matlab.session import Session
from causalorder_cli.readers.dynare.matlab.values import EMPTY
from causalorder_cli.readers.dynare.spans import WORD, Span

_ENTRY = re.compile(rf"({WORD})\s*+([^=]*+)(=?)")
_PAIR = re.compile(rf"(?i)corr\b[\s(]*+({WORD})\s*+,\s*+({WORD})")
_PATHS = ("values", "scales", "add", "multiply")


class Shocks:
    """Reads the entries of `shocks` blocks into a session."""

    def __init__(self, session: Session, formulas: Formulas) -> None:
        self._session, self._symbols, self._formulas = session, session.symbols, formulas
        self._subjects: list[str] = []

    def begin_block(self, options: Span) -> None:
        """Correlations outlast `overwrite`: a computation before it may have used them."""
        self._subjects = []
        if options.words() == ["overwrite"]:
            for name in list(self._session.deviations.variables):
                self._session.memory.set(self._session.deviations, name, EMPTY)

    def read(self, span: Span) -> None:
        """An entry of a `shocks` block."""
        entry = _ENTRY.match(span.text)
        keyword = entry[1].lower() if entry else ""
        if entry and keyword in ("var", "corr", "skew"):
            names = self._subjects = self._names(span.part(*entry.span(2)))
            self._session.groups[frozenset(names)] = None
            if entry[3]:
                value = self._formulas.value(span.part(entry.end()))
                self._session.influence(names, value)
                if keyword == "var" and len(names) == 1:
                    self._set_deviation(Apply("sqrt", (value,)))
        elif keyword == "stderr" and self._subjects:
            value = self._formulas.value(span.part(len(keyword)))
            self._session.influence(self._subjects, value)
            self._set_deviation(value)
        elif keyword in _PATHS:
            self._session.influence(self._subjects, self._formulas.of_names_in(span.part(len(keyword))))
        elif keyword != "periods":
            remedy = "write `var e; stderr 0.1;`, `var e = 0.01;`, `var e, u = 0.001;` or `corr e, u = 0.5;`"
            raise span.error("this entry of `shocks` cannot be read", remedy)

    def _set_deviation(self, value: Expr) -> None:
        session = self._session
        session.memory.set(session.deviations, self._subjects[0], session.calibration.scalar(value))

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
            self._session.groups[frozenset(pair.groups())] = None
