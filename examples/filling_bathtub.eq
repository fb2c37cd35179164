# The bathtub while it fills (Blom, van Diepen and Mooij 2021, section 6.3).
# Try `order --view dynamic` and `effects --adaptation`.
exogenous: w_K, w_I, w_1, w_2, w_3, w_4 ~ uniform(1, 2)
exogenous: w_5 ~ uniform(0.01, 0.02)  # A wide tub. In a narrow one the depth would swing ever more.
parameters: g = 9.81
positive: all

f_K: K = w_K
f_I: I = w_I
f_D: D' = w_5*(I - O)
f_P: P' = w_1*(g*w_2*D - P)
f_O: O' = w_3*(w_4*K*P - O)

expect: w_K does not affect O
expect: cluster f_D, O
