"""Names and conversion factors of submodels. The values follow from the `comp` specification's table."""

import pytest

from causalorder_cli.errors import InputError
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import Timed, map_leaves
from tests.readers.sbml.sbml_writing import (
    CORE,
    compartment,
    event,
    function,
    lists,
    package,
    parameter,
    reaction,
    read,
    rule,
    species,
    tag,
    texts,
)

TANK = compartment(size=1), species("A", 5), parameter("k", 2), parameter("d", 3)
LOCAL = tag("localParameter", id="gain", value=7, metaid="local")


def comp(name, body="", **attributes):
    return tag(f"comp:{name}", body, **{f"comp:{key}": value for key, value in attributes.items()})


def holding(model, body="", **factors):
    return comp("listOfSubmodels", comp("submodel", body, id="s", modelRef=model, **factors))


def replacing(name, value, *replaced):
    links = "".join(comp("replacedElement", submodelRef="s", **each) for each in replaced)
    return tag("parameter", comp("listOfReplacedElements", links), id=name, value=value, constant="false")


def composed(outer, inner, inside=None, middle=None, **attributes):
    definitions = tag("comp:modelDefinition", lists(*inner), id="inner", **attributes)
    if middle:
        definitions += tag("comp:modelDefinition", middle, id="middle")
    after = comp("listOfModelDefinitions", definitions)
    return read(*outer, root=f"{CORE} {package('comp')}", inside=inside or holding("inner"), after=after)


def right_side(model, label, **values):
    """Every rate of change is 1."""
    side = map_leaves(model.by_label[label].sides[1], lambda x: "rate" if isinstance(x, Timed) else x)
    return evaluate(side, model.parameter_values | values | {"rate": 1.0})


def test_a_local_parameter_does_not_capture_a_replacement():
    inner = *TANK, reaction("v", "", "A", "k*gain", LOCAL)
    model = composed([replacing("gain", 1, {"idRef": "k"})], inner)
    assert texts(model)["f_s__v"] == "s__v = gain*s__v.gain"


def test_a_local_parameter_does_not_capture_a_flattened_id():
    inner = *TANK, reaction("v", "", "A", "k*s__k", tag("localParameter", id="s__k", value=7))
    assert texts(composed([], inner))["f_s__v"] == "s__v = s__k*s__v.s__k"


def test_replacements_may_swap_names():
    outer = replacing("d", 1, {"idRef": "k"}), replacing("k", 1, {"idRef": "d"})
    assert texts(composed(outer, [*TANK, reaction("v", "", "A", "k - d*A")]))["f_s__v"] == "s__v = d - k*s__A"


def test_the_arguments_of_a_function_are_not_renamed():
    inner = *TANK, function("f", "lambda(k, s__k, k - s__k)"), reaction("v", "", "A", "f(d, k)")
    assert texts(composed([], inner))["f_s__v"] == "s__v = s__d - s__k"


def test_a_flattened_id_is_none_of_the_outer_model():
    model = composed([parameter("s__k", 9)], [*TANK, reaction("v", "", "A", "k")])
    assert (model.parameter_values["s__k"], right_side(model, "f_s1__v")) == (9, 2)


def test_a_local_parameter_can_be_replaced_or_deleted():
    inner = *TANK, parameter("gain", 4), reaction("v", "", "A", "gain", LOCAL)
    assert texts(composed([replacing("g", 1, {"metaIdRef": "local"})], inner))["f_s__v"] == "s__v = g"
    deletion = comp("listOfDeletions", comp("deletion", metaIdRef="local"))
    assert texts(composed([], inner, holding("inner", deletion)))["f_s__v"] == "s__v = s__gain"


def test_each_replaced_element_has_its_own_factor():
    links = {"idRef": "k", "conversionFactor": "a"}, {"idRef": "d", "conversionFactor": "b"}
    outer = parameter("a", 10), parameter("b", 100), replacing("rate_constant", 30, *links)
    model = composed(outer, [*TANK, reaction("v", "", "A", "k - d*A")])
    assert right_side(model, "f_s__v", s__A=2) == pytest.approx(3 - 0.3 * 2)


def test_a_submodel_keeps_its_factor_for_species():
    model = composed([], [*TANK, reaction("v", "", "A", "k")], conversionFactor="d")
    assert texts(model)["f_s__A"] == "s__c*der(s__A) = s__d*s__v"


def test_time_and_extent_are_converted_in_each_kind_of_formula():
    inner = (
        *TANK,
        *(parameter(name, 1, "false") for name in "xyz"),
        reaction("v", "", "A", "gain*time", LOCAL),
        rule("x", "k", "rateRule"),
        rule("y", "v"),
        rule("z", "rateOf(x)"),
    )
    units = holding("inner", timeConversionFactor="gain", extentConversionFactor="e")
    model = composed([parameter("gain", 60), parameter("e", 1000)], inner, units)
    found = [right_side(model, f"f_s__{name}", time=120, s__v=1) for name in "vxyz"]
    assert found == pytest.approx([7 * 2 * 1000 / 60, 2 / 60, 60 / 1000, 60])


def test_factors_multiply_through_the_levels():
    link = {"idRef": "x", "conversionFactor": "a"}
    middle = lists(parameter("a", 2), parameter("t", 3), replacing("x", 1, link))
    middle += holding("inner", timeConversionFactor="t")
    outer = parameter("a", 5), parameter("t", 7), replacing("x", 1, link)
    inner = parameter("x", 1, "false"), rule("x", "4*x + 3", "rateRule")
    model = composed(outer, inner, holding("middle", timeConversionFactor="t"), middle)
    assert right_side(model, "f_x", x=20) == pytest.approx(10 * (4 * 20 / 10 + 3) / 21)


def test_an_event_assigns_in_the_units_of_the_replacement():
    outer = parameter("a", 10), replacing("K", 1, {"idRef": "k", "conversionFactor": "a"})
    assert composed(outer, [*TANK, event("e", "k", "d")]).parameter_values["K.final"] == 30


def test_a_replacement_of_nothing_is_refused():
    with pytest.raises(InputError, match="`kk`, which the submodel lacks"):
        composed([replacing("K", 1, {"idRef": "kk"})], TANK)
