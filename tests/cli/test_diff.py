"""`diff`: what is no change, what is, and agreement with `markov`, `dsep` and `effects`."""

import random

import pytest

from causalorder_cli import dsep, effects, limits, loads, markov
from causalorder_cli.analysis.comparison import statements, survival

CHAIN = "exogenous: a, b, c\nparameters: k\nfa: A = a\nfb: B = k*A + b\nfc: C = B*c\n"
ENZYME = [
    "s: S' = m*C - k*S*E",
    "e: E' = m*C - k*S*E",
    "c: C' = k*S*E - m*C",
]


@pytest.fixture
def diff(run, tmp_path):
    def of(old, new, *options):
        (tmp_path / "old.eq").write_text(old)
        (tmp_path / "new.eq").write_text(new)
        done = run("diff", tmp_path / "old.eq", tmp_path / "new.eq", *options or ("-f", "json"))
        if done.out.startswith("{"):
            keys = ("non_effects", "independences", "clusters", "variables", "equations")
            assert done.code == done.json["differs"] == any(any(done.json[key].values()) for key in keys)
        return done

    return of


def pairs(entries):
    return {(entry["target"], name) for entry in entries for name in entry["variables"]}


@pytest.mark.parametrize(
    "equations",
    [
        "fc: C = B*c\nfa: A = a\nfb: B = k*A + b",
        "C = B*c\nA = a\nB = k*A + b",
        "fb: A = a\nfc: B = k*A + b\nfa: C = B*c",
        "p: a = A\nq: 0 = b + A*k - B\nr: 2*C = 2*c*B",
        "p: A - a = 0\nq: A = (B - b)/k\nr: c = C/B",
    ],
)
@pytest.mark.parametrize("options", [[], ["--noise"], ["--random-parameters"], ["--view", "dynamic"]])
def test_the_same_meaning_is_no_change(diff, equations, options):
    done = diff(CHAIN, "parameters: k\nexogenous: c, b, a\n" + equations, "-f", "json", *options)
    assert (done.code, done.json["edited"]) == (0, [])


def test_swapping_sides_does_not_move_a_conservation_law(diff):
    old = "conserve: auto\nexogenous: k, m\nv = k*A - m*B\nA' = -v\nB' = v"
    assert diff(old, old.replace("B' = v", "v = B'")).code == 0


def test_reordering_does_not_move_a_conservation_law(diff):
    head = "conserve: auto\nexogenous: k, m\n"
    assert diff(head + "\n".join(ENZYME), head + "\n".join(reversed(ENZYME))).code == 0


def test_another_coefficient_is_an_edit_but_no_difference(diff):
    done = diff(CHAIN, CHAIN.replace("B*c", "3*B*c"))
    assert (done.code, done.json["edited"]) == (0, [{"old": "fc", "new": "fc"}])


def test_a_line_put_in_above_does_not_shift_unlabelled_equations(diff):
    found = diff("exogenous: u, w\nx = u\ny = x", "exogenous: u, w\nx = u\nz = w\ny = x + z").json
    assert found["equations"] == {"added": ["f2"], "removed": []}
    assert found["edited"] == [{"old": "f2", "new": "f3"}]
    assert pairs(found["non_effects"]["lost"]) == {("w", "y")}


def test_an_immune_response_takes_a_non_effect_away(run, examples):
    found = run("diff", examples / "viral.eq", examples / "viral_immune.eq", "-f", "json").json
    assert ("sigma", "T") in pairs(found["non_effects"]["lost"])
    assert ("sigma", "I") in pairs(found["non_effects"]["gained"])


def test_a_new_edge_loses_an_independence(diff):
    found = diff(CHAIN, CHAIN.replace("B*c", "B*c + A")).json
    lost = [{"x": ["A"], "y": ["C"], "given": ["B"], "otherwise": "connected"}]
    assert found["independences"] == {"lost": lost, "gained": []}
    assert [c["parents"] for c in found["clusters"]["added"]] == [["A", "B", "c"]]


def test_a_correlation_alone_loses_an_independence(diff):
    assert len(diff(CHAIN, CHAIN + "correlated: a, c").json["independences"]["lost"]) == 1


def test_a_tie_between_correlated_groups_alone_loses_an_independence(diff):
    old = "exogenous: a, b, c, d\ncorrelated: a, c\ncorrelated: b, d\nx = c\ny = d\n"
    assert len(diff(old, old + "a = b").json["independences"]["lost"]) == 1


def test_an_independence_is_lost_if_only_its_given_variable_becomes_undetermined(diff):
    found = diff(CHAIN, CHAIN.replace("B*c", "c") + "undetermined: B").json
    assert [each["otherwise"] for each in found["independences"]["lost"]] == ["undetermined"]


@pytest.mark.parametrize(
    ("before", "after", "view"),
    [
        ("y = q", "y = p*q", "equilibrium"),
        ("y = q", "y = q\nundetermined: y", "equilibrium"),
        ("y = q", "y = q\nentangled: p", "equilibrium"),
        ("y = z", "y = steady_state(z)", "dynamic"),
    ],
)
def test_one_change_alone_loses_a_non_effect(diff, before, after, view):
    shared = "parameters: p, q\nx = p\nz = q @static\nz' = q - z @dynamic\n"
    found = diff(shared + before, shared + after, "-f", "json", "--view", view).json
    assert ("p", "y") in pairs(found["non_effects"]["lost"])


def test_a_derived_value_alone_loses_a_non_effect(diff):
    old = "parameters: p, q = 1\nx = p\ny = q"
    assert pairs(diff(old, old.replace("q = 1", "q = p")).json["non_effects"]["lost"]) == {("p", "y")}


def test_a_law_that_comes_from_another_balance_loses_a_non_effect(diff):
    text = "conserve: auto\nf: {}' = -v\ng: {}' = -w\nh: B' = {}\nA = 1\nC = 2"
    found = diff(text.format(*"ACv"), text.format(*"CAw")).json
    assert pairs(found["non_effects"]["lost"]) == {("g", "B")}


def test_an_extension_downstream_loses_nothing(diff):
    found = diff(CHAIN, CHAIN + "fd: D = C").json
    assert found["non_effects"] == found["independences"] == {"lost": [], "gained": []}
    assert (found["variables"]["added"], found["equations"]["added"]) == (["D"], ["fd"])


def test_an_independence_is_lost_with_its_given_variable(diff):
    found = diff(CHAIN, "exogenous: a, b, c\nparameters: k\nfa: A = a\nfc: C = (k*A + b)*c").json
    assert [each["otherwise"] for each in found["independences"]["lost"]] == ["absent"]


def test_what_becomes_undetermined_is_lost_and_never_gained(diff):
    found = diff(CHAIN, CHAIN.replace("k*A + b", "b + typo")).json
    assert found["non_effects"]["gained"] == found["independences"]["gained"] == []
    assert [each["otherwise"] for each in found["independences"]["lost"]] == ["undetermined"]
    assert {"kind": "input", "target": "c", "variables": ["B"], "undetermined": ["B"]} in found[
        "non_effects"
    ]["lost"]


def test_a_large_model_needs_observed_only_if_claims_can_differ(diff, monkeypatch):
    monkeypatch.setattr(limits, "COMPARED", 20)
    old = "exogenous: u, w\nx0 = u\ny = w\n" + "".join(f"x{i + 1} = x{i}\n" for i in range(32))
    assert diff(old, old + "z = y").code == 1
    new = old.replace("x0 = u", "x0 = u + y")
    assert "--observed" in diff(old, new).err
    assert len(diff(old, new, "-f", "json", "--observed", "y,x32").json["independences"]["lost"]) == 1


def test_what_is_too_much_to_show_is_counted(diff, monkeypatch):
    monkeypatch.setattr(limits, "LISTED", 20_000)
    chains = "".join(f"{x}{i + 1} = {x}{i} + {x}_{i}\nexogenous: {x}_{i}\n" for x in "ab" for i in range(150))
    old = f"exogenous: u, w\na0 = u\n{chains}b0 = w"
    new = old.replace("b0 = w", "b0 = w + a150")
    done = diff(old, new, "--structural")
    # Each of 151 variables is reached by 151 more equations and inputs, and depends on 151 more variables.
    assert f"Lost {151 * 302:,} non-effects.\n" in done.out and f"Independences lost: {151**2:,}" in done.out
    assert "only the first 20,000" in done.err
    listed = diff(old, new, "--structural", "-f", "json").json
    assert (len(listed["independences"]["lost"]), listed["all_independences"]) == (20_000, False)


def test_past_the_limit_of_independences_the_rest_is_given(diff, monkeypatch):
    monkeypatch.setattr(limits, "LISTED", 1)
    done = diff(CHAIN, CHAIN.replace("A = a", "A = a + c"))
    assert ("c", "A") in pairs(done.json["non_effects"]["lost"]) and not done.json["all_independences"]
    assert "independences are not all compared" in done.err


def test_markdown_keeps_labels_as_text(diff):
    out = diff(CHAIN, CHAIN + '"1. <b>@all [x](y)": D = C*A', "-f", "markdown").out
    assert "#### Equations added\n\n- &#49;. &lt;b&gt;&#64;all \\[x\\](y): D = C\\*A\n" in out


def test_only_one_model_comes_from_standard_input(run):
    assert run("diff", "-", "-", stdin=CHAIN).code == 2


def non_effects(model):
    rows = effects(model, kind="soft,input").rows
    return {((row.equations + row.inputs)[0], name) for row in rows for name in row.non_effects}


@pytest.mark.parametrize("seed", range(30))
def test_agreement_with_the_other_commands(diff, seed, monkeypatch):
    monkeypatch.setattr(statements, "AT_ONCE", 3)
    monkeypatch.setattr(survival, "AT_ONCE", 4)
    pick = random.Random(seed)
    names = [f"x{i}" for i in range(6)]

    def equation(i, held):
        return f"exogenous: u{i}\ne{i}: u{i} = {' + '.join(sorted(held))}\n"

    def others(i):
        return (
            pick.sample(names[:i], min(i, pick.randrange(4)))
            if seed % 2
            else pick.sample(names, pick.randrange(2))
        )

    before = [equation(i, {name, *others(i)}) for i, name in enumerate(names)]
    after = list(before)
    i = pick.randrange(6)
    after[i] = equation(
        i,
        {names[i], *others(i)} if seed % 4 == 1 else pick.sample(names, pick.randrange(1, 4)),
    )
    if seed % 5 == 0:
        after.append("correlated: u0, u1\n")
    pick.shuffle(after)
    texts = [f"endogenous: {', '.join(names)}\n" + "".join(lines) for lines in (before, after)]
    found, (old, new) = diff(*texts).json, map(loads, texts)
    for key, own, other in (("lost", old, new), ("gained", new, old)):
        assert pairs(found["non_effects"][key]) == non_effects(own) - non_effects(other)
        failing = {each for each in markov(own).independences if dsep(other, *each).verdict != "separated"}
        listed = found["independences"][key]
        assert {(tuple(e["x"]), tuple(e["y"]), tuple(e["given"])) for e in listed} == failing


GENE = "parameters: signal = 2, K = 1, t = 3\nfactor: A' = signal - A\ngene: m' = {}/(K + A) - m\np = t*m"
PLANT = "parameters: goal = 10, gain = 2, load = 1\nplant: y' = u - y/2 - load\ncontrol: {} = gain*(goal - y)"


def responses(done):
    return {" ".join(entry.values()) for entry in done.json["responses"]}


def test_an_activator_and_a_repressor_differ_in_their_slopes(diff):
    old, new = GENE.format("A"), GENE.format("K")
    done = diff(old, new)
    assert (done.code, responses(done)) == (0, {"signal m + -", "signal p + -", "K m - +", "K p - +"})
    assert responses(diff(old, new, "-f", "json", "--target", "signal,t", "--observed", "p")) == {
        "signal p + -"
    }
    assert [diff(old, new, "--strict", "--target", name).code for name in ("K", "t", "typo")] == [1, 0, 2]
    assert responses(diff(old, new, "-f", "json", "--structural")) == set()


def test_integral_and_proportional_control_differ_in_what_has_no_effect(diff):
    # At rest y = goal, against y = (gain*goal - load)/(gain + 1/2). In both, u = y/2 + load.
    done = diff(PLANT.format("u'"), PLANT.format("u"))
    assert responses(done) == {"load y none -", "gain y none +", "gain u none +"}


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("p = 1, q = 2\nx = p*q", "p = 1, q = -2\nx = p*q", {"p x + -"}),
        ("p = 1\nx = p\ny = x - p", "p = 1\nx = p\ny = x - 2*p", {"p y none -"}),
        ("p = 1\nx = p", "p = 1\nx = (p - 1)^2", set()),
        ("p = 1\nx = p", "p = 1\nx = g(p)", set()),
    ],
)
def test_values_and_cancellations_count_and_unknown_slopes_do_not(diff, old, new, expected):
    assert responses(diff(f"parameters: {old}", f"parameters: {new}")) == expected


@pytest.mark.parametrize("form", ["text", "markdown"])
def test_what_is_worst_comes_first(diff, form):
    model = "parameters: p = 1, q = 1\nexogenous: u\nf: a + b = u\ng: a {} b = 1\nh: x = {}p\nk: y = {}"
    out = diff(model.format("-", "", "q"), model.format("+", "-", "q + p"), "-f", form).out
    marks = [
        "1 fault",
        "1 slope flipped",
        "Lost",
        "New faults",
        "singular",
        "Slopes flipped",
        "Non-effects lost",
    ]
    assert sorted(marks, key=out.index) == marks
    assert "independence" not in out[: out.index("Non-effects lost")].lower()


def test_new_faults(diff):
    (fault,) = diff(CHAIN, CHAIN.replace("A = a", "A + D = a")).json["faults"]
    assert "underdetermined" in fault["reason"] and {"A", "D"} <= set(fault["variables"])
    rule = "parameters: phi = {}\npi(+1) = phi*pi"
    assert "indeterminate" in diff(rule.format(1.5), rule.format(0.5)).json["faults"][0]["reason"]
    assert diff(rule.format(0.5), rule.format(1.5)).json["faults"] == []


def test_that_nothing_varies_is_said_only_if_the_other_model_has_independences(diff):
    fixed, varying = "parameters: a = 1\nx = a\n", "exogenous: a\nx = a\n"
    assert not diff(fixed, fixed).json["warnings"]
    assert "new model: nothing is exogenous" in diff(varying, fixed).json["warnings"][0]
