"""One model from a hierarchy of `comp` models, as the specification of that package defines it.

libsbml's own flattening renames one id after another, so that names capture each other, and it drops
or repeats conversion factors. Here each name is first resolved to the element that it means.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import libsbml

from causalorder_cli.errors import InputError, excerpt
from causalorder_cli.expressions.names import unused_name
from causalorder_cli.readers.sbml.composition import ModelDefinition, submodels

MODEL_WIDE = "::"
"""In a formula, this stands before a model-wide name that a local one would hide."""

_LISTS = "FunctionDefinitions Compartments Species Parameters InitialAssignments Rules Reactions Events"
_OWN_NAMESPACE = ("localParameter", "unitDefinition", "port")
_REFERRING_ATTRIBUTE = {
    "species": "Compartment",
    "speciesReference": "Species",
    "modifierSpeciesReference": "Species",
    "initialAssignment": "Symbol",
    "assignmentRule": "Variable",
    "rateRule": "Variable",
    "eventAssignment": "Variable",
}

Product: TypeAlias = dict["_Item", int]
"""Elements, each with its power."""


@dataclass(eq=False)
class _Item:
    """One element of one instance."""

    element: Any
    tag: str
    name: str = ""
    """Its id in the flat model."""
    is_removed: bool = False
    replacement: "_Item | None" = None
    equals: Product = field(default_factory=dict)
    """Its replacement, with the conversion factors."""
    rate_unit: Product = field(default_factory=dict)
    """For a reaction, its rate in its own instance over that in the flat model."""

    @property
    def conversion(self) -> Product:
        """What it stands for in its instance's formulas, over the flat value of its survivor."""
        return _times(_over(_reduced({self: 1}), {self.survivor: 1}), self.survivor.rate_unit)

    @property
    def survivor(self) -> "_Item":
        item = self
        while item.replacement:
            item = item.replacement
        return item


class _Instance:
    """A copy of a model, at one place in the hierarchy."""

    def __init__(self, definition: ModelDefinition, prefix: str) -> None:
        self.definition, self.prefix, self.model = definition, prefix, definition.model.clone()
        elements = self.model.getListOfAllElements()
        self.items = {int(each.this): _Item(each, each.getElementName()) for each in elements}
        self.by_metaid = {item.element.getMetaId(): item for item in self.items.values()}
        self.by_id = {
            name: item
            for item in self.items.values()
            if (name := item.element.getIdAttribute()) and not _has_own_namespace(item)
        }
        self.parts: dict[_Item, _Instance] = {}
        self.time: Product = {}
        """Its unit of time, in that of the flat model."""
        self.extent: Product = {}
        self.species_factor: _Item | None = None
        self.is_removed = False

    def item(self, element: Any) -> _Item:
        return self.items[int(element.this)]

    def referred_to(self, name: str) -> _Item:
        """An undeclared name stays one, and is refused where it is read."""
        return self.by_id.get(name) or _Item(None, "", self.prefix + name)

    def tagged(self, *tags: str) -> list[_Item]:
        return [item for item in self.items.values() if item.tag in tags and not item.is_removed]


class Flattening:
    """`model` is the flat model. `renamed` gives other ids to some of its elements."""

    def __init__(
        self, main: ModelDefinition, renamed: Mapping[str, str], fault: Callable[[Any, str], InputError]
    ) -> None:
        self._fault = fault
        self._instances = [_Instance(main, "")]
        """Each stands before those that it holds."""
        self._instantiate()
        self._name_items(renamed)
        deleted = list(self._deleted())
        for instance in reversed(self._instances):
            self._replace(instance)
        for item in deleted:
            item.survivor.is_removed = True
        self.model = self._instances[0].model
        self.overridden_functions: dict[str, str] = {}
        for instance in self._instances:
            for submodel, part in instance.parts.items():
                part.is_removed = instance.is_removed or submodel.is_removed
            if not instance.is_removed:
                self._rewrite(instance)
        for instance in self._in_file_order():
            self._merge(instance)

    def _instantiate(self) -> None:
        for instance in self._instances:
            if name := instance.model.getConversionFactor():
                instance.species_factor = self._named(instance, name, instance.model)
            for submodel in submodels(instance.model):
                prefix, number = f"{submodel.getId()}__", 0
                while any(name.startswith(prefix) for name in instance.by_id):
                    number += 1
                    prefix = f"{submodel.getId()}{number}__"
                part = _Instance(instance.definition.parts[submodel.getModelRef()], instance.prefix + prefix)
                time, extent = submodel.getTimeConversionFactor(), submodel.getExtentConversionFactor()
                part.time = _times(instance.time, self._factor(instance, time, submodel))
                part.extent = _times(instance.extent, self._factor(instance, extent, submodel))
                for reaction in part.tagged("reaction"):
                    reaction.rate_unit = _over(part.time, part.extent)
                part.species_factor = instance.species_factor
                instance.parts[instance.item(submodel)] = part
                self._instances.append(part)

    def _name_items(self, renamed: Mapping[str, str]) -> None:
        taken: set[str] = set()
        for instance in self._instances:
            for name, item in instance.by_id.items():
                flat_name = unused_name(instance.prefix + name, taken)
                taken.add(flat_name)
                item.name = renamed.get(flat_name, flat_name)

    def _named(self, instance: _Instance, name: str, user: Any) -> _Item:
        if name not in instance.by_id:
            raise self._fault(user, f"this refers to `{excerpt(name)}`, which its model does not declare")
        return instance.by_id[name]

    def _factor(self, instance: _Instance, name: str, user: Any) -> Product:
        return {self._named(instance, name, user): 1} if name else {}

    def _target(self, instance: _Instance, reference: Any) -> _Item | None:
        """What a reference into an instance points at. None for a unit, a constraint or a drawing."""
        steps, item = [reference], None
        while steps:
            step = steps.pop()
            if item is not None:
                if item not in instance.parts:
                    raise self._fault(step, "this `comp` reference leads into what is no submodel")
                instance = instance.parts[item]
            if step.isSetSBaseRef():
                steps.append(step.getSBaseRef())
            name = step.getPortRef() or step.getIdRef() or step.getMetaIdRef()
            ports = instance.model.getPlugin("comp")
            if step.isSetPortRef() and ports and (port := ports.getPort(name)) and not port.isSetPortRef():
                steps.append(port)
                item = None
                continue
            item = (instance.by_id if step.isSetIdRef() else instance.by_metaid).get(name) if name else None
            if item is None and (step.isSetUnitRef() or name in instance.definition.screened.cut_ids):
                return None
            if item is None or step.isSetPortRef():
                raise self._fault(step, f"`comp` refers to `{excerpt(name)}`, which the submodel lacks")
        return item

    def _deleted(self) -> Iterator[_Item]:
        """From the outside in, since a deletion may itself be deleted."""
        for instance in self._instances:
            for deletion in instance.tagged("deletion"):
                submodel = deletion.element.getParentSBMLObject().getParentSBMLObject()
                if target := self._target(instance.parts[instance.item(submodel)], deletion.element):
                    target.is_removed = True
                    yield target

    def _replace(self, instance: _Instance) -> None:
        for link in instance.tagged("replacedElement", "replacedBy"):
            element, holder = link.element, link.element.getParentSBMLObject()
            if link.tag == "replacedElement" and element.isSetDeletion():
                continue
            submodel = self._named(instance, element.getSubmodelRef(), element)
            if submodel not in instance.parts:
                raise self._fault(element, "this `comp` reference leads into what is no submodel")
            if (inner := self._target(instance.parts[submodel], element)) is None:
                continue
            if link.tag == "replacedBy":
                old, new, factor = instance.item(holder), inner, {}
                if new.survivor.tag == "reaction":
                    factor = _over(new.survivor.rate_unit, _over(instance.time, instance.extent))
                new.survivor.name = old.survivor.name or new.survivor.name
            else:
                old, new = inner, instance.item(holder.getParentSBMLObject())
                factor = self._factor(instance, element.getConversionFactor(), element)
            if old.survivor is new.survivor:
                continue
            # old*factor = new, solved for the element that has stood for `old` so far.
            ratio = _reduced(_over({new: 1}, _times({old: 1}, factor)))
            old, new = old.survivor, new.survivor
            if ratio.pop(old, 0) != -1 or new.tag == "localParameter" or (old.name and not new.name):
                raise self._fault(element, "this `comp` replacement leaves references without a meaning")
            old.replacement, old.equals, old.is_removed = new, ratio, True

    def _rewrite(self, instance: _Instance) -> None:
        """Give the instance's elements the names and the units of the flat model."""
        overridden = instance.definition.overridden_functions
        for item in instance.items.values():
            element, name = item.element, item.element.getIdAttribute()
            if item.tag == "functionDefinition" and name in overridden and not item.is_removed:
                self.overridden_functions[item.name] = overridden[name]
            scale = {"kineticLaw": _over(instance.extent, instance.time), "delay": instance.time}.get(
                item.tag, {}
            )
            if item.tag == "rateRule":
                scale = _over({}, instance.time)
            if attribute := _REFERRING_ATTRIBUTE.get(item.tag):
                target = instance.referred_to(getattr(element, f"get{attribute}")())
                getattr(element, f"set{attribute}")(target.survivor.name)
                scale = _over(scale, target.conversion)
            if item.tag == "species":
                own = element.getConversionFactor()
                if factor := self._named(instance, own, element) if own else instance.species_factor:
                    element.setConversionFactor(factor.survivor.name)
            if hasattr(element, "getMath") and element.isSetMath():
                _rewrite_formula(instance, item, scale)
        for name, item in instance.by_id.items():
            if item.name != name:
                item.element.setIdAttribute(item.name)

    def _in_file_order(self) -> Iterator[_Instance]:
        stack = [self._instances[0]]
        while stack:
            instance = stack.pop()
            yield instance
            stack += [part for part in reversed(instance.parts.values()) if not part.is_removed]

    def _merge(self, instance: _Instance) -> None:
        # An element is freed with its parent, so the inner ones go first.
        for item in reversed(instance.items.values()):
            if item.is_removed and item.element.getPackageName() == "core":
                item.element.removeFromParentAndDelete()
        if instance.model is not self.model:
            for kind in _LISTS.split():
                own, flat = (getattr(model, f"getListOf{kind}")() for model in (instance.model, self.model))
                for element in own:
                    flat.appendAndOwn(element.clone())


def _has_own_namespace(item: _Item) -> bool:
    return item.tag in _OWN_NAMESPACE or item.element.getAncestorOfType(libsbml.SBML_KINETIC_LAW) is not None


def _rewrite_formula(instance: _Instance, owner: _Item, scale: Product) -> None:
    element, local_items = owner.element, {}
    if owner.tag == "kineticLaw":
        parameters = map(element.getParameter, range(element.getNumParameters()))
        local_items = {parameter.getId(): instance.item(parameter) for parameter in parameters}
    hiding = {name for name, item in local_items.items() if not item.is_removed}
    if owner.tag == "functionDefinition":
        hiding = {element.getArgument(i).getName() for i in range(element.getNumArguments())}
    nodes = [element.getMath()]
    for node in nodes:
        nodes += map(node.getChild, range(node.getNumChildren()))
    for node in reversed(nodes):
        kind, name = node.getType(), node.getName()
        if kind == libsbml.AST_FUNCTION or (kind == libsbml.AST_NAME and name not in hiding):
            local = local_items.get(name) if kind == libsbml.AST_NAME else None
            item = local if local and local.replacement else instance.referred_to(name or "")
            node.setName(_written(item.survivor, hiding if kind == libsbml.AST_NAME else set()))
            _multiply(node, item.conversion, hiding)
        elif kind == libsbml.AST_NAME_TIME:
            _multiply(node, _over({}, instance.time), hiding)
        elif kind == libsbml.AST_FUNCTION_DELAY and node.getNumChildren() == 2:
            _multiply(node.getChild(1), instance.time, hiding)
        elif kind == libsbml.AST_FUNCTION_RATE_OF:
            _multiply(node, instance.time, hiding)
    _multiply(nodes[0], scale, hiding)


def _written(item: _Item, hiding: set[str]) -> str:
    return MODEL_WIDE + item.name if item.name in hiding else item.name


def _multiply(node: Any, factors: Product, hiding: set[str]) -> None:
    """In place, so that the node's parent is left as it is."""
    for item, power in _reduced(factors).items():
        operand, factor = node.deepCopy(), libsbml.ASTNode(libsbml.AST_NAME)
        factor.setName(_written(item, hiding))
        if abs(power) > 1:
            base, factor = factor, libsbml.ASTNode(libsbml.AST_POWER)
            factor.addChild(base)
            factor.addChild(libsbml.parseL3Formula(str(abs(power))))
        while node.getNumChildren():
            node.removeChild(0)
        node.setType(libsbml.AST_TIMES if power > 0 else libsbml.AST_DIVIDE)
        node.addChild(operand)
        node.addChild(factor)


def _times(left: Product, right: Product, power: int = 1) -> Product:
    powers = {item: left.get(item, 0) + power * right.get(item, 0) for item in left | right}
    return {item: each for item, each in powers.items() if each}


def _over(left: Product, right: Product) -> Product:
    return _times(left, right, -1)


def _reduced(product: Product) -> Product:
    """The same product, in elements that nothing has replaced."""
    while old := next((item for item in product if item.replacement), None):
        product = _times(product, _over(old.equals, {old: 1}), product[old])
    return product
