name: stored
flux: {velocity: v*(1 - u)}
initial:
  file: data/u0-eb91b93626a1.csv
  columns: [x, u]
parameters: {v: 2}
boundary: constant
T: 0.3
N: [4, 6, 9]
placement: aligned
cfl: 0.9
merge: 0.1
shift: auto
integrator: euler
method: particles
reference: auto
vary:
  method: [particles, godunov]
expect: {max_error: 0.5}
