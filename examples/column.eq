# A distillation column of N stages, which parts a mixture of two liquids.
# Stage 1 is the reboiler. x and y are the shares of the lighter one in the liquid and in the vapour.
# Try `solve --numeric --set N=40,fed=20`.
exogenous: F ~ uniform(0.95, 1.05), z ~ uniform(0.45, 0.55)    # the feed, and its composition
parameters: N = 8, fed = 4, volatility = 2.5, L = 2, V = 2.5   # L is the reflux, and V the boil-up
parameters: holdup[i] = 0.5 for i in 1..N+1
guess: x[i] = 0.5 for i in 1..N+1
positive: all

distillate: D = V - L
bottoms: B = F - D
vapour[i]: y[i] = volatility*x[i]/(1 + (volatility - 1)*x[i]) for i in 1..N

stage[1]: holdup[1]*x[1]' = (L + F)*x[2] - V*y[1] - B*x[1]
stage[i]: holdup[i]*x[i]' = (L + F)*(x[i+1] - x[i]) + V*(y[i-1] - y[i]) for i in 2..fed-1
stage[fed]: holdup[fed]*x[fed]' = L*x[fed+1] - (L + F)*x[fed] + V*(y[fed-1] - y[fed]) + F*z
stage[i]: holdup[i]*x[i]' = L*(x[i+1] - x[i]) + V*(y[i-1] - y[i]) for i in fed+1..N
condenser: holdup[N+1]*x[N+1]' = V*(y[N] - x[N+1])

# How much the trays hold sets the column's speed, and not where it comes to rest.
expect: holdup[i] does not affect x, y for i in 1..N+1
expect: z does not affect D, B
expect: F does not affect D
expect: z affects x[N+1]
expect: B independent of z
