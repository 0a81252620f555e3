"""The share of a solve that goes to finding and resolving collisions and merges."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

import ppscheme
from benchmarks.timing import Row
from ppscheme.methods.particles.blocks import Blocks
from ppscheme.methods.particles.integrators import euler_step
from ppscheme.methods.particles.options import Options
from ppscheme.methods.particles.removal import resolve_collisions
from ppscheme.methods.particles.rules import Rules
from ppscheme.methods.particles.scheme import INFINITY
from ppscheme.methods.particles.sharing import Crew
from ppscheme.methods.particles.step_size import first_collision, landing, stable_step
from ppscheme.methods.particles.system import ParticleSystem

CONFIGS = Path(__file__).parents[1] / "configs"


@intrinsic
def _cycles(typing: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [])
        return builder.call(get_or_insert_function(builder.module, kind, "llvm.readcyclecounter"), [])

    return numba.int64(), emit


@numba.njit(error_model="numpy", _nrt=False)
def _clocked_run(cells: Blocks, rules: Rules, crew: Crew, run: Any, end: float) -> float:
    """Run the kernel's time loop, and return the share of it that is not the Euler step."""
    began = _cycles()
    stepping = 0
    while run.time < end:
        stable = stable_step(cells, rules, run.time, INFINITY)
        dt = landing(min(stable, first_collision(cells, rules, None, crew.scratch[0])), end - run.time)
        before = _cycles()
        euler_step(cells, rules, None, crew, run, 0, dt)
        stepping += _cycles() - before
        run.time = end if dt == end - run.time else run.time + dt
        resolve_collisions(cells, rules, run)
    return 1 - stepping / (_cycles() - began)


def rows() -> Iterator[Row]:
    for name in ("two-boxes", "gaussian"):
        problem = ppscheme.load(CONFIGS / f"{name}.yaml").problem
        system = ParticleSystem(problem, 10**5, Options())
        share = _clocked_run(system._cells, system._rules, system.helpers.alone, system.run, problem.T)
        detail = f"{system.run['collisions']} collisions, {system.run['merges']} merges"
        yield Row(
            f"Collisions and merges, N = 10^5, {name}",
            100 * share,
            "% of the solve",
            at_most=25,
            detail=detail,
        )
