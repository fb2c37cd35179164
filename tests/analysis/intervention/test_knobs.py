"""`init(S)` and `scale(v)` in every command. The expected numbers are derived beside each model."""

import pytest
from pytest import approx

from causalorder_cli import InputError, configure, effects, intervene, sensitivity
from tests.asking import ask, call, refusal
from tests.readers.sbml import sbml_writing as sbml

# B = 3/4*(A0 + B0), and P = 2*B.
FLIP = (
    "conserve: auto; parameters: kf = 3, kr = 1, A0 = 2; guess: A = A0, B = 2, P = 0; "
    "flip = kf*A - kr*B; make = 2*B; A' = -flip; B' = flip; P' = make - P"
)
BINDING = (
    "conserve: auto; parameters: on = 2, off = 3; guess: L = 5, R = 2, C = 0; "
    "bind = on*L*R - off*C; L' = -bind; R' = -bind; C' = bind"
)
# With a total of 3.2, A ends at 0.2 or at 2, as it starts below or above 1.
MEMORY = (
    "conserve: auto; guess: A = 1.2, I = 2; on = (0.125 + A^2)*I; off = 2.475*A; A' = on - off; I' = off - on"
)
# A + B is conserved only while `left` and `right` keep their sum.
SPLIT = (
    "conserve: auto; parameters: k = 2, s = 4; guess: A = 3, B = 0, Z = 0; "
    "left = k*A; right = -B; give = k*A - B; feed = s; A' = -left - right; B' = give; Z' = feed - Z"
)
# E is absent, and X/Y rests on two equal rates.
COINCIDENT = (
    "conserve: auto; parameters: k = 2, u = 3; guess: E = 0, F = 0, X = 1; "
    "bind = E - F; up = u*k; down = u*k; E' = -bind; F' = bind; X' = up - down + 1 + k*E - X"
)


def input_rows(run, model, *options):
    rows = ask(run, "effects", model, "--kind", "input", *options)["rows"]
    return {row["inputs"][0]: row for row in rows}


def derivatives(run, model, *options):
    return {row["input"]: row["derivatives"] for row in ask(run, "sensitivity", model, *options)["rows"]}


def test_the_variables_of_a_law_have_rows_and_the_text_has_no_total(run):
    found = derivatives(run, FLIP)
    assert list(found) == ["kf", "kr", "A0", "init(A)", "init(B)", "total_B"]
    assert [found[name]["P"] for name in ("A0", "init(A)", "init(B)")] == approx([1.5] * 3)
    for command in ("effects", "sensitivity"):
        assert "total_B" not in call(run, command, FLIP, "--all").out
        assert "total_B" in call(run, command, FLIP, "--target", "total_B,kf").out
        assert "total_B" in call(run, command, FLIP, "-f", "csv").out


def test_an_initial_value_takes_the_place_of_the_guess_and_a_total_goes_first(run):
    found = ask(run, "sensitivity", FLIP, "--set", "init(A)=6", "--target", "A0")
    assert found["values"]["B"] == approx(6)
    assert "B" in found["rows"][0]["unaffected"]
    assert ask(run, "sensitivity", FLIP, "--set", "init(A)=6,total_B=12")["values"]["B"] == approx(9)


@pytest.mark.parametrize("model", [FLIP, BINDING, MEMORY, SPLIT, COINCIDENT])
def test_asking_for_knobs_changes_no_other_row(run, model):
    every = input_rows(run, model, "--target", "*,init(*),scale(*)")
    for name, row in every.items():
        assert input_rows(run, model, "--target", name) == {name: row}


def test_a_catalyst_cancels_but_a_knock_out_does_not(run):
    assert {"L", "R", "C"} <= set(
        input_rows(run, BINDING, "--target", "scale(bind)")["scale(bind)"]["cancels"]
    )
    assert {"L", "R", "C"} <= set(ask(run, "intervene", BINDING, "--set", "scale(bind)=2")["cancels"])
    done = ask(run, "intervene", BINDING, "--set", "scale(bind)=0")
    assert (done["cancels"], done["unaffected"], done["undetermined"]) == ([], [], [])
    assert [done["values"][name]["after"] for name in "LRC"] == [5, 2, 0]


def test_a_knock_out_leaves_alone_what_is_upstream(run):
    done = ask(run, "intervene", FLIP, "--set", "scale(make)=0")
    assert (set(done["affected"]), set(done["unaffected"])) == ({"make", "P"}, {"A", "B", "flip"})
    assert "a knock-out of make" in call(run, "intervene", FLIP, "--set", "scale(make)=0").out


def test_what_piles_up_behind_a_knock_out_costs_only_itself(run):
    model = "guess: A = 0, B = 0; flow = 2*A; out = 3*B; A' = 1 - flow; B' = flow - out"
    done = ask(run, "intervene", model, "--set", "scale(out)=0")
    assert (done["undetermined"], set(done["unaffected"])) == (["B"], {"A", "flow"})


def test_a_factor_follows_a_changed_law(run):
    """With a factor s, A/s + B is conserved, and B = 6/(2*s + 1)."""
    model = "conserve: auto; guess: A = 3, B = 0; take = 2*A - B; give = 2*A - B; A' = -take; B' = give"
    assert derivatives(run, model, "--target", "scale(take)")["scale(take)"]["B"] == approx(-4 / 3)
    assert ask(run, "sensitivity", model, "--set", "scale(take)=2")["values"]["B"] == approx(6 / 5)


def test_nothing_is_claimed_of_a_law_that_a_factor_breaks(run):
    rows = input_rows(run, SPLIT, "--target", "scale(*),k")
    assert {"A", "B"} <= set(rows["scale(left)"]["undetermined"])
    assert "Z" in rows["scale(left)"]["unaffected"]
    assert rows["scale(give)"]["slopes"]["B"] == "+"
    assert "breaks" in ask(run, "why", SPLIT, "scale(left)", "B")["reason"]
    assert derivatives(run, SPLIT, "--target", "scale(left)")["scale(left)"]["B"] is None


def test_an_initial_value_cancels_only_if_history_has_no_choice(run):
    # I is held at 1/2 whatever the total is.
    robust = "conserve: auto; guess: A = 2, I = 1; A' = A*(1 - 2*I); I' = -A*(1 - 2*I)"
    stable = robust.replace("A' = A", "A' = -A").replace("I' = -A", "I' = A")
    assert input_rows(run, stable)["init(A)"]["cancels"] == ["I"]
    assert not input_rows(run, MEMORY + "; Y' = A + I - A - I + 1 - Y")["init(A)"]["cancels"]
    # Nobody is infected, but one case would do.
    epidemic = "conserve: auto; guess: S = 9, I = 0; S' = I - S*I; I' = S*I - I"
    row = input_rows(run, epidemic)["init(I)"]
    assert "I" not in row["cancels"] + row["unaffected"]


def test_why_takes_a_conserved_variable_for_its_initial_value(run):
    answer = ask(run, "why", FLIP, "A", "P")
    assert (answer["target"], answer["kind"], answer["slope"]) == ("init(A)", "input", "+")
    text = call(run, "why", FLIP, "A", "P")
    assert "do(A)" in text.out + text.err
    assert "total_" not in text.out
    assert ask(run, "why", FLIP, "do(f3:A)", "P")["kind"] == "perfect"


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("init(A) affects P", 0),
        ("init(P), scale(make) does not affect A", 0),
        ("scale(flip) does not affect P", 0),
        ("init(A) does not affect B", 1),
        ("scale(make) does not affect P", 1),
        ("init(kf) affects P", 1),
    ],
)
def test_expectations(run, line, code):
    assert call(run, "check", f"{FLIP}; expect: {line}").code == code


def test_diff_has_the_rows_of_initial_values(run, tmp_path):
    (tmp_path / "new.eq").write_text(f"{FLIP}; Z = B".replace("; ", "\n"))
    old = f"{FLIP}; Z = 1"
    lost = ask(run, "diff", old, tmp_path / "new.eq")["non_effects"]["lost"]
    assert {"init(A)", "total_B"} <= {claim["target"] for claim in lost}
    text = call(run, "diff", old, tmp_path / "new.eq", "--all").out
    assert "init(A)" in text
    assert "total_B" not in text


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ("init(flip)=1", "no state"),
        ("init(kf)=1", "an input already"),
        ("scale(A)=1", "exactly one equation"),
        ("scale(flips)=1", "did you mean `flip`"),
        ("scale(flip)=-1", "cannot be -1"),
    ],
)
def test_refusals(run, setting, said):
    assert said in refusal(run, "solve", FLIP, "--set", setting)


def test_a_written_model_has_their_values(run):
    text = call(run, "convert", FLIP, "--set", "init(A)=6,scale(make)=3", "-f", "eq").out
    assert ask(run, "sensitivity", text)["values"]["P"] == approx(36)


def test_what_sbml_computes_from_an_initial_value_follows_it():
    """B starts at 4*A and `size` at A, so that the sum is 5*A. A ends at a third of it."""
    model = sbml.read(
        *sbml.EXCHANGE,
        sbml.parameter("size"),
        sbml.parameter("seen", constant="false"),
        sbml.initially("B", "4*A"),
        sbml.initially("size", "A"),
        sbml.rule("seen", "2*size"),
    )
    first, second = sensitivity(model, target="init(A),init(B)").rows
    assert (first.derivatives["A"], first.derivatives["seen"]) == approx((5 / 3, 2))
    assert (second.derivatives["A"], second.derivatives["seen"]) == approx((1 / 3, 0))
    assert "seen" in intervene(model, values={"init(A)": 6}).affected
    assert sensitivity(configure(model, values={"init(A)": 6, "size": 1})).values["seen"] == 2
    with pytest.raises(InputError, match="not an input of its own"):
        effects(configure(model, endogenous="size"), target="init(A)")


@pytest.mark.parametrize("given", [{}, {"initialAmount": 6}])
def test_in_a_changing_compartment_the_input_is_still_the_concentration(given):
    """The size goes from 2 to 4, and a third of the amount ends in A."""
    a = sbml.species("A", None if given else 3, **given)
    size = sbml.compartment(constant="false"), sbml.rule("c", "4 - c", "rateRule")
    rows = {row.input: row for row in sensitivity(sbml.read(*size, a, *sbml.EXCHANGE[2:])).rows}
    assert rows["init(A)"].value == 3
    assert rows["init(A)"].derivatives["A"] == approx(2 / 3 / 4)


@pytest.mark.parametrize(("target", "chain"), [("A", "A flip B make P"), ("scale(make)", "make P")])
def test_the_chain_from_a_knob_follows_time(run, target, chain):
    assert [step["to"] for step in ask(run, "why", FLIP, target, "P")["chain"]] == chain.split()


def test_a_root_with_negative_amounts_is_no_second_solution(run):
    # 2*(5 - C)*(2 - C) = 3*C has the roots (17 ± sqrt(129))/4. The larger leaves L and R below 0.
    assert not ask(run, "check", BINDING)["files"][0]["findings"]
    for command, option in (("solve", "--numeric"), ("simulate", "-n1")):
        done = call(run, command, BINDING, option)
        assert "1.4105" in done.out and "several" not in done.out + done.err
    for model in (
        MEMORY,
        BINDING + "; assume: L > -9, R > -9",
        BINDING.replace("L = 5", "L = -1"),
    ):
        assert "multiple-solutions" in call(run, "check", model).out


def test_calibrate_starts_no_amount_below_zero(run):
    # B = 1 needs a total of 4/3, and B alone starts at 2.
    found = ask(run, "calibrate", FLIP, "--match", "B = 1", "--free", "init(A)")
    assert found["verdict"] == "not-found" and "init(A) = -0.666667" in found["reason"]


def test_a_chain_cites_a_law_as_a_pool_and_diff_cites_the_balance(run, tmp_path):
    assert "L + C is conserved" in call(run, "check", BINDING + "; expect: init(L) does not affect C").out
    old, new = tmp_path / "old.eq", tmp_path / "new.eq"
    old.write_text("conserve: auto\nguess: A = 1\na: A' = 1 - A")
    new.write_text(old.read_text() + "\nguess: X = 1, Y = 0\nx: X' = Y - X\ny: Y' = X - Y")
    said = run("diff", old, new).out
    assert "y: Y' = X - Y" in said and "total_" not in said


@pytest.mark.parametrize(
    ("setting", "total"), [("init(A)=3*init(B)", 8), ("init(A)=5*init(A)", 12), ("A0=init(B)/2", 3)]
)
def test_an_initial_value_may_stand_in_a_new_value(run, setting, total):
    assert ask(run, "sensitivity", FLIP, "--set", setting)["values"]["B"] == approx(0.75 * total)


def test_an_initial_value_may_stand_in_a_readout(run):
    # B/A0 = 3/4*(1 + B0/A0), at A0 = B0 = 2.
    assert derivatives(run, FLIP, "--on", "B/init(A)")["init(A)"]["B/init(A)"] == approx(-0.375)
    assert "no endogenous variable `init(A)`" in refusal(run, "effects", FLIP, "--on", "init(A)")
