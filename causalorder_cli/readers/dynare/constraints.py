"""Equations that hold only sometimes. They leave open what sets their variables at other times."""

import re
from collections.abc import Mapping

from causalorder_cli.model.equation import Equation
from causalorder_cli.model.views import timed_in
from causalorder_cli.readers.dynare.spans import WORD
from causalorder_cli.readers.dynare.symbols import Symbols
from causalorder_cli.structure.ordering import causal_ordering


class Constraints:
    def __init__(self, symbols: Symbols) -> None:
        self._symbols = symbols
        self._features: dict[str, str] = {}
        """By the name that stands in such an equation, or in its bound."""
        self._bounded: set[str] = set()
        self._always: list[Equation] = []

    def note(self, equation: Equation, tags: Mapping[str, str]) -> None:
        if "bind" in tags or "relax" in tags or "mcp" in tags:
            bounded = re.findall(WORD, tags.get("mcp", ""))
            self._bounded.update(bounded)
            for name in (*equation.names, *bounded):
                self._features.setdefault(name, "an `mcp` bound" if bounded else "an `occbin` constraint")
        elif not equation.only:
            self._always.append(equation)

    def may_set(self) -> dict[str, list[str]]:
        """The variables, by the kind of constraint."""
        spared = self._drivers() - self._bounded if self._features else set()
        found: dict[str, list[str]] = {}
        for name, feature in self._features.items():
            if self._symbols.kinds.get(name) == "var" and name not in spared:
                found.setdefault(feature, []).append(name)
        return found

    def _drivers(self) -> set[str]:
        """What follows from the past by equations that always hold, as a process of shocks does."""
        number = {name: i for i, name in enumerate(self._symbols.of_kind("var"))}
        rows = [
            sorted(number[name] for name in set(equation.names) if name in number)
            for equation in self._always
            if not any(variable.shift > 0 for variable in timed_in([equation]))
        ]
        ordering = causal_ordering(rows, len(number))
        return {n for n, i in number.items() if ordering.parts[ordering.cluster_of_variable[i]] == "complete"}
