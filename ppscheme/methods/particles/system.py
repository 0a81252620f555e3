"""The scheme from start to end: sets the kernel up, and runs it in bounded batches."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppscheme.methods.ends import closed_ends, stops
from ppscheme.methods.method import BATCH, MAX_STEPS
from ppscheme.methods.particles import kernel, setup
from ppscheme.methods.particles.blocks import SIZE, Far, occupied, pack, repack
from ppscheme.methods.particles.faces import CANCELLED
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.placement import approximate_initial_data, far_field_cover
from ppscheme.methods.particles.reconstruction import STEEPNESS, limited_slopes
from ppscheme.methods.particles.velocity_law import velocity_law
from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import EPS, Bools, Floats, Ints, running_sum
from ppscheme.support.errors import SolveError
from ppscheme.support.progress import Progress, ignore

_COLLAPSE = 1e-3
_CRAWLING_UPDATES = 2e9
_STEPS_AHEAD = 2000  # for which the boundary data is sampled at once


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The cells at one time. `label` numbers each cell's left particle: as at t = 0, then as they enter."""

    time: float
    steps: int
    first_position: float
    mass: Floats
    width: Floats
    label: Ints
    merged: Bools
    crossed: tuple[float, float] = (0.0, 0.0)  # the mass that passed each closed end
    cancelled: float = 0.0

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
        self.ends = closed_ends(problem)
        self._room, self._far = SIZE // 2 * any(self.ends), self._far_cells()
        self._cells = pack(start.mass, start.width, self._far, self._room)
        self._rules = setup.rules_for(problem, self.law, start, options)
        self._linear = setup.linear_for(self.law, options)
        self._faces = setup.faces_for(problem, self.law, start, options, self._cells.mass.shape)
        self._saved = np.empty_like(self._cells.width) if options.integrator == "ssprk2" else None
        self.run = np.zeros(1, kernel.RUN)[0]
        self.run["first_position"], self.run["first_block"] = start.first_position, 1
        self.run["cells"], self.run["labels"] = start.mass.size, start.mass.size + 1
        self._least_step = self._collapsed_step()
        self._jumps = np.r_[stops(self.ends, problem.T)[:-1], np.inf]
        self._sampled_until = 0.0 if any(self.ends) else math.inf
        kernel.prepare(self._cells, self._rules)

    def _far_cells(self) -> Far | None:
        if self.problem.domain.period:
            return None
        (left, _), (right, _) = far_field_cover(self.problem, self.law)
        first, last = self.start.width[[0, -1]]
        return (left * first, first), (right * last, last)

    def _collapsed_step(self) -> float:
        """Without merging to hold it up, a step is hopeless once it is far below the heaviest cell's.

        Small cases may crawl on, as long as a whole run at that step would take only seconds.
        """
        T, rules = self.problem.T, self._rules
        if self.options.merge >= _COLLAPSE:
            return T / MAX_STEPS
        heaviest, packed = float(np.abs(self.start.mass).max()), setup.packed_width(self.problem, self.start)
        usual = max(heaviest * rules.step_per_mass, packed * rules.step_per_width)
        affordable = T * max(self.start.mass.size, 200) / _CRAWLING_UPDATES
        return max(T / MAX_STEPS, min(_COLLAPSE * usual, affordable))

    def advance(self, pause: float, land: bool = False, progress: Progress = ignore) -> None:
        """Step until `pause` is reached. Unless told to land on it, the steps are those towards T."""
        while (time := float(self.run["time"])) < pause:
            jump = float(self._jumps[np.searchsorted(self._jumps, time, "right")])
            stop = min(jump, self.problem.T)
            if time >= self._sampled_until:
                self._sample_ends(time, stop)
            state = self._cells, self._rules, self._linear, self._faces, self.run, self._saved
            times = min(jump, pause) if land else stop, min(pause, self._sampled_until)
            if not kernel.advance(*state, *times, BATCH, self._least_step):
                self._make_room()
                continue
            self._check_health()
            progress(float(self.run["time"]) / self.problem.T)

    def _sample_ends(self, time: float, stop: float) -> None:
        """Twice a step, from now to a little beyond the next return of the kernel, or to the next jump."""
        assert self._faces
        step = min(self._faces.spacing * self._faces.step_per_width, stop - time)
        self._sampled_until, last = (
            min(stop, time + count * step) for count in (_STEPS_AHEAD, _STEPS_AHEAD + 9)
        )
        t = np.linspace(time, last, 2 + int(2 * (last - time) / step))
        states = np.zeros((2, t.size))
        for row, end in zip(states, self.ends, strict=True):
            if end:
                row[:] = np.r_[end(t[:-1]), end(t[-1:], "left")] - self.law.shift
        self._faces = self._faces._replace(window=t[[0, -1]], states=states)

    def _make_room(self) -> None:
        assert self._faces
        self._cells, self.run["first_block"] = repack(self._cells, self._far, self._room), 1
        if self._saved is not None:
            self._saved = np.empty_like(self._cells.width)
            self._faces = self._faces._replace(saved_mass=np.empty_like(self._saved))
        kernel.prepare(self._cells, self._rules)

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
        passed = self._faces.passed[0].tolist() if self._faces else [0.0] * 3
        return Snapshot(
            float(run["time"]),
            int(run["steps"]),
            float(run["first_position"]),
            cells.mass[used],
            cells.width[used],
            label,
            cells.merged.take(label, mode="clip"),
            (passed[0], passed[1]),
            passed[CANCELLED] + float(run["cancelled"]),
        )

    def slopes(self, now: Snapshot) -> Floats | None:
        """Of the cells of a linear reconstruction."""
        if not self._linear:
            return None
        v, slope = now.density, np.empty(now.density.size)
        beyond = [v[-1], v[0]] if self._far is None else [mass / width for mass, width in self._far]
        # At a closed end the last rise is continued, as far as the range of the data allows.
        low, high = np.subtract(self.problem.range, self.law.shift)
        for side, (last, inner) in enumerate((v[[0, min(1, v.size - 1)]], v[[-1, max(-2, -v.size)]])):
            beyond[side] = np.clip(2 * last - inner, low, high) if self.ends[side] else beyond[side]
        width = np.pad(now.width, 1, "edge" if self._far else "wrap")
        limited_slopes(np.r_[beyond[0], v, beyond[1]], width, STEEPNESS[self.options.limiter], slope)
        return slope

    def result(self, now: Snapshot) -> tuple[Floats, Floats, Floats | None, Floats]:
        """Positions, densities with the shift undone, their slopes, and where each particle started.

        Far-field particles are left out as far as no wave has reached them. Their start is NaN, and
        so is that of one that entered, and of a ring's last, which is the first one again.
        """
        start, problem = self.start, self.problem
        starts = np.r_[np.full(start.extra[0], np.nan), start.x, np.full(start.extra[1] + 1, np.nan)]
        origin = np.append(
            starts.take(now.label, mode="clip"), np.nan if problem.domain.period else starts[-2]
        )
        first, end, slope = 0, now.mass.size, self.slopes(now)
        if any(start.extra) and not any(self.ends):
            own = (now.label >= start.extra[0]) & (now.label < start.mass.size - start.extra[1])
            kept = own | now.merged | (np.abs(now.width - start.width[now.label]) > 8 * EPS * now.width)
            kept |= now.mass != start.mass[now.label]
            first, end = int(kept.argmax()), kept.size - int(kept[::-1].argmax())
        cells, edges = slice(first, end), slice(first, end + 1)
        v = now.density[cells] + self.law.shift
        return now.x[edges], v, None if slope is None else slope[cells], origin[edges]

    @property
    def collision_times(self) -> Floats:
        """By label, when each particle was deleted in a collision; 0 for the others."""
        return self._cells.collided_at
