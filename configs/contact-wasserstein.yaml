description: A contact discontinuity is smeared over a width of sqrt(dx), so the order is 1 in W1 and 1/2 in L1.
flux: min(u, (1 - u)/3)
initial: {breaks: [0], values: [0.4, 0.9]}
domain: [-1, 1]
T: 1
N: 100..10000
error: {norm: [W1, L1]}
expect: {order: 1, max_order: 1.1}
