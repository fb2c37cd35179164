# An ideal gas under a free piston, in a heat bath. The load sets the pressure; heat changes only the volume.
exogenous: mass ~ uniform(5, 15), bath ~ uniform(280, 320)
parameters: n = 1, R = 8.314, g = 9.81, area = 0.01, air = 101325
positive: all

piston: P*area = air*area + mass*g
thermal: T = bath
state: P = n*R*T/V

expect: cluster state, V
expect: P independent of T
expect: bath does not affect P
