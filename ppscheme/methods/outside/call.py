"""Loading and calling a user's function. As a program, it does that for one case in a process of its own."""

import importlib
import inspect
import pickle
import sys
import time
import traceback
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ppscheme.methods.outside.case import Case
from ppscheme.support.errors import SolveError, shorten

Returned = tuple[Any, Any, float]  # x or None, u, and the seconds that it took


def call(function: Callable[[Case], Any], case: Case) -> Returned:
    """Raises SolveError with the function's own traceback."""
    began = time.perf_counter()
    try:
        with np.errstate(all="warn", under="ignore"):
            result = function(case)
        seconds = time.perf_counter() - began
        is_pair = isinstance(result, tuple | list) and len(result) == 2 and np.ndim(result[1]) > 0
        x, u = result if is_pair else (None, result)
        return None if x is None else np.array(x), np.array(u), seconds
    except (Exception, SystemExit) as error:
        raise SolveError(_account(error)) from None


def _account(error: BaseException) -> str:
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
    own = [frame for frame in frames if not frame.filename.startswith("<frozen")][-12:]
    summary = "".join(traceback.format_exception_only(error)).strip()[-2000:]
    return f"the solver raised {summary}\n" + "".join(traceback.format_list(own)).rstrip()


def _load(source: str, name: str) -> Callable[[Case], Any]:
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
    """From its text: cached bytecode misses an edit that keeps the file's size and second."""
    sys.path.insert(0, str(path.resolve().parent))
    module = types.ModuleType(path.stem if path.stem not in sys.modules else "ppscheme_solver")
    module.__file__, sys.modules[module.__name__] = str(path.resolve()), module
    exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    return module


def main(request: str, answer: str) -> None:
    """The request is ppscheme's own. The answer is arrays and text, so that reading it runs no code."""
    source, name, case = pickle.loads(Path(request).read_bytes())
    target = Path(answer).resolve()
    sys.argv = [source]
    sys.path.insert(0, str(Path.cwd()))
    try:
        x, u, seconds = call(_load(source, name), case)
        arrays = {"u": u, "seconds": np.array(seconds)} | ({} if x is None else {"x": x})
        arrays = {key: np.array(shorten(a)) if a.dtype.hasobject else a for key, a in arrays.items()}
    except SolveError as error:
        arrays = {"failure": np.array(str(error))}
    np.savez(target, **arrays)
