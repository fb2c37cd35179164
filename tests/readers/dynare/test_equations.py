import math
from statistics import NormalDist

import pytest

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.parser import parse_sides
from causalorder_cli.expressions.printer import show
from causalorder_cli.model.system import System
from causalorder_cli.model.views import at_equilibrium

HEAD = "var x y; varexo e; parameters a b;\n"


def block(body, head=HEAD):
    return f"{head}model;\n{body}\nend;\n"


def texts(model):
    return [equation.text for equation in model.equations]


def held(model, view):
    """The names in the first equation."""
    system = System(model, view)
    return {system.names[v] for v in system.rows[0] + system.inputs[0]}


def test_declarations(read):
    model = read(
        "VAR y ${y_{\\%};'}$ (long_name='a; (b) // c', sector='x'), % note; more\n c /* d; */;\n"
        "varexo e; varexo_det tau; parameters a $\\alpha$, w;\nchange_type(var) w;\n"
        "model(linear); [endogenous='k'] k = z|x + p|p; END;"
    )
    assert model.endogenous == ["y", "c", "w", "k"]
    assert (list(model.exogenous), list(model.parameters)) == (["e", "z"], ["tau", "a", "p"])


def test_leads_lags_locals_and_equations_without_a_sign(read):
    model = read(block("# m = a*x(1);\n y = m^2 + e(-2) + b(+1) + x(0);\n x - 1d-1;"))
    assert texts(model) == ["y = (a*x(+1))^2 + e(-2) + b + x", "x - 0.1 = 0"]


def test_locals_can_be_put_back(read):
    model = read(block("# m = a*b; # n = 1 + m; # k = a;\n y = n*x + 2*m + a*b + k; x = e;"))
    assert show(model.abbreviated(model.equations[0].sides[1])) == "n*x + 2*m + a*b + a"


def test_predetermined_variables_are_decided_a_period_earlier(read):
    model = read(block("x(+1) = a*x + y(-1);") + "predetermined_variables x;")
    assert texts(model) == ["x = a*x(-1) + y(-1)"]


def test_labels_are_unique(read):
    body = "x = 1; [name='f1'] y = 1; [name='a; %b'] x = 2; [name='a; %b'] y = 2; [name=' c\td'] y = 3;"
    assert [e.label for e in read(block(body)).equations] == ["f1_2", "f1", "a; %b", "a; %b_4", "c d"]


def test_static_and_dynamic_tags(read):
    model = read(block("[static] x = a; [name='walk', dynamic] x = x(-1) + e;"))
    assert (held(model, "equilibrium"), held(model, "dynamic")) == ({"x", "a"}, {"x", "e"})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -4),
        ("x^-1*3", 1.5),
        ("8/x/2", 2),
        ("1 - -x", 3),
        ("x == 1 < 3", 0),
        ("1 < x == 1", 1),
        ("LN(x) + log10(100)", math.log(2) + 2),
        ("cbrt(-4*x)", -2),
        ("max(x, 3) + min(x, 3)", 5),
        ("normcdf(x)", NormalDist().cdf(2)),
        ("normcdf(x, 1, 3)", NormalDist(1, 3).cdf(2)),
        ("normpdf(x)", NormalDist().pdf(2)),
        ("normpdf(x, 1, 3)", NormalDist(1, 3).pdf(2)),
        ("STEADY_STATE(x + 1) + diff(x)", 3),
    ],
)
def test_values_survive_our_own_syntax(read, text, value):
    (equation,) = read(block(f"y = {text};")).equations
    for right in (equation.sides[1], parse_sides(equation.text)[1]):
        assert evaluate(at_equilibrium(right), {"x": 2}) == pytest.approx(value)


def test_an_external_function_is_opaque(read):
    model = read(block("y = f(x, -1);", HEAD + "external_function(name=f, nargs=2);"))
    assert texts(model) == ["y = f(x, -1)"]


@pytest.mark.parametrize(
    "difference",
    [
        "x - expectation(-1)(x)",
        "x(-1) - expectation(-1)(x)",
        "expectation(-1)(x(+1)) - expectation(-1)(x)",
        "expectation(-1)(x) - expectation(-2)(x)",
        "expectation(0)(x(1)^2) - expectation(0)(x(1))^2",
        "x - steady_state(x)",
        "diff(x)",
    ],
)
def test_what_cancels_at_equilibrium_alone(read, difference):
    model = read(block(f"y = {difference};"))
    assert (held(model, "equilibrium"), held(model, "dynamic")) == ({"y"}, {"x", "y"})


def test_a_past_expectation_is_the_variable_at_equilibrium_and_given_within_a_step(read):
    model = read(block("y = expectation(-1)(x(+1));"))
    assert held(model, "equilibrium") == {"x", "y"}
    assert held(model, "instant") == {"y", "x(-1)", "x(-2)"}


def test_a_lagged_deterministic_input_does_not_cancel(read):
    model = read(block("y = tau - tau(-1);", "var y; varexo_det tau;"))
    assert held(model, "dynamic") == {"y", "tau"} and "varexo_det" in model.warnings[0]


@pytest.mark.parametrize(
    ("declared", "equation", "residual"),
    [
        # With A = 1 today, A(-1) = 1/g and A(+1) = g; or, for a sum, -g and g.
        ("trend_var(growth_factor=g) A; var(deflator=A) k;", "k(+1) = k(-1) + A", 6 * 2 - 6 / 2 - 1),
        ("log_trend_var(log_growth_factor=g) A; var(log_deflator=A) k;", "k(+2) = 3*k(-1)", 10 - 12),
        ("trend_var(growth_factor=g) A; var(deflator=A) p; var(deflator=p) k;", "k(-1)", 6 * 5 / 2),
    ],
)
def test_trends_are_taken_out(read, declared, equation, residual):
    model = read(block(equation + ";", "var g;" + declared))
    assert "A" not in model.names and "trend_var" in model.warnings[0]
    assert evaluate(at_equilibrium(model.equations[0].residual), {"g": 2, "k": 6, "p": 5}) == residual


@pytest.mark.parametrize(
    ("body", "feature"),
    [
        ("[name='c', relax='low'] y = 0; [name='c', bind='low'] x = a;", "occbin"),
        ("[name='c', bind='low'] x = a; [name='c', relax='low'] y = 0;", "occbin"),
        ("[name='c', mcp='x > 0'] y = 0;", "mcp"),
        ("[name='c'] y = 0 _|_ x > 0;", "mcp"),
    ],
)
def test_what_a_constraint_may_set_is_undetermined(read, body, feature):
    model = read(block(body))
    assert (texts(model), list(model.by_label)) == (["y = 0"], ["c"])
    assert set(model.undetermined) == {"x", "y"} and feature in model.warnings[0]


@pytest.mark.parametrize(
    ("law", "bound", "open_"),
    [("x = a*x(-1)", "y", "y"), ("x = a*x(+1)", "y", "xy"), ("x = y(-1)", "y", "xy"), ("x = a", "x", "xy")],
)
def test_a_constraint_spares_what_the_past_alone_sets(read, law, bound, open_):
    assert set(read(block(f"{law}; [mcp='{bound} > 0'] y = x;")).undetermined) == set(open_)


def doubling(first, times):
    return f"# l0 = {first};" + "".join(f"# l{i + 1} = l{i} + l{i};" for i in range(times))


def test_large_constant_locals_become_parameters(read):
    model = read(block(doubling("a", 40) + "y = l40;", HEAD + "a = 3;"))
    assert evaluate(model.equations[0].sides[1], model.parameter_values) == 3 * 2**40


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (block(doubling("x", 40) + "y = l40;"), "limit"),
        (block("y = " + "cbrt(" * 40 + "x" + ")" * 40 + ";"), "limit"),
        (block("y = " + "(" * 300 + "x" + ")" * 300 + ";"), "limit"),
        (block("y = 1e999;"), "limit"),
        (block("y = A(-999999999);", HEAD + "trend_var(growth_factor=x) A;"), "limit"),
        (block("y = pac_expectation(p);"), "pac_expectation"),
        (block("y = adl(x, 'a', 2);"), "adl"),
        (block("y = 1;") + "model_remove('a');", "no equation has the tag"),
        (block("y = a^b^2;"), "`^`"),
        (block("y = a(x + 1);"), "whole number"),
        (block("y = exp(1,5);"), "takes 1"),
        (block("y = x\nx = 1;"), "missing before `x`"),
        (block("y = x"), "missing before `end`"),
        (block("# x = 1;"), "already"),
        (block("y = 1;", "var y\nvarexo e;"), "declaration"),
        (block("y = 1;", "var y; parameters y;"), "declared by"),
        (HEAD + "a = 1\nmodel; y = 1; end;", "missing before `model`"),
        (HEAD + "model; y = 1;", "never closed"),
        (HEAD + "/* model; y = 1; end;", "never closed"),
        ("module example\n\ngo 1.21\n", "no `model` block"),
    ],
    ids=lambda text: text[-25:],
)
def test_refusals(refusal, text, said):
    assert said in refusal(text)[0].message


def test_all_faults_come_at_once(refusal):
    problems = refusal(block("# m = 1 +;\ny = m;\nx = (1;\ny = ee;"))
    assert [(p.place.line, p.place.column) for p in problems] == [(3, 9), (5, 5), (6, 5)]


def test_an_expectation_has_a_value_at_equilibrium(read):
    (equation,) = read(block("y = 2*expectation(-1)(x(+1));")).equations
    assert evaluate(at_equilibrium(equation.sides[1]), {"x": 6}) == 12
