"""DG solutions are measured as the polynomials that they are."""

import numpy as np
import pytest
from numpy.polynomial import legendre
from scipy.integrate import quad
from scipy.linalg import expm

import ppscheme

WAVE = {"flux": "u", "initial": "sin(2*pi*x)", "domain": [0, 1], "boundary": "periodic", "T": 0.3}
GAUSS, WEIGHTS = legendre.leggauss(3)
LOBATTO = np.array([-1.0, 0.0, 1.0])


def upwind_dg(count):
    """Return the Legendre coefficients at T of upwind DG of degree 2, exact in time."""
    degree, dx = np.arange(3), 1 / count
    signs, scale = (-1.0) ** degree, (2 * degree + 1)[:, None] / dx
    stiffness = 2.0 * ((degree[:, None] > degree) & ((degree[:, None] + degree) % 2 == 1))
    own, from_left = scale * (stiffness - 1), scale * np.outer(signs, np.ones(3))
    operator = np.kron(np.eye(count), own) + np.kron(np.roll(np.eye(count), 1, axis=0), from_left)
    points, weights = legendre.leggauss(8)
    u0 = np.sin(2 * np.pi * places(count, points))
    start = (u0 * weights) @ legendre.legvander(points, 2) * (degree + 0.5)
    return (expm(0.3 * operator) @ start.ravel()).reshape(count, 3)


def places(count, local):
    return (np.arange(count)[:, None] + (1 + local) / 2) / count


def at_nodes(local):
    return lambda case: (places(case.N, local), upwind_dg(case.N) @ legendre.legvander(local, 2).T)


def measured(solver, counts=10, **error):
    return ppscheme.run(ppscheme.load(WAVE | {"N": counts, "error": error}), solver=solver).series[0]


def difference(coefficients, element, local):
    x = (element + (1 + local) / 2) / len(coefficients)
    return legendre.legval(local, coefficients[element]) - np.sin(2 * np.pi * (x - 0.3))


def test_degree_2_has_order_3():
    result = measured(at_nodes(GAUSS), [10, 20, 40], norm="L2", compare="function")
    assert (result.fit.order, result.warnings) == (pytest.approx(3, abs=0.02), [])


@pytest.mark.parametrize("local", [GAUSS, LOBATTO])
@pytest.mark.parametrize(("norm", "power", "accuracy"), [("L1", 1, 1e-3), ("L2", 2, 1e-8)])
def test_the_norm_of_the_polynomial_against_adaptive_quadrature(local, norm, power, accuracy):
    coefficients = upwind_dg(10)
    integrals = [
        quad(lambda s, e=element: abs(difference(coefficients, e, s)) ** power, -1, 1, epsabs=1e-11)[0] / 20
        for element in range(10)
    ]
    (case,) = measured(at_nodes(local), norm=norm, compare="function").cases
    assert case.error == pytest.approx(sum(integrals) ** (1 / power), rel=accuracy)


def test_the_other_comparisons():
    coefficients, solver = upwind_dg(10), at_nodes(GAUSS)
    dense = np.array([difference(coefficients, e, np.linspace(-1, 1, 2001)) for e in range(10)])
    nodal = np.array([difference(coefficients, e, GAUSS) for e in range(10)])
    means = coefficients[:, 0] + np.diff(np.cos(2 * np.pi * (np.linspace(0, 1, 11) - 0.3))) * 10 / (2 * np.pi)
    assert measured(solver, norm="Linf", compare="function").cases[0].error == pytest.approx(
        np.abs(dense).max()
    )
    assert measured(solver, compare="points").cases[0].error == pytest.approx(
        np.sum(np.abs(nodal) @ WEIGHTS) / 20
    )
    assert measured(solver, compare="averages").cases[0].error == pytest.approx(np.abs(means).mean())


def test_a_jump_inside_an_element_and_a_window_around_the_seam():
    keys = WAVE | {"initial": "where(x < 0.43, 1, 0)", "N": 4}
    study = ppscheme.load(keys | {"error": {"compare": "function", "window": [0.6, 1.4]}})
    result = ppscheme.run(study, solver=lambda case: (places(4, GAUSS), np.zeros((4, 3))))
    assert result.series[0].cases[0].error == pytest.approx((0.73 - 0.6) + (1.4 - 1.3), rel=1e-9)


def from_file(tmp_path, x, u, **method):
    np.savetxt(tmp_path / "u", np.c_[np.ravel(x), np.ravel(u)], fmt=["%.5f", "%.17g"])
    keys = {"N": 10, "error": {"compare": "function"}, "method": {"files": tmp_path / "u", **method}}
    return ppscheme.run(ppscheme.load(WAVE | keys)).series[0].cases[0]


@pytest.mark.parametrize("local", [GAUSS, LOBATTO])
def test_a_file_with_short_x_and_matlabs_shape_agree(tmp_path, local):
    x, u = places(10, local), upwind_dg(10) @ legendre.legvander(local, 2).T
    expected = measured(lambda case: (x.T, u.T), compare="function").cases[0].error
    assert from_file(tmp_path, x, u, nodes=3).error == pytest.approx(expected, rel=1e-9)


def test_graded_elements_without_their_edges_are_questioned():
    x = places(10, GAUSS) + 0.003 * np.sin(2 * np.pi * places(10, GAUSS))
    assert "lie differently in each" in measured(lambda case: (x, x)).warnings[0]


def test_uneven_elements_that_include_their_edges():
    edges = np.linspace(0, 1, 11) ** 2
    x = edges[:-1, None] + np.diff(edges)[:, None] * (1 + LOBATTO) / 2
    study = ppscheme.load(
        WAVE | {"flux": "0*u", "initial": "x - x^2", "N": 10, "error": {"compare": "function"}}
    )
    assert ppscheme.run(study, solver=lambda case: (x, x - x**2)).series[0].cases[0].error < 1e-14


@pytest.mark.parametrize(
    ("x", "nodes", "words"),
    [
        (places(10, GAUSS), 4, "do not fill the last one"),
        (places(10, GAUSS), 2, "where N = 10"),
        (places(10, GAUSS) ** 2, 3, "lies outside its element"),
        (places(10, LOBATTO) / 2, 3, "do not fill the domain"),
    ],
)
def test_nodes_that_do_not_fill_their_elements(tmp_path, x, nodes, words):
    assert words in from_file(tmp_path, x, x, nodes=nodes).failure
