# An overcomplete, a complete and an incomplete part (Blom, van Diepen and Mooij 2021, sections 3.3 and 4.1).
exogenous: w1, w2, w3, w4, w5
parameters: p1, p2

f1: v1^2 - w1 = 0
f2: sgn(v1) - sgn(w2) = 0
f3: v2 - p1*v1 - w3 = 0
f4: v3 - p2*v2 - w4 = 0
f5: v3 + v4 + v5 - w5 = 0

ignore: overdetermined, underdetermined
expect: v1 independent of v3 given v2
