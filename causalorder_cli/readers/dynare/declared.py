"""What Dynare's preprocessor settles before anything runs: the names and the equations."""

import os
import re
from collections.abc import Sequence
from typing import TypeAlias

from causalorder_cli.errors import InputError, Place, did_you_mean, excerpt, listing
from causalorder_cli.readers.dynare.constraints import Constraints
from causalorder_cli.readers.dynare.equations import Entry, Equations, read_entry
from causalorder_cli.readers.dynare.expressions import parse
from causalorder_cli.readers.dynare.macros import Options
from causalorder_cli.readers.dynare.spans import STRING, WORD, Expansion, FatalError, Problems, Span
from causalorder_cli.readers.dynare.statements import DECLARATIONS, PLANNERS, Splitter, Statement
from causalorder_cli.readers.dynare.symbols import DISCOUNT_FACTOR, Symbols
from causalorder_cli.readers.files import read_source

_Selector: TypeAlias = dict[str, str]
"""Tags, all of which an equation must have."""
_TAG = rf"(?:({WORD})\s*+=\s*+)?({STRING})"
_REFUSED = {
    "heterogeneity_dimension": "write the aggregate equations in a file of their own",
    "markov_switching": "write one regime as a model",
}


def _selectors_of_statement(span: Span) -> list[_Selector]:
    """`('a', key='b', [name='c', key='d'])`."""
    groups = re.finditer(rf"\[(?:{STRING}|[^]])*+\]|{_TAG}", span.text)
    found = [{key.lower() or "name": text[1:-1] for key, text in re.findall(_TAG, g[0])} for g in groups]
    if not found or not all(found):
        raise span.error("no equation is named here", "give tags in quotes: `('rule', key='value')`")
    return found


def _selectors_of_option(value: str, place: Place) -> list[_Selector]:
    """`a`, `[a, 'b, c']`, `[key=(a, b)]`, or a file with `key=` and then one tag a line."""
    path = os.path.join(os.path.dirname(place.source.name), value)
    is_file = os.path.isfile(path)
    text = read_source(path).text.strip() if is_file else value.strip("[] ")
    key = "name"
    if head := re.match(r"(\w++)\s*+=\s*+", text):
        key, text = head[1].lower(), text[head.end() :].removeprefix("(").removesuffix(")")
    tags = text.splitlines() if is_file else re.findall(r"'[^']*+'|[^,\s][^,]*+", text)
    return [{key: tag.strip().strip("'")} for tag in tags if tag.strip()]


class Declared:
    def __init__(self, expansion: Expansion, options: Options, problems: Problems) -> None:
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
        for option in ("include_eqs", "exclude_eqs"):
            if option in options:
                with problems.collecting():
                    selectors = _selectors_of_option(*options[option])
                    self._retire(self._remove(selectors, options[option][1], keeps=option == "include_eqs"))
        self.equations = Equations(symbols, self._entries, problems, is_strict="nostrict" not in options)
        self._drop_unused("nostrict" in options)
        block = [
            span for each in self.statements if each.keyword == "occbin_constraints" for span in each.entries
        ]
        self.constraints = Constraints(symbols, self.equations.tagged, block)
        self.regimes = self.constraints.regimes(
            lambda span: parse(span, self.equations), Span(expansion, 0, "")
        )
        self.warnings += self.constraints.warnings()

    def _read(self, statement: Statement) -> None:
        keyword, span, symbols = statement.keyword, statement.span, self.symbols
        if keyword in _REFUSED:
            raise FatalError(f"Dynare's `{keyword}` is not supported", _REFUSED[keyword], span.place)
        if keyword in ("model_remove", "model_replace"):
            gone = self._remove(_selectors_of_statement(span), span.place)
            self._retire(gone if keyword == "model_remove" else ())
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

    def _remove(self, selectors: Sequence[_Selector], place: Place, keeps: bool = False) -> list[Entry]:
        """Take out and give the equations that are selected, or with `keeps` all others."""
        entries, selected = self._entries, set[int]()
        for selector in selectors:
            if not (
                found := {i for i, entry in enumerate(entries) if selector.items() <= entry.tags.items()}
            ):
                key, text = next(iter(selector.items()))
                remedy = did_you_mean(
                    text, [e.tags[key] for e in entries if key in e.tags], "tag an equation so"
                )
                raise InputError(f"no equation has the tag `{key}='{excerpt(text)}'`", remedy, place)
            selected |= found
        gone = {i: e for i, e in enumerate(entries) if (i in selected) != keeps and e.body.text[:1] != "#"}
        self._entries = [entry for i, entry in enumerate(entries) if i not in gone]
        return list(gone.values())

    def _retire(self, removed: Sequence[Entry]) -> None:
        """Each equation takes its variable with it: that of its `endogenous` tag, or the one on its left."""
        variables = set(self.symbols.of_kind("var"))
        for entry in (entry for entry in removed if "static" not in entry.tags):
            left = entry.body.part(0, len(re.split(r"(?<![<>=!])=(?!=)", entry.body.text)[0])).words()
            names = {entry.tags["endogenous"]} if "endogenous" in entry.tags else variables.intersection(left)
            if len(names) != 1:
                message = "this equation is removed, but has no single variable on its left to go with it"
                raise entry.body.error(message, "name the variable with the tag `endogenous='x'`")
            self.symbols.retire(*names)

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
