# A thermostat with integral action: the weather moves the room's temperature only for a while.
# Try `effects --kind input --adaptation`.
exogenous: setpoint ~ uniform(19, 22), outside ~ normal(5, 4)
parameters: loss = 0.3, kp = 1.5, ki = 0.4

room: der(temperature) = heating - loss*(temperature - outside)
integrator: der(integral) = setpoint - temperature
controller: heating = kp*(setpoint - temperature) + ki*integral

expect: cluster integrator, temperature
expect: outside does not affect temperature
expect: outside affects heating
