# Heat, a levy and the wage each shift both demand and supply. `why` weighs their channels.
parameters: b = 2, c = 3, heat = 1, levy = 0.5, wage = 4
parameters: labour = 0.25*wage, cost = 1 + 2*labour
demand: q = 20 - b*(p - levy) + 3*heat + 0.5*wage
supply: q = c*(p - levy - cost) - 2*heat
