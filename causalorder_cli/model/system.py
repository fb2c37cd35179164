"""A model in one view, as a bipartite graph on integers."""

from bisect import bisect_left
from collections.abc import Hashable, Iterator, Mapping
from copy import copy
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.tree import (
    OPERATORS,
    Apply,
    Expr,
    Symbol,
    Timed,
    fold,
    name_of,
    names_in,
    replace_calls,
    subtract,
)
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.incidence.batches import plainly_incident
from causalorder_cli.model.incidence.dependence import Dependence, dependence, in_nonzero_factors
from causalorder_cli.model.model import Model
from causalorder_cli.model.roles import settle_derived, with_values
from causalorder_cli.model.views import (
    Instant,
    View,
    at_an_instant,
    at_equilibrium,
    equations_in,
    instant_roles,
    remembered_in,
)
from causalorder_cli.structure.ordering import causal_ordering

_SOME_VALUE = Fraction(7, 11)
_PATTERNS = 10_000  # Bounds the memory of examined equations.
# A hint is not worth a second pass over a huge equation.
_HINTED = 1000


class _Incidence(NamedTuple):
    names: list[str]
    cancelled: list[str]
    factored_out: list[str]
    could_factor_out: list[str]


class System:
    """A system of constraints (Definition 1, section 1.1).

    `names` lists the endogenous variables, then the exogenous ones, then the parameters. A name's position
    there is its number. Equation `f` holds the endogenous variables `rows[f]`, and the exogenous variables
    and parameters `inputs[f]`, each in rising order.
    """

    def __init__(self, model: Model, view: View = "equilibrium") -> None:
        self.written = model
        """As it was given. `model` has its conservation laws, and what is undetermined in this view."""
        if model.unsettled and view == "equilibrium":
            from causalorder_cli.model.time_terms import with_limits

            model = with_limits(model)
        self._at_limits = model
        self.limits = sorted(model.switched - self.written.switched)
        """The parameters that stand for terms in time."""
        if model.unsettled and view != "dynamic":
            reasons = {name: why.reason for name, why in model.unsettled.items()}
            model = replace(model, undetermined={**reasons, **model.undetermined})
        if model.conserve and view == "equilibrium":
            from causalorder_cli.model.conservation.laws import with_conservation_laws

            model = with_conservation_laws(model)
            model = settle_derived(with_values(model, dict(model.fixed)) if model.fixed else model)
        self.model = model
        self.view = view
        written = equations_in(model, view)
        self.instant = instant_roles(model, written) if view == "instant" else Instant({}, {}, [])
        self.endogenous = list(self.instant.unknown.values() if view == "instant" else model.endogenous)
        self.exogenous = [*model.exogenous, *self.instant.given]
        self.parameters = list(model.parameters)
        self.names = self.endogenous + self.exogenous + self.parameters
        self.index = dict(zip(self.names, range(len(self.names)), strict=True))
        self.first_exogenous = len(self.endogenous)
        self.first_parameter = self.first_exogenous + len(self.exogenous)

        self.equations: list[Equation] = []
        self.rows: list[list[int]] = []
        self.inputs: list[list[int]] = []
        self.trivial: list[Equation] = []
        """Equations that say `0 = 0`. They are not in `equations`."""
        self.cancelled: dict[str, list[str]] = {}
        """By label: the names that cancel out."""
        self.factored_out: dict[str, list[str]] = {}
        """By label: the positive variables that left with a common factor."""
        self.factor_hints: dict[str, list[str]] = {}
        """By label: the variables that would leave if they were declared positive."""
        self._examined: dict[Hashable, tuple[tuple[str, ...], _Incidence | None]] = {}
        self._residuals: dict[int, Expr] = {}
        self._link(written)
        self.labels = [equation.label for equation in self.equations]

    def _link(self, written: list[Equation]) -> None:
        number_of, first_input = self.index.__getitem__, self.first_exogenous
        regimes, plain = self.model.regimes, {}
        in_any_regime = regimes.names if regimes and self.view == "dynamic" else {}
        if self.view != "instant":
            others = (equation for equation in written if not equation.evident)
            plain = dict(plainly_incident(others, lambda equation: subtract(*self.sides(equation))))
        for equation in written:
            names = equation.names if equation.evident else plain.get(equation) or self._incident(equation)
            if equation.label in in_any_regime:
                names = list(dict.fromkeys([*(names or ()), *in_any_regime[equation.label]]))
            if names is None:
                self.trivial.append(equation)
                continue
            numbers = sorted(map(number_of, names))
            cut = bisect_left(numbers, first_input)
            self.equations.append(equation)
            self.rows.append(numbers[:cut])
            self.inputs.append(numbers[cut:])

    def _role(self, name: str) -> tuple[bool, bool]:
        """Whether the name is positive, and whether it is endogenous."""
        return name in self.model.positive, self.index[name] < self.first_exogenous

    def _incident(self, equation: Equation) -> list[str] | None:
        """The names that the equation depends on; None if it is trivial.

        Equations that differ only in their names, and not in those names' roles, are examined once.
        """
        written = equation.names
        key = None if self.view == "instant" else equation.pattern
        if key is not None:
            key = key, *map(self._role, written)
        if key in self._examined:
            example, found = self._examined[key]
            renamed = dict(zip(example, written, strict=True)).__getitem__
            found = found and _Incidence(*[list(map(renamed, names)) for names in found])
        else:
            found = self._examine(equation)
            if key is not None and len(self._examined) < _PATTERNS:
                self._examined[key] = written, found
        if found is None:
            return None
        for record, names in (
            (self.cancelled, found.cancelled),
            (self.factored_out, found.factored_out),
            (self.factor_hints, found.could_factor_out),
        ):
            if names:
                record[equation.label] = sorted(names, key=self.index.__getitem__)
        return found.names

    def _examine(self, equation: Equation) -> _Incidence | None:
        left, right = self.sides(equation)
        found = dependence(subtract(left, right))
        if found.trivial:
            return None
        leaving, could_leave = self._leaving(found, may_be_product=equation.form.timed or 0 in (left, right))
        names = dict.fromkeys(name_of(symbol) for symbol in found.symbols if symbol not in leaving)
        cancelled, factored_out = (
            list({*map(name_of, gone)} - names.keys()) for gone in (found.cancelled, leaving)
        )
        return _Incidence(list(names), cancelled, factored_out, list(map(name_of, could_leave)))

    def _leaving(self, found: Dependence, may_be_product: bool) -> tuple[set[Symbol], set[Symbol]]:
        """The variables that leave with a positive factor, and others that would if they were positive."""
        positive = self.model.positive
        variables = {s for s in found.symbols if self.index[name_of(s)] < self.first_exogenous}

        def is_positive(symbol: Symbol) -> bool:
            return name_of(symbol) in positive and not (isinstance(symbol, Timed) and symbol.order)

        declared = set(filter(is_positive, variables))
        leaving = declared.intersection(in_nonzero_factors(found, is_positive)) if declared else declared
        if may_be_product and self.view == "equilibrium" and max(len(declared), 1) < len(variables) < _HINTED:
            could = variables.intersection(in_nonzero_factors(found, lambda symbol: True))
            return leaving, set() if could == variables else could - declared
        return leaving, set()

    def sides(self, equation: Equation) -> tuple[Expr, Expr]:
        """The two sides in this view. Only the dynamic view keeps derivatives and lags."""
        left, right = equation.sides
        if not equation.form.timed or self.view == "dynamic":
            return left, right
        if self.view == "equilibrium":
            return at_equilibrium(left), at_equilibrium(right)
        return at_an_instant(left, self.model.parameters), at_an_instant(right, self.model.parameters)

    def as_written(self, equation: Equation) -> Expr:
        """`left - right` before anything cancels, to see if it has a value. An opaque call has some value."""
        return fold(
            subtract(*self.sides(equation)),
            lambda leaf: leaf,
            lambda op, args: Apply(op, tuple(args)) if op in OPERATORS or op in FUNCTIONS else _SOME_VALUE,
        )

    def residual(self, f: int) -> Expr:
        """An expression in the incident names alone, which is zero exactly where equation `f` holds."""
        if f not in self._residuals:
            label, residual = self.equations[f].label, subtract(*self.sides(self.equations[f]))
            if label in self.cancelled or label in self.factored_out:
                from causalorder_cli.model.incidence.removal import without_cancelled, without_factored_out

                cancelled = set(self.cancelled.get(label, ()))
                residual = without_cancelled(residual, cancelled, self.model.parameter_values)
                residual = without_factored_out(residual, set(self.factored_out.get(label, ())))
            self._residuals[f] = residual
        return self._residuals[f]

    def rewritten(self, replacements: Mapping[Apply, Expr]) -> "System":
        """The same graph, with some calls in the residuals replaced. They must bring in no new name."""
        other, holders = copy(self), set(names_in(*replacements))
        other._residuals = self._residuals | {
            f: replace_calls(self.residual(f), replacements)
            for f, equation in enumerate(self.equations)
            if self.view == "instant" or not holders.isdisjoint(equation.names)
        }
        return other

    @cached_property
    def in_time(self) -> "System":
        """The dynamic view of the written model, with any limits in the place of their terms."""
        return System(self._at_limits, "dynamic")

    @cached_property
    def label_index(self) -> dict[str, int]:
        return dict(zip(self.labels, range(len(self.labels)), strict=True))

    @cached_property
    def outside_influences(self) -> list[tuple[int, int]]:
        """Influence outside the equations, as (from, to): derived values, distributions, initial states
        and events. Those of events may form loops."""
        return [
            (self.index[source], self.index[target])
            for target, sources in self._computed()
            for source in sources
            if source in self.index and target in self.index
        ]

    def _computed(self) -> Iterator[tuple[str, tuple[str, ...]]]:
        model = self.model
        for name in model.parameter_order:
            if (value := model.parameters[name]) is not None:
                yield name, names_in(value)
        for name, distribution in model.exogenous.items():
            if distribution:
                yield name, names_in(*distribution.args)
        for name, value in model.fixed.items():
            yield name, names_in(value)
        for name, variable in self.instant.given.items():
            if name.startswith("der(") and variable in model.exogenous:
                yield name, (variable,)
        if self.view == "dynamic":
            for name in remembered_in(self.equations):
                if name in model.guess:
                    yield name, names_in(model.guess[name])
            for name, why in model.unsettled.items():
                yield name, why.sources
            if any(equation.only == "static" for equation in model.equations):
                yield from self._static_levels()

    def _static_levels(self) -> Iterator[tuple[str, tuple[str, ...]]]:
        """A `@static` equation sets a level from which the dynamics start. So at and below it, what
        determines a variable at equilibrium bears on it in time too."""
        rest = System(self.model)
        ordering = causal_ordering(rest.rows, rest.first_exogenous)
        levelled = set[int]()
        for equations, variables, parents in zip(
            ordering.equations, ordering.variables, ordering.parents, strict=True
        ):
            is_static = any(rest.equations[f].only == "static" for f in equations)
            if variables and (is_static or not levelled.isdisjoint(parents)):
                levelled.update(variables)
                first, *others = (rest.names[v] for v in variables)
                sources = [*parents, *(n for f in equations for n in rest.inputs[f])]
                yield first, (*others, *(rest.names[n] for n in sources))
                yield from ((other, (first,)) for other in others)
