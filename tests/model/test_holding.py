"""`--hold`, in the formats that have no code of their own."""

from fractions import Fraction

import pytest

import causalorder_cli as causalorder
from tests.asking import EXAMPLES, ask, outcome, refusal, rows

DERIVED = "parameters: a = 1/3, b = 2*a, c = sqrt(a); f: x = c; g: y = b"


def effect_of(run, name, model, *options):
    return rows(ask(run, "effects", model, "--kind", "input", *options))[name]


@pytest.mark.parametrize(("held", "effect"), [("b", "x | y |"), ("b,c", "| x y |"), ("all", "| x y |")])
def test_a_source_stops_acting_through_what_is_held(run, held, effect):
    assert effect_of(run, "a", DERIVED, "--hold", held) == effect
    assert effect_of(run, "b", DERIVED, "--hold", held) == "y | x |"
    assert outcome(ask(run, "intervene", DERIVED, "--hold", held, "--set", "a=2")) == effect


def test_the_value_is_that_before_any_setting():
    model = causalorder.loads(DERIVED.replace("; ", "\n"))
    held = causalorder.configure(model, hold="b", values={"a": 4})
    assert (held.parameters["b"], held.parameter_values["c"]) == (Fraction(2, 3), 2)
    assert causalorder.configure(model, hold="*").parameter_values["c"] == pytest.approx(3**-0.5)


def test_the_value_is_that_before_resizing():
    model = causalorder.loads("parameters: N = 2, h = 1/N\nx[i] = h for i in 1..N")
    held = causalorder.configure(model, hold="all", values={"N": 4})
    assert (len(held.equations), held.parameters["h"]) == (4, Fraction(1, 2))


def test_a_held_parameter_still_acts_through_a_distribution(run):
    model = "parameters: a = 1, b = 2*a; exogenous: u ~ normal(a, 1); x = b; y = u"
    assert effect_of(run, "a", model, "--hold", "all") == "y | x |"


@pytest.mark.parametrize(("held", "effect"), [("all", "x | y |"), ("b", "x |  | y")])
def test_only_all_clears_an_entangled_input(run, held, effect):
    model = "parameters: a = 1, b = 2; entangled: a; x = a; y = b"
    assert effect_of(run, "a", model, "--hold", held) == effect


def test_an_opaque_function_may_read_an_entangled_input(run):
    model = "parameters: a = 1, b = 2; entangled: a; x = a; y = scaled(b)"
    assert effect_of(run, "a", model, "--hold", "all") == "x |  | y"


def test_totals_and_initial_values_are_not_held():
    model = causalorder.load(EXAMPLES / "binding.xml")
    plain, held = (causalorder.effects(causalorder.configure(model, hold=names)) for names in ((), "all"))
    assert plain.rows == held.rows


@pytest.mark.parametrize(("name", "remedy"), [("x", "--do x="), ("bb", "no parameter `bb`")])
def test_only_parameters_are_held(run, name, remedy):
    assert remedy in refusal(run, "effects", DERIVED, "--hold", name)
