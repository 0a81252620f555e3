description: Traffic runs into a standing queue, whose tail moves back as a shock of speed -0.25.
flux: lwr
initial: {name: riemann, left: 0.25, right: 1}
domain: [-2, 2]
T: 1
N: 100..10000
reference: {exact: "where(x < -0.25*t, 0.25, 1)"}
expect: {order: 0.5}
