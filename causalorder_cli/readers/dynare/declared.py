"""What Dynare's preprocessor settles before anything runs: the names and the equations."""

import re

from causalorder_cli.errors import Source, listing
from causalorder_cli.readers.dynare import removal
from causalorder_cli.readers.dynare.equations import Entry, Equations, read_entry
from causalorder_cli.readers.dynare.macros import first_line_options
from causalorder_cli.readers.dynare.spans import Expansion, FatalError, Problems, Span
from causalorder_cli.readers.dynare.statements import DECLARATIONS, PLANNERS, Splitter, Statement
from causalorder_cli.readers.dynare.symbols import DISCOUNT_FACTOR, Symbols

_REFUSED = {
    "heterogeneity_dimension": "write the aggregate equations in a file of their own",
    "markov_switching": "write one regime as a model",
}


class Declared:
    def __init__(self, source: Source, expansion: Expansion, problems: Problems) -> None:
        self.symbols = symbols = Symbols()
        self.statements: list[Statement] = []
        self.steady_state: list[Span] = []
        """The entries of the `steady_state_model` blocks."""
        self.warnings: list[str] = []
        self._entries: list[Entry] = []
        self._problems = problems
        self._names_discount_factor = any(DISCOUNT_FACTOR in piece for piece in expansion.pieces)
        with problems.collecting():
            for statement in Splitter(expansion, symbols.is_parameter):
                self.statements.append(statement)
                with problems.collecting():
                    self._read(statement)
        options = first_line_options(source)
        for option in ("include_eqs", "exclude_eqs"):
            if option in options:
                with problems.collecting():
                    value, place = options[option]
                    selectors = removal.selectors_of_option(value, place)
                    self._entries, gone = removal.split(
                        self._entries, selectors, place, option == "include_eqs"
                    )
                    removal.retire_variables(gone, symbols)
        self.equations = Equations(symbols, self._entries, problems, is_strict="nostrict" not in options)
        self._drop_unused("nostrict" in options)

    def _read(self, statement: Statement) -> None:
        keyword, span, symbols = statement.keyword, statement.span, self.symbols
        if keyword in _REFUSED:
            raise FatalError(f"Dynare's `{keyword}` is not supported", _REFUSED[keyword], span.place)
        if keyword in ("model_remove", "model_replace"):
            self._entries, gone = removal.split(
                self._entries, removal.selectors_of_statement(span), span.place
            )
            if keyword == "model_remove":
                removal.retire_variables(gone, symbols)
        if keyword in ("model", "model_replace"):
            for entry in statement.entries:
                with self._problems.collecting():
                    self._entries.append(read_entry(entry, symbols))
        elif keyword in DECLARATIONS:
            symbols.read(statement)
        elif keyword == "steady_state_model":
            self.steady_state += statement.entries
        elif keyword == "external_function":
            symbols.functions.update(re.findall(r"""(?i)\bname\s*=\s*['"]?([\w.]+)""", span.text))
        elif keyword in PLANNERS:
            if self._names_discount_factor:
                symbols.declare(DISCOUNT_FACTOR, "parameters", span)
            self.warnings.append(
                f"`{keyword}` is passed over: the planner's optimality conditions are not in the model, "
                "so what they would set is left incomplete"
            )

    def _drop_unused(self, is_lenient: bool) -> None:
        """What lost its equation and occurs in no other is gone. Under `nostrict`, so is any unused `var`."""
        symbols = self.symbols
        occurring = {name for equation in self.equations.equations for name in equation.names}
        has_planner = any(statement.keyword in PLANNERS for statement in self.statements)
        unused = [name for name in symbols.of_kind("var") if name not in occurring]
        if is_lenient and unused and not has_planner:
            self.warnings.append(f"`nostrict` drops {listing(unused)}, which no equation holds")
            symbols.retired.update(unused)
        for name in symbols.retired - occurring:
            symbols.remove(name)
