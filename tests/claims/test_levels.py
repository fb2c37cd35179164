"""Levels, trends and the count of roots. Random models are compared with a plain simulation."""

import math
import random
from collections import Counter

import pytest

from causalorder_cli import check, effects, loads, sensitivity, why
from tests.asking import ask

PERIODS = 150


class Economy:
    """Each variable is a constant plus terms (coefficient, variable, lag) in earlier ones, or in lags."""

    def __init__(self, seed):
        pick = random.Random(seed)
        self.terms, trending, steady = {}, [], []
        kinds = ["stable", "level", *pick.choices(["stable", "level", "follower", "gap", "gap", "bent"], k=5)]
        for i, kind in enumerate(kinds):
            name = f"x{i}"
            own = [
                (pick.choice([0.2, -0.3]), v, pick.randrange(2))
                for v in pick.sample(steady, min(len(steady), 1))
            ]
            if kind == "stable":
                own.append((0.5, name, 1))
            elif kind == "level":
                own.append((1, name, 1))
            elif kind == "gap":
                own += [
                    (1, pick.choice(trending), pick.randrange(2)),
                    (-1, pick.choice(trending), pick.randrange(2)),
                ]
            else:
                own.append((1 if kind == "follower" else "slope", pick.choice(trending), pick.randrange(2)))
            (steady if kind in ("stable", "gap") else trending).append(name)
            self.terms[name] = own
        self.inputs = {f"c{i}": pick.choice([0.01, 0.02, 0.05]) for i in range(len(kinds))} | {"slope": 0.7}
        self.scaled = {name for name in self.terms if seed % 2 and pick.random() < 0.6}

    def text(self):
        def use(name, lag=0):
            symbol = f"{name}(-1)" if lag else name
            return f"log({symbol})" if name in self.scaled else symbol

        lines = ["parameters: " + ", ".join(f"{name} = {value}" for name, value in self.inputs.items())]
        lines += [f"guess: {name} = 1\npositive: {name}" for name in sorted(self.scaled)]
        for i, (name, terms) in enumerate(self.terms.items()):
            lines.append(
                f"f{i}: {use(name)} = c{i}" + "".join(f" + ({c})*{use(v, lag)}" for c, v, lag in terms)
            )
        return "\n".join(lines)

    def ends(self, inputs, softened=None):
        """The last two periods. A soft intervention scales the last term of one equation."""
        path = [dict.fromkeys(self.terms, 0.0)]
        for _ in range(PERIODS):
            path.append(now := {})
            for i, (name, terms) in enumerate(self.terms.items()):
                values = [inputs.get(c, c) * path[-1 - lag][v] for c, v, lag in terms]
                values[-1] *= 0.9 if f"f{i}" == softened else 1
                now[name] = inputs[f"c{i}"] + sum(values)
        return path[-2:]


def test_no_claim_beside_levels_is_false_and_most_true_ones_are_made():
    seen = Counter()
    for seed in range(20):
        economy = Economy(seed)
        model, (before, base) = loads(economy.text()), economy.ends(economy.inputs)
        for name, value in sensitivity(model).values.items():
            if value is not None:
                assert (math.log(value) if name in economy.scaled else value) == pytest.approx(
                    base[name], abs=1e-7
                )
            seen["settles", value is not None] += abs(base[name] - before[name]) < 1e-9
        for row in effects(model, kind="input,soft").rows:
            raised = economy.inputs | {name: economy.inputs[name] + 0.01 for name in row.inputs}
            _, after = economy.ends(raised, *row.equations)
            for name in row.non_effects:
                assert after[name] == pytest.approx(base[name], abs=1e-7), (seed, row, name)
            for name, slope in (row.slopes or {}).items():
                assert (after[name] - base[name]) * {"+": 1, "-": -1}[slope] > 1e-9, (seed, row, name)
                seen["slopes"] += 1
    assert seen["settles", True] > 4 * seen["settles", False] and seen["slopes"] > 50, seen


def dynare(variables, equations, more=""):
    text = f"var {variables}; varexo e; parameters a; a = 0.5; model; {equations} end; {more}"
    return loads(text, input_format="dynare")


def findings(model):
    return {(finding.code, finding.severity) for finding in check(model).findings if finding.code != "unused"}


def test_a_gap_to_last_periods_level_holds_the_drift():
    model = loads("parameters: d = 0.02, m = 0.3\np = p(-1) + d\nw = p(-1) + m\nlast: gap = w - p")
    assert sensitivity(model).values == {"p": None, "w": None, "gap": pytest.approx(0.28)}
    assert why(model, "m", "gap").citations[-1].text == "gap = w - p"


def test_solve_and_simulate_show_no_detrended_variable(run):
    text = "exogenous: d ~ uniform(1, 2); p = p(-1) + d; w = p + 2*d; gap^3 + gap = w - p"
    solutions = ask(run, "solve", text)["solutions"]
    assert [solutions[name]["value"] for name in "pw"] == [None, None] and not solutions["gap"].get("step")
    assert solutions["gap"]["value"] ** 3 + solutions["gap"]["value"] == pytest.approx(3)
    assert ask(run, "simulate", text, "-n", "3")["undetermined"] == ["p", "w"]


def test_a_kink_in_a_gap_lets_nothing_cancel():
    model = loads("parameters: d = 0.02, m = 0.3\np = p(-1) + d\nw = p + m\ny = max(w - p, 1)")
    assert why(model, "m", "y").verdict == "affected"


@pytest.mark.parametrize(
    ("equations", "more", "severity"),
    [
        ("x = a*x(-1) + e; p = p(-1) + x;", "", "warning"),
        ("x = a*x(-1) + e; p = exp(x)*p(-1);", "initval; p = 2; end;", "warning"),
        ("x = a*x(-1) + e + 1; p = p(-1) + x;", "", "error"),
        ("x = 4*a*x(+1) + e; p = p(-1) + x;", "", "error"),
    ],
)
def test_a_level_in_a_dynare_file_is_a_warning_if_all_is_well(equations, more, severity):
    found = findings(dynare("x p", equations, more))
    assert {each for code, each in found if code != "indeterminate"} == {severity}


@pytest.mark.parametrize(
    ("equations", "code"),
    [
        ("x = a*x(+1) + k; k = a*k(-1) + e;", None),
        ("x = 4*a*x(+1) + k; k = a*k(-1) + e;", "indeterminate"),
        ("x = a*x(+1) + k; k = 4*a*k(-1) + e;", "explosive"),
        ("x = 4*a*x(+1); k = 4*a*k(-1) + x + e;", None),  # The jump of x holds k back.
        ("x = 4*a*x(+1) + k; k = 4*a*k(-1) + e;", "explosive"),  # The count is right, but x cannot reach k.
        ("x = 4*a*x(+1); k = 4*a*k(-1) + (a - 0.5)*x + e;", "explosive"),
    ],
)
def test_the_roots_of_the_whole_model(equations, code):
    assert findings(dynare("x k", equations)) == ({(code, "warning")} if code else set())


def test_a_lead_of_a_trend_is_not_read_at_rest():
    model = dynare("d q", "d = (1 + a)*d(-1) + e; q = 0.5*q(+1) + d(+1) - d;", "initval; d = 1; end;")
    assert why(model, "a", "q").verdict == "undetermined"


@pytest.mark.parametrize(("a", "verdict"), [(1, "affected"), (-2, "cancels")])
def test_cancelling_needs_a_solution(a, verdict):
    model = loads(f"parameters: a = {a}, b = 2\nx^2 + x + a = 0\ny = x + b\nz = y - b")
    assert why(model, "b", "z").verdict == verdict


def test_a_saddle_keeps_its_claims_although_a_run_may_die_out():
    values = "parameters: rho = 0.05, g = 0.2\npositive: all\nguess: k = 2, c = 1\n"
    model = loads(values + "k' = k^0.3 - c - 0.1*k - g\nc' = c*(0.3*k^(-0.7) - 0.1 - rho)")
    assert why(model, "g", "k").verdict == "unaffected"


def test_a_solution_beside_the_means_is_not_called_checked():
    assert effects(dynare("x", "exp(x) = a*exp(x(-1)) + e;")).solvability == "unknown"


WAGES = "parameters: d = 0.02, m = 0.3; fi: infl = d; fp: p = p(-1) + infl; w = p(-1) + m; gap = w - p"
BISTABLE = "guess: p = 1, w = 0.5; p = p(-1); w = p + 2*tanh(w(-1) - p(-1)); gap = w - p"


def values(run, model, *options):
    return {name: each["value"] for name, each in ask(run, "solve", model, *options)["solutions"].items()}


def test_a_gap_is_no_more_certain_than_the_levels_that_it_is_between(run):
    assert ask(run, "effects", BISTABLE, "--on", "gap")["solvability"] == "locally-unique"


@pytest.mark.parametrize(("guess", "sign"), [("w=0.7", -1), ("w=1.3", 1), ("p=0", 1), ("p=3,w=2", -1)])
def test_a_guess_option_is_about_the_variables_as_written(run, guess, sign):
    assert values(run, BISTABLE, "--guess", guess)["gap"] * sign > 1


def test_no_growth_rate_is_read_from_a_balanced_path_that_does_not_exist(run):
    solow = (
        "parameters: g = 0.02; positive: A, K, Y; guess: A = 1, K = 1, Y = 1; A = (1 + g)*A(-1); "
        "K = 0.9*K(-1) + 0.2*Y; Y = K(-1)^0.3*A^0.7; growth = Y/Y(-1)"
    )
    assert values(run, solow)["growth"] == pytest.approx(1.02)
    # Capital cannot shrink by more than a tenth, so output shrinks more slowly than A.
    assert values(run, solow, "--set", "g=-0.2")["growth"] is None


def test_the_drift_of_a_level_can_be_fixed(run):
    assert values(run, WAGES, "--do", "fi:infl=0.1")["gap"] == pytest.approx(0.2)
    assert ask(run, "intervene", WAGES, "--do", "fi:infl=0.1")["affected"] == ["infl", "gap"]
    assert not ask(run, "intervene", WAGES, "--do", "f4:infl=0.1")["well_posed"]


def test_fixing_a_level_changes_what_held_its_drift(run):
    model = "parameters: d = 0.02; fp: p = p(-1) + d; infl = p - p(-1); y = 2*infl; z = d"
    answer = ask(run, "intervene", model, "--do", "fp:p=1")
    assert (answer["affected"], answer["unaffected"]) == (["p", "infl", "y"], ["z"])
    assert "drift" in ask(run, "why", model, "do(fp:p)", "y")["reason"]


@pytest.mark.parametrize(
    ("equation", "solvability", "codes"),
    [
        ("positive: x; x^3 + x = infl - 0.01", ("unique", "locally-unique"), set()),
        ("x*infl = 1", ("unique", "locally-unique"), set()),
        ("x^3 + x = 100*infl*x", ("multiple",), {"multiple-solutions"}),  # 0, 1 and -1.
    ],
)
def test_check_searches_with_the_drift_and_not_at_rest(run, equation, solvability, codes):
    model = f"parameters: d = 0.02; ignore: unit-root; p = p(-1) + d; infl = p - p(-1); {equation}"
    (file,) = ask(run, "check", model)["files"]
    assert {finding["code"] for finding in file["findings"]} == codes
    assert next(c["solvability"] for c in file["clusters"] if c["variables"] == ["x"]) in solvability


def test_levels_that_correct_towards_each_other_have_a_gap(run):
    model = "p = p(-1) + 0.1 + 0.2*(q(-1) - p(-1)); q = q(-1) + 0.3 + 0.2*(p(-1) - q(-1)); gap = q - p"
    assert values(run, model) == {"p": None, "q": None, "gap": pytest.approx((0.3 - 0.1) / 0.4)}


@pytest.mark.parametrize(
    "model",
    [
        "p = p(-1) - 0.1; z = sqrt(p^2) - p",
        "p = p(-1) - 0.1; z = (p*p)^0.5 - p",
        "parameters: g = 1; guess: b = -1; b = g*b(-1); z = (b^2 + b(-1)^2)^0.5/b",
    ],
)
def test_what_cancels_only_for_a_positive_level_does_not_cancel(run, model):
    assert values(run, model)["z"] is None


def test_a_change_that_alternates_for_ever_is_called_unstable(run):
    answer = ask(run, "effects", "parameters: a = 0.1; guess: x = 1; x = x(-2) + a; change = x - x(-1)")
    assert any("unstable" in warning for warning in answer["warnings"])


@pytest.mark.parametrize(
    ("model", "is_kept"),
    [
        ("parameters: b; x = 0.5*x(+1) + b", True),
        ("parameters: b; x = b*x(+1) + 1", False),  # Only for b below 1.
        ("parameters: b; z = 2*b; x = z*x(+1) + 1", False),
        ("x = 0.5*x(+1) + 1; y + z = x; 2*y + 2*z = 2*x", False),
    ],
)
def test_determinate_needs_the_values_of_the_roots_and_independent_equations(model, is_kept):
    found = findings(loads(f"{model}; expect: determinate".replace("; ", "\n")))
    assert (("expectation", "error") not in found) == is_kept
