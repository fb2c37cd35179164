"""Species, reactions, rules and initial values."""

from pathlib import Path

import pytest

from causalorder_cli.analysis.checking.findings import unused
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.printer import show
from causalorder_cli.model.system import System
from causalorder_cli.readers.formats import read_model
from tests.readers.sbml.sbml_writing import (
    CORE,
    EXCHANGE,
    LEVEL_2,
    compartment,
    event,
    initially,
    lists,
    math,
    package,
    parameter,
    reaction,
    read,
    reference,
    rule,
    species,
    tag,
    texts,
)


def start(model):
    return {name: evaluate(value, model.parameter_values) for name, value in model.guess.items()}


def test_example_is_at_rest_where_derived():
    system = System(read_model(str(Path(__file__).parents[3] / "examples" / "binding.xml")))
    point = system.model.parameter_values | {"L": 4, "R": 1, "C": 2, "turnover": 0, "binding": 0}
    assert [evaluate(system.residual(f), point) for f in range(5)] == [0] * 5
    assert system.model.by_label["f_C"].text == "cell*R + cell*C = total_C"


def test_fluxes_and_balances():
    model = read(*EXCHANGE)
    assert texts(model) == {"f_v": "v = k*A - B", "f_A": "c*der(A) = -v", "f_B": "c*der(B) = v"}
    assert start(model) == {"A": 3, "B": 1, "v": 5}
    assert model.conserve
    assert not model.positive
    assert model.by_label["f_B"].place.line_text.startswith('<species id="B"')


def test_amounts_and_concentrations():
    model = read(
        compartment(),
        compartment("point", None, spatialDimensions=0),
        species("A", None, initialAmount=6),
        species("B", 6, hasOnlySubstanceUnits="true"),
        species("P", None, initialAmount=6, compartment="point"),
        species("X", None, initialAmount=6, boundaryCondition="true"),
        species("Y", 6, constant="true"),
        reaction("v", "A X", "B P", "Y"),
    )
    assert [texts(model)[f"f_{s}"] for s in "ABP"] == ["c*der(A) = -v", "der(B) = v", "der(P) = v"]
    assert start(model) == {"A": 3, "B": 12, "P": 6, "v": 6}
    assert model.parameter_values == {"c": 2, "X": 3, "Y": 6}


def test_local_parameter_shadows_the_global_one():
    local = tag("localParameter", id="k", value=7)
    model = read(*EXCHANGE, reaction("w", "B", "", "k*B", local))
    assert texts(model)["f_w"] == "w = w.k*B"
    assert model.parameter_values == {"c": 2, "k": 2, "w.k": 7}


def test_stoichiometry_is_netted_and_converted():
    model = read(
        compartment(),
        species("A", conversionFactor="own"),
        species("B"),
        species("E"),
        parameter("own", 2),
        parameter("common", 3),
        reaction("v", "A A E", reference("B", 0.5) + reference("E"), "A*E"),
        conversionFactor="common",
    )
    balances = [texts(model)[f"f_{s}"] for s in "ABE"]
    assert balances == ["c*der(A) = own*(-2*v)", "c*der(B) = common*(0.5*v)", "c*der(E) = 0"]


def test_named_stoichiometry_is_a_symbol_only_if_something_sets_it():
    sides = reference("A", 2, id="n"), reference("B", None, id="m")
    model = read(*EXCHANGE[:4], initially("m", "2*k"), reaction("v", *sides, "A^n"))
    assert texts(model) == {"f_v": "v = A^2", "f_A": "c*der(A) = -2*v", "f_B": "c*der(B) = m*v"}
    assert model.parameter_values["m"] == 4


def test_missing_stoichiometry_is_one_with_a_warning():
    model = read(*EXCHANGE[:4], reaction("v", reference("A", None), "", "A"))
    assert texts(model)["f_A"] == "c*der(A) = -v"
    assert "stoichiometry" in model.warnings[0]


@pytest.mark.parametrize(("formula", "change"), [("2*k", 48), ('<cn type="rational">1<sep/>4</cn>', 2)])
def test_stoichiometry_math(formula, change):
    product = tag("speciesReference", tag("stoichiometryMath", math(formula)), species="B")
    model = read(*EXCHANGE[:4], reaction("v", "", product, "A"), root=LEVEL_2)
    assert evaluate(model.by_label["f_B"].sides[1], {"k": 3, "v": 8}) == change


def test_amount_stays_when_the_compartment_changes():
    model = read(
        compartment(constant="false"),
        *EXCHANGE[1:],
        species("X", 5, constant="true"),
        rule("c", "4 - c", "rateRule"),
    )
    assert texts(model)["f_A"] == "der(A.amount) = -v"
    assert texts(model)["f_A.amount"] == "A.amount = c*A"
    assert texts(model)["f_X"] == "X = X.amount/c"
    values = System(model).model.parameter_values
    assert (values["X.amount"], values["total_B.amount"]) == (10, 8)


def test_algebraic_rule_determines_what_nothing_else_does():
    model = read(
        *EXCHANGE,
        parameter("x", 1, "false"),
        parameter("dose", 1, "false"),
        parameter("p"),
        initially("p", "x"),
        rule(None, "x^3 - k*dose", "algebraicRule"),
        event("e", "dose", when="A > 1"),
    )
    assert model.endogenous == ["A", "B", "x", "v"]
    assert texts(model)["f_algebraic_1"] == "0 = x^3 - k*dose"
    assert show(model.parameters["p"]) == "solution(dose, k)"


def test_initial_values_lead_back_to_parameters():
    model = read(*EXCHANGE, parameter("p"), initially("A", "2*k + time"), initially("p", "v + rateOf(B)"))
    assert model.parameter_values["p"] == 7 + 7 / 2
    system = System(model)
    assert (system.index["k"], system.index["p"]) in system.outside_influences


def test_unknown_initial_value_that_others_use_is_a_parameter():
    model = read(compartment(), species("A", None), parameter("p"), initially("p", "A"))
    assert model.parameters == {"c": 2, "p": "initial_A", "initial_A": None}


def test_chain_of_initial_values_stays_small():
    names = [f"x{i}" for i in range(61)]
    rules = [rule(names[i + 1], f"x{i} + x{i}") for i in range(60)]
    model = read(*(parameter(n, 1) for n in [*names, "p"]), *rules, initially("p", "x60"))
    assert model.parameter_values["p"] == 2**60


def test_time_is_a_parameter_and_never_a_coefficient():
    clock = '<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>'
    rules = rule("x", clock, "rateRule"), rule("time", "1", "rateRule")
    model = read(parameter("x", 0), parameter("time", 0), *rules)
    assert texts(model)["f_x"] == "der(x) = time_2"
    assert "time_2" in model.warnings[0]
    assert not System(model).model.laws


def boundary(name):
    return species(name, boundaryCondition="true")


@pytest.mark.parametrize(
    ("rules", "solved"),
    [(["y - 2*X"], {"y"}), (["X - 3"], {"X"}), (["y - 2*X", "y + X - 3"], {"X", "y"})],
)
def test_boundary_species_is_an_input_unless_the_algebraic_rules_need_it(rules, solved):
    rules = [rule(None, formula, "algebraicRule") for formula in rules]
    assert set(read(compartment(), boundary("X"), parameter("y", 1, "false"), *rules).endogenous) == solved


@pytest.mark.parametrize(
    "ruling_out",
    [
        [initially("y", "3")],
        [event("e", "y")],
        [parameter("z"), initially("z", "rateOf(y)")],
    ],
    ids=["initial assignment", "event", "rateOf"],
)
def test_what_an_algebraic_rule_may_not_determine_leaves_it_the_boundary_species(ruling_out):
    tied = compartment(), boundary("X"), parameter("y", 1, "false"), rule(None, "y - 2*X", "algebraicRule")
    assert read(*tied, *ruling_out).endogenous == ["X"]
    assert "taken as inputs: X" in read(*tied).warnings[0]


def test_boundary_species_without_a_value_is_not_taken_for_an_input():
    unknowns = species("X", None, boundaryCondition="true"), parameter("y", 1, "false")
    assert read(compartment(), *unknowns, rule(None, "y - 2*X", "algebraicRule")).endogenous == ["X", "y"]


def test_what_belongs_to_the_network_is_not_unused():
    elements = boundary("X"), parameter("spare"), parameter("cap"), reaction("w", "B", "X", "B")
    model = read(*EXCHANGE, *elements, event("e", "A", when="A > cap"))
    assert [finding.variables for finding in unused(model)] == [("spare",)]


@pytest.mark.parametrize("name", ["layout", "render", "fbc"])
def test_stray_package_on_level_2_is_read_past(name):
    model = read(parameter("y", 1, "false"), rule("y", "2"), root=f"{LEVEL_2} {package(name, 'false')}")
    assert texts(model) == {"f_y": "y = 2"}


def test_renamed_global_meets_no_local_parameter():
    call = "<apply><times/><ci>{}</ci><apply><exp/><ci>exp</ci></apply></apply>".format
    laws = [
        reaction(name, "A", "", call(local), tag("localParameter", id=local, value=5))
        for name, local in (("u", "exp_2"), ("w", "exp"))
    ]
    found = texts(read(*EXCHANGE, parameter("exp", 1), *laws))
    assert (found["f_u"], found["f_w"]) == ("u = u.exp_2*exp(exp_3)", "w = w.exp*exp(w.exp)")


def test_fast_reaction():
    root = CORE.replace("version2", "version1").replace('version="2"', 'version="1"')
    model = read(*EXCHANGE[:4], reaction("v", "A", "B", "k*A - B", fast="true"), root=root)
    assert set(model.undetermined) == {"v", "A", "B"}
    assert "fast" in model.warnings[0]


def test_reaction_without_a_kinetic_law():
    model = read(*EXCHANGE, reaction("w", "B", "", ""))
    assert list(model.undetermined) == ["w"]
    assert "kinetic law" in model.warnings[0]


def test_name_of_a_function_is_changed_only_when_both_are_used():
    assert "exp" in read(parameter("exp", 1), parameter("y"), rule("y", "2*exp")).names
    call = "<apply><exp/><ci>exp</ci></apply>"
    model = read(parameter("exp", 1), parameter("y"), rule("y", call))
    assert texts(model) == {"f_y": "y = exp(exp_2)"}


def test_label_is_no_name():
    assert list(texts(read(*EXCHANGE, parameter("f_A")))) == ["f_v", "f_A_2", "f_B"]


def test_comp_is_flattened():
    inner = tag("comp:modelDefinition", lists(*EXCHANGE), id="inner")
    replaces = '<comp:replacedElement comp:submodelRef="one" comp:idRef="k"/>'
    model = read(
        tag("parameter", tag("comp:listOfReplacedElements", replaces), id="rate", value=9, constant="true"),
        root=f"{CORE} {package('comp')}",
        inside=tag("comp:listOfSubmodels", '<comp:submodel comp:id="one" comp:modelRef="inner"/>'),
        after=tag("comp:listOfModelDefinitions", inner),
    )
    assert texts(model)["f_one__v"] == "one__v = rate*one__A - one__B"
