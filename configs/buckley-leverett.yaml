description: A slug of water in oil. The flux is not convex, so each jump becomes a fan joined to a shock.
flux: {name: buckley-leverett, M: 0.5}
initial: {name: box, start: -0.5, end: 0}
domain: [-1, 1]
T: 0.4
N: 100..10000
expect: {order: 0.5}
