"""Numba compilation: the marks for kernels and for their parts."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.extending import intrinsic, register_jitable

from ppscheme.support.errors import InputError
from ppscheme.support.kernel_cache import KernelCache

if numba.config.DISABLE_JIT:
    raise InputError(
        "the kernels call machine code, so they cannot run uncompiled; unset it", (), "NUMBA_DISABLE_JIT"
    )

Function = TypeVar("Function", bound=Callable[..., Any])
# For stored 32-bit indices: numba would compile a function again for each width of integer.
widen: Callable[[Any], int] = numba.int64
# Reference counting of array views (_nrt) would cost as much as a block's arithmetic.
_OPTIONS = {"error_model": "numpy", "_nrt": False}


def jit(function: Function) -> Function:
    """Compile a kernel for Python to call. It releases the GIL, and can allocate nothing."""
    kernel = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    kernel._cache = KernelCache(function)
    return kernel


def part(function: Function) -> Function:
    """Mark a function that only kernels call. It is compiled into them."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def summing_part(function: Function) -> Function:
    """As `part`, but sums may be reordered so that they vectorise. NaN checks still hold."""
    return register_jitable(forceinline=True, fastmath={"reassoc", "contract"}, **_OPTIONS)(function)


def on_first_compile(announce: Callable[[], None]) -> None:
    """Call `announce` once, when a function turns out not to be in the cache."""
    pending = [announce]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Listener())


def _reinterpreter(source: Any, target: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(target))

    return intrinsic(lambda typing, value: (target(source), emit))


# A floating-point `min` keeps a loop from vectorising. The bits of numbers that are not negative are in
# the same order as the numbers, so minima are taken on those.
bits, from_bits = _reinterpreter(numba.float64, numba.int64), _reinterpreter(numba.int64, numba.float64)
INFINITE_BITS = 0x7FF0000000000000
