"""Adds a method by the recipe in docs/architecture.md, and changes nothing else."""

from dataclasses import dataclass

import numpy as np
import pytest

import ppscheme
from ppscheme.methods.method import Method, Size, Solved, cfl_option, option
from ppscheme.methods.registry import METHODS
from ppscheme.problem.features import Feature
from ppscheme.problem.solution import Solution, outer_neighbours
from tests.helpers import problem, read_results, series, write_config

RING = {"initial": "2 + sin(2*pi*x)", "domain": [0, 1], "boundary": "periodic", "T": 0.1}
OURS = {"method": "lax-friedrichs"}


@dataclass(frozen=True)
class LaxFriedrichs(Method):
    name = "lax-friedrichs"
    about = "For Lax-Friedrichs N counts the cells."
    supports = frozenset({Feature.RING})

    cfl: float = cfl_option(0.5)
    damping: float = option(1.0, "The share of the usual numerical viscosity.")

    def size(self, problem, count):
        dx = problem.domain.length / count
        return Size(np.ceil(problem.T * problem.flux.lipschitz / (self.cfl * dx)))

    def solve(self, problem, count, progress):
        x = np.linspace(*problem.domain.span, count + 1)
        dx = problem.domain.length / count
        steps = int(self.size(problem, count).steps)
        ratio = problem.T / steps / dx
        u = problem.initial.means(x)
        for _ in range(steps):
            f = problem.flux.anywhere(u)
            flux = (f + np.roll(f, -1)) / 2 - self.damping * (np.roll(u, -1) - u) / (2 * ratio)
            u = u - ratio * (flux - np.roll(flux, 1))
        solution = Solution(x, u, *outer_neighbours(problem, u), dx, steps, seconds=None)
        return Solved(solution, facts={"mesh_ratio": ratio})


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(METHODS, LaxFriedrichs.name, LaxFriedrichs)


def test_it_is_measured_and_its_new_fact_is_stored(ppscheme_cli):
    write_config("study.yaml", **RING, **OURS, N=[200, 400, 800])
    assert ppscheme_cli("run", "study.yaml", "--out", "out", "--no-plots").exit_code == 0
    (found,) = read_results("out")["series"]
    assert found["fit"]["order"] == pytest.approx(1, abs=0.1)
    assert found["cases"][0]["facts"]["mesh_ratio"] == pytest.approx(0.5 / 3, rel=0.01)
    assert found["cases"][0]["bound_a_priori"] is None


def test_each_method_keeps_its_own_default():
    study = ppscheme.load(RING | {"flux": "burgers", "N": 50, "vary": {"method": list(METHODS)}})
    defaults = {each.method.name: getattr(each.method, "cfl", None) for each in study.series}
    assert defaults == {"particles": 0.9, "godunov": 0.9, "front-tracking": None, "lax-friedrichs": 0.5}


def test_an_option_without_a_rule_is_a_key():
    usual, halved = (series(**RING, **OURS, N=400, **keys).cases[0].error for keys in ({}, {"damping": 0.5}))
    assert halved < 0.6 * usual
    with pytest.raises(ppscheme.InputError, match="damping"):
        problem(**RING, **OURS, damping="much")


def test_boundary_data_is_refused_by_name():
    road = {"initial": 1, "domain": [0, 1], "boundary": {"left": {"value": 2}}}
    with pytest.raises(ppscheme.InputError, match=r"`lax-friedrichs` cannot solve .* boundary data"):
        problem(**road, **OURS)
    with pytest.raises(ppscheme.InputError, match="boundary data"):
        ppscheme.solve(problem(**road), 50, **OURS)
