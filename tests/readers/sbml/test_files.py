"""How files are saved, and what is refused."""

import json
import os
import sys
from pathlib import Path

import pytest

from causalorder_cli.errors import InputError
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.model.system import System
from causalorder_cli.readers.formats import read_model
from tests.readers.sbml.sbml_writing import (
    CORE,
    EXCHANGE,
    document,
    function,
    initially,
    package,
    parameter,
    reaction,
    read,
    read_text,
    rule,
    tag,
    texts,
)

COMP = f"{CORE} {package('comp')}"


def submodels(*names):
    parts = (f'<comp:submodel comp:id="s{i}" comp:modelRef="{name}"/>' for i, name in enumerate(names))
    return tag("comp:listOfSubmodels", "".join(parts))


def composed(first, **definitions):
    models = (tag("comp:modelDefinition", body, id=name) for name, body in definitions.items())
    return document(
        root=COMP, inside=submodels(first), after=tag("comp:listOfModelDefinitions", "".join(models))
    )


def with_rule(formula, *more):
    return document(parameter("y"), rule("y", formula), *more)


REFUSED = {
    "not well-formed": document(*EXCHANGE)[:-20],
    "not SBML": "<html/>",
    "level 1": '<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"/>',
    "version `7` is not known": document(*EXCHANGE).replace('version="2"', 'version="7"'),
    "namespace": document(*EXCHANGE).replace('version="2"', 'version="1"'),
    "no `<model>`": f"<sbml {CORE}/>",
    "declares nothing": document(),
    "`kk`, which is not declared": document(*EXCHANGE, reaction("w", "A", "", "kk")),
    "no species `Z`": document(*EXCHANGE, reaction("w", "Z", "", "k")),
    "declared twice": document(*EXCHANGE, parameter("A")),
    "two rules": with_rule("1", rule("y", "2")),
    "both by a rule and by reactions": document(*EXCHANGE, rule("A", "1")),
    "derived from itself": document(*EXCHANGE, initially("k", "v")),
    "recursive": with_rule("f(1)", function("f", "lambda(a, f(a))")),
    "`g` is not defined": with_rule("g(1)"),
    "takes 1 argument": with_rule("f(1, 2)", function("f", "lambda(a, a)")),
    "cannot take 1 argument": with_rule("<apply><divide/><cn>1</cn></apply>"),
    "`1,5` is no number": with_rule("<cn>1,5</cn>"),
    "`1e3` is no number of the type `integer`": with_rule('<cn type="integer">1e3</cn>'),
    "of the type `e-notation`": with_rule('<cn type="e-notation">1<sep/>2.5</cn>'),
    "not in base 10": with_rule('<cn type="integer" base="16">10</cn>'),
    "`q` stands outside": with_rule("<apply><plus/><cn>1</cn>q</apply>"),
    "`<times>` cannot follow": with_rule("<apply><plus/><cn>1</cn><times/><cn>2</cn></apply>"),
    "`<degree>` cannot follow": with_rule("<apply><root/><cn>8</cn><degree><cn>3</cn></degree></apply>"),
    "follow `<otherwise>`": with_rule(tag("piecewise", "<otherwise><cn>1</cn></otherwise>" * 2)),
    "function `f` is declared twice": with_rule("f(1)", *[function("f", "lambda(a, a)")] * 2),
    "have one name": with_rule("f(1, 2)", function("f", "lambda(a, a, a)")),
    "laplacian": with_rule("<apply><laplacian/><cn>1</cn></apply>"),
    "listOfReaktions": document(*EXCHANGE, inside="<listOfReaktions/>"),
    "limit of 1,000": with_rule("<apply><abs/>" * 20_000 + "<cn>1</cn>" + "</apply>" * 20_000),
    "limit of 20,000": with_rule("<apply><plus/>" + "<cn>1</cn>" * 30_000 + "</apply>"),
    "limit of 200": with_rule("<apply><abs/>" * 300 + "<cn>1</cn>" + "</apply>" * 300),
    "formulas grow": with_rule("<apply><rem/>" * 40 + "<cn>1</cn>" + "<cn>2</cn></apply>" * 40),
    "`qual`": document(root=f"{CORE} {package('qual')}", inside="<qual:listOfTransitions/>"),
    "`arrays`": document(root=f"{CORE} {package('arrays')}", inside="<arrays:listOfDimensions/>"),
    "hold themselves": composed("a", a=submodels("a")),
    "`b`, which is not defined": composed("a", a=submodels("b")),
    "submodels hold more": composed(
        "m40", m0="", **{f"m{i + 1}": submodels(*[f"m{i}"] * 2) for i in range(40)}
    ),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusal_names_the_cause_and_a_place(message):
    with pytest.raises(InputError, match=message) as raised:
        read_text(REFUSED[message])
    assert raised.value.problems[0].place
    assert raised.value.problems[0].remedy


def test_no_other_file_is_opened(tmp_path):
    other = tmp_path / "other.xml"
    other.write_text(document(*EXCHANGE, id="m"))
    with pytest.raises(InputError, match="DOCTYPE"):
        read_text(f'<!DOCTYPE sbml [<!ENTITY e SYSTEM "{other.as_uri()}">]>' + document(inside="&e;"))
    external = f'<comp:externalModelDefinition comp:id="m" comp:source="{other.as_uri()}"/>'
    with pytest.raises(InputError, match="external model"):
        read(root=COMP, inside=submodels("m"), after=tag("comp:listOfExternalModelDefinitions", external))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-1"])
def test_encodings(tmp_path, encoding):
    path = tmp_path / "m.xml"
    declared = f'\n<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\n'
    path.write_text(declared + document(*EXCHANGE, name="Ménière"), encoding, newline="\r\n")
    model = read_model(str(path))
    assert (model.description, texts(model)) == ("Ménière", texts(read(*EXCHANGE)))


def test_faulty_notes_are_passed_over_and_keep_places():
    text = with_rule("z").replace("<listOfRules>", "<listOfRules><notes>é\n\n<b>é</b></notes><annotation/>")
    with pytest.raises(InputError, match="`z`") as raised:
        read_text(text)
    assert raised.value.problems[0].place.offset == text.index("<assignmentRule")


def test_package_that_is_not_required_is_named():
    model = read(*EXCHANGE, root=f"{CORE} {package('dyn', 'false')}", inside="<dyn:listOfThings/>")
    assert "`dyn`" in model.warnings[0]


def test_without_libsbml_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(InputError, match="pip install python-libsbml"):
        read(*EXCHANGE)


@pytest.mark.skipif("CAUSALORDER_CORPUS" not in os.environ, reason="needs the corpus")
def test_equations_hold_at_the_steady_states_of_a_simulator():
    folder = Path(os.environ["CAUSALORDER_CORPUS"]) / "sbml"
    for file, expected in json.loads((folder / "expected.json").read_text()).items():
        system = System(read_model(str(folder / file)))
        point = system.model.parameter_values | expected["steady_state"]
        for _ in system.equations:
            for left, right in map(system.sides, system.equations):
                if isinstance(left, str) and left not in point and evaluate(right, point) is not None:
                    point[left] = evaluate(right, point)
        for f, row in enumerate(system.rows):
            scale = max(abs(point[system.names[v]]) for v in row)
            assert abs(evaluate(system.residual(f), point)) <= 1e-6 * scale, (file, system.labels[f])
