"""Linear clusters that are regular by their form alone. A large model is mostly made of them."""

from collections.abc import Hashable
from fractions import Fraction
from typing import NamedTuple

from causalorder_cli.expressions.elimination import Row
from causalorder_cli.expressions.modular import residue
from causalorder_cli.expressions.tree import Apply, Expr, walk
from causalorder_cli.model.system import System
from causalorder_cli.solving.clock import Clock
from causalorder_cli.solving.linear import dependent_among, linear_form
from causalorder_cli.solving.solvability.facts import NameFacts
from causalorder_cli.structure.ordering import Ordering

_LARGE = 10_000
_PATTERNS = 10_000
_TOTAL = frozenset({"+", "-", "*", "exp", "sin", "cos", "tanh", "abs", "min", "max"})


class _Shape(NamedTuple):
    """Of a linear equation whose coefficient is a product of names and of numbers other than zero."""

    factors: tuple[int, ...]
    """Those names, by their positions among the equation's."""
    always_has_a_value: bool


class RegularByForm:
    def __init__(self, system: System, ordering: Ordering, facts: NameFacts, clock: Clock) -> None:
        self.system, self.ordering, self.facts, self.clock = system, ordering, facts, clock
        self._patience = 0.1 if len(ordering.parts) > _LARGE else 0.5
        self._shapes: dict[Hashable, _Shape | None] = {}

    def holds(self, c: int) -> bool:
        """Whether the cluster is regular, and nothing could go wrong with its solution.

        When a share of the budget is gone, the solution is no longer held against the domains, so
        that a large model gets through.
        """
        system, model, hurried = self.system, self.system.model, self.clock.has_spent(self._patience)
        names = [system.names[v] for v in self.ordering.variables[c]]
        if self.ordering.parts[c] != "complete" or not model.undetermined.keys().isdisjoint(names):
            return False
        if not (hurried or model.positive.isdisjoint(names)):
            return False
        if names[1:]:
            return self._has_regular_numbers(c, frozenset(names), hurried)
        (f,) = self.ordering.equations[c]
        if (shape := self._shape(f, names[0])) is None:
            return False
        if not hurried:
            return shape.always_has_a_value and not shape.factors
        return all(self._is_nonzero(system.equations[f].names[i]) for i in shape.factors)

    def _has_regular_numbers(self, c: int, names: frozenset[str], hurried: bool) -> bool:
        rows: list[Row] = []
        for f in self.ordering.equations[c]:
            self.clock.check()
            form = linear_form(self.system.residual(f), names)
            if form is None or not (hurried or _always_has_a_value(form.rest)):
                return False
            numbers = {name: k for name, k in form.coefficients.items() if isinstance(k, Fraction)}
            if len(numbers) < len(form.coefficients):
                return False
            rows.append({name: residue(number) for name, number in numbers.items() if number})
        return not dependent_among(rows, self.clock)

    def _shape(self, f: int, unknown: str) -> _Shape | None:
        """Equations that differ only in their names are examined once."""
        system, equation = self.system, self.system.equations[f]
        as_written = system.view != "instant" and not (
            equation.label in system.cancelled or equation.label in system.factored_out
        )
        pattern = equation.pattern if as_written else None
        if pattern is None:
            return _shape_of(system.residual(f), unknown, equation.names if as_written else ())
        if (key := (pattern, equation.names.index(unknown))) not in self._shapes:
            if len(self._shapes) >= _PATTERNS:
                self._shapes.clear()
            self._shapes[key] = _shape_of(system.residual(f), unknown, equation.names)
        return self._shapes[key]

    def _is_nonzero(self, name: str) -> bool:
        if self.system.index[name] < self.system.first_exogenous:
            return name in self.system.model.positive
        self.facts.learn_inputs([name])
        return self.facts.is_nonzero(name)


def _shape_of(residual: Expr, unknown: str, names: tuple[str, ...]) -> _Shape | None:
    form = linear_form(residual, [unknown])
    if form is None or not form.coefficients:
        return None
    factors = []
    for node in walk(form.coefficients[unknown]):
        if isinstance(node, str) and node in names:
            factors.append(names.index(node))
        elif not (
            node.op in ("*", "-", "/") if isinstance(node, Apply) else isinstance(node, Fraction) and node
        ):
            return None
    return _Shape(tuple(factors), _always_has_a_value(form.rest))


def _always_has_a_value(expression: Expr) -> bool:
    return all(node.op in _TOTAL for node in walk(expression) if type(node) is Apply)
