# Households spend out of income and last period's wealth H. In the long run, taxes equal spending G.
# Compare `order` with `order --view instant`.
exogenous: G ~ uniform(18, 22)
parameters: theta = 0.2, a1 = 0.6, a2 = 0.4

output: Y = C + G
tax: T = theta*Y
spend: C = a1*(Y - T) + a2*H(-1)
save: H = H(-1) + G - T

expect: cluster save, T
expect: a1 does not affect Y, C, T
