"""Small models in which one rule alone stands between us and a false "unaffected" or "independent"."""

from dataclasses import replace

import pytest

from causalorder_cli import dsep, loads
from causalorder_cli.analysis.independence.separations import Separations
from causalorder_cli.analysis.options import study_of
from causalorder_cli.model.model import Distribution
from causalorder_cli.model.roles import settle_derived
from tests.asking import ask, call, outcome, rows

INSTANT = "--view instant"


@pytest.mark.parametrize(
    ("model", "options", "target", "expected"),
    [
        # What sets a state from outside also sets its rate.
        ("exogenous: u, w; undetermined: x; x' = u; y = w", INSTANT, "w", "y |  | der(x)"),
        ("exogenous: u; x' = u'; y = 1", INSTANT, "u", "der(x) | y |"),
        ("exogenous: u; z = u; x = z(+1); y = x(+1)", INSTANT, "u", "z |  | x y"),
        ("parameters: p; z = p; y = steady_state(z)", INSTANT, "p", "z |  | y"),
        ("parameters: r = 1, s = 2*r, a = 2*s, b = 2; entangled: a; x = a; y = b", "", "r", "x |  | y"),
        ("exogenous: u; parameters: p = 1; x = u; y = 1", "--set u=2*p", "p", "x | y |"),
        ("undetermined: y; f: x = 1; g: y = 2", "--kind scm", "f x", "x |  | y"),
    ],
)
def test_a_row_of_effects(run, model, options, target, expected):
    assert rows(ask(run, "effects", model, *options.split()))[target] == expected


def test_the_fortieth_undetermined_name_counts_like_the_first(run):
    names = [f"x{n}" for n in range(40)]
    model = f"exogenous: u; undetermined: {', '.join(names)}; z = u; y = x39; " + " = 1; ".join([*names, "t"])
    (row,) = ask(run, "effects", model + " = 1", "--target", "u")["rows"]
    assert (row["unaffected"], set(row["undetermined"])) == (["t"], {*names, "y"})


def test_what_is_undetermined_in_time_is_not_said_to_adapt(run):
    model = "exogenous: u; x = 0 @static; y = 0 @static; x' + y' = u - x - y @dynamic"
    (row,) = ask(run, "effects", model, "--adaptation", "--target", "u")["rows"]
    assert (row["unaffected"], row["adapts"]) == (["x", "y"], [])


def test_every_soft_target_counts(run):
    assert outcome(ask(run, "intervene", "f: x = 1; g: y = 2; h: z = 3", "--soft", "f,g")) == "x y | z |"


def test_an_intervention_can_bring_in_what_is_undetermined(run):
    model = "parameters: p = 1, q = 2; undetermined: q; x = p; y = 1"
    assert outcome(ask(run, "intervene", model, "--set", "p=q")) == "| y | x"


def test_a_soft_intervention_that_breaks_a_conservation_law_can_be_ill_posed(run):
    # At rest v would have to be both 0 and 1.
    model = "conserve: auto; parameters: a; fA: A' = -v; fB: B' = v; pin: A = a"
    document = ask(run, "intervene", model, "--soft", "fB: B' = v - 1")
    assert (document["well_posed"], document["unaffected"]) == (False, [])


def test_an_equation_that_comes_to_constrain_the_inputs_is_named(run):
    model = "conserve: auto; exogenous: u; fA: A' = -u; fB: B' = u; pin: A = 1"
    assert "fB would be overdetermined" in ask(run, "intervene", model, "--soft", "fB: B' = u - 1")["reason"]


@pytest.mark.parametrize(
    ("model", "line"),
    [
        ("exogenous: u, w; x = u; y = w; z = w", "x, y independent of z"),
        ("conserve: auto; parameters: a; fA: A' = -v; fB: B' = v; pin: A = a", "do(fA:v) does not affect A"),
        ("parameters: q; undetermined: q; f: x = 1; y = x; z = q", "do(f:x = q) affects y"),
    ],
)
def test_a_line_that_is_not_kept(run, model, line):
    (file,) = ask(run, "check", f"{model}; expect: {line}", "--structural")["files"]
    assert [each["kept"] for each in file["expectations"]] == [False]


def test_dependence_passes_down_a_chain_of_distributions():
    model = loads("exogenous: a, b, c, d\nx = a\ny = d")
    drawn = {name: Distribution("exponential", (rate,)) for rate, name in ("ab", "bc", "cd")}
    assert (
        dsep(settle_derived(replace(model, exogenous={"a": None, **drawn})), "x", "y").verdict == "connected"
    )


def test_an_undetermined_variable_is_no_function_of_its_parents():
    study = study_of(loads("exogenous: u\nundetermined: y\nx = u\ny = u"))
    known = Separations(study, deterministic=True).determined_by([study.plain.system.index["u"]])
    assert set(study.plain.named(known)) == {"u", "x"}


@pytest.mark.parametrize(("birth", "cancels"), [("0.0999999999999998", None), ("0.0999", ["x"])])
def test_rates_that_balance_up_to_rounding_fix_no_level(run, birth, cancels):
    model = f"parameters: b = {birth}, d = 0.1; guess: x = 2; x' = b*x - d*x"
    (row,) = ask(run, "effects", model, "--target", "d")["rows"]
    assert (row["cancels"], row["undetermined"]) == ((cancels, []) if cancels else ([], ["x"]))


@pytest.mark.parametrize(("start", "cancels"), [(1, []), (0, ["x"])])
def test_nothing_cancels_by_dying_out_where_it_would_come_back(run, start, cancels):
    model = f"parameters: a = 2, b = 1; guess: x = {start}; x' = x*(a + b*x^2)"
    assert ask(run, "effects", model, "--target", "b")["rows"][0]["cancels"] == cancels
    # With a second state at 1 the equilibrium is not at zero, so it keeps its other claims.
    model = f"parameters: a = 2, b = 1; guess: x = {start}, y = 1; x' = x*(a*y + b*x^2); y' = 1 - y + x^2"
    (row,) = ask(run, "effects", model, "--target", "b")["rows"]
    assert (row["cancels"], row["undetermined"]) == (cancels + (["y"] if cancels else []), [])


@pytest.mark.parametrize(
    ("model", "value", "verdict"),
    [
        ("m - n = p*i", 0, "undetermined"),
        ("m - n = p*i", 1, "separated"),
        ("x + y = u; 2*x + p*y = w", 2, "undetermined"),
        ("x + y = u; 2*x + p*y = w", 3, "separated"),
        ("m - n = p*i; z = z(-1)/2 + m", 0, "undetermined"),
    ],
)
def test_a_cluster_that_is_singular_only_at_the_given_values_binds_inputs(run, model, value, verdict):
    model = f"exogenous: u, w; parameters: p = {value}; m = u; n = w; {model}"
    assert call(run, "dsep", model, "m", "n", "-f", "json").json["verdict"] == verdict


@pytest.mark.parametrize("gap", ["sqrt((d - c)^2)", "((d - c)^2)^0.5", "sqrt(4*(d - c)*(d - c))/2"])
def test_the_root_of_a_square_is_a_kink(run, gap):
    model = f"parameters: c = 1, d = 1.5; least = (d + c - {gap})/2"
    assert ask(run, "effects", model, "--target", "d")["rows"][0]["cancels"] == []


def test_an_opaque_term_that_cancels_is_no_division_by_zero(run):
    model = "parameters: a = 0.5, b = 2; y = a*y(-1) + b; p = b + f(y) - f(y(-1))"
    assert ask(run, "effects", model, "--target", "a")["rows"][0]["unaffected"] == ["p"]


@pytest.mark.parametrize(
    ("growth", "start", "silent"), [(0.02, 1, ["A", "dA"]), (0.02, 0, []), (-0.02, 1, [])]
)
def test_growth_at_a_constant_rate_is_a_trend(run, growth, start, silent):
    model = f"parameters: g = {growth}; guess: A = {start}; A = (1 + g)*A(-1); dA = A - A(-1)"
    assert ask(run, "effects", model, "--target", "g")["rows"][0]["undetermined"] == silent


def test_a_change_of_size_shows_no_values_from_before(run):
    model = "parameters: N = 3, k = 1; x[i] = k for i in 1..N; last = N*k"
    assert "before" not in call(run, "intervene", model, "--set", "N=5").out


def test_an_equilibrium_with_a_negative_amount_does_not_explain_a_pile_up(run):
    # At rest v = -2, for which S = -2/3. In time S piles up, and v tends to its limit.
    model = "conserve: auto; parameters: most = 1; guess: S = 1; v = most*S/(1 + S); S' = 2 + v"
    assert "v" in ask(run, "effects", model, "--target", "most")["rows"][0]["undetermined"]
