"""Loading and calling a user's function. As a program, it does that for one case in a process of its own."""

import importlib
import inspect
import pickle
import sys
import time
import traceback
import types
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ppscheme.methods.outside.case import SolverCase
from ppscheme.support.errors import SolveError, shorten

_FRAMES_SHOWN = 12
_CHARACTERS_SHOWN = 2000


class Returned(NamedTuple):
    """The arrays that a function gave. x and t are None if it did not give them."""

    x: Any
    t: Any
    u: Any
    seconds: float


def call(function: Callable[[SolverCase], Any], case: SolverCase) -> Returned:
    """Call a user's function. Raises SolveError with the function's own traceback."""
    began = time.perf_counter()
    try:
        with np.errstate(all="warn", under="ignore"):
            result = function(case)
        seconds = time.perf_counter() - began
        x, t, u = _parts_of(result)
        return Returned(
            None if x is None else np.array(x), None if t is None else np.array(t), np.array(u), seconds
        )
    except (Exception, SystemExit) as error:
        raise SolveError(_account(error)) from None


def _parts_of(result: Any) -> tuple[Any, Any, Any]:
    """Find x, t and u in a result, which is u alone, the pair (x, u), or a dict."""
    if isinstance(result, Mapping) and "u" in result:
        return result.get("x"), result.get("t"), result["u"]
    if isinstance(result, tuple | list) and len(result) == 2 and np.ndim(result[1]) > 0:
        return result[0], None, result[1]
    return None, None, result


def _account(error: BaseException) -> str:
    """Describe an exception by its message and the frames of the user's own code."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
    own = [frame for frame in frames if not frame.filename.startswith("<frozen")][-_FRAMES_SHOWN:]
    summary = "".join(traceback.format_exception_only(error)).strip()[-_CHARACTERS_SHOWN:]
    return f"the solver raised {summary}\n" + "".join(traceback.format_list(own)).rstrip()


def _load(source: str, name: str) -> Callable[[SolverCase], Any]:
    """Find the function of this dotted name in a file or a module."""
    try:
        found: Any = _run_file(Path(source)) if source.endswith(".py") else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise SolveError(_account(error)) from None
    functions = [
        key
        for key, item in vars(found).items()
        if inspect.isfunction(item) and item.__module__ == found.__name__
    ]
    for part in name.split("."):
        found = getattr(found, part, None)
    if not callable(found):
        raise SolveError(
            f"{source} has no function `{shorten(name)}`; it has {', '.join(functions) or 'none'}"
        )
    return found


def _run_file(path: Path) -> types.ModuleType:
    """Run a file as a module, from its text.

    Cached bytecode misses an edit that keeps the file's size and its second.
    """
    sys.path.insert(0, str(path.resolve().parent))
    module = types.ModuleType(path.stem if path.stem not in sys.modules else "ppscheme_solver")
    module.__file__ = str(path.resolve())
    sys.modules[module.__name__] = module
    exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    return module


def main(request: str, answer: str) -> None:
    """Solve the case in the file `request`, and write the outcome to the file `answer`.

    The request is ppscheme's own. The answer is arrays and text, so that reading it runs no code.
    """
    source, name, case = pickle.loads(Path(request).read_bytes())
    target = Path(answer).resolve()
    sys.argv = [source]
    sys.path.insert(0, str(Path.cwd()))
    try:
        returned = call(_load(source, name), case)
        arrays = {key: _without_objects(part) for key, part in returned._asdict().items() if part is not None}
    except SolveError as error:
        arrays = {"failure": np.array(str(error))}
    np.savez(target, **arrays)


def _without_objects(part: Any) -> Any:
    """Replace what only a pickle could hold by its text, which is then refused as not being numbers."""
    array = np.asarray(part)
    return np.array(shorten(array)) if array.dtype.hasobject else array
