"""Pulses that fall between samples, in a source or in a formula."""

import numpy as np
import pytest

import ppscheme
from ppscheme.formula.expression import TIME, X
from ppscheme.formula.narrow_parts import cuts_of_narrow_parts
from ppscheme.formula.parser import parse
from ppscheme.reference.terms.finite_volumes import by_finite_volumes
from ppscheme.reference.terms.residual import defects_of
from ppscheme.reference.terms.spectral_run import SpectralRun
from ppscheme.report.content import references
from tests.terms.problems import RING, problem, study

WAVE = "sin(2*pi*(x - t))"
ADVECTION = {"flux": "u", "T": 0.5, **RING}
PULSE_IN_TIME = "1000*exp(-((t - 0.377)/1e-4)^2)"  # it adds 0.1 sqrt(pi) to u
# It adds a mass of pi/2000.
SPOT = {"flux": "0*u", "initial": 1, "source": "2000*exp(-((t - 0.377)/5e-4)^2 - ((x - 0.613)/5e-4)^2)"}


def cuts(text, name):
    return cuts_of_narrow_parts(parse(text, {"x": X, "t": TIME}), name, {"x": (0, 1), "t": (0, 1)})


@pytest.mark.parametrize(
    "text",
    [
        "cos(x + t) + 1e-6*exp(-1e8*((t - 0.377)^2 + (x - 0.613)^2))",
        "exp(-(t - 0.377)*(t - 0.377)/1e-8 - (x - 0.613)*(x - 0.613)/1e-8)",
        "1/(1e-8 + (t - 0.377)^2 + (x - 0.613)^2)",
        "where((t - 0.377)^2 + (x - 0.613)^2 < 1e-8, 1, 0)",
        "tanh((t - 0.377)/1e-4)/cosh((x - 0.613)/1e-4)",
    ],
)
def test_a_narrow_part_is_cut_along_each_variable(text):
    for name, centre in (("t", 0.377), ("x", 0.613)):
        found = cuts(text, name)
        assert np.count_nonzero(np.abs(found - centre) < 2e-4) >= 2
        assert found.size < 100


@pytest.mark.parametrize("text", ["exp(-t)*sin(300*t)", "tanh((x - t/4 - 0.3)/1e-4)", "floor(10*t)*x"])
def test_waves_fronts_and_switches_are_no_pulses(text):
    assert cuts(text, "t").size == 0


def test_both_references_get_the_mass_of_a_spot():
    spot = problem(**ADVECTION | SPOT)
    (smooth,) = SpectralRun(spot, 1e-4, 6, 1e6).curves([spot.T])
    x = np.linspace(0, 1, 10_000, endpoint=False)
    assert smooth(x).mean() - 1 == pytest.approx(np.pi / 2000, rel=0.01)
    (rough,) = by_finite_volumes(spot, [spot.T], 1e-2)
    assert rough.averages(np.array([0.0, 1.0]))[0] - 1 == pytest.approx(np.pi / 2000, rel=0.01)


def test_the_residual_the_range_and_a_method_see_a_pulse_in_time():
    pulsed = problem(**ADVECTION, initial="sin(2*pi*x)", source=PULSE_IN_TIME)
    gain = 0.1 * np.sqrt(np.pi)
    defects = defects_of(pulsed, parse(WAVE, {"x": X, "t": TIME}))
    assert max(defects).size == pytest.approx(gain, rel=0.1)
    assert pulsed.range[1] > 1 + gain
    assert ppscheme.solve(pulsed, 100, method="godunov").v.mean() == pytest.approx(gain, rel=0.02)


def test_the_residual_sees_a_steep_step_in_the_formula():
    formula = parse(f"{WAVE} + 0.1*(1 + tanh((t - 0.377)/1e-4))", {"x": X, "t": TIME})
    still = problem(**ADVECTION, initial="sin(2*pi*x)")
    assert sum(defect.size for defect in defects_of(still, formula)) == pytest.approx(0.2, rel=0.1)


def test_a_formula_that_passes_by_samples_is_not_called_proved():
    keys = {"source": "manufactured", "reference": {"exact": f"t*{WAVE}"}, "method": "godunov", "N": [20, 40]}
    results = ppscheme.run(study(**ADVECTION, **keys))
    assert not any(case.reference_is_proved for case in results.series[0].cases)
    assert "not proved, but checked by samples of its residual" in references(results)[0]
