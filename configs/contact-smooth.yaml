description: The rate 1/2 is attained by a flux that meets every assumption of Corollary 1.2.
flux: u + (1 - min(u - 1, 0)^2)/2
initial: {name: riemann, left: 2, right: 1.5}
domain: [-2, 2]
T: 1
N: 100..10000
expect: {order: 0.5, tolerance: 0.03, max_order: 0.53}
