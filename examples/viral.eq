# A viral infection: target cells T and infected cells I (after Blom and Mooij 2022).
# I is positive, so it drops out of its own equation, which then fixes T.
exogenous: sigma ~ uniform(8, 12), f ~ uniform(0.8, 1), delta ~ uniform(0.4, 0.6)
parameters: d_T = 0.1, beta = 0.02
positive: all
guess: T = 100, I = 1

f_T: T' = sigma - d_T*T - beta*T*I
f_I: I' = f*beta*T*I - delta*I

expect: cluster f_I, T
expect: sigma does not affect T
