"""Step 2 for one block: the new widths, the residual, and the limits on the next step."""

from ppscheme.methods.particles import scheme
from ppscheme.methods.particles.blocks import FIRST, ROW, Cells
from ppscheme.methods.particles.faces import pass_mass
from ppscheme.methods.particles.reconstruction import reconstructed_velocities
from ppscheme.methods.particles.rules import Faces, Linear, Rules
from ppscheme.methods.particles.velocities import particle_velocities
from ppscheme.support.arrays import EPS, Floats
from ppscheme.support.jit import INFINITE_BITS, bits, from_bits, part, summing_part


@part
def move_particles(
    cells: Cells, b: int, rules: Rules, linear: Linear | None, faces: Faces | None, dt: float, lead: float
) -> None:
    """One forward Euler step of dx/dt = V, taken on the widths."""
    block, first = cells.block[b], ROW
    if linear is None:
        first = particle_velocities(cells, b, rules)
    else:
        block.moved |= reconstructed_velocities(cells, b, rules, linear, dt, lead)
    V, is_plain = rules.speeds[first : first + block.count + 1], not block.has_gaps
    if faces is not None:
        is_plain &= not pass_mass(cells, b, rules, faces, V, dt)

    mass, width = cells.mass[b, FIRST:], cells.width[b, FIRST:]
    block.lead_speed = V[0]
    if linear is None:
        stretching, shortest, thinnest = _stretch(mass, width, V, dt, rules)
        is_stretched = stretching > rules.rounding * abs(mass[0]) * V.size
        block.moved = block.moved or is_stretched or _differ(V, width, dt, rules)
        if faces is None:
            # Where a is monotone, one particle of each cell moves at a(v), which makes the residual simple.
            block.residual = stretching / 2 if first != ROW else _residual(mass, V, rules.speeds[FIRST:])
    else:
        thinnest = _stretch_linear(width, V, dt)
        shortest = thinnest * rules.step_per_width
        block.moved = block.moved or _differ(V, width, dt, rules)
    if is_plain:
        block.stable_step, block.crowded = shortest, thinnest < rules.merge_width
    else:
        survey(cells, b, rules)


@summing_part
def _stretch(mass: Floats, width: Floats, V: Floats, dt: float, rules: Rules) -> tuple[float, float, float]:
    """Update the widths, and on the same pass take what `survey` would find if the masses have one sign."""
    V_right, per_width = V[1:], rules.step_per_width
    per_mass = -rules.step_per_mass if mass[0] < 0 else rules.step_per_mass
    stretching, shortest, thinnest = 0.0, INFINITE_BITS, INFINITE_BITS
    for i in range(V_right.size):
        new = width[i] = scheme.euler_width(width[i], V[i], V_right[i], dt)
        stretching += mass[i] * abs(V_right[i] - V[i])
        shortest = min(shortest, max(bits(mass[i] * per_mass), bits(new * per_width)))
        thinnest = min(thinnest, bits(new))
    return stretching, from_bits(shortest), from_bits(thinnest)


@summing_part
def _stretch_linear(width: Floats, V: Floats, dt: float) -> float:
    """As `_stretch`, for linear cells, whose step depends on the thinnest alone. Returns its width."""
    V_right, thinnest = V[1:], INFINITE_BITS
    for i in range(V_right.size):
        new = width[i] = scheme.euler_width(width[i], V[i], V_right[i], dt)
        thinnest = min(thinnest, bits(new))
    return from_bits(thinnest)


@part
def _differ(V: Floats, width: Floats, dt: float, rules: Rules) -> bool:
    """By more than the rounding that a wave leaves behind it, which would keep every block awake."""
    found, V_right = False, V[1:]
    for i in range(V_right.size):
        change = abs(V_right[i] - V[i])
        found |= not ((change <= rules.rounding) & (dt * change <= EPS * width[i]))
    return found


@summing_part
def _residual(mass: Floats, V: Floats, a: Floats) -> float:
    """The integral of |Av - f(v)| = v |A - a(v)|, where A is linear between particles."""
    total, V_right, crossings = 0.0, V[1:], 0
    for i in range(V_right.size):
        p, q = V[i] - a[i], V_right[i] - a[i]
        total += mass[i] * (abs(p) + abs(q))
        crossings += p * q < 0
    if crossings:  # A crosses a(v) in few blocks, and only there is a division needed
        for i in range(V_right.size):
            p, q = V[i] - a[i], V_right[i] - a[i]
            total += 2 * mass[i] * p * q / (abs(p) + abs(q)) if p * q < 0 else 0.0
    return total / 2


@part
def time_to_collision(cells: Cells, b: int, rules: Rules, faces: Faces | None) -> float:
    """When the first cell without mass closes, at the present velocities."""
    first = particle_velocities(cells, b, rules)
    V = rules.speeds[first : first + cells.block[b].count + 1]
    if faces is not None:
        pass_mass(cells, b, rules, faces, V, 0.0)
    mass, width, V_right = cells.mass[b, FIRST:], cells.width[b, FIRST:], V[1:]
    soonest = INFINITE_BITS
    for i in range(V_right.size):
        soonest = min(soonest, bits(scheme.collision_time(mass[i], width[i], V[i], V_right[i])))
    return from_bits(soonest)


@part
def is_due_for_removal(mass: float, width: float, rules: Rules) -> bool:
    return scheme.has_collided(mass, width, rules.closed_width) | ((mass != 0) & (width < rules.merge_width))


@part
def survey(cells: Cells, b: int, rules: Rules) -> None:
    """Record a block's stable step, min over cells of max(m/L, w/S), and whether it needs Step 3."""
    block, mass, width = cells.block[b], cells.mass[b, FIRST:], cells.width[b, FIRST:]
    shortest, crowded, has_gaps, negatives = INFINITE_BITS, False, False, 0
    for i in range(block.count):
        step = max(bits(abs(mass[i]) * rules.step_per_mass), bits(width[i] * rules.step_per_width))
        shortest = min(shortest, step if mass[i] != 0 else INFINITE_BITS)
        crowded |= is_due_for_removal(mass[i], width[i], rules)
        has_gaps |= mass[i] == 0
        negatives += mass[i] < 0
    block.stable_step, block.crowded, block.has_gaps = from_bits(shortest), crowded, has_gaps
    block.negatives = negatives
