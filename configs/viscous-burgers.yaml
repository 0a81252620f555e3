description: The benchmark of Basdevant et al. (1986), in which a sine steepens into a thin viscous shock.
flux: burgers
viscosity: 0.01/pi
initial: -sin(pi*x)
domain: [-1, 1]
boundary: periodic
T: 0.6
N: 100..3200
expect: {order: 0.9}
