description: The paper's example. A fan and a shock for Burgers' equation.
flux: burgers
initial: {breaks: [0, 1], values: [1, 3, 1]}
domain: [-1, 4]
T: 0.5
N: 100..10000
expect: {order: 0.5}
