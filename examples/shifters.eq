# Supply and demand, each with a shifter that can serve as an instrument.
exogenous: u_S, u_D, u_cost, u_income ~ normal(0, 1)
parameters: a = -1, b = 2

costs: cost = u_cost
incomes: income = u_income
supply: Q = b*P - cost + u_S
demand: Q = a*P + income + u_D

expect: cost independent of income
