description: The order in the time step at a fixed N, which Section 6 of the paper leaves open.
flux: burgers
initial: paper
domain: [-1, 4]
T: 0.5
N: 200
refine: {cfl: [0.8, 0.4, 0.2, 0.1, 0.05, 0.025]}
reference: successive
vary: {integrator: [euler, ssprk2]}
expect: {order: 1}
