"""Means of a piecewise smooth function over cells, by Gauss's five-point rule on adaptive panels."""

from typing import Protocol

import numpy as np

from ppscheme.formula.expression import chunks
from ppscheme.formula.sampling import refine
from ppscheme.support.arrays import Bools, Floats, Side

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_PANEL_ERROR = 1e-14  # as a share of the integral of |function|
_MAX_NEW_PANELS = 10**6


class Function(Protocol):
    """A function that is smooth between its nodes, and linear there if it `is_straight`."""

    @property
    def nodes(self) -> Floats: ...
    @property
    def is_straight(self) -> bool: ...
    def __call__(self, x: Floats, side: Side = "right") -> Floats: ...


def _panel_means(function: Function, start: Floats, end: Floats) -> Floats:
    """Apply the rule to each panel, a few at a time, since evaluating a function can take much memory."""
    means = np.empty(start.size)
    for part in chunks(start.size):
        means[part] = _gauss_rule(function, start[part], end[part])
    return means


def _gauss_rule(function: Function, start: Floats, end: Floats) -> Floats:
    """Return the mean on each panel by the five-point rule, all at once."""
    half = (end - start) / 2
    middle = start + half
    if function.is_straight:
        return function(middle)
    values = function((middle + _NODES[:, None] * half).ravel()).reshape(_NODES.size, -1)
    at_centre = values[_NODES.size // 2]  # the rest is taken relative to it, so that a constant is exact
    return at_centre + sum(
        weight / 2 * (row - at_centre) for weight, row in zip(_WEIGHTS, values, strict=True)
    )


def quadrature_panels(function: Function, panel_error: float = _PANEL_ERROR) -> Floats:
    """Find nodes between which the rule is as good as exact. A steep tail needs more than its shape does."""
    nodes = function.nodes
    if function.is_straight:
        return nodes
    allowed = panel_error * float(np.abs(function(nodes[:-1] + np.diff(nodes) / 2)) @ np.diff(nodes))

    def inexact(start: Floats, end: Floats) -> Bools:
        middle = start + (end - start) / 2
        halves = (_panel_means(function, start, middle) + _panel_means(function, middle, end)) / 2
        return np.abs(halves - _panel_means(function, start, end)) * (end - start) > allowed

    return refine(nodes, inexact, 2, _MAX_NEW_PANELS)[0]


def cell_means(function: Function, panels: Floats, edges: Floats) -> Floats:
    """Return the mean between each two edges. `panels` are those of `quadrature_panels`."""
    parts = [edges[part.start : part.stop + 1] for part in chunks(edges.size - 1)]
    return np.concatenate([_cell_means(function, panels, part) for part in parts])


def _cell_means(function: Function, panels: Floats, edges: Floats) -> Floats:
    first_panel, last_panel = np.searchsorted(panels, edges[[0, -1]])
    cuts = np.union1d(edges, panels[first_panel:last_panel])
    means = _panel_means(function, cuts[:-1], cuts[1:])
    if cuts.size == edges.size:
        return means
    # A cell's mean is taken relative to that of its first piece, so that a constant is exact here too.
    first = np.searchsorted(cuts, edges)
    excess = (means - np.repeat(means[first[:-1]], np.diff(first))) * np.diff(cuts)
    return means[first[:-1]] + np.add.reduceat(excess, first[:-1]) / np.diff(edges)
