"""Step 2 for one block: the new widths, the residual, and the limits on the next step."""

from ppscheme.methods.particles import scheme
from ppscheme.methods.particles.blocks import FIRST, Blocks
from ppscheme.methods.particles.faces import pass_mass
from ppscheme.methods.particles.local.borders import agree_on_outer_particles
from ppscheme.methods.particles.reconstruction import reconstructed_velocities
from ppscheme.methods.particles.rules import DENSITY, SPEED, VELOCITY, Faces, Rules
from ppscheme.methods.particles.survey import survey
from ppscheme.methods.particles.velocities import particle_velocities
from ppscheme.support.arrays import EPS, Floats
from ppscheme.support.jit import INFINITE_BITS, bits, from_bits, part, summing_part


@part
def move_constant_cells(
    cells: Blocks, b: int, rules: Rules, faces: Faces | None, scratch: Floats, dt: float
) -> None:
    """Take one forward Euler step of dx/dt = V, on the widths."""
    block = cells.block[b]
    row, column = particle_velocities(cells, b, rules, scratch)
    V = scratch[row, column : column + block.count + 1]
    needs_survey = _mend_velocities(cells, b, rules, faces, scratch, V, dt)

    mass = cells.mass[b, FIRST:]
    width = cells.width[b, FIRST:]
    if block.level > 0:
        stretching = _stretch_and_sum(mass, width, V, dt)
    else:
        stretching, shortest, thinnest = _stretch_and_limit(mass, width, V, dt, block.step_per_mass, rules)
        is_stretched = stretching > rules.rounding * abs(mass[0]) * V.size
        block.moved = block.moved or is_stretched or _differ(V, width, dt, rules)
        _record_limits(cells, b, rules, needs_survey, shortest, thinnest)
    if faces is None:
        # Where a is monotone, one particle of each cell moves at a(v), which makes the residual simple.
        block.residual = stretching / 2 if row == SPEED else _residual(mass, V, scratch[SPEED, FIRST:])


@part
def move_linear_cells(
    cells: Blocks, b: int, rules: Rules, faces: Faces | None, scratch: Floats, dt: float, lead: float
) -> None:
    """Take one forward Euler step, with V from the edges as they will be `lead` later."""
    block = cells.block[b]
    reconstructed_velocities(cells, b, rules, scratch, dt, lead)
    V = scratch[VELOCITY, : block.count + 1]
    needs_survey = _mend_velocities(cells, b, rules, faces, scratch, V, dt)

    width = cells.width[b, FIRST:]
    if block.level > 0:
        _stretch(width, V, dt)
        return
    if rules.has_local_steps:
        mass = cells.mass[b, FIRST:]
        _, shortest, thinnest = _stretch_and_limit(mass, width, V, dt, block.step_per_mass, rules)
    else:
        thinnest = _stretch_and_find_thinnest(width, V, dt)
        shortest = thinnest * rules.step_per_width
    v = scratch[DENSITY, FIRST - 1 : FIRST + block.count + 1]
    block.moved = block.moved or _varies(v) or _differ(V, width, dt, rules)
    _record_limits(cells, b, rules, needs_survey, shortest, thinnest)


@part
def _mend_velocities(
    cells: Blocks, b: int, rules: Rules, faces: Faces | None, scratch: Floats, V: Floats, dt: float
) -> bool:
    """See to the few particles that have a rule of their own. Returns whether masses may be 0 or mixed."""
    block = cells.block[b]
    is_mixed = False
    if faces is not None and block.level == 0:
        is_mixed = pass_mass(cells, b, rules, faces, scratch, V, dt)
    if rules.has_local_steps:
        agree_on_outer_particles(cells, b, V, dt)
    block.lead_speed = V[0]
    return is_mixed or block.has_gaps


@part
def _record_limits(
    cells: Blocks, b: int, rules: Rules, needs_survey: bool, shortest: float, thinnest: float
) -> None:
    if needs_survey:
        survey(cells, b, rules)
    else:
        cells.block[b].stable_step = shortest
        cells.block[b].crowded = thinnest < rules.merge_width


# Four loops update the widths. Each finds on the same pass what its caller needs, and no more.


@summing_part
def _stretch(width: Floats, V: Floats, dt: float) -> None:
    V_right = V[1:]
    for i in range(V_right.size):
        width[i] = scheme.euler_width(width[i], V[i], V_right[i], dt)


@summing_part
def _stretch_and_sum(mass: Floats, width: Floats, V: Floats, dt: float) -> float:
    """Update the widths, and return the stretching: the sum of m |V_right - V_left|."""
    V_right = V[1:]
    stretching = 0.0
    for i in range(V_right.size):
        stretching += mass[i] * abs(V_right[i] - V[i])
        width[i] = scheme.euler_width(width[i], V[i], V_right[i], dt)
    return stretching


@summing_part
def _stretch_and_find_thinnest(width: Floats, V: Floats, dt: float) -> float:
    """Update the widths, and return the least."""
    V_right = V[1:]
    thinnest = INFINITE_BITS
    for i in range(V_right.size):
        new = scheme.euler_width(width[i], V[i], V_right[i], dt)
        width[i] = new
        thinnest = min(thinnest, bits(new))
    return from_bits(thinnest)


@summing_part
def _stretch_and_limit(
    mass: Floats, width: Floats, V: Floats, dt: float, step_per_mass: float, rules: Rules
) -> tuple[float, float, float]:
    """Update the widths of cells of one sign. Returns the stretching, stable step and least width."""
    V_right = V[1:]
    per_mass = -step_per_mass if mass[0] < 0 else step_per_mass
    per_width = rules.step_per_width
    stretching = 0.0
    shortest = INFINITE_BITS
    thinnest = INFINITE_BITS
    for i in range(V_right.size):
        new = scheme.euler_width(width[i], V[i], V_right[i], dt)
        width[i] = new
        stretching += mass[i] * abs(V_right[i] - V[i])
        shortest = min(shortest, max(bits(mass[i] * per_mass), bits(new * per_width)))
        thinnest = min(thinnest, bits(new))
    return stretching, from_bits(shortest), from_bits(thinnest)


@part
def _differ(V: Floats, width: Floats, dt: float, rules: Rules) -> bool:
    """Tell whether the velocities differ by more than the rounding that a wave leaves behind it."""
    V_right = V[1:]
    found = False
    for i in range(V_right.size):
        change = abs(V_right[i] - V[i])
        found |= not ((change <= rules.rounding) & (dt * change <= EPS * width[i]))
    return found


@part
def _varies(v: Floats) -> bool:
    if v[0] != v[-1]:
        return True
    found = False
    for i in range(v.size):
        found |= v[i] != v[0]
    return found


@summing_part
def _residual(mass: Floats, V: Floats, a: Floats) -> float:
    """Integrate |Av - f(v)| = v |A - a(v)|, where A is linear between particles."""
    V_right = V[1:]
    total = 0.0
    crossings = 0
    for i in range(V_right.size):
        p = V[i] - a[i]
        q = V_right[i] - a[i]
        total += mass[i] * (abs(p) + abs(q))
        crossings += p * q < 0
    if crossings:  # A crosses a(v) in few blocks, and only there is a division needed
        for i in range(V_right.size):
            p = V[i] - a[i]
            q = V_right[i] - a[i]
            total += 2 * mass[i] * p * q / (abs(p) + abs(q)) if p * q < 0 else 0.0
    return total / 2


@part
def time_to_collision(cells: Blocks, b: int, rules: Rules, faces: Faces | None, scratch: Floats) -> float:
    """Return when a block's first cell without mass closes, at the present velocities."""
    row, column = particle_velocities(cells, b, rules, scratch)
    V = scratch[row, column : column + cells.block[b].count + 1]
    if faces is not None:
        pass_mass(cells, b, rules, faces, scratch, V, 0.0)
    mass = cells.mass[b, FIRST:]
    width = cells.width[b, FIRST:]
    V_right = V[1:]
    soonest = INFINITE_BITS
    for i in range(V_right.size):
        soonest = min(soonest, bits(scheme.collision_time(mass[i], width[i], V[i], V_right[i])))
    return from_bits(soonest)
