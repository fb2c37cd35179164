# The infection with an immune response E, which turns the causal order round (after Blom and Mooij 2022).
# Try `causalorder diff viral.eq viral_immune.eq`.
exogenous: sigma ~ uniform(8, 12), f ~ uniform(0.8, 1), a ~ uniform(0.08, 0.12), k ~ uniform(0.8, 1.2)
parameters: d_T = 0.1, beta = 0.02, d_E = 0.3, d_I = 0.2
positive: all
guess: T = 100, I = 1, E = 0.5

f_T: T' = sigma - d_T*T - beta*T*I
f_I: I' = f*beta*T*I - delta*I
f_E: E' = a*I*E - d_E*E
f_delta: delta = d_I + k*E

expect: cluster f_E, I
expect: sigma affects T
expect: sigma does not affect I
