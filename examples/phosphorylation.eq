# A kinase and a phosphatase each bind their substrate before they act on it, and the active form drives a product.
# Try: causalorder sensitivity phosphorylation.eq --control
conserve: auto
parameters: a1 = 2, d1 = 1, c1 = 1.5, a2 = 1, d2 = 0.5, c2 = 2, k = 3, g = 0.5
guess: S = 10, Sp = 0, K = 1, SK = 0, F = 0.8, SpF = 0, P = 0
assume: S >= 0, Sp >= 0, K >= 0, SK >= 0, F >= 0, SpF >= 0

bind_k = a1*S*K - d1*SK
cat_k = c1*SK
bind_f = a2*Sp*F - d2*SpF
cat_f = c2*SpF
make = k*Sp

substrate: S' = cat_f - bind_k
active: Sp' = cat_k - bind_f
kinase: K' = cat_k - bind_k
kinase_complex: SK' = bind_k - cat_k
phosphatase: F' = cat_f - bind_f
phosphatase_complex: SpF' = bind_f - cat_f
product: P' = make - g*P

expect: init(K) affects Sp, P
expect: scale(make) does not affect S, Sp
