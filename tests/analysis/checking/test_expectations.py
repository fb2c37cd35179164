"""`expect` lines, against the paper's bathtub and against `dsep` and `intervene` on random models."""

import random

import pytest

from causalorder_cli import InputError, dsep, intervene, loads, order
from causalorder_cli.analysis.checking import expected_effects
from causalorder_cli.analysis.checking.expectations import Expectations
from causalorder_cli.analysis.options import study_of
from causalorder_cli.claims.study import Study

BATHTUB = """
exogenous: w_K, w_I, w_1, w_2, w_3, w_4, w_5
parameters: g
f_K: K = w_K
f_I: I = w_I
f_P: w_1*(g*w_2*D - P) = 0
f_O: w_3*(w_4*K*P - O) = 0
f_D: w_5*(I - O) = 0
"""
LOOP = "exogenous: u, w\na: x + y = u\nb: x - y = w\nc: z = 2*y\n"
OPEN = "exogenous: u, w\na: x = u\nb: y + z = w\n"


def judged(text, *lines, view="equilibrium"):
    model = loads(text + "".join(f"\nexpect: {line}" for line in lines))
    return [finding for _, finding in Expectations(study_of(model, view)).outcomes()]


@pytest.mark.parametrize(
    ("text", "kept", "broken"),
    [
        (BATHTUB, "K independent of O, I", "K independent of O, P"),
        (BATHTUB, "K independent of D given P", "K independent of O given D"),
        (BATHTUB, "K may depend on O given P", "K may depend on P, O"),
        (BATHTUB, "w_K does not affect I, O", "w_K does not affect O, D"),
        (BATHTUB, "f_O affects P, D", "f_O affects P, O"),
        (BATHTUB, "g, f_P does not affect P", "g, f_O does not affect P"),
        (BATHTUB, "do(f_D:D) affects P, O", "do(f_D:D = 1) does not affect O"),
        (BATHTUB, "do(f_P:D) does not affect P, O", "do(f_O:O) does not affect K"),
        (BATHTUB, "P does not affect O", "O does not affect P"),
        (BATHTUB, "cluster f_D, O", "cluster f_D, D"),
        ('"a, b": x = 1\ny = x', 'do("a, b":x) affects y', '"a, b" does not affect y'),
        (LOOP, "cluster y, x", "cluster a, x"),
        (LOOP, "x affects y, z", "x does not affect y"),
        (LOOP, "do(a:x, c:z) affects y", "do(a:x) does not affect z"),
        ("exogenous: u\nx: y = u\nf: x = y", "x affects y", "f affects y"),
        ("exogenous: u, w\ncorrelated: u, w\nx = u\ny = w", "x may depend on y", "x independent of y"),
        ("parameters: a, b = 2*a\nx = b\ny = a", "b does not affect y", "a does not affect x"),
    ],
)
def test_kept_and_broken(text, kept, broken):
    first, second = judged(text, kept, broken)
    assert first is None
    assert "is not implied" in second.message


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (OPEN, "x independent of y"),
        (OPEN, "x independent of w given y"),
        (OPEN, "y may depend on z"),
        (OPEN, "u does not affect y"),
        (OPEN, "w affects y"),
        (OPEN, "do(a:x) does not affect z"),
        ("exogenous: u, w\nx = u\ny = w\nu = w", "x independent of y"),
        ("parameters: a, b\nentangled: a\nx = a\ny = b", "a does not affect y"),
        (BATHTUB, "do(f_O:O) does not affect K"),
    ],
)
def test_undetermined_satisfies_nothing(text, line):
    assert "undetermined" in judged(text, line)[0].message


def test_within_a_step_a_lead_reacts_to_all_that_reaches_it_in_time():
    text = "exogenous: u, w\nx = 0.5*x(+1) + z(-1)\nz = u\ny = w"
    assert judged(text, "w does not affect x", view="instant") == [None]
    assert "expectations react" in judged(text, "u does not affect x", view="instant")[0].message


def test_effects_go_by_the_view_and_independences_by_the_equilibrium():
    text = "exogenous: u, w\nx' = u - y\ny = x + w"
    assert judged(text, "w affects y", "w independent of y", view="dynamic") == [None, None]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("K independent of w_k", "did you mean `w_K`"),
        ("f_OO affects P", "did you mean `f_O`"),
        ("g affects d", "did you mean `D`"),
        ("cluster f_d, O", "did you mean `f_D`"),
        ("do(f_d:D) affects P", "did you mean `f_D`"),
        ("g independent of K", "is a parameter"),
        ("g does not affect w_K", "is an input"),
        ("K independent of K", "two of the three sets"),
        ("do() does not affect K", "fixes nothing"),
    ],
)
def test_a_line_that_cannot_be_checked(line, said):
    finding, after = judged(BATHTUB, line, "g affects D")
    assert said in finding.message + finding.remedy
    assert after is None


@pytest.mark.parametrize(
    ("line", "word"),
    [
        ("K independent of depth", "depth"),
        ("K independent of g", "g"),
        ("K independent of f_D", "f_D"),
        ("K affects w_1", "w_1"),
        ("do(f_X:D) affects P", "f_X"),
        ("do(f_D:w_2) affects P", "w_2"),
        ("do(f_D:D = P) affects O", "D"),
    ],
)
def test_the_caret_is_under_the_word_that_cannot_be_checked(line, word):
    source, offset, length = judged(BATHTUB, line)[0].place
    assert source.text[offset : offset + length] == word


def test_a_bare_variable_with_its_own_equation_elsewhere_is_ambiguous():
    (finding,) = judged("exogenous: u\na: x = 2*y\nb: 3*x = u", "x does not affect y")
    assert "ambiguous" in finding.message


def steps(text, line):
    return [(s.source, s.target, s.equation and s.equation.label) for s in judged(text, line)[0].chain]


def test_chains():
    assert steps(BATHTUB, "f_I does not affect D") == [
        ("", "I", "f_I"),
        ("I", "O", "f_D"),
        ("O", "P", "f_O"),
        ("P", "D", "f_P"),
    ]
    assert steps(BATHTUB, "K independent of I given D") == [
        ("K", "P", "f_O"),
        ("O", "P", "f_O"),
        ("I", "O", "f_D"),
    ]
    assert steps(BATHTUB, "do(f_D:D) does not affect P") == [("D", "P", "f_P")]
    assert steps("parameters: a, b = 2*a\nf: x = b", "a does not affect x") == [
        ("a", "b", None),
        ("b", "x", "f"),
    ]


def test_a_chain_can_begin_at_a_balance_of_a_conserved_model():
    text = "conserve: auto\nparameters: k, m\na: A' = m*B - k*A\nb: B' = k*A - m*B"
    assert steps(text, "a does not affect B") == [("", "B", "a")]


def test_the_remedy_names_a_separator():
    assert "independent given P" in judged(BATHTUB, "K independent of D")[0].remedy


def test_whole_clusters_need_no_second_ordering(monkeypatch):
    monkeypatch.delattr(Study, "after")
    assert judged(BATHTUB, "do(f_P:D) does not affect P", "O affects D", "g affects D") == [None] * 3


@pytest.mark.parametrize("seed", range(25))
def test_a_line_is_kept_exactly_when_the_commands_say_so(seed, monkeypatch):
    monkeypatch.setattr(expected_effects, "_LINES_IN_ONE_PASS", 7)
    pick = random.Random(seed)
    names = [f"x{i}" for i in range(5)]
    rows = [{name, *pick.sample(names, pick.randrange(2))} for name in names]
    rows = pick.choice([rows, rows, rows[1:], [*rows, {"x0"}]])
    text = "endogenous: x0, x1, x2, x3, x4\n" + "".join(
        f"exogenous: u{i}\ne{i}: 0 = u{i} + {' + '.join(sorted(row))}\n" for i, row in enumerate(rows)
    )
    model, expected = loads(text), {}
    for _ in range(6):
        x, y, z = pick.sample(names, 3)
        i = pick.randrange(len(rows))
        verdict = dsep(model, x, y, z).verdict
        expected[f"{x} independent of {y} given {z}"] = verdict == "separated"
        expected[f"{x} may depend on {y} given {z}"] = verdict == "connected"
        changes = {
            f"e{i}": {"soft": f"e{i}"},
            f"u{i}": {"values": {f"u{i}": 1}},
            f"do(e{i}:{x})": {"do": f"e{i}:{x}"},
            x: {"do": next(c.variables for c in order(model).clusters if x in c.variables)},
        }
        for target, change in changes.items():
            try:
                answer = intervene(model, **change)
            except InputError:
                continue
            bare = intervene(model, **change, structural=True)
            expected[f"{target} affects {y}"] = y in answer.affected + bare.affected
            expected[f"{target} does not affect {y}"] = y in answer.unaffected + answer.cancels
    found = judged(text, *expected)
    assert {line: finding is None for line, finding in zip(expected, found, strict=True)} == expected
    for finding in found:
        if finding and ("may affect" in finding.message or "is open" in finding.message):
            # A fixed variable is affected without a chain.
            assert finding.chain or finding.message.startswith("`x")
            assert all({s.source, s.target} <= {"", *s.equation.names} for s in finding.chain)
