import pytest

import ppscheme
from ppscheme.config.study import load_study
from ppscheme.methods.particles.method import Particles
from tests.helpers import PAPER


def test_a_problem_can_be_stated_though_its_method_cannot_solve_it(monkeypatch):
    monkeypatch.setattr(Particles, "supports", frozenset())
    with pytest.raises(ppscheme.InputError, match="cannot solve"):
        load_study(PAPER)
    assert load_study(PAPER, purpose="pose").problem.T == 0.5
