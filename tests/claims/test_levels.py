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
