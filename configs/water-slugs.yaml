description: Buckley-Leverett in a core full of oil. Water and oil are injected by turns on the left.
flux: {name: buckley-leverett, M: 0.5}
initial: 0
domain: [0, 1]
boundary: {left: {value: "where(mod(t, 0.4) < 0.15, 1, 0)"}, right: open}
T: 0.7
N: 100..1600
expect: {order: 0.5}
