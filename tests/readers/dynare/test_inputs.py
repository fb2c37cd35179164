import pytest

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import names_in
from causalorder_cli.model.system import System

HEAD = "var y z; varexo e u v; parameters a b c;\nmodel; y = b + e + u; z = y + v; end;\n"
CALIBRATED = HEAD + "a = 1; b = 2; c = 3;\n"
EVERY = {"a", "b", "c"}


def sources(model, name):
    system = System(model)
    return {system.names[source] for source, target in system.feeds if system.names[target] == name}


def moments(model, name):
    return [evaluate(arg, model.parameter_values) for arg in model.exogenous[name].args]


@pytest.mark.parametrize(
    ("text", "value", "derived_from"),
    [
        ("a = 4; b = 1/a;", 0.25, {"a"}),
        ("a = 4; t = 2*a; t = t + 1;\nb = t;", 9, {"a"}),
        ("a = 4; b = a; b = b*b;", 16, {"a"}),
        ("a = 4; b = a; b = 1;", 1, set()),
        ("a = 4; b = floor(pi*a);", 12, {"a"}),
        ("a = 4; c = 1; b = fzero_of_mine(a, 2);", None, {"a"}),
        ("b = inf;", None, set()),
        ("b = 0; steady_state_model; y = 2*a; t = y + c; b = t; end; a = 4; c = 1;", 9, {"a", "c"}),
        ("a = 4; steady_state_model; [y, z] = solver(a); b = z; end;", None, {"a"}),
        ("a = 4; initval; y = 3*a; end; b = y;", 12, {"a"}),
        ("a = 4; t = a;\n" + "t = t*t;\n" * 200 + "b = t;", None, {"a"}),
        ("a = 4; b = a; a = 4;", 4, {"a"}),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_values_are_traced_to_parameters(read, text, value, derived_from):
    model = read(HEAD + text)
    assert (model.parameter_values.get("b"), sources(model, "b")) == (value, derived_from)
    assert not model.entangled and not model.warnings


@pytest.mark.parametrize(
    ("text", "value", "doubtful"),
    [
        ("a = 1; b = 2*a; a = b + 1;", 2, {"a"}),
        ("a = 1; b = a; steady; b = 5; steady;", 5, {"a"}),
        ("initval; e = 2; end; steady_state_model; y = 3*e; b = y; end;", 6, {"e"}),
    ],
)
def test_an_input_that_acts_through_an_earlier_value_has_no_proved_non_effect(read, text, value, doubtful):
    model = read(HEAD + text)
    assert (model.parameter_values["b"], model.entangled) == (value, doubtful) and model.warnings


@pytest.mark.parametrize(
    ("code", "beside"),
    [
        ("set_param_value('b', a)", {}),
        ("steady; M_.params(strmatch('b', M_.param_names)) = a;", {}),
        ("[ys, M_.params] = solve(a);", {}),
        ("verbatim;\n  set_param_value('b', a);\nend;", {}),
        ("eval('set_param_value(''b'', a)')", {}),
        ("load calibration\nsteady;", {}),
        ("calibrate;\nsteady;", {}),
        ("if a > 1\n  b = 3;\nend", {}),
        ("if a > 1, b = 3; end", {}),
        ("V = [a 1; 2 3];\nb = V(1, 1);", {}),
        ("if a > 1\n t = 1;\nelse t = 2; end\nb = t;", {}),
        ("b = oo_.steady_state(1);", {}),
        ("b = get_param_by_name('a');", {}),
        ("steady; b = y;", {}),
        ("steady_state_model; b = z; end;", {}),
        ("load_params_and_steady_state('saved.txt');", {}),
        ("osr y;", {}),
        ("steady\nset_param_value('b', a);", {}),
        ("steady; steady_state_model; b = f(1); end;", {"f.m": "global M_; r = M_.params(1);"}),
        ("", {"model_steadystate.m": "b = a;"}),
        ("steady; r = search(@cost);", {"cost.m": "inner(1)", "inner.m": "M_.params(2) = 1;"}),
    ],
)
def test_code_that_may_set_parameters(read, code, beside):
    model = read(CALIBRATED + code, beside)
    assert model.entangled >= EVERY and "no non-effect" in model.warnings[0]


@pytest.mark.parametrize(
    "code",
    [
        "close all; clc\noptions_.order = 1;\nsteady;",
        "steady;\nfigure; plot(oo_.irfs.y', 'r'); title('it''s 5%; b = 2')\nmy_table(oo_)",
        "x = M_.params(1);\nif M_.params(2) == 1, disp('set_param_value'), end\nsteady;",
        "% set_param_value('b', a)\nplot(1, ...\n  b = 7)",
        "for i = 1:3\n  stoch_simul(order=1,\n irf=0) y;\nend;\nc = 3;",
        "verbatim;\nvar = 1;\nif var\nend\nend;\nepilogue; w = y; end;",
    ],
)
def test_code_that_cannot(read, code):
    model = read(CALIBRATED + code)
    assert (model.entangled, model.warnings, model.parameter_values["b"]) == (set(), (), 2)


def test_a_value_that_a_steady_state_file_replaces_is_unknown(read):
    model = read(CALIBRATED, {"model_steadystate.m": "a = M_.params(1);\nb = 2*a; % c = 1"})
    assert model.parameter_values == {"a": 1, "c": 3}


def test_a_parameter_that_the_file_leaves_to_someone_else(read):
    assert read(HEAD + "a = 1; steady;").entangled == EVERY
    assert not read(HEAD + "a = 1; estimated_params; b, 0.5; end; estimation(datafile=d);").entangled


def test_a_value_of_zero_cuts_no_edge(read):
    system = System(read("var x y; parameters a; a = 0; model; y = a*x; x = 1; end;"))
    assert system.rows[0] == [0, 1]


def test_distributions(read):
    model = read(CALIBRATED + "initval; u = c; end; shocks; var e = 0.25; var u; stderr b; var y = 1; end;")
    assert (moments(model, "e"), moments(model, "u"), model.exogenous["v"]) == ([0, 0.5], [3, 2], None)
    assert sources(model, "u") == {"b", "c"} and not model.correlated


@pytest.mark.parametrize(
    "text",
    [
        "shocks; corr u, e = 0.5; end;",
        "shocks; var e, u = 0.1; corr y, z = 0.2; end;",
        "shocks; corr e, u = 0.5; end; stoch_simul; shocks(overwrite); var e = 1; end;",
        "estimated_params; stderr v, 0.1; corr e, u, 0.5, -1, 1; end;",
        "estimated_params_init; corr e,u, 0.5; end;",
        "corr(e, u).prior(shape=beta, mean=0.3,\n stdev=0.1);",
    ],
)
def test_correlated_shocks(read, text):
    assert read(CALIBRATED + text).correlated == [("e", "u")]


@pytest.mark.parametrize(
    "text", ["Sigma_e = [1 0.5 0; 1 0; 1];", "M_.Sigma_e(1, 2) = 0.5;", "M_.Sigma_e = S;"]
)
def test_a_covariance_matrix_correlates_all_shocks(read, text):
    model = read(CALIBRATED + text)
    assert model.correlated == [("e", "u", "v")] and "covariances" in " ".join(model.warnings)


@pytest.mark.parametrize(
    "text",
    [
        "shocks; var e = 1; var u = 1; corr e, u = a/2; end;",
        "shocks; var e; periods 1:2 3; values (2*a) 1; end;",
        "endval; e = a; end;",
        "shocks; var e; stderr a; end; stoch_simul; shocks; var e; stderr 1; end;",
    ],
)
def test_a_parameter_acts_through_a_shock(read, text):
    model = read(CALIBRATED + text)
    assert sources(model, "e") == {"a"} and moments(model, "e")[0] == 0


def test_a_deterministic_input_is_a_parameter_at_its_initial_value(read):
    text = "varexo_det t s; initval; t = 2*b; end; endval; t = 9; s = 1; end;"
    values = read(CALIBRATED + text).parameter_values
    assert (values["t"], values["s"]) == (4, 0)


def test_guesses(read):
    model = read(CALIBRATED + "initval; e = 1; y = b + e; end; steady_state_model; y = 7; z = y*c; end;")
    assert names_in(model.guess["y"]) == ("b",)
    expected = {"y": 3, "z": 21, "u": 0, "v": 0}
    assert {name: evaluate(g, model.parameter_values) for name, g in model.guess.items()} == expected


@pytest.mark.parametrize(
    ("text", "value", "derived_from"),
    [
        ("a = 4; c = 1;\nr = 2; b = r*a;", 8, {"a"}),
        ("a = 4; c = 1;\nrow = [0.5 -2e-3; 1, 2]';\nb = a*row(2);", None, {"a"}),
    ],
)
def test_plain_matlab_entangles_nothing(read, text, value, derived_from):
    model = read(HEAD + text + "\nsteady;")
    assert (model.parameter_values.get("b"), sources(model, "b")) == (value, derived_from)
    assert not model.entangled


@pytest.mark.parametrize("code", ["y = 3*a;\nb = y;", "e = 3*a;\nb = e;", "row = [1 a];\nb = row(2);"])
def test_a_value_that_passes_through_matlab_is_not_lost(read, code):
    assert "a" in read(HEAD + "a = 1; c = 1;\n" + code).entangled


@pytest.mark.parametrize("code", ["[M_.Sigma_e, n] = f(3);", "[n, M_.Sigma_e(1, 2)] = f(3);"])
def test_a_covariance_among_several_results(read, code):
    assert read(CALIBRATED + code).correlated == [("e", "u", "v")]


def test_reading_a_covariance_sets_none(read):
    assert not read(CALIBRATED + "w = [M_.Sigma_e(1, 2), 1]; n = 2;").correlated
