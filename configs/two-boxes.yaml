description: A tall box catches up with a low one, and the particles in the gap between them collide.
flux: burgers
initial: {breaks: [0, 1, 1.5, 2.5], values: [0, 2, 0, 1, 0]}
domain: [0, 2.5]
T: 1.5
N: [101, 201, 401, 801, 1601, 3201, 6401]
expect: {order: 0.5}
