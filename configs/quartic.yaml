description: Two shocks with a fan between them, from one jump. The data is signed, so it is shifted.
flux: (u^2 - 1)*(u^2 - 4)/4
initial: {name: riemann, left: 2, right: -2}
domain: [-1, 1]
T: 1
N: 100..6400
expect: {order: 0.5}
