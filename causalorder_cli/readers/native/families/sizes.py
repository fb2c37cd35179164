"""The values of the parameters that ranges and indices use. They are needed before the model exists."""

from collections.abc import Mapping
from fractions import Fraction

import causalorder_cli.limits as limits
from causalorder_cli.errors import InputError, excerpt
from causalorder_cli.expressions.evaluation import value_of
from causalorder_cli.expressions.names import stem_of, tidy
from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.expressions.tree import Expr, names_in
from causalorder_cli.readers.native.families.counting import Budget
from causalorder_cli.readers.native.families.indices import WHOLE
from causalorder_cli.readers.native.families.spans import PlacedText
from causalorder_cli.readers.native.families.templates import RepeatedText


class Sizes:
    """`values` holds the parameters that were asked for, and those that they are derived from."""

    def __init__(self, settings: Mapping[str, Expr]) -> None:
        self.values: dict[str, Fraction] = {}
        self._settings = settings
        self._entries: dict[str, list[str | RepeatedText]] = {}
        self._written: dict[str, str] = {}
        self._opening: list[str] = []

    def declare(self, entry: str | RepeatedText) -> None:
        """Note `name = value`, or a family of them."""
        text = entry if isinstance(entry, str) else entry.template.span.text
        self._entries.setdefault(stem_of(text.partition("=")[0].strip()), []).append(entry)

    def value_of(self, name: str, use: PlacedText) -> Fraction | None:
        """The exact value of a parameter; None for any other name."""
        if name in self.values or not self._is_parameter(name, use):
            return self.values.get(name)
        stack, definitions = [name], dict[str, Expr]()
        while stack:
            if (top := stack[-1]) in self.values:
                stack.pop()
            elif top not in definitions:
                definitions[top] = self._definition(top, use)
                stack += [source for source in names_in(definitions[top]) if source not in definitions]
            elif (value := value_of(definitions[top], WHOLE, self.values.get)) is not None:
                self.values[top] = value
            else:
                raise _no_value(top, use)
        return self.values[name]

    def _definition(self, name: str, use: PlacedText) -> Expr:
        if not self._is_parameter(name, use):
            raise _no_value(name, use)
        try:
            return self._settings[name] if name in self._settings else parse_expression(self._written[name])
        except InputError:
            raise _no_value(name, use) from None

    def _is_parameter(self, name: str, use: PlacedText) -> bool:
        stem = stem_of(name)
        if name not in self._written and stem in self._entries:
            entries = self._entries[stem]
            self._note([entry for entry in entries if isinstance(entry, str)])
            if name in self._written:
                return True
            if stem in self._opening or len(self._opening) > limits.FAMILY_DEPTH:
                raise use.error(
                    f"`{excerpt(name)}` is needed to declare itself", "give it a number of its own"
                )
            self._opening.append(stem)
            try:
                for family in (entry for entry in entries if isinstance(entry, RepeatedText)):
                    Budget().charge(family, family.template.span)
                    self._note(family.texts())
            finally:
                self._opening.pop()
            del self._entries[stem]
        return name in self._written

    def _note(self, entries: list[str]) -> None:
        for name, _, value in (entry.partition("=") for entry in entries):
            name = tidy(name.strip())
            if not self._written.get(name):
                self._written[name] = value


def _no_value(name: str, use: PlacedText) -> InputError:
    message = f"a range or an index needs `{excerpt(name)}`, which has no exact value"
    return use.error(message, f"give it one, as in `parameters: {excerpt(name)} = 10`; `--set` can change it")
