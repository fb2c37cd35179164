"""Terms in time. Limits come from calculus, and values and non-effects from an integrator."""

import math
import random

import pytest
from scipy.integrate import solve_ivp

import causalorder_cli as causalorder
from causalorder_cli.expressions.asymptotes import limit_of
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.render.model_files import as_text
from tests.readers.sbml.sbml_writing import (
    compartment,
    document,
    event,
    parameter,
    reaction,
    read,
    rule,
    species,
)

LIMITS = {
    "a*(1 - exp(-time/b))": 2,
    "a*time^b/(4^b + time^b)": 2,
    "time/(1 + time + time^2)": 0,
    "time^9*exp(-sqrt(time))": 0,
    "b/(1 + exp(a - time))": 3,
    "1 - 1/(a*(exp(b*time) - 1) + 1)": 1,
    "0.5^time + tanh(a - time)": -1,
    "exp((exp(-time) - 1)*a)": math.exp(-2),
    "if(time < a, sin(time), b)": 3,
    "(time > a)*(time <= b)*sin(time)": 0,
    "min(time, b) + max(a - time, 0)": 3,
    "abs(a - time)/time": 1,
    "floor(a + 1/time)": None,
    "1 - exp(-time) < 1": None,
    "exp(time/b)": None,
    "exp(-zero*time)": None,
    "zero*time": None,
    "time - 24*floor(time/24)": None,
    "if(sin(time) > 0, a, b)": None,
    "exp(a*time)*exp(-time)": None,
    "exp(time) - exp(a*time)": None,
    "(1 + 1/time)^time": None,
    "(time + a) - time": None,
    "time > unknown": None,
}


@pytest.mark.parametrize("term", LIMITS)
def test_limits(term):
    values = {"a": 2.0, "b": 3.0, "zero": 0.0}
    limit = limit_of(parse_expression(term), "time", values)
    assert (None if limit is None else evaluate(limit, values)) == pytest.approx(LIMITS[term])


def network(*reactions, start=1, **values):
    values = {"v0": 6, "tau": 5, "k": 2, "q": 3} | values
    inputs = (parameter(name, value) for name, value in values.items())
    return compartment(size=1), species("A", start), species("B"), *inputs, *reactions


def chain(inflow):
    return network(
        reaction("u", "", "A", inflow), reaction("v", "A", "B", "k*A"), reaction("w", "B", "", "q*B")
    )


def row(elements, target, **values):
    return causalorder.effects(causalorder.configure(read(*elements), values=values), target=target).rows[0]


RAMP = chain("v0*(1 - exp(-time/tau))")


def test_the_parameters_of_a_term_may_affect_all_that_it_reaches():
    assert {"A", "B"} <= set(row(RAMP, "tau").affected) and not row(RAMP, "tau").cancels
    assert "A" in row(RAMP, "q").unaffected


def test_the_given_values_decide_whether_there_is_a_limit():
    assert "A" in row(RAMP, "k", tau=-5).undetermined
    assert "A" in causalorder.intervene(read(*RAMP), values={"tau": -5}).undetermined


def test_one_term_without_a_limit_is_enough():
    assert "A" in row(chain("exp(-time) + B*(1 + sin(time))"), "k").undetermined


def test_a_model_file_keeps_the_term_and_claims_nothing_below_it():
    model = causalorder.loads(as_text(read(*RAMP, event("e", "k"))))
    assert "time" in model.by_label["f_u"].names
    assert "A" in causalorder.effects(model, target="v0").rows[0].undetermined


REMEMBERING = {
    "store": network(reaction("u", "", "A", "v0*exp(-time/tau)")),
    "new law": network(reaction("u", "", "A", "v0*exp(-time/tau)"), reaction("v", "A", "B", "k*A - q*B")),
    "frozen": network(reaction("u", "A", "B", "exp(-time/tau)*(k*A - q*B)")),
    "stopped growth": network(reaction("u", "", "A", "A*(v0 - A)*exp(-time/tau)")),
    "seeded": network(reaction("u", "", "A", "exp(-time/tau) + A*(v0 - A)"), start=0),
    "switch": network(
        reaction("u", "", "A", "v0*exp(-time/tau) + 0.1 + 8*A^2/(4 + A^2)"),
        reaction("v", "A", "", "1.5*A"),
        start=0,
    ),
}


@pytest.mark.parametrize("name", REMEMBERING)
def test_what_remembers_a_term_has_no_claim_and_no_value(run, name):
    assert "A" in row(REMEMBERING[name], "tau").undetermined
    done = run("solve", "-", "--numeric", "-f", "json", stdin=document(*REMEMBERING[name]))
    assert done.json["solutions"].get("A", {}).get("value") is None


def clocked(inflow):
    return *chain(inflow), parameter("t", constant="false"), rule("t", "time - tau")


def test_time_may_come_in_through_a_variable(run):
    elements = clocked("v0*t^2/(1 + t^2)")
    solved = run("solve", "-", "--numeric", "-f", "json", stdin=document(*elements)).json["solutions"]
    assert solved["A"]["value"] == pytest.approx(6 / 2) and solved.get("t", {}).get("value") is None
    assert "A" in row(elements, "q").unaffected and "A" in row(elements, "tau").affected
    assert "A" in row(clocked("v0*t"), "k").undetermined


def test_a_change_to_a_clock_is_not_said_to_leave_its_users_alone():
    rows = causalorder.effects(read(*clocked("v0*t^2/(1 + t^2)"))).rows
    own = [each for each in rows if "f_t" in each.equations]
    assert own and not any({"A", "B"} & {*each.unaffected} for each in own)


def test_a_limit_on_a_jump_gives_no_value(run):
    # u stays above 0 for ever, so A tends to 1/k, and not to the 0 that the limit of u would give.
    elements = network(
        reaction("u", "", "B", "v0*exp(-time/tau)"),
        reaction("w", "B", "", "q*B"),
        reaction("v", "", "A", "piecewise(1, u > 0, 0) - k*A"),
    )
    done = run("solve", "-", "--numeric", "-f", "json", stdin=document(*elements))
    assert done.json["solutions"].get("A", {}).get("value") is None
    assert "A" in row(elements, "k").undetermined


@pytest.mark.parametrize("name", REMEMBERING)
def test_check_reports_what_remembers_a_term(name):
    assert causalorder.check(read(*REMEMBERING[name])).basis.withdrawn


def test_a_drain_that_dies_away_is_no_error():
    findings = causalorder.check(read(*network(reaction("u", "A", "B", "k*A*exp(-time/tau)")))).findings
    assert ("singular", "warning") in [(finding.code, finding.severity) for finding in findings]
    assert {finding.severity for finding in findings} == {"warning"}


def test_a_switch_is_not_said_to_have_no_solution():
    assert "no-solution" not in [f.code for f in causalorder.check(read(*REMEMBERING["switch"])).findings]


TERMS = {
    "(1 - exp(-time/tau))": lambda t, tau: 1 - math.exp(-t / tau),
    "exp(-time/tau)": lambda t, tau: math.exp(-t / tau),
    "piecewise(0.5, time < tau, 2)": lambda t, tau: 0.5 if t < tau else 2,
    "time^4/(tau^4 + time^4)": lambda t, tau: t**4 / (tau**4 + t**4),
    "1": lambda t, tau: 1,
}
STEPS = (("", "A"), ("A", "B"), ("B", "A"), ("B", ""))


def integrated(terms, values):
    def rates(t, state):
        factors = zip(terms, ("v0", "k", "r", "q"), (1, state[0], state[1], state[1]), strict=True)
        feed, there, back, loss = (TERMS[term](t, values["tau"]) * values[k] * x for term, k, x in factors)
        return feed - there + back, there - back - loss

    end = solve_ivp(rates, (0, 1000), [1, 1], "LSODA", rtol=1e-9, atol=1e-11).y[:, -1]
    return dict(zip("AB", end, strict=True))


def test_values_and_non_effects_agree_with_an_integrator(run):
    rng, values_checked, claims = random.Random(1), 0, 0
    for _ in range(12):
        terms = rng.choices(list(TERMS), k=4)
        values = {name: round(rng.uniform(1, 2), 2) for name in ("v0", "k", "r", "q", "tau")}
        laws = (f"{rate}*{term}" for rate, term in zip(("v0", "k*A", "r*B", "q*B"), terms, strict=True))
        steps = enumerate(zip(STEPS, laws, strict=True))
        elements = network(*(reaction(f"J{n}", *step, law) for n, (step, law) in steps), **values)
        before = integrated(terms, values)
        solved = run("solve", "-", "--numeric", "-f", "json", stdin=document(*elements)).json["solutions"]
        for name in before:
            if (value := solved.get(name, {}).get("value")) is not None:
                assert value == pytest.approx(before[name], abs=1e-6)
                values_checked += 1
        for each in causalorder.effects(read(*elements), target=list(values)).rows:
            for name in before.keys() & {*each.unaffected, *(each.cancels or ())}:
                assert len(each.inputs) == 1
                after = integrated(terms, values | {each.inputs[0]: 1.1 * values[each.inputs[0]]})
                assert after[name] == pytest.approx(before[name], abs=1e-6)
                claims += 1
    assert values_checked >= 10 and claims >= 10
