# A market that clears: price and quantities are solved together.
exogenous: harvest, taste ~ normal(0, 1)
parameters: a = 2, b = 3, rate = 0.2

supply: sold = 10 + a*price + harvest
demand: bought = 60 - b*price + taste
clearing: sold = bought
tax: revenue = rate*price*sold

expect: cluster supply, demand, clearing, price, sold, bought
expect: harvest may depend on taste given price
expect: rate does not affect price, sold
