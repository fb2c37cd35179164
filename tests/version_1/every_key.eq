# Every key and every notation of format version 1. This file never changes.
version: 1
name: every key
description: "A tank, a stock and a reaction"
exogenous: u, w ~ normal(mu, 1), rain ~ uniform(0, 1)
Exogenous: a ~ lognormal(0, 1), b ~ exponential(1), c ~ gamma(2, 1), d ~ beta(1, 2), coin ~ bernoulli(0.5)
parameters: mu = 0, k = 1e-1, half = k/2, free
endogenous: tank.level, x[1], α, stock, A, B, forced, cap
correlated: u, w
positive: k, α
guess: A = 2*k, B = 0
conserve: auto
undetermined: forced
entangled: free
ignore: cancelled

tank: tank.level' = rain - k*tank.level  // a derivative
x[1] == max(tank.level, 0)**2 +
    if(coin > 0, a, b);
"a label, quoted": α·g(x[1], c) − stock² = 0
saving: stock[t] = stock(-1) + d - half*stock(t-1) @dynamic
settled: half*steady_state(stock) = d @static
f_A: dA/dt = k*B - A
f_B: der(B) = A - k*B
push: forced = u + free
limit: cap = w

expect: tank.level independent of stock
expect: k affects tank.level
