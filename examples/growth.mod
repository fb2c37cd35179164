// A growth model with a government, in Dynare's language. Try:
//
//   causalorder order examples/growth.mod
//   causalorder effects examples/growth.mod --kind input --adaptation
//   causalorder order examples/growth.mod -D tax=true
//
// In the long run, patience alone sets the return on capital; technology then settles capital,
// output and investment. Public spending disturbs them for a while, and then only crowds out consumption.
// Once a tax on output pays for the spending, it lowers capital for good.

@#ifndef tax
  @#define tax = false
@#endif

var c (long_name='consumption')
    k (long_name='capital')
    y (long_name='output')
    i (long_name='investment')
    r (long_name='return on capital')
    g (long_name='public spending')
    a (long_name='log productivity');
varexo e_a e_g;
parameters alpha beta delta rho impatience g_bar;

alpha = 0.3;
delta = 0.1;
rho = 0.8;
g_bar = 0.2;
impatience = 0.04;
beta = 1/(1 + impatience);

model;
  @#if tax
  # kept = 1 - g/y;
  @#else
  # kept = 1;
  @#endif

  [name='saving']       c(+1)/c = beta*(1 + r(+1));
  [name='rent']         r = kept*alpha*exp(a)*k(-1)^(alpha - 1) - delta;
  [name='production']   y = exp(a)*k(-1)^alpha;
  [name='accumulation'] k = (1 - delta)*k(-1) + i;
  [name='market']       y = c + i + g;
  [name='spending']     g = g_bar*exp(e_g);
  [name='productivity'] a = rho*a(-1) + e_a;
end;

initval;
  r = impatience;
  k = (alpha/(r + delta))^(1/(1 - alpha));
  y = k^alpha;
  i = delta*k;
  g = g_bar;
  c = y - i - g;
end;

shocks;
  var e_a; stderr 0.01;
  var e_g; stderr 0.05;
end;

steady;
stoch_simul(order=1);
