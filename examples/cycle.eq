# Three equations that must be solved together (Blom, van Diepen and Mooij 2021, sections 3.1 and 4.4).
exogenous: w1, w2, w3, w4, w5, w6 ~ normal(0, 1)

f1: v1 - w1 = 0
f2: v2 - v1 + v3 + w2 - w3 = 0
f3: w4 - v3 + v4 = 0
f4: w5 + v2 - v4 = 0
f5: w6 - v4 + v5 = 0

expect: cluster f2, f3, f4, v2, v3, v4
expect: v1 independent of v5 given v4
