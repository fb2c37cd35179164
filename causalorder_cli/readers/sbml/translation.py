"""A reaction network as equations: fluxes, then rules, then the balances of the species."""

from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from typing import Any

import causalorder_cli.limits as limits
from causalorder_cli.errors import InputError, Place
from causalorder_cli.expressions.names import name_after, unused_name
from causalorder_cli.expressions.printer import show, show_timed
from causalorder_cli.expressions.tree import (
    ZERO,
    Apply,
    Expr,
    Timed,
    add,
    divide,
    fold,
    functions_in,
    multiply,
    names_in,
    negate,
    subtract,
)
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.model import Model
from causalorder_cli.readers.files import default_name
from causalorder_cli.readers.sbml.caveats import with_caveats
from causalorder_cli.readers.sbml.document import Document
from causalorder_cli.readers.sbml.formulas import RATE_OF, size_of
from causalorder_cli.readers.sbml.initial import algebraic_inputs, at_time_zero
from causalorder_cli.readers.sbml.network import Network, Share
from causalorder_cli.readers.sbml.operators import exact


def translate(document: Document) -> Model:
    """The model's equations. A quantity that shares its name with a function is renamed."""
    model = _Translation(Network(document)).model()
    values = [value for value in (*model.parameters.values(), *model.guess.values()) if value is not None]
    called = functions_in(values).union(*(equation.form.functions for equation in model.equations))
    renamed = {name: unused_name(name, model.names) for name in model.names if name in called}
    if not renamed:
        return model
    for old, new in renamed.items():
        document.rename(old, new)
    model = _Translation(Network(document)).model()
    notes = (f"`{old}` is also a function, so the quantity is called `{new}`" for old, new in renamed.items())
    return replace(model, warnings=(*model.warnings, *notes))


class _Translation:
    def __init__(self, network: Network) -> None:
        self.network, self.document, self.formulas = network, network.document, network.formulas
        self.places = {
            name: self.document.place(element)
            for name, element in (network.quantities | network.reactions).items()
        }
        self.equations: list[Equation] = []
        self.taken = {*network.elements, self.formulas.time}
        self.start: dict[str, Expr] = {self.formulas.time: ZERO}
        """What holds at time zero, in any names."""
        self.locals: list[str] = []

        ruled = {*network.assigned, *network.rates, *network.solved}
        unruled = [name for name in network.species if name not in ruled]
        self.amounts = {name: f"{name}.amount" for name in unruled if network.volume_of(name) in ruled}
        """When a compartment's size changes, it is the amount that stays."""
        self.balanced = {name for name in unruled if not network.is_held(name)}
        self.states = {*network.rates, *(self.amounts.get(name, name) for name in self.balanced)}
        self.variables = {*ruled, *self.amounts, *self.states, *network.reactions}
        self.places |= {amount: self.places[name] for name, amount in self.amounts.items()}
        self.taken.update(self.amounts.values())

    def model(self) -> Model:
        network, time = self.network, self.formulas.time
        for name, reaction in network.reactions.items():
            self._flux(name, reaction.getKineticLaw())
        for name in network.quantities:
            self._initial_value(name)
        self._rules()
        for name in network.species:
            self._species(name)
        names = [*network.quantities, *self.amounts.values(), *network.reactions, *self.locals]
        if not names:
            raise InputError(
                "the model declares nothing", "add species or parameters", self.document.source.place(1)
            )
        stated = self._set_aside_solved()
        constants = dict.fromkeys(name for name in names if name not in self.variables)
        start = at_time_zero(self.start, constants, self.states, self.places)
        endogenous = [name for name in names if name in self.variables]
        guess = start.guess | stated
        is_timed = any(time in equation.names for equation in self.equations)
        model = Model(
            name=default_name(self.document.source),
            equations=self.equations,
            endogenous=endogenous,
            parameters=start.parameters | dict.fromkeys([time] * is_timed),
            guess={name: guess[name] for name in endogenous if name in guess},
            conserve=True,
            description=" ".join(self.document.model.getName().split()),
            places=self.places,
        )
        return with_caveats(model, network)

    def _add(self, subject: str, left: Expr, right: Expr, element: Any) -> None:
        self.taken.add(label := name_after("f", subject, self.taken))
        place = self.document.place(element)
        _check_brackets(right, place)
        self.equations.append(Equation.of(label, left, right, place))

    def _flux(self, name: str, law: Any) -> None:
        if law is None or not law.isSetMath():
            return
        local = {}
        for parameter in map(law.getParameter, range(law.getNumParameters())):
            own = local[parameter.getId()] = f"{name}.{parameter.getId()}"
            if own in self.places:
                raise self.document.fault(
                    parameter, f"the local parameter `{own}` is declared twice", "keep one"
                )
            self.locals.append(own)
            self.places[own] = self.document.place(parameter)
            if parameter.isSetValue() and (value := exact(parameter.getValue())) is not None:
                self.start[own] = value
        self.start[name] = rate = self._with_rates(self.formulas.of(law, local))
        self._add(name, name, rate, law)

    def _rules(self) -> None:
        for name, (expression, rule) in self.network.assigned.items():
            self.start[name] = value = self._with_rates(expression)
            self._add(name, name, value, rule)
        for number, (expression, rule) in enumerate(self.network.algebraic, 1):
            self._add(f"algebraic_{number}", ZERO, self._with_rates(expression), rule)
        for name, (expression, rule) in self.network.rates.items():
            self.start[show_timed(Timed(name, 0, 1))] = rate = self._with_rates(expression)
            self._add(name, Timed(name, 0, 1), rate, rule)

    def _species(self, name: str) -> None:
        element, size, amount = (
            self.network.species[name],
            self.network.volume_of(name),
            self.amounts.get(name),
        )
        if name in self.balanced:
            change = self._with_rates(_net_production(self.network.shares[name]))
            if change != 0 and (factor := self.network.conversion_factor(name)):
                change = multiply(factor, change)
            rate = Timed(amount or name, 0, 1)
            self.start[show_timed(rate)] = divide(change, size) if size and not amount else change
            self._add(name, multiply(size, rate) if size and not amount else rate, change, element)
        if amount and size and name in self.balanced:
            self._add(amount, amount, multiply(size, name), element)
        elif amount and size:
            self._add(name, name, divide(amount, size), element)

    def _initial_value(self, name: str) -> None:
        network = self.network
        value = network.stated_value(name)
        if name in network.initial:
            value = self._with_rates(network.initial[name].expression)
            _check_brackets(value, self.document.place(network.initial[name].element))
        if value is not None:
            self.start[name] = value
        if (amount := self.amounts.get(name)) and (size := network.volume_of(name)):
            species = network.species[name]
            is_given = species.isSetInitialAmount() and name not in network.initial
            given = exact(species.getInitialAmount()) if is_given else None
            self.start[amount] = multiply(size, name) if given is None else given

    def _set_aside_solved(self) -> dict[str, Expr]:
        """What algebraic rules determine starts where they put it: its stated value is only a guess."""
        network = self.network
        solved = [n for n in network.quantities if n in network.solved and n not in network.initial]
        values = {name: self.start.pop(name) for name in solved if name in self.start}
        stated = {name: v for name, v in values.items() if self.variables.isdisjoint(names_in(v))}
        inputs = algebraic_inputs(
            names_in(*(rule.expression for rule in network.algebraic)), solved, self.start
        )
        self.start |= dict.fromkeys(solved, self.formulas.opaque("solution", *inputs))
        return stated

    def _with_rates(self, expression: Expr) -> Expr:
        if RATE_OF not in functions_in([expression]):
            return expression
        return fold(
            expression,
            lambda leaf: leaf,
            lambda op, args: self._rate_of(args[0]) if op == RATE_OF else Apply(op, tuple(args)),
        )

    def _rate_of(self, operand: Expr) -> Expr:
        if isinstance(operand, str) and operand != self.formulas.time:
            size = self.network.volume_of(operand)
            if operand in self.states:
                return Timed(operand, 0, 1)
            if operand not in self.variables:
                return ZERO
            if operand in self.amounts and size and size in self.states:
                change = Timed(self.amounts[operand], 0, 1) if operand in self.balanced else ZERO
                return divide(subtract(change, multiply(operand, Timed(size, 0, 1))), size)
        if isinstance(operand, Fraction):
            return ZERO
        return self.formulas.opaque("rateOf", operand, feature="`rateOf` of something other than a state")


def _net_production(shares: list[Share]) -> Expr:
    """Numbers are netted, so that a catalyst on both sides of a reaction is not in it."""
    numbers: dict[str, Fraction] = {}
    terms = []
    for reaction, sign, stoichiometry in shares:
        if isinstance(stoichiometry, Fraction):
            numbers[reaction] = numbers.get(reaction, ZERO) + sign * stoichiometry
        else:
            terms.append((sign, multiply(stoichiometry, reaction)))
    netted = [(n > 0, name if abs(n) == 1 else multiply(abs(n), name)) for name, n in numbers.items() if n]
    return add(*(term if sign > 0 else negate(term) for sign, term in [*netted, *terms]))


def _check_brackets(expression: Expr, place: Place) -> None:
    """A model that could not be read back from text is refused now."""
    if size_of(expression, limits.BRACKET_DEPTH) > limits.BRACKET_DEPTH:
        depths = accumulate((mark == "(") - (mark == ")") for mark in show(expression))
        if max(depths) > limits.BRACKET_DEPTH:
            message = f"this formula nests deeper than the limit of {limits.BRACKET_DEPTH} brackets"
            raise InputError(message, "give an inner part an assignment rule of its own", place)
