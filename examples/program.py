"""A solver as a program, which could be in any language: upwind for Burgers' equation with u > 0.

ppscheme sweep --command "python examples/program.py {initial} {T} {out}" --N 50..1600
"""

import sys

import numpy as np

initial, final_time, out = sys.argv[1:]
x, u = np.loadtxt(initial, unpack=True)
dx = x[1] - x[0]
steps = int(float(final_time) * u.max() / (0.9 * dx)) + 1
for _ in range(steps):
    u[1:] -= float(final_time) / steps / dx * np.diff(u**2 / 2)
np.savetxt(out, np.c_[x, u])
