description: A smooth bump steepens into a shock, which sweeps up the light cells of its tail.
flux: burgers
initial: gaussian
domain: [-5, 5]
T: 6
N: 100..6400
expect: {order: 0.5}
