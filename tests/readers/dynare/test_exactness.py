"""Code that a rough model of MATLAB or Dynare would misread. Each case says what they really do."""

import pytest

import causalorder_cli as causalorder
from causalorder_cli.expressions.tree import names_in

MODEL = "var x y; varexo e u; parameters a b; model; x = a + e; y = b + u; end; a = 4; b = 2;\n"
LINK, CUT = "set_param_value('b', 2*a);", "set_param_value('b', 2);"
READS_A = "function v = f(varargin)\nglobal M_\nv = 2*M_.params(1);"
TWO_SCRIPTS = {"linked/s.m": LINK, "cut/s.m": CUT}


def effect_on_y(model, name="a", view="equilibrium"):
    (row,) = causalorder.effects(model, kind="input", target=name, view=view, structural=True).rows
    return "unaffected" if "y" in row.unaffected else "affected" if "y" in row.affected else "undetermined"


def short(value):
    return value[:40] if isinstance(value, str) else ""


@pytest.mark.parametrize(
    ("code", "beside"),
    [
        ("run('linked/s.m')", {"s.m": CUT, **TWO_SCRIPTS}),
        ("cd linked\ns\ncd ..", {"s.m": CUT, **TWO_SCRIPTS}),
        ("here = pwd; cd('cut'); cd(here); s", {"s.m": LINK, **TWO_SCRIPTS}),
        ("addpath linked\naddpath('cut', '-end'); s", TWO_SCRIPTS),
        ("addpath('linked', 'cut'); s", TWO_SCRIPTS),
        ("addpath linked\naddpath cut\naddpath linked\ns", TWO_SCRIPTS),
        ("addpath linked\naddpath cut\nrmpath ./cut/\ns", TWO_SCRIPTS),
        ("addpath cut\ns", {"s.m": LINK, **TWO_SCRIPTS}),
        (f"{LINK}\nverbatim;\n%{{\n%{{\n%}}\n{CUT}\n%}}\nend;", {}),
        (f"%{{\n{LINK}\n%}}", {}),
        ("b = 2*a; homotopy_setup; b, 5; end;", {}),
        ("b = 2*a; homotopy_setup; b, 5; end; steady(homotopy_mode=0);", {}),
        ("b = 2*a; homotopy_setup; b, 5; end; homotopy_setup; u, 0; end; steady(homotopy_mode=1);", {}),
        ("b = 2*a; load_params_and_steady_state('p.txt');\nset_param_value('b', b)", {"p.txt": "b 7"}),
        ("V = [1 2 3]; clear V; V(1) = 2*a;\nb = sum(V);", {}),
        ("t = 1; feval('s');\nb = t;", {"s.m": "t = 2*a;"}),
        ("if length(\"abc\") == 1, set_param_value('b', 2*a); end", {}),
        (
            "b = f();",
            {"f.m": "function v = f(k)\narguments\n k (1,1) = get_param_by_name('a')\nend\nv = 2*k;"},
        ),
        ("b = f(a, 2);", {"f.m": "function v = f(k, n)\narguments\n k {mustBeReal}\n n = 1\nend\nv = n*k;"}),
        ("V = load('n.txt');\nb = a*V(2, 1);", {"n.txt": "% note\n1, 5\n2\t6e0\n"}),
        ("load 2-n.dat\nb = a*X2_n(2);", {"2-n.dat": "1 2"}),
    ],
    ids=short,
)
def test_code_that_makes_b_twice_a(read, code, beside):
    model = read(f"{MODEL}{code}\nsteady;", beside)
    assert (model.parameter_values["b"], names_in(model.parameters["b"])) == (8, ("a",))


@pytest.mark.parametrize(
    ("code", "beside"),
    [
        ("if a > 1, cd linked, else, cd cut, end\ns", TWO_SCRIPTS),
        ("addpath cut\naddpath(getenv('LIB')); s", TWO_SCRIPTS),
        ("addpath cut\naddpath elsewhere\ns", TWO_SCRIPTS),
        ("s", {"s.m": CUT, "s.p": b"\0"}),
        ("f = fopen('s.m', 'w'); fclose(f); s", {"s.m": CUT}),
        ("copyfile('linked/s.m', '.'); s", {"s.m": CUT, **TWO_SCRIPTS}),
        ("system('make'); s", {"s.m": CUT}),
        ("dlmwrite('n.txt', a); load n.txt\nb = n;", {"n.txt": "2"}),
        ("steady; r = load('model_mode');\nb = r.x;", {}),
        ("set_param_value(['b' num2str(1, '%02d')], a)", {}),
        ("if strcmp(sprintf('%s', 65), 'A'), set_param_value('b', a); end", {}),
        ("if strcmp(sprintf('%f', 1), '1.000000'), set_param_value('b', a); end", {}),
        ("if strcmp(strcat('k', 49), 'k1'), set_param_value('b', a); end", {}),
        ("if ismember('k', 'kl'), set_param_value('b', a); end", {}),
        ("if numel(['ab'; 'cd']) == 4, set_param_value('b', a); end", {}),
        ("if size(zeros(0, 3), 2) == 3, set_param_value('b', a); end", {}),
        ("C = {1, a}; t = f(C{[1 2]}, 3);\nb = t;", {"f.m": "function v = f(p, q, r)\nv = q;"}),
        ("save -ascii n.txt a\nload n.txt\nb = n;", {"n.txt": "2"}),
        ("global g\ng = 1; t = not_here(1);\nb = g;", {}),
        ("global g\ng = 1; save kept a\nload kept\nb = g;", {}),
        ("b = a; homotopy_setup; b, 5; end;\nverbatim;\nsteady\nend;", {}),
        ("rng(a); t = randn;\nb = t;", {}),
        ("set(gcf, 'UserData', a); t = get(gcf, 'UserData');\nb = t;", {}),
        ("t = quadv('f', 0, 1);\nb = t;", {"f.m": READS_A}),
        ("t = structfun(@f, struct('k', 1));\nb = t;", {"f.m": READS_A}),
        ("t = str2num('f()');\nb = t;", {"f.m": READS_A}),
        ("f(a);\nb = f(1);", {"f.m": "function v = f(k)\npersistent i\nif isempty(i), i = k; end\nv = i;"}),
        ("b = f('n', a);", {"f.m": "function v = f(o)\narguments\n o.n = 1\nend\nv = o.n;"}),
        ("t = a > 9 && f();", {"f.m": "function v = f\nset_param_value('b', 5); v = 1;"}),
        ("k = 0;\ntry, k = 1; chol(0); k = 0; catch, if k, set_param_value('b', a); end, end", {}),
        ("y_e = 1; stoch_simul;\nset_param_value('b', y_e(1))", {}),
        (f"{LINK}\nverbatim; {CUT} end;", {}),
        (f"{LINK}\nparfor k = 1:1, {CUT} end", {}),
        ("b = a; homotopy_setup; b, 5; end;\noptions_.homotopy_mode = 0;", {}),
    ],
    ids=short,
)
def test_code_through_which_a_may_act(read, code, beside):
    model = read(f"{MODEL}{code}\nsteady;", beside)
    assert effect_on_y(model) != "unaffected" and "b" not in model.parameter_values


@pytest.mark.parametrize(
    ("code", "beside"),
    [
        ("addpath cut\ns", TWO_SCRIPTS),
        ("run cut/s", {"s.m": LINK, **TWO_SCRIPTS}),
        ("addpath elsewhere\ns", {"s.m": CUT}),
        ("f = fopen('log.txt', 'w'); fprintf(f, '%f', a); fclose(f); s", {"s.m": CUT}),
        ("t = smoothdata([a 1 2]); k = varlist_indices({'y'}, M_.endo_names); plot(t, rand(3, 1))", {}),
        ("copyfile('one.mat', 'two.mat'); delete *.log\nsave(tempname); s", {"s.m": CUT}),
        ("clear all; clearvars -except a b", {}),
        ("b = a; homotopy_setup; b, 2; end; steady(homotopy_mode=1);", {}),
        ("steady; verbatim;\ndisp(oo_.steady_state)", {}),
        ("estimated_params; a, 1; end; estimation(datafile=d);", {}),
    ],
    ids=short,
)
def test_code_that_leaves_b_alone(read, code, beside):
    model = read(f"{MODEL}{code}\nsteady;", beside)
    assert (effect_on_y(model), model.parameter_values["b"], model.correlated) == ("unaffected", 2, [])


def test_what_a_steady_state_file_returns_goes_over_what_it_sets(read):
    file = f"function [ys, params, check] = f(ys, exo, M_, o)\nparams = M_.params; check = 0; {CUT}"
    assert effect_on_y(read(f"{MODEL}b = 2*a; steady;", {"model_steadystate.m": file})) == "affected"


def test_a_path_that_holds_a_variable_swaps_roles(read):
    model = read(MODEL + "shock_paths; exogenize x; periods 1; values 0; endogenize u; end;")
    assert set(model.undetermined) == {"x", "u"}


def test_a_path_that_follows_another_is_correlated(read):
    model = read(MODEL + "shock_paths; var u; periods 1:end; values a*self.e(-1); end;")
    assert model.correlated == [("e", "u")] and effect_on_y(model) == "affected"


def test_comparisons_in_a_formula_have_dynares_precedence(read):
    assert read(MODEL + "b = 2 == 1 < 3;").parameter_values["b"] == 0


def held(model, names):
    return causalorder.configure(model, hold=names)


def test_unrecognised_code_hides_the_values_that_it_may_set(read):
    model = read(MODEL + "t = 3;\nrecalibrate\na = 5; b = t; steady;")
    assert model.parameter_values == {"a": 5} and "--hold all" in model.warnings[0]
    assert held(model, "b").parameter_values == {"a": 5, "b": 3}
    assert effect_on_y(held(model, "a,b")) == "undetermined"


def test_holding_all_assumes_that_it_sets_only_parameters_and_covariances(read):
    model = held(read(MODEL + "recalibrate\nsteady;"), "all")
    assert (effect_on_y(model), model.parameter_values["b"], model.correlated) == (
        "unaffected",
        2,
        [("e", "u")],
    )
    (warning,) = model.warnings
    assert "assumes" in warning and "model.mod:2" in warning


@pytest.mark.parametrize("code", ["b = a; a = 1;", "b = fzero(@(v) v - a, 1);", "b = a; steady; b = 4;"])
def test_holding_one_parameter_cuts_every_route_through_it(read, code):
    model = held(read(f"{MODEL}{code} steady;"), "b")
    assert (effect_on_y(model), model.parameter_values["b"], model.warnings) == ("unaffected", 4, ())


@pytest.mark.parametrize(
    "text",
    [
        MODEL + "initval; u = a; end;",
        MODEL + "shocks; var u; stderr a; end;",
        MODEL + "shocks; var u; periods 1; values (a); end;",
        "var y; varexo_det d; parameters a; a = 1; model; y = d; end; initval; d = a; end;",
        "var y; varexo_det d; parameters a; a = 1; model; y = d; end; endval; d = a; end;",
        "var y; parameters a b; external_function(name=f); model; y = f(b); end;",
        "var y; parameters a b; external_function(name=g); model; y = g(b); end;",
    ],
    ids=lambda text: text[-40:],
)
def test_a_held_parameter_acts_in_all_other_ways(read, text):
    beside = {"f.m": READS_A, "g.m": "function v = g(k)\nv = not_here(k);"}
    assert effect_on_y(held(read(text, beside), "all")) != "unaffected"


def test_a_source_of_what_is_held_still_sets_a_free_level(read):
    text = "var y; varexo e; parameters a b; a = 1; b = a; model; y = y(-1) + b*e; end;"
    model = read(text + "steady_state_model; y = a; end; steady;")
    assert effect_on_y(held(model, "b"), view="dynamic") == "affected"
