"""Events, delays and the clock."""

import pytest

import causalorder_cli as causalorder
from causalorder_cli.model.system import System
from causalorder_cli.render.model_files import as_text
from tests.readers.sbml.sbml_writing import (
    EXCHANGE,
    compartment,
    document,
    event,
    initially,
    parameter,
    reaction,
    read,
    rule,
    species,
    texts,
)

# A settles at k/d, and B at p*A/q.
CHAIN = (
    compartment(size=1),
    *(species(name) for name in "AB"),
    parameter("k", 1, "false"),
    *(parameter(name, 1) for name in "dpq"),
    parameter("T", 10),
    parameter("dose", 7),
    reaction("make", "", "A", "k"),
    reaction("lose", "A", "", "d*A"),
    reaction("make_B", "", "B", "p*A"),
    reaction("lose_B", "B", "", "q*B"),
)
CLAMP = event("e", "A", "dose", "A > T")


def last(*events, **values):
    model = causalorder.configure(read(*CHAIN, *events), values=values)
    return None if model.unsettled else model.parameter_values["k.final"]


def row(model, target, view="equilibrium"):
    return causalorder.effects(model, target=target, view=view).rows[0]


@pytest.fixture
def solved(run):
    def solved(elements, *options):
        done = run("solve", "-", "--numeric", "-f", "json", *options, stdin=document(*elements))
        return {name: found["value"] for name, found in done.json["solutions"].items()}

    return solved


@pytest.mark.parametrize(
    ("when", "starts_true", "fires"),
    [
        ("time > T", "true", True),
        ("time == T", "true", True),
        ("T <= time/60 - 1", "true", True),
        ("T - time < 0", "true", True),
        ("time >= T && time < 2*T", "true", True),
        ("time >= T && time < T", "true", False),
        ("time > T && dose == 1", "true", False),
        ("time > 0", "true", True),
        ("time >= 0", "true", False),
        ("time >= 0", "false", True),
        ("time > -T", "true", False),
        ("time < T", "true", False),
        ("time < T", "false", True),
        ("time < 1 || time > T", "true", True),
        ("dose > 1", "false", True),
    ],
)
def test_event_fires_where_its_trigger_turns_true(when, starts_true, fires):
    assert last(event("e", "k", when=when, initialValue=starts_true)) == (5 if fires else 1)


def test_parameters_decide_which_value_is_last():
    on, off = event("on", "k", "dose", "time > T"), event("off", "k", "0", "time > 20", delay="d")
    assert [last(on, off, T=T) for T in (10, 20.5, 22)] == [0, 0, 7]
    assert last(on, off, T=22, d=3) == 0
    assert last(on, T=-1) == 1


def test_of_simultaneous_events_the_lower_priority_is_last():
    events = event("a", "k", "2", priority="p"), event("b", "k", "3", priority="5")
    assert [last(*events, p=p) for p in (1, 9)] == [2, 3]
    assert last(event("a", "k", "2"), event("b", "k", "3")) is None
    assert last(event("a", "k", "2"), event("b", "k", "2")) == 2


@pytest.mark.parametrize(
    ("values", "priorities", "expected"),
    [
        ("373", (None, None, None), None),
        ("373", ("1", "1", "1"), None),
        ("373", ("2", None, "1"), None),
        ("373", ("3", "1", "2"), 7),
        ("373", ("1", "2", "1"), 3),
        ("273", ("2", "2", "1"), 3),
    ],
)
def test_any_of_several_simultaneous_events_may_be_last(values, priorities, expected):
    events = (event(name, "k", v, priority=p) for name, v, p in zip("efg", values, priorities, strict=True))
    assert last(*events) == expected


def test_times_that_are_set_to_coincide_leave_no_last_value():
    model = read(*CHAIN, event("on", "k", "2", "time > T"), event("off", "k", "0", "time > 20"))
    assert "k.final" not in causalorder.configure(model, values={"T": 20}).parameter_values


@pytest.mark.parametrize("view", ["equilibrium", "dynamic"])
def test_what_shaped_the_history_is_never_without_effect(view):
    early = event("early", "k", "dose", "time > 1", priority="T")
    model = read(*CHAIN, early, event("late", "k", "3", "time > 2"))
    for name in ("k", "dose", "T"):
        assert "A" in row(model, name, view).affected
    assert "A" in row(model, "q", view).unaffected


def test_initial_values_use_the_value_before_the_event(solved):
    values = solved([*EXCHANGE, initially("A", "k"), event("e", "k")])
    assert (values["A"], values["B"]) == pytest.approx((3 / 6, 15 / 6))


def test_resized_compartment_keeps_its_amounts(solved):
    values = solved([*EXCHANGE, species("X", 6, boundaryCondition="true"), event("e", "c", "4")])
    assert (values["A"], values["B"], values["X"]) == pytest.approx((2 / 3, 4 / 3, 3))


def test_law_that_held_only_after_the_event_has_no_total():
    yields = parameter("y", 0, "false"), rule("y", "k*q*A", "rateRule")
    decay = compartment(), species("A"), parameter("k", 1), parameter("q", 1), reaction("v", "A", "", "q*A")
    model = read(*decay, *yields, event("e", "k"))
    assert "took its last value" in System(model).model.undetermined["total_A"]
    for each in (model, causalorder.loads(as_text(model))):
        assert "y" in row(each, "q").undetermined


@pytest.mark.parametrize(
    "other",
    [
        event("e", "k", when="sin(time) > 0"),
        event("e", "k", when="time - floor(time) > 0.5"),
        event("e", "k", when="time*time > 4"),
        event("e", "k", when="time*d > 4"),
        event("e", "k", when="B > 1"),
        event("e", "k", "2*k"),
        event("e", "k", "time"),
        event("e", "k", "B"),
        event("e", "k", delay="B"),
        event("e", "k", when="time > 1 && time < 2", delay="3", persistent="false"),
    ],
)
def test_other_events_never_settle(other):
    model = read(*CHAIN, other)
    assert list(model.unsettled) == ["k"]
    assert "A" in row(model, "d").undetermined


def test_dynamic_view_follows_an_event_from_all_that_goes_into_it():
    model = read(*CHAIN, parameter("wait", 1), event("e", "k", "dose", "B > T", delay="wait"))
    for name in ("dose", "T", "wait", "q", "f_B"):
        assert "A" in row(model, name, "dynamic").affected
    assert "A" in row(read(*CHAIN, CLAMP), "q", "dynamic").unaffected


def test_graph_without_events_claims_nothing_below_one():
    rules = rule("x", "time"), rule("y", "k")
    model = read(*(parameter(name, 1, "false") for name in "xyk"), *rules, event("e", "k", when="x > 1"))
    assert causalorder.effects(model, kind="scm", target="x", view="dynamic").rows[0].undetermined == ("y",)


def test_event_unsettles_the_totals_of_its_target():
    model = read(*EXCHANGE, event("dose", "A"))
    assert "total_B" in System(model).model.undetermined
    assert "A" in causalorder.loads(as_text(model)).undetermined


def test_event_on_a_compartment_unsettles_its_concentrations():
    model = read(*EXCHANGE, species("X", boundaryCondition="true"), event(None, "c", when="A > k"))
    assert set(model.unsettled) == {"c", "A", "B", "X"}
    assert "X" in causalorder.loads(as_text(model)).undetermined


def test_event_that_cannot_be_read_silences_every_view():
    assert "A" in row(read(*CHAIN, event("e", "k", when="nothing > 1")), "q", "dynamic").undetermined


def test_clock_can_be_stopped(run, solved):
    ramp = *CHAIN, rule("k", "time/T")
    assert "A" in row(read(*ramp), "d").undetermined
    assert "A" in row(read(*ramp), "q", "dynamic").unaffected
    assert "time=VALUE" in run("solve", "-", stdin=document(*ramp)).err
    assert solved(ramp, "--set", "time=30")["A"] == pytest.approx(3)


def test_delay_is_its_argument_at_equilibrium_alone(solved):
    feedback = *CHAIN, rule("k", "6/(1 + delay(B, T))")
    assert solved(feedback)["A"] == pytest.approx(2)
    for model in (read(*feedback), causalorder.loads(as_text(read(*feedback)))):
        assert "A" in row(model, "T").unaffected
        assert "A" in row(model, "T", "dynamic").affected
        assert "A" in row(model, "q", "dynamic").affected


def test_what_is_in_transit_makes_no_law():
    model = read(*EXCHANGE[:4], reaction("out", "A", "", "k*A"), reaction("back", "", "B", "delay(out, 1)"))
    assert texts(model)["f_back"] == "back = delayed_out"
    assert not System(model).model.laws


def test_initial_value_from_before_time_zero():
    ramp = parameter("y"), rule("y", "time")
    assert read(*CHAIN, initially("p", "delay(2*A, T)")).parameter_values["p"] == 2
    assert "p" in read(*CHAIN, *ramp, initially("p", "delay(y, T)")).undetermined


@pytest.mark.parametrize("delayed", ["dose", "q", "A"])
def test_initial_assignments_follow_the_clock_before_time_zero(delayed):
    ramps = initially("dose", "5 + time"), initially("q", "2*dose"), initially("A", "q")
    model = read(*CHAIN, *ramps, initially("p", f"delay({delayed}, T)"))
    assert "p" in model.undetermined and "p" not in model.parameter_values
