// A New Keynesian model with capital, habits and three taxes.
// At rest 1/beta - 1 = (1 - tau_k)*(rk - delta) and mc = (epsilon - 1)/epsilon, which fix k/y and w.
// So spending and the taxes on labour and consumption move hours and output, and leave the wage alone.

var y c i k n w rk q lambda mc pi R g a;
varexo e_a e_g e_R;
parameters alpha beta delta psi habit kappa epsilon theta phi_pi rho g_bar tau_c tau_n tau_k;

alpha = 0.33;  beta = 0.99;  delta = 0.025;  psi = 12;  // psi: the weight of work
habit = 0.7;   kappa = 2;                               // kappa: the cost of adjusting capital
epsilon = 6;   theta = 60;   phi_pi = 1.5;              // theta: the cost of changing prices
rho = 0.9;     g_bar = 0.15;
tau_c = 0.05;  tau_n = 0.25; tau_k = 0.3;               // Lump sums balance the budget.

model;
  # discount = beta*lambda(+1)/lambda;

  [name='utility']    (1 + tau_c)*lambda = 1/(c - habit*c(-1));
  [name='hours']      psi*n = lambda*(1 - tau_n)*w;
  [name='bonds']      1 = discount*R/pi(+1);
  [name='saving']     q = discount*(q(+1)*(1 - delta) + rk(+1) - tau_k*(rk(+1) - delta));
  [name='tobin']      q = 1 + kappa*(i/k(-1) - delta);
  [name='capital']    k = (1 - delta)*k(-1) + i;
  [name='output']     y = exp(a)*k(-1)^alpha*n^(1 - alpha);
  [name='wage']       w = mc*(1 - alpha)*y/n;
  [name='rent']       rk = mc*alpha*y/k(-1);
  [name='phillips']   theta*(pi - 1)*pi = 1 - epsilon + epsilon*mc
                        + theta*discount*(pi(+1) - 1)*pi(+1)*y(+1)/y;
  [name='taylor']     R = pi^phi_pi*exp(e_R)/beta;
  [name='goods']      y = c + i + g + theta/2*(pi - 1)^2*y;
  [name='spending']   g = g_bar*exp(e_g);
  [name='technology'] a = rho*a(-1) + e_a;
end;

initval;
  y = 1; c = 0.7; i = 0.2; k = 7; n = 0.4; w = 1.4; rk = 0.04;
  q = 1; lambda = 4; mc = 0.8; pi = 1; R = 1/beta; g = g_bar;
end;

shocks;
  var e_a; stderr 0.007;
  var e_g; stderr 0.02;
  var e_R; stderr 0.001;
end;

steady;
stoch_simul(order=1);
