"""The scheme from start to end: sets the kernel up, and runs it in bounded batches."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppscheme.arrays import EPS, Bools, Floats, Ints, aligned_zeros, running_sum
from ppscheme.errors import SolveError
from ppscheme.methods.method import BATCH, MAX_STEPS
from ppscheme.methods.particles import kernel
from ppscheme.methods.particles.blocks import ROW, occupied, pack
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.placement import Start, approximate_initial_data
from ppscheme.methods.particles.rules import Rules
from ppscheme.methods.particles.velocity_law import VelocityLaw, velocity_law
from ppscheme.problem.cauchy import Problem
from ppscheme.progress import Progress, ignore

_COLLAPSE = 1e-3
_CRAWLING_UPDATES = 2e9


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The cells at one time. `label` numbers each cell's left particle as at t = 0."""

    time: float
    steps: int
    first_position: float
    mass: Floats
    width: Floats
    label: Ints
    merged: Bools

    @cached_property
    def x(self) -> Floats:
        return self.first_position + running_sum(self.width)

    @cached_property
    def density(self) -> Floats:
        return self.mass / np.where(self.mass == 0, 1, self.width)


class ParticleSystem:
    """The particles of one case, which `advance` moves forward in time."""

    def __init__(self, problem: Problem, count: int, options: Options) -> None:
        self.problem, self.options = problem, options
        self.law = velocity_law(problem, options.shift)
        self.start = start = approximate_initial_data(problem, self.law, count, options)
        self._loop = self.law.native  # owns the code whose address the rules hold
        self._rules = _rules(self.law, self._loop.address, start, options)
        self._cells = pack(start.mass, start.width, _far_cells(problem, self.law, start))
        self._saved = np.empty_like(self._cells.width) if options.integrator == "ssprk2" else None
        self.run = np.zeros(1, kernel.RUN)[0]
        self.run["first_position"], self.run["first_block"] = start.first_position, 1
        self.run["cells"] = start.mass.size
        self._least_step = self._collapsed_step()
        kernel.prepare(self._cells, self._rules)

    def _collapsed_step(self) -> float:
        """Without merging to hold it up, a step is hopeless once it is far below the heaviest cell's.

        Small cases may crawl on, as long as a whole run at that step would take only seconds.
        """
        T, rules = self.problem.T, self._rules
        if self.options.merge >= _COLLAPSE:
            return T / MAX_STEPS
        heaviest = float(self.start.mass.max())
        usual = max(heaviest * rules.step_per_mass, _packed_width(self.start) * rules.step_per_width)
        affordable = T * max(self.start.mass.size, 200) / _CRAWLING_UPDATES
        return max(T / MAX_STEPS, min(_COLLAPSE * usual, affordable))

    def advance(self, pause: float, land: bool = False, progress: Progress = ignore) -> None:
        """Step until `pause` is reached. Unless told to land on it, the steps are those towards T."""
        end = pause if land else self.problem.T
        while self.run["time"] < pause:
            kernel.advance(
                self._cells, self._rules, self.run, self._saved, end, pause, BATCH, self._least_step
            )
            self._check_health()
            progress(float(self.run["time"]) / self.problem.T)

    def _check_health(self) -> None:
        time, step = self.run["time"], self.run["stable_step"]
        if not math.isfinite(self.run["residual"] + self.run["first_position"]):
            raise SolveError(f"the velocities stopped being finite numbers before t = {time:.6g}")
        if not step >= self._least_step:
            raise SolveError(
                f"the time step collapsed to {step:.2g} at t = {time:.6g}, as nearly empty cells were "
                f"squeezed. Raise `merge` (now {self.options.merge:g}, default {Options.merge:g}), "
                "or use `placement: equal-mass`"
            )

    def snapshot(self) -> Snapshot:
        cells, run, used = self._cells, self.run, occupied(self._cells)
        label = cells.label[used].astype(np.int64)
        return Snapshot(
            float(run["time"]),
            int(run["steps"]),
            float(run["first_position"]),
            cells.mass[used],
            cells.width[used],
            label,
            cells.merged[label],
        )

    def result(self) -> tuple[Floats, Floats, Floats]:
        """Positions, densities with the shift undone, and where each particle started.

        Far-field particles are left out as far as no wave has reached them. Their start is NaN, and
        so is that of a ring's last particle, which is the first one again.
        """
        now, start, data = self.snapshot(), self.start, self.problem.initial
        starts = np.r_[np.full(start.extra[0], np.nan), start.x, np.full(start.extra[1], np.nan)]
        origin = np.append(starts[now.label], np.nan if data.periodic else starts[-1])
        own = (now.label >= start.extra[0]) & (now.label < start.mass.size - start.extra[1])
        kept = own | now.merged | (np.abs(now.width - start.width[now.label]) > 8 * EPS * now.width)
        first, end = kept.argmax(), kept.size - kept[::-1].argmax()
        return now.x[first : end + 1], now.density[first:end] + self.law.shift, origin[first : end + 1]

    @property
    def collision_times(self) -> Floats:
        """By label, when each particle was deleted in a collision; 0 for the others."""
        return self._cells.collided_at


def _packed_width(start: Start) -> float:
    """max m / max v: the width of the heaviest cell at the greatest density."""
    return float(start.mass.max() / ((start.mass / start.width).max() or 1.0))


def _rules(law: VelocityLaw, address: int, start: Start, options: Options) -> Rules:
    return Rules(
        address,
        law.rises_first,
        *law.turning_points,
        options.cfl,
        options.cfl / max(law.mass_speed, 1e-300),
        options.cfl / max(law.width_speed, 1e-300),
        options.merge * _packed_width(start),
        1e-12 * start.dx,
        aligned_zeros(ROW),
        aligned_zeros(2 * ROW),
    )


def _far_cells(
    problem: Problem, law: VelocityLaw, start: Start
) -> tuple[tuple[float, float], tuple[float, float]] | None:
    data = problem.initial
    if data.periodic:
        return None
    first, last = start.width[0], start.width[-1]
    return ((data.left - law.shift) * first, first), ((data.right - law.shift) * last, last)
