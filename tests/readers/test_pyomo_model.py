"""Pyomo models. Pyomo's own evaluation is the oracle."""

import random
import subprocess
import sys
from fractions import Fraction

import numpy
import pyomo.environ as env
import pytest
from pyomo import dae, gdp, network
from scipy.optimize import fsolve

import causalorder_cli as causalorder
from causalorder_cli import api
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.model.equation import Equation
from causalorder_cli.readers import pyomo_model
from causalorder_cli.render.model_files import as_text


def texts(model):
    return {equation.label: equation.text for equation in causalorder.from_pyomo(model).equations}


def small():
    model = env.ConcreteModel()
    model.x, model.y = env.Var(initialize=1), env.Var()
    model.p = env.Param(initialize=2, mutable=True)
    model.c = env.Constraint(expr=model.x == model.p)
    return model


def tanks():
    model = env.ConcreteModel("plant")
    model.tank = env.Block([1, 2])
    for tank in model.tank.values():
        tank.flow = env.Var([0.0], ["in", "out"], initialize=1)
        tank.loss = env.Param(initialize=0.1, mutable=True)
        tank.kept = env.Expression(expr=1 - tank.loss)
        tank.balance = env.Constraint(expr=tank.flow[0, "out"] == tank.kept * tank.flow[0, "in"])
        tank.inlet = network.Port(initialize={"flow": tank.flow[0, "in"]})
        tank.outlet = network.Port(initialize={"flow": tank.flow[0, "out"]})
    model.tank[1].flow[0, "in"].fix(5)
    model.pipe = network.Arc(source=model.tank[1].outlet, destination=model.tank[2].inlet)
    env.TransformationFactory("network.expand_arcs").apply_to(model)
    return model


def test_blocks_indices_named_expressions_and_arcs():
    found = texts(tanks())
    assert found["tank[2].balance"] == "tank[2].flow[0.0,out] = (1 - tank[2].loss)*tank[2].flow[0.0,in]"
    assert found["pipe_expanded.flow_equality"] == "tank[1].flow[0.0,out] = tank[2].flow[0.0,in]"
    model = causalorder.from_pyomo(tanks())
    assert (model.name, model.parameter_values["tank[1].flow[0.0,in]"]) == ("plant", 5)
    assert causalorder.effects(model, target="tank[2].loss").rows[0].affected == ("tank[2].flow[0.0,out]",)
    assert {each.label: each.text for each in causalorder.loads(as_text(model)).equations} == found


def test_what_is_deactivated_or_outside_the_block_is_left_out():
    model = tanks()
    assert list(texts(model.tank[2])) == ["tank[2].balance"]
    model.tank[2].deactivate()
    model.pipe_expanded.flow_equality.deactivate()
    assert list(texts(model)) == ["tank[1].balance"]


def test_a_reference_adds_no_equation_and_no_name():
    model = tanks()
    model.balances = env.Reference(model.tank[:].balance)
    model.flows = env.Reference(model.tank[:].flow[0, "in"])
    assert texts(model) == texts(tanks())


def test_inequalities_and_objectives_are_counted():
    model = small()
    model.pinned = env.Constraint(expr=(3, model.y, 3))
    model.limits = env.Constraint([1, 2], rule=lambda m, i: (0, m.x, i))
    model.cost = env.Objective(expr=model.x)
    assert texts(model) == {"c": "x = p", "pinned": "y = 3"}
    assert "2 inequality constraints and 1 objective" in causalorder.from_pyomo(model).warnings[0]


def test_values_and_bounds():
    model = small()
    model.y.domain = env.PositiveReals
    model.x.bounds = 0, 0.1
    model.n = env.Var(domain=env.Integers, bounds=(0, 1))
    model.n.fix(1)
    model.outside = env.Var(bounds=(0, 1))
    model.outside.fix(7, skip_validation=True)
    model.unset, model.constant = env.Param(mutable=True), env.Param(initialize=4)
    model.d = env.Constraint(expr=model.y == model.n + model.outside + model.unset + model.constant)
    read = causalorder.from_pyomo(model)
    assert (read.endogenous, read.guess, read.positive) == (["x", "y"], {"x": 1}, {"y"})
    assert read.parameters == {"p": 2, "n": 1, "outside": 7, "unset": None}
    assert read.bounds["x"].upper == Fraction(1, 10) and "outside" not in read.bounds


def test_later_changes_to_the_pyomo_model_do_not_reach_it():
    model = tanks()
    read = causalorder.from_pyomo(model)
    model.tank[1].kept.set_value(3)
    assert "1 - tank[1].loss" in read.by_label["tank[1].balance"].text


def test_units_are_one_and_conversions_stay():
    model, units = env.ConcreteModel(), env.units
    model.length, model.short = env.Var(units=units.m), env.Var(units=units.km)
    model.c = env.Constraint(expr=model.length == units.convert(model.short, units.m) + 2 * units.m)
    assert texts(model) == {"c": "length = 1000*short + 2"}


def test_an_index_may_hold_a_space():
    model = env.ConcreteModel()
    model.x = env.Var(["New York", "Boston"])
    model.c = env.Constraint(["New York"], rule=lambda m, city: m.x[city] == 1)
    model.d = env.Constraint(expr=model.x["Boston"] == model.x["New York"])
    assert "x[Boston]" in causalorder.intervene(causalorder.from_pyomo(model), do="x[New York]=2").affected


def test_external_functions_are_opaque_and_kept_apart():
    model = small()
    model.f, model.exp = env.ExternalFunction(lambda *_: 0), env.ExternalFunction(lambda *_: 1)
    model.d = env.Constraint(expr=model.y == model.f("a", model.x) - model.f("b", model.x) + model.exp(2))
    assert texts(model)["d"] == "y = f(x) - f_2(x) + exp_2(2)"
    assert "y" in causalorder.effects(causalorder.from_pyomo(model), target="p").rows[0].affected


def test_depth_is_no_limit():
    model = small()
    nested = model.x
    for _ in range(3 * sys.getrecursionlimit()):
        nested = env.sin(nested)
    model.d = env.Constraint(expr=model.y == nested)
    assert causalorder.from_pyomo(model).by_label["d"].names == ("y", "x")


def test_expressions_that_double_meet_the_limit(monkeypatch):
    monkeypatch.setattr(pyomo_model, "TERMS", 1000)
    model = small()
    model.e = env.Expression(range(60), rule=lambda m, i: m.e[i - 1] * m.e[i - 1] if i else m.x)
    model.d = env.Constraint(expr=model.y == model.e[59])
    with pytest.raises(causalorder.InputError, match="`d`, the model passes the limit"):
        causalorder.from_pyomo(model)


def holding(component, expression=None):
    model = small()
    model.t = dae.ContinuousSet(bounds=(0, 1))
    model.z = env.Var(model.t)
    model.port = network.Port(initialize={"x": model.x})
    model.odd = component(model)
    if expression:
        model.d = env.Constraint(expr=model.y == expression(model))
    return model


OTHER = small()
REFUSED = {
    "`Arc` cannot be represented: odd": lambda: holding(lambda m: network.Arc(ports=(m.port, m.port))),
    "`Disjunct` cannot": lambda: holding(lambda m: gdp.Disjunction(expr=[[m.y == 1], [m.y == 2]])),
    "`SOSConstraint`": lambda: holding(lambda m: env.SOSConstraint(var=m.z, sos=1)),
    "the derivative `odd": lambda: holding(lambda m: dae.DerivativeVar(m.z), lambda m: m.odd[0]),
    "the integral `odd`": lambda: holding(
        lambda m: dae.Integral(m.t, wrt=m.t, rule=lambda m, t: m.z[t]), lambda m: m.odd
    ),
    "the discrete variable `odd`": lambda: holding(lambda m: env.Var(domain=env.Binary), lambda m: m.odd),
    "`odd`, whose bounds": lambda: holding(lambda m: env.Var(bounds=(2, 1)), lambda m: m.odd),
    "no finite number": lambda: holding(lambda m: env.Var(), lambda m: m.odd * float("inf")),
    "`None`": lambda: holding(lambda m: env.Expression(), lambda m: m.odd),
    "`x`, which is no part of this model": lambda: holding(lambda m: env.Var(), lambda m: OTHER.x),
    "is abstract": env.AbstractModel,
    "no active equality": env.ConcreteModel,
    "`list` is no Pyomo block": list,
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_cause(message):
    with pytest.raises(causalorder.InputError, match=message):
        causalorder.from_pyomo(REFUSED[message]())


def test_a_discretised_model_is_read():
    model = holding(lambda m: dae.DerivativeVar(m.z))
    env.TransformationFactory("dae.finite_difference").apply_to(model, nfe=2)
    assert texts(model)["odd_disc_eq[0.5]"] == "odd[0.5] = 2*(z[0.5] - z[0])"


def test_pyomo_is_optional(monkeypatch):
    code = "import sys, causalorder_cli.api; sys.exit('pyomo' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
    monkeypatch.setattr(api, "find_spec", lambda name: None)
    with pytest.raises(causalorder.InputError, match="pip install pyomo"):
        causalorder.from_pyomo(small())


TERMS = (
    lambda a, b: a * b,
    lambda a, b: a / (2 + b**2),
    lambda a, b: -a - numpy.float64(0.5) * b,
    lambda a, b: (2 + env.sin(a)) ** (b / 3),
    lambda a, b: env.exp(-(a**2)) * env.log10(1 + b**2),
    lambda a, b: env.sqrt(1 + abs(a)) + env.atan(b),
    lambda a, b: env.Expr_if(env.inequality(-9, a, 9), b, -1) + a,
    lambda a, b: env.Expr_if(a > 99, 0, b),
    lambda a, b: 0 * a + b,
    lambda a, b: (a + b) - a,
    lambda a, b: 1**a * b,
)


def generated(rng):
    """Each equation is a contraction in its own variable, so that there is one solution."""
    model = env.ConcreteModel()
    model.x = env.Var(range(6), initialize=1)
    model.fixed = env.Var(range(2), initialize=lambda *_: rng.uniform(0.5, 1.5))
    model.fixed.fix()
    model.p = env.Param(range(3), initialize=lambda *_: rng.uniform(0.5, 1.5), mutable=True)
    inputs = [*model.fixed.values(), *model.p.values()]
    model.part = env.Block(range(6))
    for i, part in model.part.items():
        pool = [*inputs, *(model.x[j] for j in range(min(i + 2, 6)))]
        part.inner = env.Expression(expr=rng.choice(TERMS)(*rng.sample(pool, 2)))
        drive = rng.choice(TERMS)(part.inner, rng.choice(pool))
        part.law = env.Constraint(expr=model.x[i] == 1 + env.tanh(drive / 4) / 2)
    return model, inputs


def solution(model):
    def residuals(values):
        model.x.set_values(dict(enumerate(map(float, values))))
        return [env.value(part.law.body - part.law.upper) for part in model.part.values()]

    found = fsolve(residuals, [1] * 6, full_output=True, xtol=1e-13)[0]
    assert max(map(abs, residuals(found))) < 1e-11
    return {model.x[i].name: value for i, value in enumerate(found)}


def check_generated(seed):
    """The number of non-effects, all of which Pyomo confirms."""
    model, inputs = generated(random.Random(seed))
    read, before = causalorder.from_pyomo(model), solution(model)
    for equation in read.equations:
        assert evaluate(equation.residual, read.parameter_values | before) == pytest.approx(0, abs=1e-10)
        anew = Equation.of(equation.label, *equation.sides)
        assert (equation.form, equation.names, equation.evident) == (anew.form, anew.names, anew.evident)
    claims = 0
    for changed in (each for each in inputs if each.name in read.parameters):
        unaffected = causalorder.effects(read, target=changed.name).rows[0].unaffected
        changed.set_value(changed.value + 0.25)
        after = solution(model)
        changed.set_value(changed.value - 0.25)
        assert [after[name] for name in unaffected] == pytest.approx(
            [before[n] for n in unaffected], abs=1e-9
        )
        claims += len(unaffected)
    return claims


def test_generated_models_agree_with_pyomo():
    assert sum(map(check_generated, range(8))) > 50


def test_a_zero_in_a_table_of_coefficients_is_no_finding():
    m = env.ConcreteModel()
    m.rate, m.inert = env.Var(), env.Var()
    m.kinetics = env.Constraint(expr=m.rate == 2)
    m.balance = env.Constraint(expr=m.inert == 1 + 0 * m.rate)
    assert not causalorder.check(causalorder.from_pyomo(m)).findings
