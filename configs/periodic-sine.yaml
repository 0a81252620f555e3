description: Burgers' equation on a ring, before and after the shock forms at t = 1/pi.
flux: burgers
initial: sin(pi*x)
domain: [0, 2]
boundary: periodic
N: 100..6400
vary: {T: [0.2, 0.6]}
expect: {order: 0.5}
