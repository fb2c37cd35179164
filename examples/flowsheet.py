# A reactor with a separator, a recycle and a purge, in Pyomo.
# A reacts to B, and the inert N leaves only by the purge. Flows are in mol/s.
# One specification is missing on purpose: nothing sets the share that is purged.
import pyomo.environ as pyo

m = pyo.ConcreteModel("flowsheet")
m.parts = pyo.Set(initialize=["A", "B", "N"])
for stream in ("feed", "inlet", "outlet", "product", "gas", "purge", "recycle"):
    m.add_component(stream, pyo.Var(m.parts, bounds=(0, None), initialize=5))
m.volume = pyo.Var(bounds=(0, None))  # m3
m.T = pyo.Var(bounds=(300, 500))  # K
m.k = pyo.Var(bounds=(0, None), initialize=10)
m.rate = pyo.Var(bounds=(0, None), initialize=8)
m.duty = pyo.Var(initialize=400)  # kW of cooling
m.purged = pyo.Var(bounds=(0, 1), initialize=0.1)
m.heat = pyo.Param(initialize=50, mutable=True)  # kJ/mol

made = {"A": -1, "B": 1, "N": 0}
condensed = {"A": 0.02, "B": 0.99, "N": 0}

m.mixer = pyo.Constraint(m.parts, rule=lambda m, j: m.inlet[j] == m.feed[j] + m.recycle[j])
m.reactor = pyo.Constraint(m.parts, rule=lambda m, j: m.outlet[j] == m.inlet[j] + made[j] * m.rate)
m.arrhenius = pyo.Constraint(expr=m.k == 10 * pyo.exp(6000 * (1 / 400 - 1 / m.T)))
m.kinetics = pyo.Constraint(expr=m.rate == m.k * m.volume * m.outlet["A"] / sum(m.outlet.values()))
m.cooling = pyo.Constraint(expr=m.duty == m.heat * m.rate)
m.liquid = pyo.Constraint(m.parts, rule=lambda m, j: m.product[j] == condensed[j] * m.outlet[j])
m.vapour = pyo.Constraint(m.parts, rule=lambda m, j: m.gas[j] == (1 - condensed[j]) * m.outlet[j])
m.bleed = pyo.Constraint(m.parts, rule=lambda m, j: m.purge[j] == m.purged * m.gas[j])
m.splitter = pyo.Constraint(m.parts, rule=lambda m, j: m.recycle[j] == m.gas[j] - m.purge[j])

for part, flow in {"A": 10, "B": 0, "N": 0.5}.items():
    m.feed[part].fix(flow)
m.volume.fix(2)
m.T.fix(400)
