"""Finds x, t and u among the arrays of a file, by their names."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ppscheme.support.errors import InputError, shorten
from ppscheme.tables.frames.containers import Arrays, Container
from ppscheme.tables.frames.frames import ABSENT, Frames, Times, Wanted
from ppscheme.tables.frames.shapes import frames_in_arrays

# The usual names, in order of preference. Another letter case counts after all of these.
_USUAL = {
    "x": "x xc xx xs x_c xcell centers centres cell_centers grid x_grid xgrid x_coordinate mesh edges nodes",
    "t": "t time times tt ts tspan tout t_out t_eval t_coordinate t_final tfinal final_time t_end tend",
    "u": "u q v rho usol uu sol solution density",
}
_NUMERICAL = re.compile(r"^[uqv]_?h$|num|approx|pred|comput|final|new")


def frames_by_name(name: str, container: Container, wanted: Wanted) -> Frames:
    """Read the frames of a file. They may be the rows of one array, or be in an HDF5 group each."""
    arrays = container.arrays
    u_paths = _find(name, arrays, "u", wanted) or _only_candidate(name, arrays, wanted)
    if len(u_paths) > 1:
        return _frames_in_groups(name, container, u_paths, wanted)
    return _frames_of(name, container, u_paths[0], wanted)


def _frames_of(name: str, container: Container, u_path: str, wanted: Wanted) -> Frames:
    arrays, u = container.arrays, container.arrays[u_path]
    others = {path: array for path, array in arrays.items() if path != u_path}
    x_path = _nearest(_find(name, _sized_like(others, u, wanted), "x", wanted), u_path)
    t_path = None
    if not wanted.ignores_time:
        t_path = _nearest(_find(name, _possible_times(others, u, wanted), "t", wanted), u_path)
    if container.is_from_exact:
        wanted = replace(wanted, layout="rows")

    x = None if x_path is None else arrays[x_path]
    t = None if t_path is None else arrays[t_path]
    frames = frames_in_arrays(name, x, t, u, wanted, f"`{shorten(t_path)}`")
    unused = {path: array for path, array in others.items() if path not in (x_path, t_path)}
    if t is None and frames.count > 1 and not wanted.ignores_time:
        _refuse_possible_times(name, unused, frames.count)
    if not wanted.name_of("u"):
        frames.warnings.extend(_possible_solutions(unused, u_path, u.shape))
    if x is None:
        frames.warnings.extend(_possible_places(unused, frames.table(frames.count - 1).y.size))
    return frames


def _frames_in_groups(name: str, container: Container, u_paths: list[str], wanted: Wanted) -> Frames:
    groups = [_frames_of(name, container, path, wanted) for path in sorted(u_paths, key=_in_natural_order)]
    times = [group.times for group in groups if group.times is not None and group.count == 1]
    if len(times) == len(groups) and len({float(each.values[0]) for each in times}) == len(groups):
        values = np.concatenate([each.values for each in times])
        slack = np.concatenate([each.slack for each in times])
        all_times = Times(values, slack, f"{times[0].source} and the like")
        return Frames(name, len(groups), lambda i: groups[i].table(0), all_times, groups[0].nodes)
    raise InputError(
        f"{_listed(u_paths)} could each be u, and have no times of their own. Choose one by its whole "
        f"name, as in `variables: {{u: {shorten(u_paths[-1])}}}`",
        place=name,
    )


def _find(name: str, arrays: Arrays, role: str, wanted: Wanted) -> list[str]:
    """Return the paths of the arrays that have the name given for this role, or else a usual one."""
    if given := wanted.name_of(role):
        whole = given.strip("/")
        paths = [whole] if whole in arrays else [path for path in arrays if _last_part(path) == whole]
        if not paths:
            raise InputError(f"it has no array `{shorten(given)}`; it holds {_listed(arrays)}", place=name)
        return paths
    for fold in (str, _folded):
        for usual in _USUAL[role].split():
            if paths := [path for path in arrays if fold(_last_part(path)) == usual]:
                return paths
    return []


def _only_candidate(name: str, arrays: Arrays, wanted: Wanted) -> list[str]:
    """Take for u the one array that has several values and is neither x nor t."""
    taken = _find(name, arrays, "x", wanted) if len(arrays) > 1 else []
    if len(arrays) > 1 and not wanted.ignores_time:
        taken += _find(name, arrays, "t", wanted)
    candidates = [path for path, array in arrays.items() if path not in taken and array.size > 1]
    if len(candidates) != 1:
        raise InputError(
            f"it holds {_listed(arrays)}; name the arrays `x`, `t` and `u`, or say which they are with "
            "`variables: {x: ..., t: ..., u: ...}` (`columns` for initial data)",
            place=name,
        )
    return candidates


def _sized_like(arrays: Arrays, u: Any, wanted: Wanted) -> Arrays:
    """Leave out what has only a name of x, such as a number `nodes`, or the points of another array."""
    if wanted.name_of("x"):
        return arrays
    sizes = {u.size, *u.shape, *(length + 1 for length in u.shape), *(u.size // n for n in u.shape if n)}
    return {
        path: array
        for path, array in arrays.items()
        if _last_part(path) == "x" or (array.size > 1 and array.size in sizes)
    }


def _possible_times(arrays: Arrays, u: Any, wanted: Wanted) -> Arrays:
    """Leave out what has only a name of t, such as a temperature `T` in each cell."""
    if wanted.name_of("t"):
        return arrays
    return {
        path: array
        for path, array in arrays.items()
        if array.dtype.kind in "fiu" and array.size and (_last_part(path) != "T" or array.size != u.size)
    }


def _nearest(paths: list[str], u_path: str) -> str | None:
    """Choose the path that shares the most groups with that of u."""

    def shared_depth(path: str) -> tuple[int, int]:
        pairs = zip(path.split("/"), u_path.split("/"), strict=False)
        shared = next((i for i, (a, b) in enumerate(pairs) if a != b), u_path.count("/") + 1)
        return shared, -path.count("/")

    return max(paths, key=shared_depth, default=None)


def _rising_arrays(arrays: Arrays, sizes: tuple[int, ...]) -> list[str]:
    return [
        path
        for path, array in arrays.items()
        if array.dtype.kind == "f" and array.size in sizes and np.all(np.diff(array.ravel()) > 0)
    ]


def _refuse_possible_times(name: str, unused: Arrays, count: int) -> None:
    for path in _rising_arrays(unused, (count,)):
        raise InputError(
            f"`{shorten(path)}` rises and has a value for each frame, so it may hold their times. Say "
            f"`variables: {{t: {shorten(path)}}}`, or `{{t: {ABSENT}}}` to take the last frame",
            place=name,
        )


def _possible_places(unused: Arrays, size: int) -> list[str]:
    return [
        f"the values are taken on even cells, but `{shorten(path)}` may be their x. If so, name it in "
        "`variables`"
        for path in _rising_arrays(unused, (size, size + 1))[:1]
    ]


def _possible_solutions(unused: Arrays, u_path: str, shape: tuple[int, ...]) -> list[str]:
    return [
        f"`{shorten(u_path)}` was measured, but `{shorten(path)}` may be the numerical solution. Say which "
        "with `variables: {u: ...}`"
        for path, array in unused.items()
        if array.shape == shape and _NUMERICAL.search(_folded(_last_part(path)))
    ]


def _last_part(path: str) -> str:
    return path.rpartition("/")[2]


def _folded(name: str) -> str:
    return name.lower().replace("-", "_").replace(" ", "_")


def _in_natural_order(path: str) -> list[str]:
    """A key by which step2 comes before step10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", path)]


def _listed(paths: Any) -> str:
    return shorten(", ".join(paths), 200) or "no arrays of numbers"
