"""The scheme from start to end: sets the kernels up, and runs them in bounded batches."""

import copy
import math
from typing import Any

import numpy as np

from ppscheme.methods.ends import closed_ends, stops
from ppscheme.methods.method import BATCH
from ppscheme.methods.particles import kernel, setup
from ppscheme.methods.particles.blocks import SIZE, FlatCells, empty_blocks, flat_cells
from ppscheme.methods.particles.boundary_data import with_boundary_data
from ppscheme.methods.particles.helpers import Helpers
from ppscheme.methods.particles.integrators import Saved
from ppscheme.methods.particles.layout import gather, lay_out, rows_needed
from ppscheme.methods.particles.local import loop, plan
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.placement import approximate_initial_data
from ppscheme.methods.particles.rules import CANCELLED, CANCELLED_BEYOND
from ppscheme.methods.particles.run import AT_HORIZON, NEEDS_ROOM, RUN, Goal
from ppscheme.methods.particles.sharing import Crew
from ppscheme.methods.particles.snapshot import Snapshot
from ppscheme.methods.particles.splitting import terms_step
from ppscheme.methods.particles.velocity_law import velocity_law
from ppscheme.methods.terms.step import DIFFUSED_IN, DIFFUSED_OUT, PRODUCED, longest_step, terms_for
from ppscheme.problem.problem import Problem
from ppscheme.support.arrays import Floats
from ppscheme.support.errors import SolveError
from ppscheme.support.progress import Progress, ignore


class ParticleSystem:
    """The particles of one case, which `advance` moves forward in time."""

    def __init__(self, problem: Problem, count: int, options: Options) -> None:
        self.problem = problem
        self.options = options
        self.law = velocity_law(problem, options.shift)
        self.start = start = approximate_initial_data(problem, self.law, count, options)
        self.ends = closed_ends(problem)
        self.far_cells = setup.far_cells(problem, self.law, start)
        self.run: Any = np.zeros(1, RUN)[0]
        self.run["cells"] = start.mass.size
        self.run["labels"] = start.mass.size + 1

        self._rules = setup.rules_for(problem, self.law, start, options)
        self._faces = setup.faces_for(problem, self.law, start, options)
        self._least_step = setup.least_step(problem, start, self._rules, options)
        self._longest_step = longest_step(problem, count, options.cfl)
        self._stops = np.r_[_stops(problem), math.inf]
        self._sampled_until = 0.0 if any(self.ends) else math.inf
        self._room = SIZE // 2 if any(self.ends) else 0  # for new cells, in the block at each end
        self._merged = np.zeros(start.mass.size + 1, np.bool_)
        self._tally = np.zeros(3)  # of the terms
        labels = np.arange(start.mass.size, dtype=np.int32)
        self._store(FlatCells(start.mass, start.width, labels), start.first_position)

        self.helpers = Helpers((self._cells, self._rules, self._faces), start.mass.size)

    def _store(self, flat: FlatCells, position: float, capacity: int = 0) -> None:
        """Put these cells into new blocks, and make all the room whose size depends on their number."""
        rules = self._rules
        can_grow = any(self.ends) or self.problem.equation.has_terms
        self._capacity = max(capacity, flat.mass.size * 5 // 4 + SIZE if can_grow else flat.mass.size)
        rows = rows_needed(self._capacity)
        self._plan = None
        if rules.has_local_steps:
            self._plan = plan.empty_plan(self.law, self.start.mass.size, self._capacity)
            rows = max(rows, plan.rows_for(self._plan))
        has_theta = rules.has_local_steps and rules.is_linear
        self._cells = empty_blocks(rows, plan.LEVELS, self.far_cells, self._merged, has_theta)
        lay_out(self._cells, rules, self.run, flat, position, self._room)
        if self._plan:
            self._plan = plan.with_planner(self._plan, self._cells, rules, self.run)

        self._saved = None
        if self.options.integrator == "ssprk2":
            shape = self._cells.width.shape
            self._saved = Saved(np.empty(shape), np.empty(shape if self._faces else (0, 0)))
        self._terms = terms_for(self.problem, self._capacity, self.law.shift)
        if self._terms:
            self._terms = self._terms._replace(tally=self._tally)
            self._flat = flat_cells(self._capacity)

    @property
    def time(self) -> float:
        return float(self.run["time"])

    def advance(self, pause: float, land: bool = False, progress: Progress = ignore) -> None:
        """Step until `pause` is reached. Unless told to land on it, the steps are those towards T."""
        self._advance(pause, pause if land else self.problem.T, math.inf, progress)

    def stop_before(self, time: float, progress: Progress = ignore) -> None:
        """Take the steps towards T that do not pass this time."""
        self._advance(time, self.problem.T, time, progress)

    def branch_to(self, time: float) -> "ParticleSystem":
        """Return a copy that has gone on to land on this time. This system stays as it is."""
        branch = copy.copy(self)
        branch.run = np.array([self.run], RUN)[0]
        branch._merged = self._merged.copy()
        branch._tally = self._tally.copy()
        if self._faces:
            branch._faces = self._faces._replace(outside=np.zeros(2), passed=self._faces.passed.copy())
        branch._store(self._gathered(), self._first_position())
        branch.advance(time, land=True)
        return branch

    def _advance(self, pause: float, end: float, horizon: float, progress: Progress) -> None:
        """Run batches towards `end`, until `pause` is reached or the next step would pass `horizon`."""
        while (time := self.time) < pause:
            stop = float(self._stops[np.searchsorted(self._stops, time, "right")])
            if time >= self._sampled_until:
                assert self._faces
                self._faces, self._sampled_until = with_boundary_data(
                    self._faces, self.ends, self.law.shift, time, stop
                )
            goal = Goal(
                end=float(min(stop, end, time + self._longest_step)),
                pause=float(min(pause, stop, self._sampled_until)),
                horizon=float(horizon),
                work=1 if self._terms else BATCH,  # the terms come after every step
                least_step=self._least_step,
            )
            status = self._run_batch(goal)
            if self._terms and self.time > time:
                self._apply_terms(self.time - time)
            if status == AT_HORIZON:
                return
            if status == NEEDS_ROOM:
                self._store(self._gathered(), self._first_position())
            else:
                self._check_health()
                progress(self.time / self.problem.T)

    def _run_batch(self, goal: Goal) -> int:
        state = self._cells, self._rules, self._faces

        def time_loop(crew: Crew) -> int:
            for_crew = goal._replace(work=goal.work * crew.scratch.shape[0])  # a batch then takes as long
            if self._plan:
                return loop.advance(*state, crew, self.run, self._plan, for_crew)
            return kernel.advance(*state, crew, self.run, self._saved, for_crew)

        if self._terms:  # a single step is too short for helpers
            return time_loop(self.helpers.alone)
        return self.helpers.run(time_loop, state, self.run)

    def _apply_terms(self, dt: float) -> None:
        assert self._terms
        spacing = setup.spacing(self.problem, self.start)
        outside = self._faces.outside if self._faces else np.zeros(2)
        while not terms_step(
            self._cells, self._rules, self.run, self._terms, self._flat, spacing, outside, dt, self._room
        ):
            self._store(self._gathered(), self._first_position(), 2 * self._capacity)

    def _check_health(self) -> None:
        step = self.run["stable_step"]
        if not math.isfinite(self.run["residual"] + self._first_position()):
            raise SolveError(f"the velocities stopped being finite numbers before t = {self.time:.6g}")
        if not step >= self._least_step:
            raise SolveError(
                f"the time step collapsed to {step:.2g} at t = {self.time:.6g}, as nearly empty cells were "
                f"squeezed. Raise `merge` (now {self.options.merge:g}, default {Options.merge:g}), "
                "or use `placement: equal-mass`"
            )

    def _first_position(self) -> float:
        return float(self._cells.block["position"][self.run["first_block"]])

    def _gathered(self) -> FlatCells:
        flat = flat_cells(int(self.run["cells"]))
        gather(self._cells, self.run, flat)
        return flat

    def snapshot(self) -> Snapshot:
        flat = self._gathered()
        label = flat.label.astype(np.int64)
        passed = self._faces.passed[0] if self._faces else np.zeros(4)
        inflow, outflow = (passed[:2] + self._tally[[DIFFUSED_IN, DIFFUSED_OUT]]).tolist()
        return Snapshot(
            time=self.time,
            steps=int(self.run["steps"]),
            first_position=self._first_position(),
            mass=flat.mass,
            width=flat.width,
            label=label,
            merged=self._merged.take(label, mode="clip"),
            crossed=(inflow, outflow),
            produced=float(self._tally[PRODUCED]),
            cancelled=float(passed[CANCELLED] + self.run["cancelled"]),
            cancelled_beyond=float(passed[CANCELLED_BEYOND] + self.run["cancelled_beyond"]),
        )


def _stops(problem: Problem) -> Floats:
    """Return the times to land on: the jumps of the boundary data and of the source, and T."""
    times = stops(closed_ends(problem), problem.T)
    if (source := problem.equation.source) is not None:
        times = np.union1d(times, source.switch_times[source.switch_times < problem.T])
    return times
