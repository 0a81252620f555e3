"""Numba compilation: the marks for kernels and their parts, and the few instructions that Numba lacks.

Those instructions are written in LLVM's terms, and so use Numba's internals.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import cgutils, event
from numba.extending import intrinsic, register_jitable

from ppscheme.support.errors import InputError
from ppscheme.support.kernel_cache import KernelCache

if numba.config.DISABLE_JIT:
    raise InputError(
        "the kernels call machine code, so they cannot run uncompiled; unset it", (), "NUMBA_DISABLE_JIT"
    )

Compiled = TypeVar("Compiled", bound=Callable[..., Any])
# For stored 32-bit indices: numba would compile a function again for each width of integer.
widen: Callable[[Any], int] = numba.int64
# Reference counting of array views (_nrt) would cost as much as a block's arithmetic.
_OPTIONS = {"error_model": "numpy", "_nrt": False}


def jit(function: Compiled) -> Compiled:
    """Compile a kernel for Python to call. It releases the GIL, and can allocate nothing."""
    kernel = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    kernel._cache = KernelCache(function)
    return kernel


def part(function: Compiled) -> Compiled:
    """Mark a function that only kernels call. It is compiled into them."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def summing_part(function: Compiled) -> Compiled:
    """Mark a `part` whose sums may be reordered, so that they vectorise. NaN checks still hold."""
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


# One kernel calling another by its address. A `part` is compiled again into every kernel that uses it.
# A kernel that is called by address is compiled once, and all its callers run the very same machine code.


def addressed(function: Compiled) -> Compiled:
    """Mark a kernel that returns nothing, and that only other kernels call, by its address."""
    kernel = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    kernel._cache = KernelCache(function)
    return kernel


_ADDRESSES: dict[tuple[Any, ...], int] = {}


def address_of(kernel: Any, arguments: tuple[object, ...]) -> int:
    """Compile an `addressed` kernel for arguments like these, and return its address.

    Finding Numba's types takes milliseconds. So arguments of the same classes are taken to be alike.
    """
    key = kernel, *map(type, arguments)
    if key not in _ADDRESSES:
        types = tuple(numba.typeof(argument) for argument in arguments)
        kernel.compile(types)
        compiled = kernel.overloads[types]
        _ADDRESSES[key] = int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
    return _ADDRESSES[key]


def _type_call_kernel(typing: Any, address: Any, arguments: Any) -> Any:
    """Define call_kernel(address, arguments), by which a kernel runs one that `address_of` has found.

    Nothing checks that the tuple of arguments has the types that `address_of` was shown.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        types = list(signature.args[1])
        function_type = context.call_conv.get_function_type(numba.void, types)
        function = builder.inttoptr(values[0], function_type.as_pointer())
        unpacked = cgutils.unpack_tuple(builder, values[1])
        context.call_conv.call_function(builder, function, numba.void, types, unpacked)

    return numba.void(numba.int64, arguments), emit


call_kernel = intrinsic(_type_call_kernel)


# Atomic operations on one entry of an array of 64-bit integers, by which threads agree within a kernel.
# What a thread wrote before `atomic_add` or `atomic_max` is seen by one that then reads that entry.


def _entry(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(array.data, [values[1]])


def _atomic_update(operation: str) -> Any:
    """Make the function (array, index, value) that updates an entry, and returns what it held before."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        entry = _entry(context, builder, signature, values)
        return builder.atomic_rmw(operation, entry, values[2], "acq_rel")

    return intrinsic(lambda typing, array, index, value: (numba.int64(array, numba.int64, numba.int64), emit))


def _emit_atomic_read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load_atomic(_entry(context, builder, signature, values), "acquire", 8)


atomic_add = _atomic_update("add")
atomic_max = _atomic_update("max")
atomic_read = intrinsic(lambda typing, array, index: (numba.int64(array, numba.int64), _emit_atomic_read))


# A floating-point `min` keeps a loop from vectorising. The bits of numbers that are not negative are in
# the same order as the numbers, so minima are taken on those.


def _reinterpreter(source: Any, target: Any) -> Any:
    """Make the function that reads the bits of one type as another."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(target))

    return intrinsic(lambda typing, value: (target(source), emit))


bits = _reinterpreter(numba.float64, numba.int64)
from_bits = _reinterpreter(numba.int64, numba.float64)
INFINITE_BITS = 0x7FF0000000000000
