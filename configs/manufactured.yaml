description: The source is derived so that a decaying wave solves the viscous Buckley-Leverett equation.
flux: buckley-leverett
viscosity: 0.01
source: manufactured
domain: [0, 1]
boundary: periodic
T: 0.5
N: 50..1000
reference: {exact: 0.5 + 0.3*exp(-t)*sin(2*pi*(x - t))}
expect: {order: 0.9}
