# The settled bathtub, in YAML.
name: bathtub
exogenous: w_K, w_I, w_1, w_2, w_3, w_4, w_5 ~ uniform(1, 2)
parameters: {g: 9.81}
positive: all
equations:
  f_K: K = w_K
  f_I: I = w_I
  f_P: w_1*(g*w_2*D - P) = 0
  f_O: w_3*(w_4*K*P - O) = 0
  f_D: w_5*(I - O) = 0
expect:
  - K independent of O
  - g does not affect K, I, P, O
