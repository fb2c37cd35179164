# The bathtub written as assignments, with a self-cycle at D (Blom, van Diepen and Mooij 2021, section 6.2).
# Compare `markov` with `markov --graph scm`.
exogenous: w_K, w_I, w_1, w_3, w_5 ~ uniform(1, 2)
parameters: g = 9.81
positive: all

f_K: K = w_K
f_I: I = w_I
f_P: P = g*w_3*D
f_O: O = w_5*K*P
f_D: D = D + w_1*(I - O)

ignore: cancelled
expect: K independent of O
expect: cluster f_D, O
