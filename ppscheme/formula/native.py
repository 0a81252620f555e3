"""A function of one variable as a vectorised machine-code loop that cached kernels can call.

Numba cannot cache a kernel that is specialised on a formula, so kernels take the address of
this small loop instead. It is emitted from the expression graph in a few milliseconds.
"""

import ctypes
from dataclasses import dataclass
from typing import Any, Literal

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from ppscheme.formula.piecewise import Piecewise
from ppscheme.formula.vector_code import DOUBLE, INT, LANES, VECTOR, Lanes
from ppscheme.support.arrays import Floats

Form = Literal["f(p)", "f(p/q)", "f(p/q)/q"]

_AHEAD = 1024  # numbers: far enough to hide the latency of main memory
_SIGNATURE = ir.FunctionType(ir.VoidType(), [INT, *[DOUBLE.as_pointer()] * 4])


@dataclass(frozen=True)
class NativeLoop:
    """The loop's address, and the objects that keep its code and tables alive."""

    address: int
    owners: tuple[object, ...]


def compile_loop(function: Piecewise, form: Form) -> NativeLoop:
    """A loop that fills y by this form. Those with q also fill x with p/q.

    x is clamped to the function's interval, which rounding can leave. The loop runs on to a
    multiple of LANES, so its arrays need that much room.
    """
    loop, x = _compile(function, form), function.nodes[~np.isin(function.nodes, function.breaks[1:-1])]
    size = function.outline.magnitude
    if np.all(np.abs(_run(loop, x) - function(x)) <= 1e-6 * size):
        return loop
    # A part of the formula overflows, which only the slow evaluation survives.
    table, _ = function.chords(1e-12 * size * np.ptp(x))
    return _compile(Piecewise.from_table(table, x[0], x[-1]), form)


def _run(loop: NativeLoop, x: Floats) -> Floats:
    arrays = np.ones((4, x.size + LANES))
    arrays[0, : x.size] = x
    call = ctypes.CFUNCTYPE(None, ctypes.c_int64, *[ctypes.c_void_p] * 4)(loop.address)
    call(x.size, *(row.ctypes.data for row in arrays))
    return arrays[3, : x.size]


def _compile(function: Piecewise, form: Form) -> NativeLoop:
    module = ir.Module()
    loop = ir.Function(module, _SIGNATURE, "loop")
    count, *arrays = loop.args
    entry, body, done = (loop.append_basic_block() for _ in range(3))
    builder = ir.IRBuilder(entry)
    builder.branch(body)

    builder.position_at_end(body)
    index = builder.phi(INT)
    p, q, x_out, y_out = (builder.bitcast(builder.gep(a, [index]), VECTOR.as_pointer()) for a in arrays)
    lanes, x = Lanes(builder), builder.load(p, align=8)
    if form == "f(p/q)/q":  # with one division
        inverse = builder.fdiv(VECTOR([1.0] * LANES), builder.load(q, align=8))
        x = builder.fmul(x, inverse)
    elif form == "f(p/q)":
        x = builder.fdiv(x, builder.load(q, align=8))
    if form != "f(p)":
        _prefetch(builder, arrays[:2], index)
        builder.store(x, x_out, align=8)
    y = lanes.piecewise(function, x)
    builder.store(builder.fmul(y, inverse) if form == "f(p/q)/q" else y, y_out, align=8)
    following = builder.add(index, INT(LANES))
    index.add_incoming(INT(0), entry)
    index.add_incoming(following, body)
    builder.cbranch(builder.icmp_signed("<", following, count), body, done)

    builder.position_at_end(done)
    builder.ret_void()
    with global_compiler_lock:
        engine = _engine(module)
        return NativeLoop(engine.get_function_address("loop"), (engine, lanes.tables))


def _prefetch(builder: Any, arrays: list[Any], index: Any) -> None:
    """Fetch what later calls will read while the divider is busy. Past an array's end it is harmless."""
    byte_pointer, int32 = ir.IntType(8).as_pointer(), ir.IntType(32)
    signature = ir.FunctionType(ir.VoidType(), [byte_pointer, int32, int32, int32])
    prefetch = ir.Function(builder.module, signature, "llvm.prefetch.p0")
    read, second_level_cache, data = int32(0), int32(2), int32(1)
    for array in arrays:
        ahead = builder.bitcast(builder.gep(array, [builder.add(index, INT(_AHEAD))]), byte_pointer)
        builder.call(prefetch, [ahead, read, second_level_cache, data])


def _engine(module: Any) -> Any:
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
    """From jitted code: call_loop(address, count, p, q, x, y) runs a compiled loop."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        arrays = zip(signature.args[2:], args[2:], strict=True)
        pointers = [context.make_array(kind)(context, builder, value).data for kind, value in arrays]
        builder.call(builder.inttoptr(args[0], _SIGNATURE.as_pointer()), [args[1], *pointers])

    return numba.void(numba.int64, numba.int64, p, q, x, y), emit


call_loop = intrinsic(_type_call_loop)
