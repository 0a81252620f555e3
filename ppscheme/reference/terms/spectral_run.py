"""One run of the spectral elements, which adapts its mesh and its time step to a given accuracy."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from ppscheme.formula.sampling import resolution
from ppscheme.problem.problem import Problem
from ppscheme.reference.reference import OutOfReach
from ppscheme.reference.terms.extrapolation import ORDER, Step, explicit_step, implicit_step
from ppscheme.reference.terms.galerkin import Diffusion, Transport
from ppscheme.reference.terms.mesh import Mesh
from ppscheme.reference.terms.polynomials import Polynomials
from ppscheme.reference.terms.surroundings import surroundings_of
from ppscheme.support.arrays import Floats, subdivide

_FIRST_ELEMENTS = 8
_MOST_ELEMENTS = 1500
_CUTS_AN_ELEMENT = 4  # of those that resolve the narrow parts of the source
_FEWEST_STEPS = 32  # so that a pulse in time is not leapt over

# The share of the allowed L1 error that one element may have. Few are near that at any one time.
_ELEMENT_SHARE = 0.1
# Elements are joined only well below their limit, and a step is taken again only well above it.
_HYSTERESIS = 20
# A step may have its share of the error by its length, and at least this much. Steps after a jump are tiny.
_LEAST_STEP_SHARE = 1e-3
# The fixed cost of a step, in points.
_STEP_OVERHEAD = 700
# Without viscosity, the step of each element is limited to about this share of width/(speed degree^2).
_COURANT = 5.0
# A run that has slowed down this many times by half its time is taken to have met a kink.
_KINK_SLOWDOWN = 10


class SpectralRun:
    """Solves a problem to about `accuracy` times its scale in L1. Raises OutOfReach if that is too much work.

    `work` counts the points of all its steps.
    """

    def __init__(self, problem: Problem, accuracy: float, degree: int, most_work: float) -> None:
        self.problem = problem
        self.work = 0.0
        self._most_work = most_work
        self._allowed = accuracy * problem.error_scale
        self._element_limit = _ELEMENT_SHARE * self._allowed
        self._surroundings = surroundings_of(problem)
        self._turning_points = problem.flux.f.turning_points()
        self._dt = problem.T / _FEWEST_STEPS
        self._use(*self._resolved_data(self._first_mesh(degree)))
        self._work_at_first = self._work_for(problem.T)

    def curves(self, times: Sequence[float]) -> list[Polynomials]:
        """Run to T, and return the solution at these rising times, which are after 0."""
        wanted = set(times)
        curves = []
        for start, stop in pairwise(np.unique(np.r_[0.0, self._surroundings.stops, times]).tolist()):
            self._advance(start, stop)
            if stop in wanted:
                curves.append(Polynomials.through(self._mesh.edges, self._u))
        return curves

    def _first_mesh(self, degree: int) -> Mesh:
        """Put edges at the breaks of the data and of the source, and around narrow parts of the source."""
        start, end = self._surroundings.span
        breaks = np.r_[start, self.problem.initial.inside.breaks, end]
        source = self.problem.equation.source
        if source is not None and source.depends_on("x"):
            breaks = np.r_[breaks, source.window, source.breaks, source.narrow_places[::_CUTS_AN_ELEMENT]]
        breaks = np.unique(np.clip(breaks, start, end))
        breaks = breaks[np.diff(breaks, prepend=-np.inf) > 1000 * resolution(start, end)]
        breaks[-1] = end
        parts = np.ceil(np.diff(breaks) / (end - start) * _FIRST_ELEMENTS - 1e-9).astype(np.int64)
        edges = subdivide(breaks, np.maximum(parts, 1))
        return Mesh(edges, np.zeros(edges.size, np.int64), degree)

    def _resolved_data(self, mesh: Mesh) -> tuple[Mesh, Floats]:
        """Halve elements until they resolve u0, also at its own nodes, which miss no narrow feature."""
        initial = self.problem.initial
        probes = (initial.inside.nodes[:-1] + initial.inside.nodes[1:]) / 2
        while mesh.widths.size <= _MOST_ELEMENTS:
            u = initial(mesh.places.ravel()).reshape(mesh.places.shape)
            misfits = np.abs(Polynomials.through(mesh.edges, u)(probes) - initial(probes))
            element = np.searchsorted(mesh.edges[1:-1], probes)
            missed = np.bincount(element, misfits * np.diff(initial.inside.nodes), mesh.widths.size)
            is_coarse = np.maximum(mesh.errors(u), missed) > self._element_limit
            if not is_coarse.any():
                return mesh, u
            mesh, _ = mesh.halved(u, is_coarse)
        raise OutOfReach

    def _use(self, mesh: Mesh, u: Floats) -> None:
        if mesh.widths.size > _MOST_ELEMENTS or mesh.widths.min() < resolution(*mesh.edges[[0, -1]]):
            raise OutOfReach
        self._mesh = mesh
        self._u = u
        self._transport = Transport(self.problem, mesh, self._turning_points)
        self._diffusion = Diffusion(self.problem.equation.viscosity, mesh, self.problem.domain.is_ring)

    def _advance(self, start: float, stop: float) -> None:
        # Time is counted from `start`, as the steps after a jump there can be below the rounding of t.
        elapsed = 0.0
        while (remaining := stop - start - elapsed) > 0:
            longest = min(self._dt, self._stable_step())
            dt = remaining / np.ceil(remaining / longest) if remaining < 8 * longest else longest
            self._count_work(self.problem.T - start - elapsed)
            step = self._step(dt, partial(self._conditions, start + elapsed, dt, (start, stop)))
            if self._accept(step, dt):
                elapsed = stop - start if dt == remaining else elapsed + dt

    def _stable_step(self) -> float:
        longest = self.problem.T / _FEWEST_STEPS
        if self.problem.equation.viscosity:
            return longest  # diffusion steadies the thin elements, and the control of the error does the rest
        speeds = np.abs(self.problem.flux.speed_anywhere(self._u.ravel())).reshape(self._u.shape)
        crossing_rate = float((speeds.max(axis=1) / self._mesh.widths).max())
        return 1 / max(crossing_rate * self._mesh.degree**2 / _COURANT, 1 / longest)

    def _count_work(self, time_left: float) -> None:
        self.work += self._u.size + _STEP_OVERHEAD
        expected = self.work + self._work_for(time_left)
        # A smooth wave needs thin elements only shortly before it breaks, and a kink needs them all along.
        has_kink = time_left > self.problem.T / 2 and expected > _KINK_SLOWDOWN * self._work_at_first
        if expected > self._most_work or (has_kink and not self.problem.equation.viscosity):
            raise OutOfReach

    def _work_for(self, duration: float) -> float:
        """Predict the least work. Without viscosity, what has become thin stays so, and limits the step."""
        return (self._u.size + _STEP_OVERHEAD) * duration / self._stable_step()

    def _conditions(
        self, time: float, dt: float, stretch: tuple[float, float], shares: Floats
    ) -> tuple[Floats, Floats]:
        """Return the times at these shares of a step, kept off the stops around it, and the outer states."""
        inset = min(4 * resolution(0, self.problem.T), (stretch[1] - stretch[0]) / 2)
        times = np.clip(time + dt * shares, stretch[0] + inset, stretch[1] - inset)
        return times, self._surroundings.states(times)

    def _step(self, dt: float, conditions: partial[tuple[Floats, Floats]]) -> Step:
        if self.problem.equation.viscosity:
            return implicit_step(self._transport, self._diffusion, self._u, dt, conditions)
        return explicit_step(self._transport, self._u, dt, conditions)

    def _accept(self, step: Step, dt: float) -> bool:
        """Take the step if it is accurate enough, and adapt the next step and the mesh either way."""
        mesh = self._mesh
        allowed = self._allowed * max(dt / self.problem.T, _LEAST_STEP_SHARE)
        excess = float(np.sum(np.abs(step.error) * mesh.masses)) / allowed
        if not excess <= 1:
            # After a jump the error falls only as the root of the step, so a large excess needs a deep cut.
            self._dt = dt * (0.85 * excess ** (-1 / (ORDER - 1)) if excess < 100 else 0.1)
            return False
        self._dt = min(0.9 * dt * max(excess, 1e-9) ** (-1 / (ORDER - 1)), 3 * max(dt, self._dt))

        u = self._u + step.change
        errors = mesh.errors(u)
        is_coarse = errors > self._element_limit
        if errors.max() > _HYSTERESIS * self._element_limit:
            self._use(*mesh.halved(self._u, is_coarse))
            return False
        if is_coarse.any():
            mesh, u = mesh.halved(u, is_coarse)
        mesh, u = mesh.joined(u, self._element_limit / _HYSTERESIS)
        if mesh is not self._mesh:
            self._use(mesh, u)
        self._u = u
        return True
