import pytest

import ppscheme
from ppscheme.methods.particles import kernel
from tests.helpers import problem


@pytest.mark.parametrize("start", [{"N": 20}, {"particles": [-1, 0, 1, 4]}])
def test_each_kernel_is_compiled_before_the_clock_starts(monkeypatch, start):
    """Numba compiles anew for each set of argument types, and the integrators' differ."""
    posed, advance = problem(), kernel.advance
    warmed, timed = set(), set()

    def spy(cells, rules, faces, crew, run, saved, goal):
        (timed if goal.end == posed.T else warmed).add(type(saved))
        return advance(cells, rules, faces, crew, run, saved, goal)

    monkeypatch.setattr(kernel, "advance", spy)
    for integrator in ("euler", "ssprk2"):
        ppscheme.solve(posed, **start, integrator=integrator)
    assert len(timed) == 2
    assert warmed == timed
