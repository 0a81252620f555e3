description: The rate 1/2 is attained. A jump where the flux is affine, but not through 0, spreads like sqrt(dx).
flux: min(u, (1 - u)/3)
initial: {name: riemann, left: 0.4, right: 0.8}
domain: [-2, 2]
T: 1
N: 100..10000
cfl: 0.3
expect: {order: 0.5, tolerance: 0.03, max_order: 0.53}
