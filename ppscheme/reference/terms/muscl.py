"""The kernel of the reference for sources with shocks: the MUSCL-Hancock scheme on even cells."""

from typing import NamedTuple

from ppscheme.formula.native import call_loop
from ppscheme.support.arrays import Floats, Ints
from ppscheme.support.jit import jit, part

# On each side of a place where u passes an inflection, so many cells have no slope, or a gentle one.
_FLAT_CELLS = 1
_GENTLE_CELLS = 16


class Law(NamedTuple):
    """The equation and the cells' width. Turning points and inflections are those of the flux."""

    flux_address: int
    turning_states: Floats
    turning_fluxes: Floats
    inflections: Floats
    viscosity: float
    dx: float
    is_ring: bool
    quantum: float  # adding and subtracting it rounds a front's tail to 0, before it becomes slowly subnormal


class SourceSamples(NamedTuple):
    """Where the source is read: once in each cell, and then once in each further piece of a cut cell."""

    address: int  # of its compiled loop, or 0 if `rate` holds for good
    x: Floats
    u: Floats
    t: Floats
    rate: Floats
    cut_cells: Ints  # the cell of each further piece
    shares: Floats  # of the width of that cell
    bounds: tuple[float, float]  # on u. Beyond them the flux is held constant, and so is the source


class Fields(NamedTuple):
    """Entry 0 of each lies beyond the left end, entries 1 to `size` are the cells, and one more follows."""

    size: int
    u: Floats
    halfway: Floats  # u at the middle of the step
    left: Floats  # its values at the cell's two edges
    right: Floats
    f_left: Floats
    f_right: Floats
    through: Floats  # the flux between entry i and entry i + 1


@jit
def advance(
    law: Law, source: SourceSamples, fields: Fields, start: float, dt: float, outside: Floats
) -> None:
    """Take a step of length dt for each row of `outside`, which has the two outer states at its middle."""
    count, ratio = fields.size, dt / law.dx
    u = fields.u[1:]
    before = fields.through
    after = fields.through[1:]
    for step in range(outside.shape[0]):
        left_state = outside[step, 0]
        right_state = outside[step, 1]
        _reconstruct(law, fields)
        _predict(law, source, fields, dt, left_state, right_state)
        _fill_fluxes(law, fields, left_state, right_state)
        if source.address != 0:
            # The predicted states miss the flux across a shock, so these are taken from the true fluxes.
            for i in range(count):
                source.u[i] = u[i] + (dt * source.rate[i] - ratio * (after[i] - before[i])) / 2
            _read_source(source, count, start + (step + 0.5) * dt)
        for i in range(count):
            change = dt * source.rate[i] - ratio * (after[i] - before[i])
            u[i] = (u[i] + change + law.quantum) - law.quantum


@part
def _reconstruct(law: Law, fields: Fields) -> None:
    """Give each cell a slope by the monotonised central limiter."""
    count = fields.size
    fields.u[0] = fields.u[count] if law.is_ring else fields.u[1]
    fields.u[count + 1] = fields.u[1] if law.is_ring else fields.u[count]
    behind, u, ahead = fields.u, fields.u[1:], fields.u[2:]
    left, right = fields.left[1:], fields.right[1:]
    for i in range(count):
        back, forth = u[i] - behind[i], ahead[i] - u[i]
        least = abs(back) if abs(back) < abs(forth) else abs(forth)
        central = abs(back + forth) / 4
        size = least if least < central else central
        half_rise = size if back > 0 else -size
        half_rise = half_rise if back * forth > 0 else 0.0
        left[i] = u[i] - half_rise
        right[i] = u[i] + half_rise
    for state in law.inflections:
        _flatten_around(law, fields, state)


@part
def _flatten_around(law: Law, fields: Fields, state: float) -> None:
    """Take the minmod slope near each place where u passes an inflection of the flux, and none right at it.

    With steeper slopes there, the scheme can converge to a shock that is not admissible.
    """
    count, u = fields.size, fields.u
    for edge in range(count + 1):
        if (u[edge] < state) != (u[edge + 1] < state):
            for near in range(edge - _GENTLE_CELLS, edge + _GENTLE_CELLS):
                i = 1 + (near % count if law.is_ring else min(max(near, 0), count - 1))
                gentle = min(abs(u[i] - u[i - 1]), abs(u[i + 1] - u[i])) / 2
                most = 0.0 if edge - _FLAT_CELLS <= near < edge + _FLAT_CELLS else gentle
                half_rise = min(max(fields.right[i] - u[i], -most), most)
                fields.left[i] = u[i] - half_rise
                fields.right[i] = u[i] + half_rise


@part
def _predict(
    law: Law, source: SourceSamples, fields: Fields, dt: float, left_state: float, right_state: float
) -> None:
    """Move each cell and its edge values half a step ahead. The source's last values are near enough."""
    count = fields.size
    _evaluate_flux(law, fields)
    if law.viscosity > 0:
        _mirror(law, fields.u, count, left_state, right_state)
    behind = fields.u
    u = fields.u[1:]
    ahead = fields.u[2:]
    halfway = fields.halfway[1:]
    left = fields.left[1:]
    right = fields.right[1:]
    f_left = fields.f_left[1:]
    f_right = fields.f_right[1:]
    transport = dt / (2 * law.dx)
    diffusion = dt * law.viscosity / (2 * law.dx**2)
    for i in range(count):
        bend = (ahead[i] - u[i]) - (u[i] - behind[i])
        halfway[i] = dt / 2 * source.rate[i] - transport * (f_right[i] - f_left[i]) + diffusion * bend
    for i in range(count):
        left[i] += halfway[i]
        right[i] += halfway[i]
        halfway[i] += u[i]


@part
def _evaluate_flux(law: Law, fields: Fields) -> None:
    size = fields.size + 2
    call_loop(law.flux_address, size, fields.left, fields.left, fields.f_left, fields.f_left)
    call_loop(law.flux_address, size, fields.right, fields.right, fields.f_right, fields.f_right)


@part
def _mirror(law: Law, u: Floats, count: int, left_state: float, right_state: float) -> None:
    """Set the entries beyond the ends so that the outer states are attained at the ends themselves."""
    u[0] = u[count] if law.is_ring else 2 * left_state - u[1]
    u[count + 1] = u[1] if law.is_ring else 2 * right_state - u[count]


@part
def _read_source(source: SourceSamples, count: int, time: float) -> None:
    """Fill the first `count` entries of `rate` with the source's mean on each cell, given those of `u`."""
    cuts = source.cut_cells.size
    low, high = source.bounds
    for k in range(cuts):
        source.u[count + k] = source.u[source.cut_cells[k]]
    for i in range(count + cuts):
        source.t[i] = time
        # A source that makes u grow would blow up the scheme's small overshoots.
        source.u[i] = min(max(source.u[i], low), high)
    call_loop(source.address, count + cuts, source.u, source.x, source.t, source.rate)
    for k in range(cuts):  # each further piece takes its share from the cell's first
        source.rate[count + k] -= source.rate[source.cut_cells[k]]
    for k in range(cuts):
        source.rate[source.cut_cells[k]] += source.shares[k] * source.rate[count + k]


@part
def _fill_fluxes(law: Law, fields: Fields, left_state: float, right_state: float) -> None:
    """Solve the Riemann problem at each edge, and add the viscous flux."""
    count, through = fields.size, fields.through
    fields.right[0] = fields.right[count] if law.is_ring else left_state
    fields.left[count + 1] = fields.left[1] if law.is_ring else right_state
    _evaluate_flux(law, fields)
    before = fields.right
    after = fields.left[1:]
    f_before = fields.f_right
    f_after = fields.f_left[1:]
    for i in range(count + 1):
        lesser = f_before[i] if f_before[i] < f_after[i] else f_after[i]
        greater = f_after[i] if f_before[i] < f_after[i] else f_before[i]
        through[i] = lesser if before[i] <= after[i] else greater
    for turn in range(law.turning_states.size):
        state = law.turning_states[turn]
        value = law.turning_fluxes[turn]
        for i in range(count + 1):
            rises_past = (before[i] < state) & (state < after[i]) & (value < through[i])
            falls_past = (before[i] > state) & (state > after[i]) & (value > through[i])
            through[i] = value if rises_past | falls_past else through[i]
    if law.viscosity > 0:
        _mirror(law, fields.halfway, count, left_state, right_state)
        behind = fields.halfway
        ahead = fields.halfway[1:]
        conductance = law.viscosity / law.dx
        for i in range(count + 1):
            through[i] -= conductance * (ahead[i] - behind[i])
