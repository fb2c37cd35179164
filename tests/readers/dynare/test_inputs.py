import pytest

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.model.system import System

HEAD = "var y z; varexo e u v; parameters a b c;\nmodel; y = b + e + u; z = y + v; end;\n"
CALIBRATED = HEAD + "a = 1; b = 2; c = 3;\n"


def sources(model, name):
    system = System(model)
    return {
        system.names[source] for source, target in system.outside_influences if system.names[target] == name
    }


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
        ("a = 4; c = 1; b = norminv(a, 2);", None, {"a"}),
        ("external_function(name=mine, nargs=2); a = 4; c = 1; b = mine(a, 2);", None, {"a"}),
        ("b = inf;", None, set()),
        ("b = 0; steady_state_model; y = 2*a; t = y + c; b = t; end; a = 4; c = 1;", 9, {"a", "c"}),
        ("a = 4; steady_state_model; [y, z] = deal(erfinv(a)); b = z; end;", None, {"a"}),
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
        "M_.Sigma_e(1, 2) = 0.5;",
        "M_.Sigma_e = [1 0.5 0\n 0.5 1 0\n 0 0 1];",
        "M_.Correlation_matrix(strmatch('u', M_.exo_names), 1) = 0.5;",
        "verbatim; disp('x'); end;\nshocks; corr e, u = 0.5; end;",
        "corr(e, u).prior(shape=beta, mean=0.3,\n stdev=0.1);",
    ],
)
def test_correlated_shocks(read, text):
    assert read(CALIBRATED + text).correlated == [("e", "u")]


@pytest.mark.parametrize(
    "text", ["Sigma_e = [1 0.5 0; 1 0; 1];", "M_.Sigma_e(k, 2) = 0.5;", "M_.Sigma_e = S;"]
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
        "oo_.exo_simul(2:5, 1) = a;",
        "oo_.exo_simul(2, strcmp(M_.exo_names, 'e')) = a;",
        "M_.det_shocks(1).value = a;",
        "for k = 1:numel(dir), M_.Sigma_e(k, k) = a; end",
        "set_shock_stderr_value('e', a)",
        "if a > 1\n shocks; var e = 1; end;\nend",
        "shocks; var e; stderr a; end; stoch_simul; shocks; var e; stderr 1; end;",
    ],
)
def test_a_parameter_acts_through_a_shock(read, text):
    model = read(CALIBRATED + text)
    assert sources(model, "e") == {"a"} and not model.entangled


def test_a_deterministic_input_is_a_parameter_at_its_initial_value(read):
    text = "varexo_det t s; initval; t = 2*b; end; endval; t = 9; s = 1; end;"
    values = read(CALIBRATED + text).parameter_values
    assert (values["t"], values["s"]) == (4, 0)


@pytest.mark.parametrize("code", ["[M_.Sigma_e, n] = eig(3);", "[n, M_.Sigma_e(1:3, :)] = eig(3);"])
def test_a_covariance_among_several_results(read, code):
    assert read(CALIBRATED + code).correlated == [("e", "u", "v")]


def test_reading_a_covariance_sets_none(read):
    assert not read(CALIBRATED + "w = [M_.Sigma_e(1, 2), 1]; n = 2;").correlated


@pytest.mark.parametrize(
    "code",
    [
        "M_.Sigma_e = diag([4 1 1]);",
        "M_.Sigma_e = 4*eye(M_.exo_nbr);",
        "M_.Sigma_e(:, :) = 0; M_.Sigma_e(1, 1) = 4;",
    ],
)
def test_a_diagonal_matrix_gives_variances_alone(read, code):
    model = read(CALIBRATED + code)
    assert moments(model, "e") == [0, 2] and not model.correlated


def test_draws_that_shocks_may_share(read):
    assert read(CALIBRATED + "oo_.exo_simul(:, 2) = oo_.exo_simul(:, 1);").correlated == [("e", "u", "v")]


def test_a_level_set_through_an_index(read):
    model = read(CALIBRATED + "oo_.exo_steady_state(strmatch('u', M_.exo_names, 'exact')) = 2*c;")
    assert (moments(model, "u")[0], sources(model, "u"), sources(model, "e")) == (6, {"c"}, set())


def test_a_homotopy_ends_at_its_last_values(read):
    model = read(CALIBRATED + "homotopy_setup; b, 1, 5*a; u, max(1, 2); end; steady(homotopy_mode=1);")
    assert (model.parameter_values["b"], sources(model, "b"), moments(model, "u")[0]) == (5, {"a"}, 2)


@pytest.mark.parametrize(
    ("entries", "value"),
    [
        ("b, 0.75;", 0.75),
        ("b, 0.75, 0, 1;", 0.75),
        ("b, 0.75, 0, 1, beta_pdf, 0.5, 0.2;", 0.75),
        ("b, BETA_PDF, 0.5, 0.2;", 0.5),
        ("b, , 0, 1, beta_pdf, min(0.5, 1), 0.2;", 0.5),
        ("b, uniform_pdf, , , 1, 2;", 1.5),
        ("b, 2*a;", 2),
        ("b, normal_pdf, 1, 1; end; estimated_params_init; b, 7;", 7),
        ("b, 3; end; estimated_params_bounds; b, 0, 9;", 3),
        ("b;", None),
        ("b, 3; end; b = 4; estimated_params;", 4),
    ],
)
def test_an_estimated_parameter_without_a_calibration(read, entries, value):
    model = read(f"{HEAD} a = 1; estimated_params; stderr e, 0.3; {entries} end; estimation(datafile=d);")
    assert (model.parameter_values.get("b"), moments(model, "e")) == (value, [0, 0.3])
    assert not model.entangled and ["estimates will differ" in text for text in model.warnings] == [True]


@pytest.mark.parametrize(
    "prior",
    [
        "b.prior(shape=beta, mean=0.3,\n stdev=0.1);",
        "std(e).prior(shape=inv_gamma,\n mean=0.1, stdev=2);",
        "std(e).early.options(init=1);",
        "[a, b].prior(shape=dirichlet, mean=[1, 2]);",
    ],
)
def test_a_prior_sets_no_parameter(read, prior):
    model = read(CALIBRATED + prior + "estimation(datafile=d);")
    assert (model.parameter_values, model.entangled) == ({"a": 1, "b": 2, "c": 3}, set())


def test_saved_values(read):
    text = CALIBRATED + "load_params_and_steady_state('saved.txt'); steady;"
    model = read(text, {"saved.txt": "b -2.5e-1\ny 4\nold 1\n"})
    assert (model.parameter_values["b"], model.guess["y"], model.warnings) == (-0.25, 4, ())


def test_a_formula_too_large_to_write_out_keeps_its_value(read):
    model = read(HEAD + "a = 4; t = a;\n" + "t = (t + t)/2 + 1;\n" * 40 + "b = t;")
    assert model.parameter_values["b"] == 44 and len(model.parameters) < 12
