"""Convergence studies of the particle path scheme for u_t + f(u)_x = 0.

The names in `__all__` are the public interface. Every submodule is internal.
"""

from typing import TYPE_CHECKING

from ppscheme.support.errors import InputError, SolveError

if TYPE_CHECKING:
    from ppscheme.api import exact, load, run, solve

__version__ = "0.1.0"
__all__ = ["InputError", "SolveError", "__version__", "exact", "load", "run", "solve"]


def __getattr__(name: str) -> object:
    # Lazy, so that `ppscheme --help` does not wait for numba.
    if name in __all__:
        from ppscheme import api

        return getattr(api, name)
    raise AttributeError(f"module 'ppscheme' has no attribute {name!r}")
