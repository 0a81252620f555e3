"""LLVM instructions for an expression, on several numbers at once."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from llvmlite import ir

from ppscheme.formula.expression import BRANCHES, Expr, fold
from ppscheme.formula.piecewise import Piecewise
from ppscheme.support.arrays import Floats

LANES = 8
DOUBLE, INT = ir.DoubleType(), ir.IntType(64)
VECTOR = ir.VectorType(DOUBLE, LANES)
INTS = ir.VectorType(INT, LANES)

Value = Any  # an LLVM vector
# ln(2) in two parts. The first ends in zero bits, so that its product with an exponent is exact.
_LN2_HIGH = 6.93147180369123816490e-01
_LN2_LOW = 1.90821492927058770002e-10
_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
_BITS_OF_ROOT_OF_HALF = int(np.sqrt(np.array([0.5])).view(np.int64)[0])
_RANGE_OF_EXP = -708, 709  # beyond it the result is no normal float
# These series are right to round-off on the reduced arguments.
_EXP_SERIES = [1 / math.factorial(k) for k in range(13)]
_LOG_SERIES = [2 / (2 * k + 1) for k in range(11)]
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_FEW_PIECES = 16  # up to this many, comparing with each break is faster than a search


def _floats(value: float) -> Value:
    return VECTOR([float(value)] * LANES)


def _ints(value: int) -> Value:
    return INTS([value] * LANES)


class Lanes:
    """Emits vector instructions into `builder`. `tables` holds the arrays whose addresses the code uses."""

    def __init__(self, builder: Any) -> None:
        self.builder = builder
        self.tables: list[Floats] = []

    def load(self, pointer: Any) -> Value:
        return self.builder.load(pointer, align=8)

    def store(self, value: Value, pointer: Any) -> None:
        self.builder.store(value, pointer, align=8)

    def expression(self, formula: Expr, inputs: Mapping[str, Value]) -> Value:
        """Emit a formula, given the values of its variables."""
        return fold(formula, lambda node, args: inputs[node.name] if node.name else self._node(node, args))

    def piecewise(self, function: Piecewise, x: Value) -> Value:
        """Emit every branch of a function, and pick the right one in each lane."""
        x = self._clamp(x, function.breaks[0], function.breaks[-1])
        by_piece = self._lookup(function.breaks[:-1], x)
        inputs = {"x": x, **{name: by_piece(column) for name, column in function.columns.items()}}
        which = by_piece(function.which.astype(float))
        result = None
        for index in np.unique(function.which):
            value = self.expression(function.branches[index], inputs)
            result = value if result is None else self._choose("==", which, _floats(index), value, result)
        return result

    def _lookup(self, starts: Floats, x: Value) -> Callable[[Floats], Value]:
        """Return a function that picks, from one value for each piece, that of x's piece."""
        if starts.size <= _FEW_PIECES:

            def by_comparison(values: Floats) -> Value:
                result = _floats(values[0])
                for start, value in zip(starts[1:], values[1:], strict=True):
                    result = self._choose(">=", x, _floats(start), _floats(value), result)
                return result

            return by_comparison

        depth = (starts.size - 1).bit_length()
        table = np.r_[starts, np.full(2**depth - starts.size, np.inf)]
        piece = _ints(0)
        for level in reversed(range(depth)):
            probe = self.builder.add(piece, _ints(2**level))
            piece = self._choose(">=", x, self._gather(table, probe), probe, piece)
        return lambda values: self._gather(np.ascontiguousarray(values), piece)

    def _gather(self, table: Floats, index: Value) -> Value:
        """Emit table[index] for each lane."""
        self.tables.append(table)
        start = self.builder.inttoptr(INT(table.ctypes.data), DOUBLE.as_pointer())
        return self._each_lane(index, lambda i: self.builder.load(self.builder.gep(start, [i])))

    def _each_lane(self, vector: Value, emit: Callable[[Any], Any]) -> Value:
        result = _floats(0)
        for lane in map(INT, range(LANES)):
            value = emit(self.builder.extract_element(vector, lane))
            result = self.builder.insert_element(result, value, lane)
        return result

    def _node(self, node: Expr, args: list[Value]) -> Value:
        b = self.builder
        if not args:
            return _floats(node.value)
        if node.op in BRANCHES:
            return self._choose(node.op, args[0], _floats(0), args[1], args[2])
        if node.op == "/" and node.args[1].is_constant:
            return b.fmul(args[0], _floats(1 / node.args[1].value))
        if len(args) == 2:
            return {"+": b.fadd, "-": b.fsub, "*": b.fmul, "/": b.fdiv}[node.op](*args)
        if node.op == "^":
            return self._power(args[0], node.value)
        if node.op in ("exp", "log"):
            return self._exp(args[0]) if node.op == "exp" else self._log(args[0])
        return self._each_lane(args[0], lambda x: self._call(node.op, x))

    def _call(self, name: str, *args: Any) -> Any:
        """Emit a call to LLVM or the C library, whose arguments and result are of one type."""
        module = self.builder.module
        if name not in module.globals:
            kind = args[0].type
            ir.Function(module, ir.FunctionType(kind, [kind] * len(args)), name)  # this declares it
        return self.builder.call(module.globals[name], args)

    def _choose(self, relation: str, a: Value, b: Value, yes: Value, no: Value) -> Value:
        return self.builder.select(self.builder.fcmp_ordered(relation, a, b), yes, no)

    def _clamp(self, x: Value, low: float, high: float) -> Value:
        x = self._choose(">", _floats(low), x, _floats(low), x)
        return self._choose("<", _floats(high), x, _floats(high), x)

    def _multiply_add(self, a: Value, b: Value, c: Value) -> Value:
        return self._call(f"llvm.fmuladd.v{LANES}f64", a, b, c)

    def _polynomial(self, coefficients: Sequence[float], x: Value) -> Value:
        """Emit a polynomial by Estrin's scheme, whose chain of dependent operations is short."""
        terms = [_floats(c) for c in coefficients]
        while len(terms) > 1:
            pairs = [self._multiply_add(terms[i + 1], x, terms[i]) for i in range(0, len(terms) - 1, 2)]
            terms = pairs + terms[2 * len(pairs) :]
            x = self.builder.fmul(x, x)
        return terms[0]

    def _power(self, x: Value, exponent: float) -> Value:
        b = self.builder
        if exponent < 0:
            return b.fdiv(_floats(1), self._power(x, -exponent))
        if exponent % 1:
            x = self._clamp(x, 0, np.inf)  # the formula is defined, so a negative base is rounding
        if exponent % 0.5:
            power = self._exp(b.fmul(self._log(x), _floats(exponent)))
            return self._choose("==", x, _floats(0), x, power)
        result = self._call(f"llvm.sqrt.v{LANES}f64", x) if exponent % 1 else _floats(1)
        for bit in reversed(f"{int(exponent):b}"):  # the whole part, by repeated squaring
            if bit == "1":
                result = b.fmul(result, x)
            x = b.fmul(x, x)
        return result

    def _exp(self, x: Value) -> Value:
        """Emit exp(x) as 2^n exp(r) with |r| <= ln(2)/2. The C library's exp takes one number at a time."""
        b = self.builder
        x = self._clamp(x, *_RANGE_OF_EXP)
        rounded = self._multiply_add(x, _floats(1 / math.log(2)), _floats(_ROUNDER))
        n = b.fsub(rounded, _floats(_ROUNDER))
        r = self._multiply_add(n, _floats(-_LN2_LOW), self._multiply_add(n, _floats(-_LN2_HIGH), x))
        biased = b.add(b.bitcast(rounded, INTS), _ints(_EXPONENT_BIAS))
        two_to_n = b.bitcast(b.shl(biased, _ints(_MANTISSA_BITS)), VECTOR)
        return b.fmul(self._polynomial(_EXP_SERIES, r), two_to_n)

    def _log(self, x: Value) -> Value:
        """Emit log(x) as n ln(2) + 2 atanh((m - 1)/(m + 1)), for x = 2^n m and m within sqrt(2) of 1."""
        b = self.builder
        bits = b.bitcast(x, INTS)
        n = b.ashr(b.sub(bits, _ints(_BITS_OF_ROOT_OF_HALF)), _ints(_MANTISSA_BITS))
        m = b.bitcast(b.sub(bits, b.shl(n, _ints(_MANTISSA_BITS))), VECTOR)
        s = b.fdiv(b.fsub(m, _floats(1)), b.fadd(m, _floats(1)))
        series = b.fmul(s, self._polynomial(_LOG_SERIES, b.fmul(s, s)))
        return self._multiply_add(b.sitofp(n, VECTOR), _floats(math.log(2)), series)
