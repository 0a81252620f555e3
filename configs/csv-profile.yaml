description: A made-up density profile from a file. A repeated position is a jump, here a queue's tail.
flux: {velocity: "100*(1 - rho/150)"}
initial: {file: csv-profile.csv, columns: [km, density], interpolate: linear}
T: 0.02
N: 100..6400
expect: {order: 0.5}
