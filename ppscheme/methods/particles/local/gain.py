"""Estimates how much faster local steps would be, from a small run with global ones."""

from dataclasses import replace

import numpy as np

from ppscheme.methods.particles.local.plan import group_size_for
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.snapshot import Snapshot
from ppscheme.methods.particles.system import ParticleSystem
from ppscheme.methods.particles.velocity_law import VelocityLaw
from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import Floats

TRIAL_COUNT = 500
_SAMPLES = 16  # times at which the trial is looked at
_CHANGING = 1e-6  # of the range: a cell that differs less from its neighbour would sleep in a large run
# Steps are rounded down to a power of two, but each is cheaper than a global one. This is the balance.
_EXTRA_STEPS = 1.1
# Level 0 and the planning cost about as much as this many groups would at the global step.
_OVERHEAD_IN_GROUPS = 7


def estimated_gain(problem: Problem, count: int, options: Options) -> float:
    """Return how many times faster local steps would be with `count` particles. Raises SolveError."""
    system = ParticleSystem(problem, TRIAL_COUNT, replace(options, reconstruction="constant"))
    overhead = _OVERHEAD_IN_GROUPS * group_size_for(count) * TRIAL_COUNT / count  # in the trial's cells
    global_work = local_work = 0.0
    before = system.snapshot()
    for time in np.linspace(0, problem.T, _SAMPLES + 1)[1:]:
        system.advance(time)
        now = system.snapshot()
        steps = now.steps - before.steps
        is_changing = np.abs(np.diff(now.density, append=now.density[-1])) > _CHANGING * problem.height
        own_steps = (now.time - before.time) * _step_rates(now, system.law)[is_changing] / options.cfl
        global_work += steps * is_changing.sum()
        local_work += _EXTRA_STEPS * np.minimum(own_steps, steps).sum() + overhead * steps
        before = now
    return float(global_work / local_work) if local_work else 1.0


def _step_rates(now: Snapshot, law: VelocityLaw) -> Floats:
    """Return L/m for each cell, with L at its own density; 0 for an empty cell."""
    u = np.clip(now.density + law.shift, *law.flux.range)
    return np.abs(law.mass_wave_speed(u) / np.where(now.mass == 0, np.inf, now.mass))
