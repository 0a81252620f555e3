# ppscheme run examples/wrong-solvers.yaml --allow-code
description: Two solvers that converge to wrong solutions, each for its own reason, beside a right one.
flux: burgers
initial: {breaks: [-1, 0.5], values: [-2, 2, 0.2]}
domain: [-3, 3]
T: 0.5
N: 150..2400:5
vary:
  method.python:
    - solvers.py:rusanov
    - solvers.py:roe_without_entropy_fix
    - solvers.py:upwind_without_conservation
