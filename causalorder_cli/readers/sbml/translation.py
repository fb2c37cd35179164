"""A reaction network as equations: fluxes, then rules, then the balances of the species."""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property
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
    is_timed,
    multiply,
    names_in,
    negate,
    substitute,
    subtract,
)
from causalorder_cli.model.equation import Equation, Only
from causalorder_cli.model.model import Definition, Model
from causalorder_cli.readers.files import default_name
from causalorder_cli.readers.sbml.caveats import with_caveats
from causalorder_cli.readers.sbml.document import Document
from causalorder_cli.readers.sbml.formulas import RATE_OF, size_of
from causalorder_cli.readers.sbml.initial import algebraic_inputs, at_time_zero, reachable
from causalorder_cli.readers.sbml.network import Network, Participation, amount_of, local_names
from causalorder_cli.readers.sbml.operators import exact
from causalorder_cli.readers.sbml.schedules import final, schedules


def translate(document: Document) -> Model:
    """The model's equations. A quantity that shares its name with a function is renamed."""
    model = _Translation(Network(document)).model()
    values = [value for value in (*model.parameters.values(), *model.guess.values()) if value is not None]
    called = functions_in(values).union(*(equation.form.functions for equation in model.equations))
    if called.isdisjoint(model.names):
        return model
    taken = {*model.names, *document.ids()}
    renamed = {name: unused_name(name, taken) for name in model.names if name in called}
    document.flatten(renamed)
    model = _Translation(Network(document)).model()
    notes = (f"`{old}` is also a function, so the quantity is called `{new}`" for old, new in renamed.items())
    return replace(model, warnings=(*model.warnings, *notes))


class _Translation:
    def __init__(self, network: Network) -> None:
        self.network, self.document, self.formulas = network, network.document, network.formulas
        self.declared = network.quantities | network.reactions
        self.places = {name: self.document.place(element) for name, element in self.declared.items()}
        self.equations: list[Equation] = []
        self.taken = {*network.elements, self.formulas.time}
        self.start: dict[str, Expr] = {self.formulas.time: ZERO}
        """What holds at time zero, in any names."""
        self.locals: list[str] = []
        self.delays: dict[tuple[Expr, Expr], str] = {}
        """The variable that stands for each `delay(x, t)`."""
        self.schedules = schedules(network)
        self.final = {name: final(name) for name in self.schedules}
        """In the equations, what events set on time alone stands for its last value."""

        ruled = {*network.assigned, *network.rates, *network.solved}
        unruled = [name for name in network.species if name not in ruled]
        resized = {*ruled, *self.final}
        self.amounts = {name: amount_of(name) for name in unruled if network.volume_of(name) in resized}
        """When a compartment's size changes, it is the amount that stays."""
        self.balanced = {name for name in unruled if not network.is_boundary_or_constant(name)}
        self.states = {*network.rates, *(self.amounts.get(name, name) for name in self.balanced)}
        self.variables = {*ruled, *self.amounts, *self.states, *network.reactions}
        self.places |= {new_name: self.places[name] for name, new_name in (self.amounts | self.final).items()}
        self.taken.update(self.places)

    def model(self) -> Model:
        network, time = self.network, self.formulas.time
        for name in network.rate_laws:
            self._flux(name, network.reactions[name].getKineticLaw())
        for name in network.quantities:
            self._initial_value(name)
        self._rules()
        for name in network.species:
            self._species(name)
        names = [*network.quantities, *self.amounts.values(), *network.reactions, *self.locals]
        names += self.delays.values()
        if not names:
            raise InputError(
                "the model declares nothing", "add species or parameters", self.document.source.place(1)
            )
        stated = self._guesses_for_solved()
        constants = dict.fromkeys(name for name in names if name not in self.variables)
        amounts = {a: (str(network.volume_of(s)), s) for s, a in self.amounts.items() if s in self.balanced}
        start = at_time_zero(self.start, constants, self.states, self.places, amounts)
        endogenous = [name for name in names if name in self.variables]
        guess = start.guess | stated
        parameters = start.parameters | {final(name): each.last for name, each in self.schedules.items()}
        if any(time in equation.names for equation in self.equations):
            parameters[time] = None
        model = Model(
            name=default_name(self.document.source),
            equations=self.equations,
            endogenous=endogenous,
            parameters=parameters,
            guess={name: guess[name] for name in endogenous if name in guess},
            auxiliary=frozenset(parameters.keys() - (constants.keys() - network.species.keys())),
            conserve=True,
            description=_name_of(self.document.model),
            places=self.places,
            definitions={n: Definition(self.document.place(a.element)) for n, a in network.initial.items()},
            long_names={name: _name_of(each) for name, each in self.declared.items() if each.isSetName()},
            reactions=list(network.reactions),
            initial=start.initial,
        )
        return with_caveats(model, network, self.schedules)

    def _add(self, subject: str, left: Expr, right: Expr, element: Any, only: Only = None) -> None:
        label = name_after("f", subject, self.taken)
        self.taken.add(label)
        place = self.document.place(element)
        _check_brackets(right, place)
        if self.final:
            left, right = substitute(left, self.final), substitute(right, self.final)
        self.equations.append(Equation.of(label, left, right, place, only))

    def _flux(self, name: str, law: Any) -> None:
        local = local_names(name, law)
        for parameter in map(law.getParameter, range(law.getNumParameters())):
            new_name = local[parameter.getId()]
            if new_name in self.places:
                raise self.document.fault(
                    parameter, f"the local parameter `{new_name}` is declared twice", "keep one"
                )
            self.locals.append(new_name)
            if parameter.getName() != parameter.getId():
                self.declared[new_name] = parameter
            self.places[new_name] = self.document.place(parameter)
            if parameter.isSetValue() and (value := exact(parameter.getValue())) is not None:
                self.start[new_name] = value
        self.start[name] = rate = self._expanded(self.network.rate_laws[name], law)
        self._add(name, name, rate, law)

    def _rules(self) -> None:
        for name, (expression, rule) in self.network.assigned.items():
            self.start[name] = value = self._expanded(expression, rule)
            self._add(name, name, value, rule)
        for number, (expression, rule) in enumerate(self.network.algebraic, 1):
            self._add(f"algebraic_{number}", ZERO, self._expanded(expression, rule), rule)
        for name, (expression, rule) in self.network.rates.items():
            self.start[show_timed(Timed(name, 0, 1))] = rate = self._expanded(expression, rule)
            self._add(name, Timed(name, 0, 1), rate, rule)

    def _species(self, name: str) -> None:
        element = self.network.species[name]
        size, amount = self.network.volume_of(name), self.amounts.get(name)
        if name in self.balanced:
            change = self._expanded(_net_production(self.network.participations[name]), element)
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
            value = self._expanded(network.initial[name].expression, None)
            _check_brackets(value, self.document.place(network.initial[name].element))
        if value is not None:
            self.start[name] = value
        if (amount := self.amounts.get(name)) and (size := network.volume_of(name)):
            species = network.species[name]
            is_given = species.isSetInitialAmount() and name not in network.initial
            given = exact(species.getInitialAmount()) if is_given else None
            self.start[amount] = multiply(size, name) if given is None else given

    def _guesses_for_solved(self) -> dict[str, Expr]:
        """What algebraic rules determine starts where they put it: its stated value is only a guess."""
        network = self.network
        solved = [name for name in network.quantities if name in network.solved]
        values = {name: self.start.pop(name) for name in solved if name in self.start}
        stated = {name: v for name, v in values.items() if self.variables.isdisjoint(names_in(v))}
        inputs = algebraic_inputs(
            names_in(*(rule.expression for rule in network.algebraic)), solved, self.start
        )
        self.start |= dict.fromkeys(solved, self.formulas.opaque("solution", *inputs))
        return stated

    def _expanded(self, expression: Expr, element: Any) -> Expr:
        """Without `rateOf` and `delay`. An initial value has no `element`."""
        if functions_in([expression]).isdisjoint({RATE_OF, self.formulas.delay}):
            return expression

        def branch(op: str, args: list[Expr]) -> Expr:
            if op == self.formulas.delay and element is None:
                return self._delay_at_start(*args)
            if op == self.formulas.delay:
                return self._delayed(args[0], args[1], element)
            return self._rate_of(args[0]) if op == RATE_OF else Apply(op, tuple(args))

        return fold(expression, lambda leaf: leaf, branch)

    def _delayed(self, operand: Expr, lag: Expr, element: Any) -> str:
        """A variable that equals the operand at equilibrium. How it moves is opaque, as is its stability."""
        if (operand, lag) not in self.delays:
            name = name_after("delayed", operand if isinstance(operand, str) else "term", self.taken)
            self.delays[operand, lag] = name
            self.taken.add(name)
            self.variables.add(name)
            self.places[name] = self.document.place(element)
            self.start[name] = self._delay_at_start(operand, lag)
            self._add(name, name, operand, element, "static")
            self._add(name, name, Apply(self.formulas.delay, (operand, lag)), element, "dynamic")
        return self.delays[operand, lag]

    @cached_property
    def _initial_sources(self) -> dict[str, tuple[str, ...]]:
        """The names behind each initial value. A rate of change may follow the clock."""
        network, sources = self.network, {}
        for name in network.quantities:
            value = (
                network.initial[name].expression if name in network.initial else network.stated_value(name)
            )
            if value is not None:
                sources[name] = (self.formulas.time,) if RATE_OF in functions_in([value]) else names_in(value)
        return sources

    def _delay_at_start(self, operand: Expr, lag: Expr) -> Expr:
        """Before time zero, states and constants keep their initial values, unless those follow the clock."""
        names = {*names_in(operand), *reachable(list(names_in(operand)), self._initial_sources)}
        is_kept = (name in self.states or self.network.changes_only_by_events(name) for name in names)
        if all(is_kept) and not is_timed(operand):
            return operand
        return self.formulas.opaque("history", operand, lag, feature="`delay` in an initial value")

    def _rate_of(self, operand: Expr) -> Expr:
        if isinstance(operand, str) and operand != self.formulas.time:
            size = self.network.volume_of(operand)
            if operand in self.states:
                return Timed(operand, 0, 1)
            if operand not in self.variables:
                return ZERO
            if operand in self.amounts and size and (size in self.states or size in self.final):
                change = Timed(self.amounts[operand], 0, 1) if operand in self.balanced else ZERO
                return divide(subtract(change, multiply(operand, self._rate_of(size))), size)
        if isinstance(operand, Fraction):
            return ZERO
        return self.formulas.opaque("rateOf", operand, feature="`rateOf` of something other than a state")


def _name_of(element: Any) -> str:
    return " ".join(element.getName().split())


def _net_production(participations: list[Participation]) -> Expr:
    """Numbers are netted, so that a catalyst on both sides of a reaction is not in it."""
    numbers: dict[str, Fraction] = {}
    terms = []
    for reaction, sign, stoichiometry in participations:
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
