"""From the nodes and the values that a DG solver gave to its elements."""

from typing import NoReturn

import numpy as np
from numpy.polynomial import legendre

from ppscheme.methods.outside.even_grid import allowance, even_on_domain
from ppscheme.problem.domain import Domain
from ppscheme.problem.elements import Elements
from ppscheme.support.arrays import Floats
from ppscheme.support.errors import SolveError
from ppscheme.tables.table import Table

MOST_NODES = 64


def elements_from(table: Table, domain: Domain, count: int, nodes: int) -> tuple[Elements, Floats | None]:
    """Group the rows into elements. Return them with the precision of each one's values, if that is limited.

    The elements are the case's even cells, unless the nodes include their own edges.
    """

    def refuse(cause: str) -> NoReturn:
        raise SolveError(f"{table.name} does not hold elements of {nodes} nodes: {cause}")

    if table.x.size != table.y.size:
        refuse("each value needs its x")
    if table.y.size % nodes:
        refuse(f"its {table.y.size} values do not fill the last one")
    if nodes > MOST_NODES:
        refuse(f"the limit is {MOST_NODES}")
    rows = _rows_by_element(table.x, nodes, domain)
    x = table.x[rows]
    allowed = allowance(table.x, table.x_precision)[rows]
    if not rows.size or np.any(np.diff(x, axis=1) <= 0):
        refuse("an x occurs twice within one of them" if rows.size else "none lies in the domain")

    edges = _own_edges(x, allowed, domain)
    is_on_even_cells = edges is None
    if edges is None:
        if len(x) != count:
            refuse(f"it has {len(x)} of them in the domain, where N = {count}, and they share no edges")
        edges = np.linspace(*domain.span, count + 1)
    is_outside = (x < edges[:-1, None] - allowed) | (x > edges[1:, None] + allowed)
    for element, node in np.argwhere(is_outside)[:1]:
        refuse(
            f"the node at x = {x[element, node]:.6g} lies outside its element, [{edges[element]:.6g}, "
            f"{edges[element + 1]:.6g}]. Elements that are not the N even cells need nodes on their edges"
        )
    if edges[0] > domain.start + allowed[0, 0] or edges[-1] < domain.end - allowed[-1, -1]:
        refuse(f"they cover [{edges[0]:.6g}, {edges[-1]:.6g}], and do not fill the domain")

    values = table.y[rows]
    precision = None if table.precision is None else table.precision[rows].max(axis=1)
    standard = _standard_nodes(x, allowed, edges)
    if standard is None and is_on_even_cells and not _are_alike(x, allowed, edges):
        table.warn(
            "the nodes lie differently in each of the N even cells, which were taken as the elements. If "
            "the elements are uneven, give nodes that include their edges"
        )
    if standard is None and table.x_precision is not None:
        slope = np.abs(np.diff(values, axis=1) / np.diff(x, axis=1)).max(axis=1, initial=0.0)
        precision = (0.0 if precision is None else precision) + 2 * slope * allowed.max(axis=1)
    return Elements(edges, x if standard is None else standard, values), precision


def _rows_by_element(x: Floats, nodes: int, domain: Domain) -> np.ndarray:
    """Return the numbers of the rows, in the shape (elements, nodes), by rising x and without guards."""
    rows = np.arange(x.size).reshape(-1, nodes)
    rows = np.take_along_axis(rows, np.argsort(x[rows], axis=1), axis=1)
    middles = x[rows].mean(axis=1)
    order = np.argsort(middles)
    is_inside = (domain.start < middles[order]) & (middles[order] < domain.end)
    return rows[order[is_inside]]


def _own_edges(x: Floats, allowed: Floats, domain: Domain) -> Floats | None:
    """Return the edges, if each element's last node is the first of the next."""
    is_shared = np.abs(x[1:, 0] - x[:-1, -1]) <= allowed[1:, 0] + allowed[:-1, -1]
    if len(x) < 2 or not is_shared.all():
        return None
    edges = np.append(x[:, 0], x[-1, -1])
    even = even_on_domain(edges, np.append(allowed[:, 0], allowed[-1, -1]), domain)
    return edges if even is None else even


def _are_alike(x: Floats, allowed: Floats, edges: Floats) -> bool:
    """Tell whether the nodes have the same places within every element."""
    return bool(np.all(np.ptp(x - edges[:-1, None], axis=0) <= 2 * allowed.max()))


def _standard_nodes(x: Floats, allowed: Floats, edges: Floats) -> Floats | None:
    """Restore the digits of nodes that are, as far as they were printed, those of a usual family."""
    count = x.shape[1]
    families = [legendre.leggauss(count)[0], np.linspace(-1, 1, 2 * count + 1)[1::2]]
    if count > 1:
        lobatto_inner = np.sort(legendre.Legendre.basis(count - 1).deriv().roots().real)
        families += [np.concatenate([[-1], lobatto_inner, [1]]), np.linspace(-1, 1, count)]
    for local in families:
        nodes = (edges[:-1, None] * (1 - local) + edges[1:, None] * (1 + local)) / 2
        if np.all(np.abs(x - nodes) <= allowed):
            return nodes
    return None
