version: 1
name: every key
description: "A tank, a stock and a reaction"
endogenous: tank.level, x[1], α, stock, A, B, forced, cap
exogenous: u, w ~ normal(mu, 1)
exogenous: rain ~ uniform(0, 1)
exogenous: a ~ lognormal(0, 1)
exogenous: b ~ exponential(1)
exogenous: c ~ gamma(2, 1)
exogenous: d ~ beta(1, 2)
exogenous: coin ~ bernoulli(0.5)
parameters: mu = 0, k = 0.1, half = k/2, free
correlated: u, w
guess: A = 2*k, B = 0
conserve: auto
positive: α, k
undetermined: forced
entangled: free
ignore: cancelled

tank: tank.level' = rain - k*tank.level
f2: x[1] == max(tank.level, 0)**2 + if(coin > 0, a, b)
"a label, quoted": α*g(x[1], c) - stock^2 = 0
saving: stock = stock(-1) + d - half*stock(-1) @dynamic
settled: half*steady_state(stock) = d @static
f_A: der(A) = k*B - A
f_B: der(B) = A - k*B
push: forced = u + free
limit: cap = w

expect: tank.level independent of stock
expect: k affects tank.level
