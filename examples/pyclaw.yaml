# ppscheme run examples/pyclaw.yaml --allow-code
description: PyClaw's second-order solver beside the particle scheme, before the shock forms.
flux: burgers
initial: 2 + sin(2*pi*x)
domain: [0, 1]
boundary: periodic
T: 0.1
N: 200..6400
vary: {method: [{python: "pyclaw_solver.py:solve"}, particles]}
