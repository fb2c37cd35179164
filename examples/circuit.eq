# A current source drives two resistors in series. Neither resistor can change the other's voltage.
exogenous: supply ~ uniform(0.9, 1.1)
exogenous: R1, R2 ~ uniform(90, 110)
positive: all

source: i = supply
ohm1: v1 = R1*i
ohm2: v2 = R2*i
loop: v = v1 + v2
heat: power = v*i

expect: R1 does not affect v2
expect: v1 independent of v2 given i
expect: do(source:v) affects i, v1, v2
