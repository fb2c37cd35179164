"""Guesses, and the parameters that set a level in time."""

import pytest

import causalorder_cli as causalorder
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import names_in

HEAD = "var debt pay k; varexo e; parameters level r s; level = 2; r = 0.25; s = 3;\n"


def model_with(debt):
    return f"{HEAD}model; {debt} pay = r*debt(-1); k = 0.5*k(-1) + s; end;\n"


WALK = model_with("debt = debt(-1) + e;")


def affected(model, name):
    (row,) = causalorder.effects(model, kind="input", target=name, view="dynamic").rows
    return set(row.affected)


def starts(model):
    return {name: evaluate(guess, model.parameter_values) for name, guess in model.guess.items()}


@pytest.mark.parametrize(
    "text",
    [
        WALK + "steady_state_model; debt = level; pay = r*debt; k = 2*s; end; stoch_simul;",
        WALK + "steady_state_model; pay = level; debt = pay/0.25; end; stoch_simul;",
        WALK + "initval; debt = level; end; steady;",
        WALK + "histval; debt(0) = level; end; simul(periods=9);",
        WALK
        + "perfect_foresight_setup(periods=9);\noo_.endo_simul(1, 1) = level;\nperfect_foresight_solver;",
        model_with("debt - level = debt(-1) - level + e;") + "steady_state_model; debt = level; end; steady;",
        model_with("[dynamic] debt = debt(-1) + e; [static] debt = level;"),
        model_with("[dynamic] debt = debt(-1) + e; [static] pay = level;"),
    ],
)
def test_a_level_that_the_dynamics_leave_free(read, text):
    model = read(text)
    assert affected(model, "level") == {"debt", "pay"} and affected(model, "s") == {"k"}


def test_a_level_that_a_steady_state_file_sets(read):
    file = (
        "function [ys, params, check] = f(ys, exo, M_, o)\nparams = M_.params; check = 0; ys(1) = params(1);"
    )
    assert affected(read(WALK + "steady;", {"model_steadystate.m": file}), "level") == {"debt", "pay"}


def test_a_level_that_only_the_steady_state_operator_sees(read):
    text = "var x y; parameters a; a = 1; model; x = steady_state(x)/2 + y; y = x/2; end;"
    assert affected(read(text + "steady_state_model; x = a; y = x/2; end; steady;"), "a") == {"x", "y"}


def test_a_steady_state_that_the_equations_fix_is_a_mere_number(read):
    model = read(WALK + "initval; k = 9; end; steady_state_model; debt = level; k = 2*s; end; steady;")
    assert starts(model) == {"debt": 2, "pay": 0, "k": 6, "e": 0}
    assert (names_in(model.guess["debt"]), names_in(model.guess["k"])) == (("level",), ())


@pytest.mark.parametrize(
    ("commands", "setters"),
    [
        ("", ("s",)),
        ("simul(periods=9);", ("s",)),
        ("endval; k = 1; end; steady;", ("s",)),
        ("steady; simul;", ()),
    ],
)
def test_initval_is_an_initial_state_until_a_steady_state_replaces_it(read, commands, setters):
    model = read(f"{WALK}initval; e = 1; k = s + e; end; {commands}")
    assert (starts(model)["k"], names_in(model.guess["k"])) == (4, setters)
