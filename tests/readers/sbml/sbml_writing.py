"""Small SBML documents, with formulas in libsbml's infix notation."""

import libsbml

from causalorder_cli.errors import Source
from causalorder_cli.readers.sbml import read_sbml

CORE = 'xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"'
LEVEL_2 = 'xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"'
LISTS = {
    "functionDefinition": "FunctionDefinitions",
    "compartment": "Compartments",
    "species": "Species",
    "parameter": "Parameters",
    "initialAssignment": "InitialAssignments",
    "assignmentRule": "Rules",
    "rateRule": "Rules",
    "algebraicRule": "Rules",
    "reaction": "Reactions",
    "event": "Events",
}


def package(name, required="true"):
    namespace = f"http://www.sbml.org/sbml/level3/version1/{name}/version1"
    return f'xmlns:{name}="{namespace}" {name}:required="{required}"'


def math(formula):
    if formula.startswith("<"):
        return f'<math xmlns="http://www.w3.org/1998/Math/MathML">{formula}</math>'
    return libsbml.writeMathMLToString(libsbml.parseL3Formula(formula)).partition("?>")[2]


def tag(name, body="", /, **attributes):
    written = "".join(f' {key}="{value}"' for key, value in attributes.items() if value is not None)
    return f"<{name}{written}>{body}</{name}>"


def compartment(name="c", size=2, constant="true", **more):
    return tag("compartment", id=name, size=size, constant=constant, **more)


def species(name, value=1, **more):
    flags = dict.fromkeys(["hasOnlySubstanceUnits", "boundaryCondition", "constant"], "false")
    return tag("species", id=name, initialConcentration=value, **{"compartment": "c", **flags, **more})


def parameter(name, value=None, constant="true"):
    return tag("parameter", id=name, value=value, constant=constant)


def rule(name, formula, kind="assignmentRule"):
    return tag(kind, math(formula), variable=name)


def initially(name, formula):
    return tag("initialAssignment", math(formula), symbol=name)


def function(name, formula, annotation=""):
    return tag("functionDefinition", annotation + math(formula), id=name)


def reference(name, stoichiometry=1, **more):
    return tag("speciesReference", species=name, stoichiometry=stoichiometry, **{"constant": "true", **more})


def reaction(name, reactants, products, formula, local="", **more):
    sides = "".join(
        tag(f"listOf{kind}", side if side.startswith("<") else "".join(map(reference, side.split())))
        for kind, side in (("Reactants", reactants), ("Products", products))
        if side
    )
    law = (
        tag("kineticLaw", math(formula) + (local and tag("listOfLocalParameters", local))) if formula else ""
    )
    return tag("reaction", sides + law, id=name, reversible="false", **more)


def event(name, target, value="5", when="time > 1", delay=None, priority=None, **flags):
    parts = [
        tag("trigger", math(when), **{"initialValue": "true", "persistent": "true", **flags}),
        tag("priority", math(priority)) if priority else "",
        tag("delay", math(delay)) if delay else "",
        tag("listOfEventAssignments", rule(target, value, "eventAssignment")),
    ]
    return tag("event", "".join(parts), id=name, useValuesFromTriggerTime="true")


def lists(*elements):
    grouped = {name: [] for name in LISTS.values()}
    for element in elements:
        grouped[LISTS[element[1:].replace(">", " ").split()[0]]].append(element)
    return "\n".join(tag(f"listOf{name}", "\n".join(group)) for name, group in grouped.items() if group)


def document(*elements, root=CORE, inside="", after="", **model):
    return f"<sbml {root}>\n{tag('model', lists(*elements) + inside, **model)}{after}</sbml>"


def read(*elements, **options):
    return read_text(document(*elements, **options))


def read_text(text):
    return read_sbml(Source("m.xml", text))


def texts(model):
    return {equation.label: equation.text for equation in model.equations}


EXCHANGE = (
    compartment(),
    species("A", 3),
    species("B", 1),
    parameter("k", 2),
    reaction("v", "A", "B", "k*A - B"),
)
