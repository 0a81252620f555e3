"""Arithmetic on numbers m * 2^e with e a float, for formulas such as exp(x)/(1 + exp(x)).

Their value is bounded, but their parts leave the range of a float.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

_LN2 = np.log(2)
_SAFE_EXPONENT = 1000  # a float holds powers of 2 up to this with all its digits
_FAR_EXPONENT = 5000  # and overflows, or underflows to 0, well before this


class Wide(NamedTuple):
    """The numbers mantissa * 2^exponent."""

    mantissa: Any
    exponent: Any

    @property
    def value(self) -> Any:
        return self.times_two_to(0)

    def times_two_to(self, power: Any) -> Any:
        """Return the numbers times 2^power, as floats."""
        exponent = np.clip(np.nan_to_num(self.exponent + power), -_FAR_EXPONENT, _FAR_EXPONENT)
        return np.ldexp(self.mantissa, exponent.astype(np.int32))


def wide(mantissa: Any, exponent: Any = 0.0) -> Wide:
    """Make mantissa * 2^exponent, with its mantissa brought between 1/2 and 1."""
    fraction, more = np.frexp(mantissa)
    return Wide(fraction, np.where(fraction == 0, -np.inf, exponent + more))


def _add(a: Wide, b: Wide) -> Wide:
    top = np.maximum(a.exponent, b.exponent)
    return wide(a.times_two_to(-top) + b.times_two_to(-top), top)


def _two_to(power: Any, sign: Any = 1.0) -> Wide:
    whole = np.floor(power)
    fraction = np.where(np.isinf(power), 0, power - whole)
    return wide(np.where(power == -np.inf, 0, sign * np.exp2(fraction)), whole)


def _or_plain(plain: Any, far: Wide) -> Wide:
    """Take the ordinary result wherever it is in range, since it has more digits, and `far` elsewhere."""
    fits = (np.abs(plain) > 1e-300) & (np.abs(plain) < 1e300)
    near = wide(plain)
    return Wide(np.where(fits, near.mantissa, far.mantissa), np.where(fits, near.exponent, far.exponent))


def operate(op: str, args: list[Wide], power: float, plain: Callable[[Any], Any]) -> Wide:
    """Carry out any operation but a branch. `plain` is what a function of one argument does to floats."""
    a, b = args[0], args[-1]
    if op in "+-":
        return _add(a, b if op == "+" else Wide(-b.mantissa, b.exponent))
    if op == "*":
        return wide(a.mantissa * b.mantissa, a.exponent + b.exponent)
    if op == "/":
        return wide(a.mantissa / np.where(b.mantissa == 0, np.nan, b.mantissa), a.exponent - b.exponent)
    result = plain(a.value)
    is_in_range = np.abs(a.exponent) < _SAFE_EXPONENT
    if op == "^":
        logarithm = power * (a.exponent + np.log2(np.abs(a.mantissa)))
        exact = np.where(is_in_range, result, np.nan)
        return _or_plain(exact, _two_to(logarithm, np.sign(a.mantissa) ** power))
    if op == "exp":
        return _or_plain(result, _two_to(a.value / _LN2))
    if op in ("sinh", "cosh"):
        return _or_plain(result, _two_to(np.abs(a.value) / _LN2 - 1, np.sign(result)))
    if op == "log":
        return wide(np.where(is_in_range, result, np.log(a.mantissa) + a.exponent * _LN2))
    return wide(result)
