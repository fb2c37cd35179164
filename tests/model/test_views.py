import pytest

from tests.asking import ask, clusters, outcome, refusal, rows, verdict

FORWARD = "exogenous: e, u; price: p = 0.9*p(+1) + e; stock: k = 0.5*k(-1) + u; sum: s = p + k"
EXCHANGE = (
    "conserve: auto; parameters: k, m, a0; guess: A = a0, B = 0; fA: A' = m*B - k*A; fB: B' = k*A - m*B"
)
INFECTION = "exogenous: s, b, d; fT: T' = s - T - b*T*I; fI: I' = b*T*I - d*I"


def test_in_time_the_bathtub_is_one_loop(run):
    document = ask(run, "order", "filling_bathtub", "--view", "dynamic")
    assert clusters(document)[2:] == ["f_D f_O f_P | D O P | I K w_1 w_2 w_3 w_4 w_5"]


def test_within_one_step_states_and_lags_are_given(run):
    assert clusters(ask(run, "order", "integral_control", "--view", "instant")) == [
        "integrator | der(integral) | setpoint temperature",
        "controller | heating | integral setpoint temperature",
        "room | der(temperature) | heating outside temperature",
    ]
    assert clusters(ask(run, "order", "income", "--view", "instant")) == [
        "output spend tax | C T Y | G H(-1)",
        "save | H | G H(-1) T",
    ]


def test_lags_cancel_at_equilibrium_alone(run):
    model = "exogenous: w; f: x = 0.7*x(-1) + 0.3*x(-2) + y; g: y = x + w"
    assert clusters(ask(run, "order", model)) == ["f | y |", "g | x | w y"]
    assert clusters(ask(run, "order", model, "--view", "dynamic")) == ["f g | x y | w"]


def test_static_and_dynamic_equations_hold_in_their_own_views(run):
    model = "exogenous: e, u; moving: x = x(-1) + e @dynamic; resting: x = u @static"
    assert clusters(ask(run, "order", model)) == ["resting | x | u"]
    assert clusters(ask(run, "order", model, "--view", "dynamic")) == ["moving | x | e"]
    for option in (["--do", "moving:x"], ["--soft", "moving"]):
        assert "not in the equilibrium view" in refusal(run, "intervene", model, *option)


def test_what_sets_a_steady_state_is_not_said_to_leave_its_users_unaffected(run):
    model = "parameters: p; exogenous: e; d: x = x(-1) + e @dynamic; s: x = p @static; "
    model += "g: y = x - steady_state(x); h: z = y"
    assert rows(ask(run, "effects", model, "--view", "dynamic", "--target", "p")) == {"p": "x y z |  |"}
    assert outcome(ask(run, "intervene", model, "--view", "dynamic", "--set", "p=1")) == "x y z |  |"


@pytest.mark.parametrize("view", ["dynamic", "instant"])
def test_independences_are_refused_over_time(run, view):
    assert "past values" in refusal(run, "markov", "income", "--view", view)
    assert "past values" in refusal(run, "dsep", "income", "Y", "C", "--view", view)


def test_what_never_reaches_a_lead_leaves_it_unaffected_within_one_step(run):
    table = rows(ask(run, "effects", FORWARD, "--view", "instant", "--target", "e,u"))
    assert table == {"e": "p s | k |", "u": "k s | p |"}
    assert outcome(ask(run, "intervene", FORWARD, "--view", "instant", "--do", "k")) == "k s | p |"
    assert "one stable solution" in ask(run, "order", FORWARD, "--view", "dynamic")["warnings"][0]


def test_fixing_a_state_rewires_nothing(run):
    document = ask(run, "intervene", "filling_bathtub", "--view", "instant", "--do", "f_D:D")
    assert (outcome(document), document["rewired"]) == ("D der(P) | I K der(O) |", [])


def test_an_initial_state_acts_in_time_but_not_at_equilibrium(run):
    model = "parameters: x0, a; guess: x = x0; f: x' = a - x"
    (row,) = ask(run, "effects", model, "--target", "x0", "--adaptation")["rows"]
    assert (row["unaffected"], row["adapts"]) == (["x"], ["x"])


@pytest.mark.parametrize(
    ("model", "target", "adapts"),
    [
        ("filling_bathtub", "w_K", ["O"]),
        ("filling_bathtub", "w_I", []),
        ("filling_bathtub", "g", ["O", "P"]),
        ("integral_control", "outside", ["temperature"]),
        ("viral", "sigma", ["T"]),
        ("viral_immune", "sigma", ["I"]),
    ],
)
def test_adaptation(run, model, target, adapts):
    (row,) = ask(run, "effects", model, "--target", target, "--adaptation")["rows"]
    assert sorted(row["adapts"]) == adapts


def test_adaptation_needs_dynamics_and_the_equilibrium_view(run):
    document = ask(run, "effects", "bathtub", "--adaptation")
    assert (
        not any(row["adapts"] for row in document["rows"]) and "nothing can adapt" in document["warnings"][0]
    )
    assert "--view" in refusal(run, "effects", "viral", "--adaptation", "--view", "dynamic")
    assert "adapts" not in ask(run, "effects", "viral")["rows"][0]


def test_a_factor_leaves_only_if_it_is_positive(run):
    plain = ask(run, "order", INFECTION)
    assert clusters(plain) == ["fI fT | I T | b d s"] and "--positive I" in plain["warnings"][0]
    positive = ask(run, "order", INFECTION, "--positive", "I")
    assert clusters(positive) == ["fI | T | b d", "fT | I | T b s"] and positive["warnings"] == []


@pytest.mark.parametrize("options", [["--noise"], ["--view", "dynamic"]])
def test_a_positive_factor_stays_beside_noise_or_a_derivative(run, options):
    (cluster,) = ask(run, "order", INFECTION, "--positive", "all", *options)["clusters"]
    assert sorted(cluster["variables"]) == ["I", "T"]


def test_a_conservation_law_takes_the_last_balance_and_brings_in_the_initial_state(run):
    document = ask(run, "order", EXCHANGE)
    assert document["clusters"][0]["parameters"] == ["k", "m", "total_B"]
    assert document["laws"][0]["text"] == "A + B = total_B"
    assert rows(ask(run, "effects", EXCHANGE, "--target", "a0")) == {"a0": "A B |  |"}
    assert verdict(run, EXCHANGE, "A", "a0", "--exogenous", "a0") == "connected"


def test_laws_are_found_after_the_intervention(run):
    document = ask(run, "intervene", EXCHANGE, "--do", "fA:A")
    assert clusters(document) == ["fA | A |", "fB | B | A"] and document["well_posed"]
    assert document["clusters"][1]["parameters"] == ["k", "m"]


def test_a_soft_change_to_a_balance_changes_its_law(run):
    # A + B is conserved, so with A pinned by `pin`, the law in `fB` gives B, and `fA` gives the flow v.
    model = "conserve: auto; parameters: a; fA: A' = -v; fB: B' = v; pin: A = a"
    assert clusters(ask(run, "order", model)) == ["fA | v |", "pin | A |", "fB | B | A"]
    assert rows(ask(run, "effects", model, "--kind", "soft"))["fA"] == "B v | A |"
    assert outcome(ask(run, "intervene", model, "--soft", "fA")) == "B v | A |"


def test_an_intervention_that_breaks_a_law_elsewhere_does_not_commute_with_ordering(run):
    model = "conserve: auto; parameters: a; fA: A' = -v; fB: B' = v; pin: A = a"
    assert not ask(run, "intervene", model, "--do", "fA:v")["on_clusters"]
    assert ask(run, "intervene", model, "--do", "fB:B")["on_clusters"]
