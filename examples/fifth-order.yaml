# ppscheme run examples/fifth-order.yaml --allow-code
description: A fifth-order solver on a smooth solution, in three norms.
flux: burgers
initial: 2 + sin(2*pi*x)
domain: [0, 1]
boundary: periodic
T: 0.05
N: 40..640:5
method: {python: "solvers.py:fifth_order"}
vary: {error.norm: [L1, L2, Linf]}
expect: {order: 5, tolerance: 0.15}
