description: The paper's scheme beside our second-order particles, before and after the shock forms at t = 0.159.
flux: burgers
initial: 2 + sin(2*pi*x)
domain: [0, 1]
boundary: periodic
N: 100..3200
vary: {T: [0.1, 0.4], reconstruction: [constant, linear]}
expect: {order: 0.9}
