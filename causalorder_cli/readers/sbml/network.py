"""What an SBML model declares, checked: its quantities, and the reactions, rules and events that set them."""

from fractions import Fraction
from typing import Any, NamedTuple

from causalorder_cli.errors import did_you_mean, excerpt
from causalorder_cli.expressions.tree import ONE, Expr, divide, multiply, names_in
from causalorder_cli.readers.sbml.document import Document
from causalorder_cli.readers.sbml.formulas import Formulas
from causalorder_cli.readers.sbml.operators import exact


class Formula(NamedTuple):
    """An expression, with the libsbml element that holds it."""

    expression: Expr
    element: Any


class Share(NamedTuple):
    """A species' part in a reaction."""

    reaction: str
    sign: int
    stoichiometry: Expr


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
        self.shares: dict[str, list[Share]] = {name: [] for name in self.species}
        for reaction, sign, reference in references:
            species = self._known(reference.getSpecies(), self.species, "species", reference)
            self.shares[species].append(Share(reaction, sign, self._stoichiometry(reference, reaction)))

        self.assigned: dict[str, Formula] = {}
        self.rates: dict[str, Formula] = {}
        self.algebraic: list[Formula] = []
        self.initial: dict[str, Formula] = {}
        self._read_rules()
        self.events: dict[str, list[str]] = {}
        """By what they set: the events' ids, or their positions where they have none."""
        self._read_events()
        self.solved = self._solved()
        """The quantities that algebraic rules determine."""

    def _known(self, name: str, among: dict[str, Any], what: str, element: Any) -> str:
        if name not in among:
            remedy = did_you_mean(name, among, "declare it")
            raise self.document.fault(element, f"the model has no {what} `{excerpt(name)}`", remedy)
        return name

    def reacts(self, name: str) -> bool:
        """Whether reactions change this quantity."""
        return bool(self.shares.get(name)) and not self.is_held(name)

    def is_held(self, species: str) -> bool:
        """Whether a species is a boundary or a constant one, which reactions do not change."""
        return bool(self.species[species].getBoundaryCondition() or self.species[species].getConstant())

    def volume_of(self, name: str) -> str | None:
        """The compartment by whose size a concentration is divided. None for any other quantity."""
        species = self.species.get(name)
        return (
            None
            if species is None or species.getHasOnlySubstanceUnits()
            else self._sized_compartment(species)
        )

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
        volume, extent = self.volume_of(name), self._sized_compartment(element)
        if element.isSetInitialAmount() and (amount := exact(element.getInitialAmount())) is not None:
            return divide(amount, volume) if volume and amount != 0 else amount
        if (
            element.isSetInitialConcentration()
            and (value := exact(element.getInitialConcentration())) is not None
        ):
            return multiply(value, extent) if extent and not volume and value != 0 else value
        return None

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
        for rule in filter(lambda rule: rule.isSetMath(), model.getListOfRules()):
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
        for element in filter(lambda element: element.isSetMath(), model.getListOfInitialAssignments()):
            name = self._known(element.getSymbol(), self.quantities, "quantity", element)
            if name in self.initial:
                raise self.document.fault(element, f"`{name}` has two initial assignments", "keep one")
            self.initial[name] = Formula(self.formulas.of(element), element)

    def _read_events(self) -> None:
        for position, event in enumerate(self.document.model.getListOfEvents(), 1):
            for assignment in filter(lambda a: a.isSetMath(), event.getListOfEventAssignments()):
                name = self._known(assignment.getVariable(), self.quantities, "quantity", assignment)
                self.events.setdefault(name, []).append(
                    f"`{event.getId()}`" if event.getId() else f"#{position}"
                )

    def _solved(self) -> set[str]:
        """Those that may change and that nothing else determines. One that events set is the last choice."""
        solved = set()
        for rule in self.algebraic:
            free = [
                name
                for name in names_in(rule.expression)
                if name in self.quantities and not self.quantities[name].getConstant()
                if name not in self.assigned and name not in self.rates and not self.reacts(name)
            ]
            solved.update([name for name in free if name not in self.events] or free)
        return solved


def _sides(reaction: Any) -> list[tuple[int, Any]]:
    reactants = [(-1, reaction.getReactant(i)) for i in range(reaction.getNumReactants())]
    return reactants + [(1, reaction.getProduct(i)) for i in range(reaction.getNumProducts())]
