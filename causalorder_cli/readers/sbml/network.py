"""What an SBML model declares, checked: its quantities, and the reactions, rules and events that set them."""

from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from causalorder_cli.errors import InputError, did_you_mean, excerpt
from causalorder_cli.expressions.tree import (
    ONE,
    ZERO,
    Apply,
    Expr,
    divide,
    functions_in,
    multiply,
    names_in,
    walk,
)
from causalorder_cli.readers.sbml.document import Document
from causalorder_cli.readers.sbml.formulas import RATE_OF, Formulas
from causalorder_cli.readers.sbml.operators import exact
from causalorder_cli.structure.ordering import causal_ordering


class Formula(NamedTuple):
    """An expression, with the libsbml element that holds it."""

    expression: Expr
    element: Any


class Participation(NamedTuple):
    """A species' part in a reaction."""

    reaction: str
    sign: int
    stoichiometry: Expr


class Event(NamedTuple):
    label: str
    """Its id in backticks, or its position where it has none."""
    trigger: Expr
    delay: Expr | None = None
    priority: Expr | None = None
    starts_true: bool = True
    """The trigger counts as true before time zero, so that it cannot fire then."""
    persistent: bool = True


class EventAssignment(NamedTuple):
    """One value that an event sets."""

    event: Event
    value: Expr
    is_understood: bool = True
    """False if a formula is faulty or unsupported, so that we cannot tell what goes into it."""

    @property
    def formulas(self) -> list[Expr]:
        """All that decides the value and its time, the trigger first."""
        parts = self.event.trigger, self.event.delay, self.event.priority, self.value
        return [part for part in parts if part is not None]


class Network:
    """Each table is keyed by id, in file order, and holds libsbml's elements unless it says otherwise."""

    def __init__(self, document: Document) -> None:
        self.document = document
        model = document.model
        self.elements: dict[str, Any] = {}
        self.species = self._declare(model.getListOfSpecies())
        self.compartments = self._declare(model.getListOfCompartments())
        self.parameters = self._declare(model.getListOfParameters())
        self.reactions = self._declare(model.getListOfReactions())
        references = [(name, *side) for name, reaction in self.reactions.items() for side in _sides(reaction)]
        named = self._declare([r for *_, r in references if r.isSetId() and model.getLevel() > 2])

        self.unset_stoichiometry: dict[str, None] = {}
        """The reactions in which a stoichiometry is left out."""
        numbers = self._plain_stoichiometries(named)
        self.formulas = Formulas(document, self.elements, numbers)
        self.stoichiometries = {name: element for name, element in named.items() if name not in numbers}
        self.quantities = self.species | self.compartments | self.parameters | self.stoichiometries
        self.participations: dict[str, list[Participation]] = {name: [] for name in self.species}
        for reaction, sign, reference in references:
            species = self._known(reference.getSpecies(), self.species, "species", reference)
            self.participations[species].append(
                Participation(reaction, sign, self._stoichiometry(reference, reaction))
            )

        self.assigned: dict[str, Formula] = {}
        self.rates: dict[str, Formula] = {}
        self.algebraic: list[Formula] = []
        self.initial: dict[str, Formula] = {}
        self._read_rules()
        self.events: dict[str, list[EventAssignment]] = {}
        """By what they set."""
        self._read_events()
        laws = {name: reaction.getKineticLaw() for name, reaction in self.reactions.items()}
        self.rate_laws: dict[str, Expr] = {
            name: self.formulas.of(law, local_names(name, law))
            for name, law in laws.items()
            if has_formula(law)
        }
        self.solved: set[str] = set()
        """The quantities that algebraic rules determine."""
        self.passed_over: list[str] = []
        """Boundary species that an algebraic rule could determine as well."""
        self._choose_solved()

    def _known(self, name: str, among: dict[str, Any], what: str, element: Any) -> str:
        if name not in among:
            remedy = did_you_mean(name, among, "declare it")
            raise self.document.fault(element, f"the model has no {what} `{excerpt(name)}`", remedy)
        return name

    def reacts(self, name: str) -> bool:
        """Whether reactions change this quantity."""
        return bool(self.participations.get(name)) and not self.is_boundary_or_constant(name)

    def has_rule(self, name: str | None) -> bool:
        return name in self.assigned or name in self.rates or name in self.solved

    def changes_only_by_events(self, name: str) -> bool:
        """Whether nothing changes this name, other than events that assign to it."""
        if name not in self.quantities or self.has_rule(name):
            return False
        size = self.volume_of(name)
        return name not in self.species or (
            self.is_boundary_or_constant(name) and not self.has_rule(size) and size not in self.events
        )

    def is_boundary_or_constant(self, species: str) -> bool:
        """Whether a species is a boundary or a constant one, which reactions do not change."""
        return bool(self.species[species].getBoundaryCondition() or self.species[species].getConstant())

    def volume_of(self, name: str) -> str | None:
        """The compartment by whose size a concentration is divided. None for any other quantity."""
        species = self.species.get(name)
        if species is None or species.getHasOnlySubstanceUnits():
            return None
        return self._sized_compartment(species)

    def _sized_compartment(self, species: Any) -> str | None:
        name = self._known(species.getCompartment(), self.compartments, "compartment", species)
        compartment = self.compartments[name]
        is_point = compartment.getSpatialDimensionsAsDouble() == 0 and not compartment.isSetSize()
        return None if is_point else name

    def conversion_factor(self, name: str) -> str | None:
        species = self.species[name]
        factor = species.getConversionFactor() or self.document.model.getConversionFactor()
        return self._known(factor, self.parameters, "parameter", species) if factor else None

    def stated_value(self, name: str) -> Expr | None:
        """The initial value that a quantity's own attributes give, in the units of its symbol."""
        element = self.quantities[name]
        if name in self.compartments:
            return exact(element.getSize()) if element.isSetSize() else None
        if name in self.parameters:
            return exact(element.getValue()) if element.isSetValue() else None
        if name in self.stoichiometries:
            return exact(element.getStoichiometry())
        volume, compartment = self.volume_of(name), self._sized_compartment(element)
        if element.isSetInitialAmount() and (amount := exact(element.getInitialAmount())) is not None:
            return divide(amount, volume) if volume and amount != 0 else amount
        value = exact(element.getInitialConcentration()) if element.isSetInitialConcentration() else None
        if value is not None and value != 0 and compartment and not volume:
            return multiply(value, compartment)
        return value

    def _declare(self, elements: Any) -> dict[str, Any]:
        table = {}
        for element in elements:
            if not (name := element.getId()):
                raise self.document.fault(element, "this element has no id", "give it one")
            if name in self.elements:
                raise self.document.fault(element, f"the id `{name}` is declared twice", "rename one")
            self.elements[name] = table[name] = element
        return table

    def _plain_stoichiometries(self, named: dict[str, Any]) -> dict[str, Expr]:
        """One that nothing sets stays a number: a generic parameter in its place would hide laws."""
        model = self.document.model
        rules = list(model.getListOfRules())
        targets = {rule.getVariable() for rule in rules}
        targets |= {assignment.getSymbol() for assignment in model.getListOfInitialAssignments()}
        targets |= {a.getVariable() for e in model.getListOfEvents() for a in e.getListOfEventAssignments()}
        may_be_solved = any(rule.isAlgebraic() for rule in rules)
        return {
            name: value
            for name, reference in named.items()
            if name not in targets and (reference.getConstant() or not may_be_solved)
            if (value := exact(reference.getStoichiometry())) is not None
        }

    def _stoichiometry(self, reference: Any, reaction: str) -> Expr:
        if reference.isSetStoichiometryMath() and reference.getStoichiometryMath().isSetMath():
            return self.formulas.of(reference.getStoichiometryMath())
        if (name := reference.getId()) in self.stoichiometries:
            return str(name)
        value = exact(reference.getStoichiometry())
        if value is None:
            self.unset_stoichiometry[reaction] = None
            return ONE
        # libsbml turns a stoichiometryMath that is one fraction into two attributes.
        return value / reference.getDenominator() if isinstance(value, Fraction) else value

    def _read_rules(self) -> None:
        model = self.document.model
        # A rule or an assignment without a formula changes nothing.
        for rule in filter(has_formula, model.getListOfRules()):
            formula = Formula(self.formulas.of(rule), rule)
            if rule.isAlgebraic():
                self.algebraic.append(formula)
                continue
            name = self._known(rule.getVariable(), self.quantities, "quantity", rule)
            if name in self.assigned or name in self.rates:
                raise self.document.fault(rule, f"`{name}` has two rules", "keep one")
            if self.reacts(name):
                message = f"the species `{name}` is set both by a rule and by reactions"
                raise self.document.fault(rule, message, 'remove the rule, or set boundaryCondition="true"')
            (self.rates if rule.isRate() else self.assigned)[name] = formula
        for element in filter(has_formula, model.getListOfInitialAssignments()):
            name = self._known(element.getSymbol(), self.quantities, "quantity", element)
            if name in self.initial:
                raise self.document.fault(element, f"`{name}` has two initial assignments", "keep one")
            self.initial[name] = Formula(self.formulas.of(element), element)

    def _read_events(self) -> None:
        for position, element in enumerate(self.document.model.getListOfEvents(), 1):
            if not has_formula(element.getTrigger()):
                continue
            label = f"`{element.getId()}`" if element.getId() else f"#{position}"
            for part in filter(has_formula, element.getListOfEventAssignments()):
                name = self._known(part.getVariable(), self.quantities, "quantity", part)
                self.events.setdefault(name, []).append(self._assignment(label, element, part))

    def _assignment(self, label: str, element: Any, part: Any) -> EventAssignment:
        trigger = element.getTrigger()
        try:
            delay, priority = (
                self.formulas.of(each) if has_formula(each) else None
                for each in (element.getDelay(), element.getPriority())
            )
            flags = trigger.getInitialValue(), trigger.getPersistent()
            event = Event(label, self.formulas.of(trigger), delay, priority, *flags)
            assignment = EventAssignment(event, self.formulas.of(part))
        except InputError:
            return EventAssignment(Event(label, ZERO), ZERO, is_understood=False)
        called = functions_in(assignment.formulas)
        return assignment._replace(is_understood=called.isdisjoint(self.formulas.unsupported))

    def _choose_solved(self) -> None:
        """Those that may change and that nothing else determines, by rank while a rule has too few."""
        free = [
            [
                name
                for name in names_in(rule.expression)
                if name in self.quantities and not self.quantities[name].getConstant()
                if name not in self.assigned and name not in self.rates and not self.reacts(name)
            ]
            for rule in self.algebraic
        ]
        rank = self._ranks([name for names in free for name in names])
        number = {name: position for position, name in enumerate(rank)}
        self.solved.update(name for name in rank if rank[name] == 0)
        for choice in sorted(set(rank.values()) - {0}):
            rows = [sorted(number[name] for name in names if name in self.solved) for names in free]
            ordering = causal_ordering(rows, len(number))
            for names, cluster in zip(free, ordering.cluster_of_equation, strict=True):
                if ordering.parts[cluster] == "overcomplete":
                    self.solved.update(name for name in names if rank[name] == choice)
        self.passed_over = [name for name in rank if rank[name] == 1 and name not in self.solved]

    def _ranks(self, names: list[str]) -> dict[str, int]:
        """A boundary species with a value is likely an input. SBML rules out 2 and 3; files break that."""
        ranks = dict.fromkeys(names, 0)
        for name in ranks:
            if name in self.events or name in self._under_rate_of:
                ranks[name] = 3
            elif name in self.initial:
                ranks[name] = 2
            elif name in self.species and self.is_boundary_or_constant(name):
                ranks[name] = 0 if self.stated_value(name) is None else 1
        return ranks

    @cached_property
    def _under_rate_of(self) -> set[str | None]:
        """What `rateOf` is taken of, with the compartments of those that are concentrations."""
        formulas = [*self.assigned.values(), *self.rates.values(), *self.algebraic, *self.initial.values()]
        roots = [formula.expression for formula in formulas]
        roots += [root for each in self.events.values() for part in each for root in part.formulas]
        roots += self.rate_laws.values()
        nodes = (node for root in roots for node in walk(root))
        names = names_in(*(node for node in nodes if isinstance(node, Apply) and node.op == RATE_OF))
        return {*names, *map(self.volume_of, names)}


def has_formula(element: Any) -> bool:
    return element is not None and bool(element.isSetMath())


def local_names(reaction: str, law: Any) -> dict[str, str]:
    """The names that the parameters of a kinetic law have in the model."""
    ids = (law.getParameter(i).getId() for i in range(law.getNumParameters()))
    return {name: f"{reaction}.{name}" for name in ids}


def amount_of(species: str) -> str:
    """The name of a species' amount, where that is not its own symbol."""
    return f"{species}.amount"


def _sides(reaction: Any) -> list[tuple[int, Any]]:
    reactants = [(-1, reaction.getReactant(i)) for i in range(reaction.getNumReactants())]
    return reactants + [(1, reaction.getProduct(i)) for i in range(reaction.getNumProducts())]
