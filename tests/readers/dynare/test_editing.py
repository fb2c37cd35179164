"""Statements and options that change a model once it is written."""

import pytest

from causalorder_cli.expressions.tree import functions_in

HEAD = "var y r w; varexo d m;\n"
BODY = """model;
# half = 0.5;
[name='rule', group='policy'] log(r) = half*y + m;
[name='demand'] y = d - r;
[name='wage, real', endogenous='w'] y*w = half;
end;
"""


def roles(model):
    return [equation.label for equation in model.equations], list(model.endogenous), list(model.exogenous)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("", "model_remove('rule', 'wage, real');"),
        ("", "model_remove([name='rule', group='policy'], endogenous='w'); initval; w = 1; end;"),
        ("// --+ options: exclude_eqs=[rule, 'wage, real'] +--\n", ""),
        ("// --+ options: nograph, exclude_eqs=tags.txt +--\n", ""),
        ("// --+ options: include_eqs=demand +--\n", ""),
        ("// --+ options: include_eqs=[name=(demand)] +--\n", ""),
    ],
)
def test_an_equation_takes_its_variable_with_it(read, before, after):
    """r still occurs, and so becomes exogenous. w does not."""
    model = read(before + HEAD + BODY + after, {"tags.txt": "name=\nrule\nwage, real\n"})
    assert roles(model) == (["demand"], ["y"], ["r", "d", "m"]) and not model.warnings


def test_a_replaced_equation_leaves_the_roles(read):
    model = read(HEAD + BODY + "model_replace(group='policy'); [name='peg'] r = m; end;")
    assert roles(model) == (["demand", "wage, real", "peg"], ["y", "r", "w"], ["d", "m"])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (HEAD + BODY + "model_remove('rules');", "`rule`"),
        (HEAD + BODY + "model_remove();", "no equation is named"),
        (HEAD + BODY.replace(", endogenous='w'", "") + "model_remove('wage, real');", "endogenous='x'"),
        (HEAD + "var_remove w;" + BODY.replace(", endogenous='w'", ""), "`w` is not declared"),
        ("var y; model; y = e; end;", "`e` is not declared"),
    ],
)
def test_refusals(refusal, text, said):
    (problem,) = refusal(text)
    assert said in problem.message + problem.remedy


def test_removed_names(read):
    model = read("var y w; parameters a b; a = 1; b = 2; var_remove w, a; model; y = b; end;")
    assert (model.endogenous, model.parameters) == (["y"], {"b": 2})


def test_nostrict(read):
    model = read("// --+ options: nostrict +--\nvar y spare; model; y = u(-1) + e + u; end;")
    assert roles(model)[1:] == (["y"], ["u", "e"]) and model.equations[0].text == "y = u(-1) + e + u"
    assert "spare" in model.warnings[0] and "u, e" in model.warnings[1]


def test_a_function_in_a_package(read):
    model = read("var y; varexo e; external_function(name=my.tools.f); model; y = my.tools.f(e); end;")
    assert functions_in(model.equations[0].sides) == {"my.tools.f"}


@pytest.mark.parametrize(
    ("options", "value"), [("(instruments=(y), planner_discount=1/(1 + r))", 0.8), ("", 1)]
)
def test_the_planners_discount_factor(read, options, value):
    text = "var y p; parameters r; r = 0.25; model; p = optimal_policy_discount_factor*p(+1) + y; end;"
    assert read(f"{text} ramsey_model{options};").parameter_values["optimal_policy_discount_factor"] == value


def test_a_variable_in_logs_is_positive(read):
    assert read("var(log) y; var log_y; model; y = 1; log_y = log(y); end;").positive == {"y"}


@pytest.mark.parametrize(
    "text",
    [
        "perfect_foresight_controlled_paths; exogenize y; periods 1:4; values 0; endogenize m; end;",
        "conditional_forecast_paths; var y; periods 1; values 0; end;"
        "conditional_forecast(controlled_varexo=(m));",
    ],
)
def test_a_controlled_path_swaps_roles(read, text):
    model = read(HEAD + BODY + text)
    assert set(model.undetermined) == {"y", "m"} and "controlled path" in model.warnings[0]
