"""Which two columns of a grid to read, and what their titles say that they hold."""

import re
from typing import Literal

from ppscheme.support.errors import shorten, unknown
from ppscheme.tables.grid import Grid, trimmed

Quantity = Literal["position", "time", "density", "flow", "speed"]

_UNITS: dict[Quantity, str] = {
    "speed": r"\b(km|mi|miles?|m|ft) ?(/|per) ?(h|hr|hour|s)\b|\b(mph|kph|kmh|kmph)\b",
    "density": r"(/|\bper) ?(km|mi|mile|m)\b|\b(vpkm?|vpm|vpmpl)\b",
    "flow": r"(/|\bper) ?(h|hr|hour|s|min)\b|\b(vph|vphpl)\b",
}
_UNIT_ALONE = re.compile(
    r"[(\[].*|[^\s(\[]*/\S*|[%-]|[ck]?m|mi|ft|h|hr|s|sec|min|[kmv]p[hm]\w*", re.IGNORECASE
)
_WORDS: dict[Quantity, str] = {
    "speed": r"speeds?|velocity|velocities|vel|geschwindigkeit|vitesse|velocidad",
    "flow": r"flows?|flux|flowrate|volume|throughput|counts?|demand|supply|inflow|outflow|fluss|débit",
    "density": r"density|densities|dens|rho\d?|concentration|saturation|occupancy|dichte|densité|densidad",
    "time": r"time|timestamp|date|datetime|clock|zeit|uhrzeit",
    "position": r"position|pos|distance|dist|location|chainage|milepost|postmile|centres?|centers?",
}
_SYMBOLS: dict[Quantity, str] = {
    "position": r"x[ci0]?|km|m|mi|miles?|kilomet(er|re)s?|met(er|re)s?|ft",
    "time": r"t|hours?|min|minutes?|seconds?",
    "density": r"u0?|ρ|k|sw",
    "flow": r"f|q",
    "speed": r"v|a",
}


def quantity(title: str) -> Quantity | None:
    """By a word in it, else by its unit, else by the symbol that it starts with."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", title).casefold()
    words = re.findall(r"\w+", text)
    found = [kind for kind, names in _WORDS.items() if any(re.fullmatch(names, word) for word in words)]
    found += [kind for kind, unit in _UNITS.items() if re.search(unit, text)]
    found += [kind for kind, symbols in _SYMBOLS.items() if words and re.fullmatch(symbols, words[0])]
    return found[0] if found else None


def choose_columns(grid: Grid, wanted: list[str] | None) -> list[int]:
    """Those wanted, or else the only one or two that hold numbers."""
    kind = "row" if grid.is_transposed else "column"
    listed = ", ".join(
        f"{i + 1} `{shorten(title)}`" if title else str(i + 1) for i, title in enumerate(grid.titles[:20])
    )
    if wanted is not None:
        chosen = [_find(column, grid, listed) for column in wanted]
        if chosen[0] == chosen[1]:
            grid.refuse(None, f"`columns` names one {kind} twice; the {kind}s are {listed}")
        return chosen
    used = _with_numbers(grid)
    if len(used) > 2:
        across = ", and if the data runs along the rows, say `layout: rows`" * (len(grid.rows) < grid.width)
        grid.refuse(
            None, f"it has {len(used)} {kind}s: {listed}. Choose two with `columns: [..., ...]`{across}"
        )
    return used


def _with_numbers(grid: Grid) -> list[int]:
    if len(grid.titles) <= 2:
        return list(range(grid.width))
    sample, used = [trimmed(cells) for cells in grid.sample()], []
    for i in range(len(grid.titles)):
        filled = [cells[i] for cells in sample if i < len(cells) and cells[i]]
        numbers = sum(1 for cell in filled if grid.value.fullmatch(cell))
        if 2 * numbers >= len(sample) or (numbers and numbers == len(filled)):
            used.append(i)
    first_three = [grid.cells(row)[:1] for row in range(min(3, len(grid.rows)))]
    is_index = (
        grid.headers and not grid.titles[0] and first_three in ([["0"], ["1"], ["2"]], [["1"], ["2"], ["3"]])
    )
    return used[1:] if is_index and len(used) > 2 else used  # pandas and R number their rows


def _find(wanted: str, grid: Grid, listed: str) -> int:
    if re.fullmatch(r"[-+]?[0-9]{1,9}", wanted):
        if not 1 <= int(wanted) <= len(grid.titles):
            grid.refuse(None, f"there is no column {wanted}; they count from 1: {listed}")
        return int(wanted) - 1
    for header in reversed(grid.headers):
        found = [i for i, title in enumerate(header) if title == wanted]
        found = found or [i for i, title in enumerate(header) if _plain(title) == _plain(wanted)]
        if len(found) > 1:
            grid.refuse(None, f"several columns are called `{shorten(wanted)}`; choose by position: {listed}")
        if found:
            return found[0]
    if not grid.headers:
        grid.refuse(None, f"no header names its {grid.width} columns; choose by position, as in [1, 2]")
    return grid.refuse(None, unknown("column", wanted, [shorten(title) for title in grid.titles]))


def _plain(title: str) -> str:
    return re.sub(r"[\s_-]+", " ", title).strip().casefold()


def title_of(grid: Grid, column: int) -> str:
    """Its name and its unit, which may be on a line of their own. Any other line above is prose."""
    lines = 2 if any(map(_UNIT_ALONE.fullmatch, grid.titles)) else 1
    return " ".join(header[column] for header in grid.headers[-lines:] if column < len(header)).strip()
