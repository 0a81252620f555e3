description: The particle scheme, Godunov's scheme and front tracking on the paper's example.
flux: burgers
initial: paper
domain: [-1, 4]
T: 0.5
N: 100..10000
vary: {method: [particles, godunov, front-tracking]}
expect: {order: 0.5}
