"""A formula as a vectorised machine-code loop that cached kernels can call.

Numba cannot cache a kernel that is specialised on a formula, so kernels take the address of
this small loop instead. It is emitted from the expression graph in a few milliseconds.
Every loop takes a count and four arrays. It runs on to a multiple of LANES, so they need that much room.
"""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from ppscheme.formula.expression import Expr, evaluate
from ppscheme.formula.piecewise import Piecewise
from ppscheme.formula.vector_code import DOUBLE, INT, LANES, VECTOR, Lanes
from ppscheme.support.arrays import Floats

Form = Literal["f(p)", "f(p/q)", "f(p/q)/q"]

_AHEAD = 1024  # numbers: far enough to hide the latency of main memory
_SIGNATURE = ir.FunctionType(ir.VoidType(), [INT, *[DOUBLE.as_pointer()] * 4])
_C_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_int64, *[ctypes.POINTER(ctypes.c_double)] * 4)
# Machine code that differs from the slow evaluation by more than this share has overflowed on the way.
_AGREEMENT = 1e-6


@dataclass(frozen=True)
class NativeLoop:
    """The loop's address, and the objects that keep its code and tables alive."""

    address: int
    owners: tuple[object, ...]


def compile_loop(function: Piecewise, form: Form) -> NativeLoop:
    """Compile a loop over the arrays (p, q, x, y) that fills y by this form.

    The forms with q also fill x with p/q. The argument of f is clamped to the function's interval, which
    rounding can leave.
    """
    loop = _compile_function(function, form)
    x = function.nodes[~np.isin(function.nodes, function.breaks[1:-1])]
    size = function.outline.magnitude
    ones = np.ones(x.size)
    if np.all(np.abs(_run(loop, x, ones, ones) - function(x)) <= _AGREEMENT * size):
        return loop
    # A part of the formula overflows, which only the slow evaluation survives.
    table, _ = function.chords(1e-12 * size * np.ptp(x))
    return _compile_function(Piecewise.from_table(table, x[0], x[-1]), form)


def compile_source_loop(formula: Expr, u: Floats, x: Floats, t: Floats) -> NativeLoop:
    """Compile a loop over the arrays (u, x, t, s) that fills s. It is tried on the grid of these samples."""

    def emit(lanes: Lanes, vectors: list[Any]) -> None:
        inputs = {name: lanes.load(vector) for name, vector in zip("uxt", vectors[:3], strict=True)}
        lanes.store(lanes.expression(formula, inputs), vectors[3])

    loop = _compile(emit)
    u, x, t = (axis.ravel() for axis in np.broadcast_arrays(u, x, t))
    expected = evaluate(formula, x, u=u, t=t)
    is_defined = np.isfinite(expected)
    errors = np.abs(_run(loop, u, x, t)[is_defined] - expected[is_defined])
    if np.all(errors <= _AGREEMENT * np.abs(expected[is_defined]).max(initial=0)):
        return loop
    return _slow_source_loop(formula)


def _slow_source_loop(formula: Expr) -> NativeLoop:
    """Make a loop that calls back into NumPy, for a formula with a part that overflows."""

    def fill(count: int, *pointers: Any) -> None:
        u, x, t, s = (np.ctypeslib.as_array(pointer, (count,)) for pointer in pointers)
        s[:] = evaluate(formula, x, u=u, t=t)

    callback = _C_SIGNATURE(fill)
    address = ctypes.cast(callback, ctypes.c_void_p).value
    assert address is not None
    return NativeLoop(address, (callback,))


def _run(loop: NativeLoop, *inputs: Floats) -> Floats:
    """Call a loop from Python on its first three arrays, and return its fourth."""
    count = inputs[0].size
    arrays = np.ones((4, count + LANES))
    arrays[:3, :count] = inputs
    _C_SIGNATURE(loop.address)(count, *(np.ctypeslib.as_ctypes(row) for row in arrays))
    return arrays[3, :count]


def _compile_function(function: Piecewise, form: Form) -> NativeLoop:
    def emit(lanes: Lanes, vectors: list[Any]) -> None:
        builder = lanes.builder
        p, q, x_out, y_out = vectors
        x = lanes.load(p)
        if form == "f(p/q)/q":  # with one division
            inverse = builder.fdiv(VECTOR([1.0] * LANES), lanes.load(q))
            x = builder.fmul(x, inverse)
        elif form == "f(p/q)":
            x = builder.fdiv(x, lanes.load(q))
        if form != "f(p)":
            _prefetch(builder, [p, q])
            lanes.store(x, x_out)
        y = lanes.piecewise(function, x)
        if form == "f(p/q)/q":
            y = builder.fmul(y, inverse)
        lanes.store(y, y_out)

    return _compile(emit)


def _compile(emit: Callable[[Lanes, list[Any]], None]) -> NativeLoop:
    """Compile a loop whose body `emit` writes, given pointers to the next LANES numbers of each array."""
    module = ir.Module()
    loop = ir.Function(module, _SIGNATURE, "loop")
    count, *arrays = loop.args
    entry, body, done = (loop.append_basic_block() for _ in range(3))
    builder = ir.IRBuilder(entry)
    builder.branch(body)

    builder.position_at_end(body)
    index = builder.phi(INT)
    lanes = Lanes(builder)
    emit(lanes, [builder.bitcast(builder.gep(array, [index]), VECTOR.as_pointer()) for array in arrays])
    following = builder.add(index, INT(LANES))
    index.add_incoming(INT(0), entry)
    index.add_incoming(following, body)
    builder.cbranch(builder.icmp_signed("<", following, count), body, done)

    builder.position_at_end(done)
    builder.ret_void()
    with global_compiler_lock:
        engine = _engine(module)
        return NativeLoop(engine.get_function_address("loop"), (engine, lanes.tables))


def _prefetch(builder: Any, vectors: list[Any]) -> None:
    """Fetch what later calls will read while the divider is busy. Past an array's end it is harmless."""
    byte_pointer = ir.IntType(8).as_pointer()
    int32 = ir.IntType(32)
    signature = ir.FunctionType(ir.VoidType(), [byte_pointer, int32, int32, int32])
    prefetch = ir.Function(builder.module, signature, "llvm.prefetch.p0")
    read = int32(0)
    second_level_cache = int32(2)
    data = int32(1)
    for vector in vectors:
        ahead = builder.bitcast(builder.gep(vector, [INT(_AHEAD // LANES)]), byte_pointer)
        builder.call(prefetch, [ahead, read, second_level_cache, data])


def _engine(module: Any) -> Any:
    """Compile a module for this processor."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        cpu=binding.get_host_cpu_name(), features=numba.core.codegen.get_host_cpu_features(), jit=True
    )
    module.triple = machine.triple
    engine = binding.create_mcjit_compiler(binding.parse_assembly(str(module)), machine)
    engine.finalize_object()
    return engine


def _type_call_loop(typing: Any, address: Any, count: Any, p: Any, q: Any, x: Any, y: Any) -> Any:
    """Let jitted code run a compiled loop, as call_loop(address, count, p, q, x, y)."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        arrays = zip(signature.args[2:], args[2:], strict=True)
        pointers = [context.make_array(kind)(context, builder, value).data for kind, value in arrays]
        builder.call(builder.inttoptr(args[0], _SIGNATURE.as_pointer()), [args[1], *pointers])

    return numba.void(numba.int64, numba.int64, p, q, x, y), emit


call_loop = intrinsic(_type_call_loop)
