"""Arithmetic on numbers m * 2^e with e a float, for formulas such as exp(x)/(1 + exp(x)).

Their value is bounded, but their parts leave the range of a float.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

_LN2 = np.log(2)


class Wide(NamedTuple):
    mantissa: Any
    exponent: Any

    @property
    def value(self) -> Any:
        return self.times_two_to(0)

    def times_two_to(self, power: Any) -> Any:
        exponent = np.clip(np.nan_to_num(self.exponent + power), -5000, 5000)
        return np.ldexp(self.mantissa, exponent.astype(np.int32))


def wide(mantissa: Any, exponent: Any = 0.0) -> Wide:
    fraction, more = np.frexp(mantissa)
    return Wide(fraction, np.where(fraction == 0, -np.inf, exponent + more))


def _add(a: Wide, b: Wide) -> Wide:
    top = np.maximum(a.exponent, b.exponent)
    return wide(a.times_two_to(-top) + b.times_two_to(-top), top)


def _two_to(power: Any, sign: Any = 1.0) -> Wide:
    whole = np.floor(power)
    return wide(
        np.where(power == -np.inf, 0, sign * np.exp2(np.where(np.isinf(power), 0, power - whole))), whole
    )


def _or_plain(plain: Any, far: Wide) -> Wide:
    """The ordinary result has more digits, wherever it is in range."""
    fits, near = (np.abs(plain) > 1e-300) & (np.abs(plain) < 1e300), wide(plain)
    return Wide(np.where(fits, near.mantissa, far.mantissa), np.where(fits, near.exponent, far.exponent))


def operate(op: str, args: list[Wide], power: float, plain: Callable[[Any], Any]) -> Wide:
    """Any operation but a branch. `plain` is what a function of one argument does to floats."""
    a, b = args[0], args[-1]
    if op in "+-":
        return _add(a, b if op == "+" else Wide(-b.mantissa, b.exponent))
    if op == "*":
        return wide(a.mantissa * b.mantissa, a.exponent + b.exponent)
    if op == "/":
        return wide(a.mantissa / np.where(b.mantissa == 0, np.nan, b.mantissa), a.exponent - b.exponent)
    result = plain(a.value)
    if op == "^":
        logarithm = power * (a.exponent + np.log2(np.abs(a.mantissa)))
        exact = np.where(np.abs(a.exponent) < 1000, result, np.nan)
        return _or_plain(exact, _two_to(logarithm, np.sign(a.mantissa) ** power))
    if op == "exp":
        return _or_plain(result, _two_to(a.value / _LN2))
    if op in ("sinh", "cosh"):
        return _or_plain(result, _two_to(np.abs(a.value) / _LN2 - 1, np.sign(result)))
    if op == "log":
        return wide(np.where(np.abs(a.exponent) < 1000, result, np.log(a.mantissa) + a.exponent * _LN2))
    return wide(result)
