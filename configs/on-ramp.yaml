description: An on-ramp adds more cars than the road can carry, so a queue grows upstream of it.
flux: lwr
source: where(6 < x < 6.5, 0.25, 0)
initial: 0.2
domain: [0, 10]
boundary: {left: {value: 0.2}, right: open}
T: 20
N: 100..1000
expect: {order: 0.8}
