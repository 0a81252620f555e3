description: With equal masses and a traffic flux, the particles are the cars of the Follow-the-Leader model.
flux: {velocity: 1 - u}
initial: {breaks: [0, 1, 2], values: [0, 0.4, 0.8, 0]}
domain: [0, 2]
T: 1.5
N: 100..10000
placement: equal-mass
expect: {order: 0.5}
