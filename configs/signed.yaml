description: Data of both signs, shifted as in Theorem 2.1, and carried by our signed particles.
flux: u^3
initial: sin(2*pi*x)
domain: [0, 1]
boundary: periodic
T: 0.3
N: 100..1600
vary: {shift: [none, auto]}
expect: {order: 0.5}
