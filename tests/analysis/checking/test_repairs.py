"""The choices and the repair of a finding: against linear algebra, and by pasting the repair."""

import random
import shlex

import numpy as np
import pytest

import causalorder_cli as co
import causalorder_cli.limits as limits
from causalorder_cli.analysis.checking.findings import MENDABLE
from tests.asking import ask, call

ECONOMY = (
    "parameters: a = 0.3, r = 0.04, d = 0.1; positive: all; guess: y = 1.4, c = 1, k = 3, i = 0.3, n = 1; "
    "euler: 1/c = (q(+1) + 1 - d)/((1 + r)*c(+1)); output: y = k(-1)^a*n^(1 - a); wage: w = (1 - a)*y/n; "
    "rent: q = a*y/k(-1); budget: c + i = w*n + q*k(-1); goods: y = c + i; capital: k = (1 - d)*k(-1) + i"
)
STOCKS = "parameters: G = 2; tax: T = 0.2*Y; Y = C + G; C = 0.5*(Y - T) + 0.4*H(-1); H = H(-1) + Y - T - C"
STOCKS += "; issued: M = M(-1) + G - T"
ENZYME = "S' = 1 - 2*S*E + C/2; c: C' = 2*S*E - 3.5*C; e: E' = 3.5*C - 2*S*E"
COILS = "loop: 1 = i + v + w; der(i) = v; 2*der(j) = w; node: i = j"
EXCHANGER = (
    "parameters: UA = 1200, Ch = 2000, Cc = 4000, Th = 90, Tc = 20, price = 0.1; spec: x = 60; "
    "Q = Ch*(Th - x); Q = Cc*(y - Tc); Q = UA*(Th + x - Tc - y)/2; saving = price*Q"
)
PENDULUM = "x'' = -T*x; y'' = -T*y - 1; rod: x^2 + y^2 = 1"


def faults(run, model, *options):
    found = ask(run, "check", model, "--budget", "0", *options)["files"][0]["findings"]
    return [finding for finding in found if finding["code"] in MENDABLE]


def mended(run, model, *options):
    """The findings, after the repair at the end of the first remedy was pasted and left none."""
    found = faults(run, model, *options)
    pasted = shlex.split(found[0]["remedy"].split("`")[-2])
    assert all(finding["repair"] == pasted for finding in found)
    assert call(run, "check", model, "--budget", "0", *options, *pasted).code == 0
    return found


@pytest.mark.parametrize(
    ("model", "kind", "choices"),
    [
        ("exogenous: u; x + y + z = u; x + y = 1", "inputs", "x y"),
        ("exogenous: u; y = k^0.3*n^0.7; w = y/n; k = u*n", "inputs", "y k n"),
        ("exogenous: u; y = f(x, u)", "inputs", "y x"),
        ("exogenous: u; a: x + y = u; b: 2*x + 2*y = 2*u; c: x = y", "redundant", "a b"),
        ("exogenous: u; z = u; a: x + y = z; b: x + y = u", "redundant", "a b"),
        ("parameters: p = 1; exogenous: u; a: x + p*y = u; b: x + y = u", "redundant", "a b"),
        ("a: x = 1; b: x = 2; c: x = 2", "redundant", "b c"),
        ("exogenous: u; a: x = u; b: y = exp(x); c: log(y) = u", "locally-redundant", "a b c"),
        ("a: x^2 = 4; b: x = -2", "locally-redundant", "a b"),
        ("a: x = 1; b: x = 2; c: x = 3", "contradictory", "a b c"),
        ("exogenous: u = 1, v = 1; a: x + y = u; b: x + y = v; c: x = y", "contradictory", "a b"),
        ("exogenous: u; a: u = 1; x = u", "contradictory", "a"),
        ("exogenous: u; a: f(x) = u; b: g(x) = u", "dependent", "a b"),
        ("exogenous: u; a[i]: x[i] + y[i] = u for i in 1..3", "inputs", "x[1] y[1] x[2] y[2] x[3] y[3]"),
    ],
)
def test_choices_are_true_of_the_equations(run, model, kind, choices):
    (finding,) = mended(run, model)
    assert (finding["choices_are"], set(finding["choices"])) == (kind, set(choices.split()))


@pytest.mark.parametrize("options", [(), ("--exogenous", "n"), ("--ignore", "unit-root")])
def test_walrass_law_is_no_conservation_law_and_no_unit_root(run, options):
    (finding,) = mended(run, ECONOMY, *options)
    assert finding["choices"] == ["wage", "rent", "budget", "goods"]
    assert "conserve" not in finding["remedy"] and "unit root" not in finding["message"]
    assert ("numeraire" in finding["remedy"]) == (finding["code"] == "singular")


@pytest.mark.parametrize("model", [STOCKS, ENZYME, "A' = B - A; B' = A - B"])
def test_what_moves_as_one_needs_its_conservation_law(run, model):
    for finding in mended(run, model):
        assert finding["repair"] == ["--conserve"] and "conserve: auto" in finding["remedy"]


def test_a_total_that_is_set_is_not_taken_from_a_run(run):
    # C = 1/3 at rest, so any larger total has one regular solution.
    assert faults(run, ENZYME, "--conserve", "--set", "total_E=0.5") == []


def test_a_stock_that_is_tied_twice_needs_no_law(run):
    (finding,) = mended(run, STOCKS + "; hidden: M = H")
    assert finding["repair"] == ["--drop", "issued"]


def test_a_unit_root_keeps_its_own_remedy(run):
    model = "exogenous: u; level: p = p(-1) + g; rate: g = u"
    for finding in mended(run, model):
        assert "ignore: unit-root" in finding["remedy"]
        assert finding["repair"] == ["--drop", "level", "--exogenous", "p"]
    assert faults(run, model, "--ignore", "unit-root") == []


@pytest.mark.parametrize(("model", "states"), [(COILS, "i, j"), (PENDULUM, "x, y")])
def test_a_constraint_between_states_is_a_high_index(run, model, states):
    found = mended(run, model, "--view", "instant")
    assert [f"high index, from a constraint between the states {states}" in f["message"] for f in found] == [
        True
    ] * 2


def test_a_surplus_equation_on_a_state_is_no_high_index(run):
    (finding,) = faults(run, "x' = -x; x = 1", "--view", "instant")
    assert "index" not in finding["message"]


def test_a_repair_spares_what_an_expect_line_names(run):
    (finding,) = mended(run, "exogenous: u; a: x = u; b: 2*x = 2*u; y = 1; expect: b does not affect y")
    assert finding["repair"] == ["--drop", "a"]


def test_a_repair_leaves_ignored_findings_alone(run):
    (finding,) = mended(run, "a: x = 1; b: x = 2; y + z = x", "--ignore", "underdetermined")
    assert finding["repair"] == ["--drop", "b"]


@pytest.mark.parametrize(
    ("model", "options", "frees", "repair"),
    [
        (EXCHANGER, (), "UA Ch Cc Th Tc", "--endogenous Th"),
        (EXCHANGER + "; assume: Th > 89", (), "UA Ch Cc Th Tc", "--endogenous Ch"),
        (EXCHANGER, ("--structural",), "UA Ch Cc Th Tc", "--endogenous UA"),
        (EXCHANGER, ("--drop", "spec", "--exogenous", "Q"), "UA Ch Cc Th Tc", "--endogenous Th"),
        # `a` is in the equations, and cancels: y = b.
        ("parameters: a = 2, b = 3; x = a*b; y*a = x; spec: y = 1", (), "b", "--endogenous b"),
        ("parameters: a = 2, b = 3*a; x^3 = b; spec: x = 1", (), "a b", "--endogenous a"),
        ("parameters: a = 2; positive: a; spec: x = -1; law: x = a^2", (), "a", "--drop spec"),
        ("spec: x = 1; one: x + y = 3; two: x*y = 5", (), "", "--drop spec"),
        ("parameters: a = 1; f: x = a; g: 2*x = 2*a; h: x = 2", (), "a", "--drop g --endogenous a"),
    ],
)
def test_a_contradiction_costs_an_input_or_a_value_before_a_law(run, model, options, frees, repair):
    (finding,) = mended(run, model, *options)
    assert (set(finding["frees"]), finding["repair"]) == (set(frees.split()), repair.split())


def test_a_closed_circuit_loses_a_balance_and_is_given_a_pressure(run):
    laws = "parameters: H = 40, R = 4; positive: q0, q1; pump: pa - pb = H - q0^2; pipe: pa - pb = R*q1^2"
    for finding in mended(run, f"a: q0 = q1; b: q1 = q0; {laws}"):
        assert finding["repair"][:3] == ["--drop", "b", "--exogenous"] and finding["repair"][3] in (
            "pa",
            "pb",
        )


def test_of_equations_that_follow_from_each_other_the_balance_goes_and_is_blamed(run):
    model = "parameters: R = 2, S = 3, V = 1; i = V/R; node: k = i + j; j = V/S; k = V*(1/R + 1/S)"
    (finding,) = mended(run, model)
    assert (finding["repair"], finding["line"], finding["frees"]) == (["--drop", "node"], 3, [])


@pytest.mark.parametrize(
    ("model", "typos"),
    [
        ("m_r = 2; y = m_r; z = 3*mr", {"mr": "m_r"}),
        ("T_1 = 2; y = T_1; z = 3*T1", {"T1": "T_1"}),
        ("parameters: eta = 1; y = eta; z = 3*eat", {"eat": "eta"}),
        ("parameters: cp = 1; z = 3*cq", {"cq": "cp"}),
        ("parameters: UA = 1; y = UA; z = 3*Ua", {"Ua": "UA"}),
        ("parameters: cp = 1; y = cp; z = 3*cq", {}),
        ("Y = 1; y = Y/L", {}),
    ],
)
def test_no_repair_hides_a_typo(run, model, typos):
    (finding,) = faults(run, model)
    assert {typo["name"]: typo["meant"] for typo in finding["typos"]} == typos
    assert bool(finding["repair"]) != bool(typos)


def test_a_repair_without_a_solution_is_not_given(run):
    # With `x` for an input at its guess, `y` would have to be negative.
    (finding,) = mended(run, "positive: y; guess: x = 5, y = 1; y*1 + x = 2")
    assert finding["repair"] == ["--exogenous", "y"]


def test_an_awkward_label_can_be_pasted_from_the_text(run):
    model = "var x; model; [name='a'] x = 1; [name='supply, eq. (1) $x *'] 2*x = 2; end;"
    arguments = "check", "-", "--input-format", "dynare"
    out = run(*arguments, stdin=model).out
    (line,) = (line for line in out.splitlines() if "--drop" in line)
    assert "choices: any one of these follows" in out
    assert run(*arguments, *shlex.split(line), stdin=model).code == 0


def test_past_the_limits_nothing_is_made_up(run, monkeypatch):
    monkeypatch.setattr(limits, "REPAIR_EQUATIONS", 1)
    (finding,) = faults(run, "a: x = 1; b: 2*x = 2")
    assert (finding["choices"], finding["repair"]) == (["a", "b"], [])
    monkeypatch.setattr(limits, "REPAIR_STEPS", 1)
    (finding,) = faults(run, "a: x = 1; b: 2*x = 2")
    assert (finding["choices"], finding["repair"]) == ([], [])


def test_the_api_takes_the_repair():
    model = co.loads("exogenous: u\na: x + y = u\nb: 2*x + 2*y = 2*u")
    (finding,) = co.check(model).findings
    assert (finding.choices, finding.repair) == (("a", "b"), ("--drop", "b", "--exogenous", "y"))
    assert co.check(co.configure(model, drop="b", exogenous="y")).findings == ()


def random_system(seed):
    """Rows of `A x = B (u, v, 1)`. Some repeat others, with the same right side or another."""
    pick = random.Random(seed)
    size = pick.randint(2, 5)
    rows = []
    for _ in range(pick.randint(size - 1, size + 2)):
        row = np.array([pick.choice([0, 0, 0, 1, -1, 2, 3]) for _ in range(size + 3)])
        if rows and pick.random() < 0.4:
            row = sum(pick.choice([1, 2, -1]) * r for r in pick.sample(rows, min(len(rows), 2)))
            row[size + pick.randrange(3)] += pick.random() < 0.3
        if row[:size].any():
            rows.append(row)
    names = [*(f"x{j}" for j in range(size)), "u", "v", "1"]
    lines = [" + ".join(f"({c})*{name}" for c, name in zip(row, names, strict=True) if c) for row in rows]
    text = "".join(f"e{i}: {line} = 0\n" for i, line in enumerate(lines))
    return "exogenous: u, v\n" + text, np.array(rows), size


def rank(matrix):
    return np.linalg.matrix_rank(matrix) if matrix.size else 0


def spanned(matrix, positions):
    """The rows that the others span."""
    return {p for i, p in enumerate(positions) if rank(np.delete(matrix, i, 0)) == rank(matrix)}


def test_choices_and_repairs_are_those_of_linear_algebra():
    kinds = set()
    for seed in range(120):
        text, matrix, size = random_system(seed)
        if not len(matrix):
            continue
        model = co.loads(text)
        found = [f for f in co.check(model, budget=0).findings if f.code in MENDABLE]
        clusters = co.order(model).clusters
        for finding in found:
            (cluster,) = (c for c in clusters if c.variables == finding.variables)
            whole = matrix[[int(label[1:]) for label in cluster.equations]]
            own = whole[:, [int(name[1:]) for name in cluster.variables]]
            kinds.add((finding.code, finding.choices_are))
            if finding.code == "underdetermined":
                assert set(finding.choices) == spanned(own.T, cluster.variables), text
            elif finding.choices_are == "contradictory":
                assert rank(whole) > rank(own) and set(finding.choices) == spanned(own, cluster.equations), (
                    text
                )
            elif rank(whole) == rank(own):
                assert finding.choices_are == "redundant", text
                assert set(finding.choices) == spanned(whole, cluster.equations), text
            elif finding.code == "overdetermined":
                assert set() < set(finding.choices) <= spanned(whole, cluster.equations), text
        repair = dict(zip(*[iter(found[0].repair if found else ())] * 2, strict=True))
        gone = {*repair.get("--drop", "").split(","), *repair.get("--exogenous", "").split(",")}
        rows = [i for i in range(len(matrix)) if f"e{i}" not in gone]
        columns = [j for j in range(size) if f"x{j}" in model.endogenous and f"x{j}" not in gone]
        columns += (size + "uv".index(name) for name in repair.get("--endogenous", "").split(",") if name)
        assert len(rows) == len(columns) == rank(matrix[rows][:, columns]), text
    assert {(code, kind) for code in MENDABLE[1:] for kind in ("redundant", "contradictory")} < kinds


def test_a_unit_root_loses_its_own_equation_even_if_a_line_names_it(run):
    model = "exogenous: e; y = y(-1)/2 + e; q = y/10; level: p = p(-1) + q; expect: level does not affect y"
    (file,) = ask(run, "check", model)["files"]
    repairs = {tuple(finding["repair"]) for finding in file["findings"] if finding.get("repair")}
    assert repairs == {("--drop", "level", "--exogenous", "p")}
