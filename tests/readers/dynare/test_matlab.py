"""MATLAB code in and beside a model. Each expected value is worked out by hand from the code."""

import pytest

from causalorder_cli.analysis.options import study_of
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import names_in

MODEL = "var x y z; varexo e u; parameters a b c;\nmodel; x = a + e; y = b + u; z = c; end;\n"
CALIBRATED = MODEL + "a = 4; b = 2; c = 3;\n"


def outcome(model):
    """The value of b, and the parameters that it is derived from."""
    value = model.parameters["b"]
    return model.parameter_values.get("b"), "".join(sorted(() if value is None else names_in(value)))


def short(value):
    return value[:40] if isinstance(value, str) else ""


@pytest.mark.parametrize(
    ("code", "value", "sources"),
    [
        ("set_param_value('b', 2*a)", 8, "a"),
        ("M_.params(find(strcmp(M_.param_names, 'b'))) = a;", 4, "a"),
        ("M_.params(strcmp('b', M_.param_names)) = a;", 4, "a"),
        ("k = strmatch('b', M_.param_names, 'exact'); M_.params(k) = M_.params(k - 1)^2;", 16, "a"),
        ("M_.params(end - 1) += a;", 6, "a"),
        ("M_.params = [a; a + c; c];", 7, "ac"),
        ("copy = M_; copy.params(2) = a;", 2, ""),
        ("copy = M_; copy.params(2) = a; M_ = copy;", 4, "a"),
        ("verbatim;\n  set_param_value('b', a);\nend;", 4, "a"),
        ("eval('set_param_value(''b'', a)')", 4, "a"),
        ("eval(sprintf('M_.params(%d) = %s;', 2, 'c'))", 3, "c"),
        ("feval('set_param_value', 'b', a)", 4, "a"),
        ("b = get_param_by_name('a');", 4, "a"),
        ("t = -2^2 + 2^-1*a^2^0.5;\nb = t;", -2, "a"),
        ("t = 2\\a + ~0 + (1 < 2 && a > 5);\nb = t;", 3, "a"),
        ("V = [a -1; c - 1, +2];\nb = V(2, 1)*V(3);", -2, "c"),
        ("V = [1 2\n 3 a]';\nb = V(1, 2);", 3, ""),
        ("V = zeros(2); V(2, :) = [a c]; V(3, 3) = 1;\nb = V(2, 2);", 3, "c"),
        ("V = [a; c]; W = V.*V/2;\nb = sum(W);", 12.5, "ac"),
        ("t = power(a, 2) + nthroot(-8, 3) + round(2.5) + mod(49, 49) + gamma(4);\nb = t;", 23, "a"),
        ("t = max([1 a c]) + logncdf(1, 0, c) + norminv(0.5, 2, 3);\nb = t;", 6.5, "ac"),
        ("p.rate.net = a; p.other = c;\nb = p.rate.net;", 4, "a"),
        ("p = struct('r', a); k = 'r'; t = p.(k);\nb = t;", 4, "a"),
        ("f = @(v) v*a; t = f(2);\nb = t;", 8, "a"),
        ("b = fzero(@(v) v^2 + a, 1);", None, "a"),
        ("t = cellfun(@(v) v*c, {1, 2});\nb = t(1);", 3, "c"),
        ("if a > 1\n  b = 3;\nend", 3, "a"),
        ("if a > 9\n t = 1;\nelseif c > 1\n t = 5;\nelse t = 2; end\nb = t;", 5, "ac"),
        ("kind = 2;\nif kind == 1\n b = a;\nelse if kind == 2\n b = c;\n end\nend", 3, "c"),
        ("kind = 1;\nif kind == 1\n b = a;\nelse if kind == 2\n end\n b = 3;\nend", 4, "a"),
        ("switch 'low'\ncase 'high'\n b = a;\ncase {'mid', 'low'}\n b = c;\notherwise\n b = 0;\nend", 3, "c"),
        ("if c > 9, error('too large'); end\nb = a;", 4, "a"),
        ("t = 0;\nfor k = 1:3, t = t + k*a; end\nb = t;", 24, "a"),
        ("t = 0; s = 0;\nwhile t < 9, t = t + s; s = a; end\nb = t;", None, "a"),
        ("t = 0;\nfor k = 1:3\n if k > a, break, end\n t = k;\nend\nb = t;", None, "a"),
        ("t = 0;\nfor k = 1:3\n if k == 2, continue, end\n t = t + k;\nend\nb = t;", 4, ""),
        ("t = 1;\ntry, chol(a); t = 2; catch problem\n t = 3; end\nb = t;", None, "a"),
        ("try, t = a; chol(0); t = 1; end\nb = t;", None, "a"),
        ("t = []; if a > 1, t = 1; end\nb = isempty(t);", None, "a"),
        ("s = struct; if a > 1, s.f = 1; end\nt = isfield(s, 'f');\nb = t;", None, "a"),
        ("if a > 1, s = [1 2]; end\nt = exist('s', 'var');\nb = t;", None, "a"),
        ("s = 1; if a > 1, clear s, end\nt = exist('s');\nb = t;", None, "a"),
        ("ans = 1; max(a, 1);\nb = ans;", None, "a"),
        ("syms v\nt = double(vpasolve(v^2 == c, v));\nb = t;", None, "c"),
        ("M_.params = cellfun(@eval, {'a'; 'c'; 'c'});", 3, "c"),
        ("M_.params = cell2mat(struct2cell(struct('p', a, 'q', a, 'r', c)));", 4, "a"),
        ("load numbers\nb = stored*a;", None, "a"),
        ("save kept c\nload kept\nb = other;", None, "c"),
        ("s = load('numbers.mat');\nb = s.rate;", None, ""),
        ("steady;\nfor v = linspace(0, 1, 500)\n set_param_value('b', v);\n stoch_simul;\nend", 2, ""),
        ("for v = 5:9\n set_param_value('b', v*b);\n steady;\nend", 2, ""),
        ("steady;\nfor v = linspace(0, 1, 500)\n b = v;\n stoch_simul;\nend", None, ""),
        ("steady; set_param_value('b', 2*c)", 6, "c"),
        ("Q = [1 0; a c]; V = Q*Q';\nb = V(2, 1);", 4, "ac"),
        ("load numbers\nb = stored(2, 1);", None, ""),
        ("steady; old = M_.params; set_param_value('b', 0);\nsteady;\nM_.params = old;", 2, ""),
        ("[oo_.dr, info, M_, options_, oo_] = resol(0, M_, options_, oo_);", 2, ""),
    ],
    ids=short,
)
def test_code_that_is_followed(read, code, value, sources):
    model = read(f"{CALIBRATED}{code}\nsteady;")
    assert outcome(model) == (value, sources)
    assert not model.entangled and not model.warnings


@pytest.mark.parametrize(
    "code",
    [
        "b = oo_.steady_state(1);",
        "steady; b = y;",
        "steady; set_param_value('b', std(y_e))",
        "steady_state_model; b = z; end;",
        "steady_state_model; b = helper_elsewhere(1); end;",
        "osr_params b; osr y;",
    ],
)
def test_a_result_may_come_from_any_parameter(read, code):
    model = read(CALIBRATED + code)
    assert outcome(model) == (None, "ac") and not model.entangled and "--set b=" in model.warnings[0]


@pytest.mark.parametrize(
    "code",
    [
        "calibrate",
        "t = not_here(1);",
        "eval(fileread('more.txt'))",
        "M_ = other;",
        "M_.params(randi(3)) = a;",
        "table = containers.Map();",
        "options_.steadystate_flag = 0;",
        "t = regexprep('k', 'k', '${recalibrate()}');",
        "t = quadv('a*x', 0, 1);",
        "for k = 1:2, eval('break'); end",
        "eval(['t' num2str(a) ' = 1'])",
        "M_.(field) = 1;",
        "load model_results",
        "load_params_and_steady_state('not_here.txt');",
        "t = [1 2",
        "f = @(v) set_param_value('b', v); if c > 1, f = 1; end",
        "for k = 1:9000, for j = 1:9000, eval('1;'); end, end\nwhile c, t = {@recalibrate}; end",
    ],
    ids=short,
)
def test_code_that_is_not_recognised(read, code):
    model = read(f"{CALIBRATED}{code}\nsteady;")
    assert model.entangled == {"a", "b", "c"} and model.correlated == [("e", "u")]
    assert "model.mod:" in model.warnings[0] and "no non-effect" in model.warnings[0]
    assert not read(f"{CALIBRATED}steady;\n{code}").entangled


@pytest.mark.parametrize(
    ("code", "doubtful"),
    [
        ("if a > 1, b = 3; end", {"a"}),
        ("copy = M_; copy.params(2) = c; resol(0, copy, options_, oo_);", {"c"}),
        ("steady;\nset_param_value('b', a)\nsteady;\nset_param_value('b', 1)", {"a"}),
    ],
)
def test_doubt_falls_on_what_goes_in(read, code, doubtful):
    model = read(f"{CALIBRATED}{code}\nsteady;")
    assert model.entangled == doubtful and model.warnings


@pytest.mark.parametrize(
    "code",
    [
        "ds = dseries('data.csv'); ds = ds(2000Q1:2010Q4); dassert(1, 1);",
        "close all; clc\noptions_.order = 1; format long\nwarning off MATLAB:singularMatrix",
        "steady;\nfigure; hold on, plot(oo_.irfs.y', 'r'); title('it''s 5%; b = 2')\nlegend({'a' 'b'})",
        "t = M_.params(1);\nif M_.params(2) == 1, disp('set_param_value'), end",
        "% set_param_value('b', a)\nplot(1, ...\n  b = 7)",
        "for i = 1:3\n  stoch_simul(order=1,\n irf=0) y;\nend;\nc = 3;",
        "verbatim;\nvar = 1;\nif var\nend\nend;\nepilogue; w = y; end;",
        "stoch_simul;\nfor k = 1:M_.endo_nbr\n eval(['kept.' M_.endo_names{k} ' = oo_.mean(k);']);\nend",
        "stoch_simul;\na_share = y_e(2:end)./oo_.var(1, 1); [~, top] = max(a_share); fprintf('%d\\n', top)",
    ],
    ids=short,
)
def test_code_that_is_harmless(read, code):
    model = read(f"{CALIBRATED}{code}\nsteady;")
    assert (model.entangled, model.warnings, outcome(model)) == (set(), (), (2, ""))


@pytest.mark.parametrize(
    ("code", "beside", "value", "sources"),
    [
        ("b = half(a, c);", {"half.m": "function v = half(p, ~)\n%{\nv = 0;\n%}\nv = p/2;"}, 2, "a"),
        ("global a\nb = f(2);", {"f.m": "function v = f(k)\nglobal a\nv = k*a;"}, 8, "a"),
        ("b = f();", {"f.m": "function v = f\nglobal M_\nv = M_.params(3);\nend"}, 3, "c"),
        ("b = f(1);", {"f.m": "function v = f(k)\nv = evalin('base', 'c');"}, 3, "c"),
        ("f\nb = t;", {"f.m": "function f\nassignin('caller', 't', get_param_by_name('a'))"}, 4, "a"),
        ("more_values\nb = t;", {"more_values.m": "t = a + 1;"}, 5, "a"),
        (
            "addpath lib\nb = p.f(c);",
            {"lib/+p/f.m": "function v = f(k)\nv = g(k);\nfunction v = g(k)\nv = -k;"},
            -3,
            "c",
        ),
        ("b = f(a);", {"f.m": "function v = f(k)\nv = 1;\nif k > 9, return, end\nv = 2;"}, None, "a"),
        ("b = f(a);", {"f.m": "function v = f(k)\nv = 1; g;\nend\nfunction g\nv = 2;\nend"}, 1, ""),
        ("addpath(genpath('lib'))\nb = f(c);", {"lib/sub/f.m": "function v = f(k)\nv = k;"}, 3, "c"),
        ("addpath(fullfile(pwd, 'lib'))\nb = f(c);", {"lib/f.m": "function v = f(k)\nv = k;"}, 3, "c"),
        ("t = fmincon(@abs, 1, 'f');\nb = t;", {"f.m": "function v = f(k)\nglobal a\nv = a;"}, None, "a"),
        ("fminsearch('f', a);", {"f.m": "function v = f(k)\nset_param_value('b', k); v = k;"}, None, "a"),
    ],
    ids=short,
)
def test_files_beside(read, code, beside, value, sources):
    model = read(f"{CALIBRATED}{code}\nsteady;", beside)
    assert outcome(model) == (value, sources) and not model.entangled


@pytest.mark.parametrize("body", ["v = f(k);", "v = 1;\nend\nv = 2;", "g;\nfunction g\nv = k;\nend\nend"])
def test_a_function_that_calls_itself_or_holds_another_is_unknown_code(read, body):
    assert read(CALIBRATED + "b = f(1); steady;", {"f.m": f"function v = f(k)\n{body}"}).entangled


def test_an_external_function_that_reads_a_parameter(read):
    text = "var y; parameters a b; external_function(name=f); model; y = f(b); end;"
    assert read(text, {"f.m": "function v = f(k)\nglobal M_\nv = k*M_.params(1);"}).entangled == {"a"}


def test_parameters_loaded_by_name(read):
    loop = "for k = 1:2\n name = M_.param_names(k, :);\n eval(['M_.params(k) = ' name ';'])\nend\n"
    model = read(f"{MODEL}c = 3; here = pwd; cd('..');\nload rule.mat;\n{loop}cd(here);\nsteady;")
    assert (model.parameters, model.entangled) == ({"a": None, "b": None, "c": 3}, set())


def test_calibrated_parameters_that_a_load_may_replace(read):
    loop = "for k = 1:3, set_param_value(M_.param_names{k}, eval(M_.param_names{k})); end"
    model = read(f"{MODEL}c = 3; a = 2*c; b = 2*a;\nload newer\n{loop}\nsteady;")
    assert outcome(model) == (None, "ac") and not model.entangled


def test_a_loaded_value_follows_what_was_saved_before(read):
    load, beside = "load_params_and_steady_state('kept.txt');", {"kept.txt": "b 8"}
    assert outcome(read(CALIBRATED + load, beside)) == (8, "")
    model = read(f"{CALIBRATED}save_params_and_steady_state('kept.txt'); {load}", beside)
    assert outcome(model)[1] == "ac"


@pytest.mark.parametrize(
    "code",
    [
        "u = a*ones(9, 1); save paths u\ninitval_file(filename=paths);",
        "u = a*ones(9, 1); save paths u\nperfect_foresight_setup(periods=7, datafile='paths.mat');",
        "data = dseries(a, 2000Q1, 'u');\nhistval_file(series=data);",
        "initval_file(filename='script.m');",
        "stoch_simul; shocks; var u; periods 1:40; values (x_e); end;",
        "shocks; var u; periods 1; values (not_here(1)); end;",
        "plan = basic_plan(init_plan(dates), 'u', 'surprise', dates, a); det_cond_forecast(plan);",
    ],
    ids=short,
)
def test_a_path_that_the_code_has_made(read, code):
    model = read(f"{CALIBRATED}{code}\nsimul;", {"script.m": "u = M_.params(1)*ones(9, 1);"})
    assert "a" in names_in(*model.exogenous["u"].args) and not model.entangled


def test_a_flipped_plan_swaps_roles(read):
    code = "plan = flip_plan(init_plan(dates), 'x', 'u', 'surprise', dates, 1); det_cond_forecast(plan);"
    assert set(read(CALIBRATED + code).undetermined) == {"x", "u"}


NEW = """function [ys, p, failed] = model_steadystate(ys, exo, M_, options_)
b = NaN; failed = 0;
for n = 1:numel(M_.params), eval(sprintf('%s = M_.params(%u);', M_.param_names{n}, n)); end
BODY
p = NaN(M_.param_nbr, 1);
for n = 1:M_.param_nbr, p(n) = eval(M_.param_names{n}); end
for n = 1:M_.orig_endo_nbr, eval(['ys(' num2str(n) ') = ' M_.endo_names{n} ';']); end
end
function gap = excess(v, level)
gap = v^2 - level;
end
"""
OLD = """function [ys, failed] = any_name(ys, exo)
global M_
failed = 0;
if isfield(M_, 'param_nbr') == 1
  for n = 1:size(M_.param_names)
    eval([deblank(M_.param_names(n, :)), '=M_.params(n);'])
  end
end
BODY
for n = 1:M_.param_nbr, set_param_value(M_.param_names(n, :), eval(M_.param_names(n, :))); end
ys = [x y ...
  z]';
function gap = excess(v, level)
gap = v^2 - level;
"""


@pytest.mark.parametrize("frame", [NEW, OLD], ids=["new", "old"])
@pytest.mark.parametrize(
    ("body", "value", "sources", "start"),
    [
        ("y = b;", 2, "", 2),
        ("b = 3*a; y = b;", 12, "a", 12),
        ("if c < 0\n failed = 1; return\nend\ny = 5; b = y - a;", 1, "a", 5),
        ("[y, ~, flag] = fsolve(@(v) excess(v, 9*a), 1.5, optimset('Display', 'off'));", 2, "", 6),
        ("y = fsolve(@(v) excess(v, -a), 1.5);\nb = y;", None, "a", 1.5),
        (
            "if isoctave, v = csolve('excess', [1 7], [], 1, 9, c); else, v = [2 3]; end\ny = v(2); b = y;",
            None,
            "c",
            7,
        ),
    ],
    ids=short,
)
def test_a_steady_state_file(read, frame, body, value, sources, start):
    model = read(
        CALIBRATED + "steady;", {"model_steadystate.m": frame.replace("BODY", f"x = a; z = c;\n{body}")}
    )
    assert outcome(model) == (value, sources) and not model.entangled and not model.warnings
    assert {name: evaluate(model.guess[name], {}) for name in "xyz"} == {"x": 4, "y": start, "z": 3}


@pytest.mark.parametrize(
    ("code", "value"),
    [
        ("t = fzero(@(v) v^2 - a, [-9 0]);", -2),
        ("V = fsolve(@(v) [v(1)*v(2) - 3*a; v(1) - v(2) - 1], [1 1]); t = V(1) + V(2);", 7),
        ("if isoctave, t = csolve('f', 1, [], 1e-9, 99, a); else, t = fsolve(@f, 1, [], a); end", 2),
        ("V = [1 2; 3 4]\\[a; 1]; t = V(2);", 5.5),
        ("V = inv([1 2; 3 a]); t = V(1, 1);", -2),
        ("t = gamma(a);", 6),
    ],
    ids=short,
)
def test_what_a_solver_finds_is_offered_and_not_taken_for_a_value(read, code, value):
    model = read(f"{CALIBRATED}{code}\nb = t;", {"f.m": "function gap = f(v, level)\ngap = v^2 - level;"})
    assert outcome(model) == (None, "a") and not model.entangled
    assert model.warnings[0].endswith(f"`--set b={value}`")


@pytest.mark.parametrize(
    "code",
    [
        "if isoctave, t = fzero(@(v) v^2 - a, 1); else, t = fzero(@(v) v^2 - a, -1); end",
        "s = fminsearch(@(v) (v - a)^2, 1); t = fzero(@(v) v - s, 0);",
        "t = a; while t < 9, t = 2*t; end",
    ],
    ids=short,
)
def test_a_rough_estimate_is_not_offered(read, code):
    assert not read(f"{CALIBRATED}{code}\nb = t;").warnings


def test_the_block_goes_before_the_file(read):
    beside = {"model_steadystate.m": NEW.replace("BODY", "b = c;")}
    assert outcome(read(CALIBRATED + "steady_state_model; b = a; end;", beside)) == (4, "a")


@pytest.mark.parametrize("text", ["b = a;", b"\0\1", NEW.replace("BODY", "calibrate")])
def test_a_steady_state_file_that_is_not_understood(read, text):
    assert read(CALIBRATED, {"model_steadystate.m": text}).entangled == {"a", "b", "c"}


def test_what_is_read_back_after_the_steady_state_has_no_stale_value(read):
    model = read(CALIBRATED + "steady_state_model; a = 9; end; steady; b = 2*a;")
    assert "b" not in model.parameter_values


@pytest.mark.parametrize("text", ["a = 1; steady;", "a = 1; b = 1; c = 1; osr_params b c; osr;"])
def test_parameters_that_unseen_code_sets_together(read, text):
    """b and c may come from a and from each other, and that leaves a with its non-effects."""
    model = read(MODEL + text)
    assert study_of(model).plain.entangled == {"b", "c"} and "--set b=" in model.warnings[0]
    assert [names_in(model.parameters[name]) for name in "bc"] == [("a",), ("a",)]
