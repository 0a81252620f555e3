description: A standing queue drives off into an empty road, as a fan.
flux: lwr
initial: {name: riemann, left: 1, right: 0}
domain: [-2, 2]
T: 1
N: 100..10000
reference: {exact: "max(0, min(1, (1 - x/t)/2))"}
expect: {order: 0.5}
