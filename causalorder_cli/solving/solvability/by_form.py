"""Linear clusters that are regular by their form alone. A large model is mostly made of them."""

from collections.abc import Hashable
from fractions import Fraction
from typing import TypeAlias

from causalorder_cli.expressions.elimination import Row
from causalorder_cli.expressions.modular import residue
from causalorder_cli.expressions.tree import Apply, Expr, subtract, walk
from causalorder_cli.model.system import System
from causalorder_cli.solving.interval.arithmetic import REALS
from causalorder_cli.solving.linear import linear_form
from causalorder_cli.solving.rank import dependent_among
from causalorder_cli.solving.solvability.facts import NameFacts
from causalorder_cli.structure.ordering import Ordering

_PATTERNS = 10_000
_MOST_UNKNOWNS = 100_000
_TOTAL = frozenset({"+", "-", "*", "exp", "sin", "cos", "tanh", "abs", "min", "max"})


_FactorPlaces: TypeAlias = tuple[int, ...]
"""The names whose product, with numbers other than zero, is a coefficient: by their place in the equation."""


class RegularByForm:
    def __init__(self, system: System, ordering: Ordering, facts: NameFacts) -> None:
        self.system, self.ordering, self.facts = system, ordering, facts
        self._known: dict[Hashable, _FactorPlaces | None] = {}

    def holds(self, c: int) -> bool:
        """Whether the cluster is regular, always has a value, and has no domain to keep to."""
        system, rows = self.system, self.ordering.equations[c]
        names = [system.names[v] for v in self.ordering.variables[c]]
        if self.ordering.parts[c] != "complete":
            return False
        if any(name in system.model.undetermined or self.facts.domain(name) is not REALS for name in names):
            return False
        cancelling = (system.equations[f] for f in rows if system.labels[f] in system.cancelled)
        if not all(_always_has_a_value(subtract(*system.sides(equation))) for equation in cancelling):
            return False
        if len(names) > 1:
            return len(rows) <= _MOST_UNKNOWNS and self._has_regular_numbers(rows, frozenset(names))
        factors = self._factors(rows[0], names[0])
        written = system.equations[rows[0]].names
        return factors is not None and all(self._is_nonzero(written[i]) for i in factors)

    def _has_regular_numbers(self, equations: list[int], names: frozenset[str]) -> bool:
        rows: list[Row] = []
        for f in equations:
            form = linear_form(self.system.residual(f), names)
            if form is None or not _always_has_a_value(form.rest):
                return False
            numbers = {name: k for name, k in form.coefficients.items() if isinstance(k, Fraction)}
            if len(numbers) < len(form.coefficients):
                return False
            rows.append({name: residue(number) for name, number in numbers.items() if number})
        return not dependent_among(rows)

    def _factors(self, f: int, unknown: str) -> _FactorPlaces | None:
        """Equations that differ only in their names are examined once."""
        system, equation = self.system, self.system.equations[f]
        as_written = system.view != "instant" and not (
            equation.label in system.cancelled or equation.label in system.factored_out
        )
        pattern = equation.pattern if as_written else None
        if pattern is None:
            return _factors_of(system.residual(f), unknown, equation.names if as_written else ())
        if (key := (pattern, equation.names.index(unknown))) not in self._known:
            if len(self._known) >= _PATTERNS:
                self._known.clear()
            self._known[key] = _factors_of(system.residual(f), unknown, equation.names)
        return self._known[key]

    def _is_nonzero(self, name: str) -> bool:
        if self.system.index[name] < self.system.first_exogenous:
            return name in self.system.model.positive
        self.facts.learn_inputs([name])
        return self.facts.is_nonzero(name)


def _factors_of(residual: Expr, unknown: str, names: tuple[str, ...]) -> _FactorPlaces | None:
    form = linear_form(residual, [unknown])
    if form is None or not form.coefficients or not _always_has_a_value(form.rest):
        return None
    factors = []
    for node in walk(form.coefficients[unknown]):
        if isinstance(node, str) and node in names:
            factors.append(names.index(node))
        elif not (
            node.op in ("*", "-", "/") if isinstance(node, Apply) else isinstance(node, Fraction) and node
        ):
            return None
    return tuple(factors)


def _always_has_a_value(expression: Expr) -> bool:
    return all(node.op in _TOTAL for node in walk(expression) if type(node) is Apply)
