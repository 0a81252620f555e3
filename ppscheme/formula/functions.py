"""The functions that a formula may call, each built from the few operations of an expression graph."""

import math
import re
from collections.abc import Callable
from difflib import get_close_matches
from functools import partial

from ppscheme.formula.expression import BRANCHES, FUNCTIONS, Expr, apply, constant

_ONE = constant(1)


def where(condition: Expr, yes: Expr, no: Expr) -> Expr:
    """Build `yes` where the condition is not 0, and `no` elsewhere."""
    is_comparison = condition.op in BRANCHES and all(arg.is_constant for arg in condition.args[1:])
    if is_comparison:  # then its own test serves, and shows where the result switches
        test, *outcomes = condition.args
        return apply(condition.op, test, *(yes if outcome.value else no for outcome in outcomes))
    return apply("==", condition, no, yes)


def power(base: Expr, exponent: Expr) -> Expr:
    if not exponent.is_constant:
        return apply("exp", exponent * apply("log", base))
    if exponent.value < 0 and not base.is_constant:
        return _ONE / base**-exponent.value  # so that every pole is a denominator's zero
    return base**exponent.value


def _extreme(smallest: bool, *args: Expr) -> Expr:
    """Build the least or the greatest of the arguments, as a balanced tree of comparisons."""
    if len(args) == 1:
        return args[0]
    half = len(args) // 2
    a = _extreme(smallest, *args[:half])
    b = _extreme(smallest, *args[half:])
    return apply("<", a - b, a, b) if smallest else apply("<", a - b, b, a)


def _odd(function: Callable[[Expr], Expr]) -> Callable[[Expr], Expr]:
    """Continue a function of positive numbers as an odd one."""
    return lambda a: apply("<", a, -function(-a), function(a))


_log = partial(apply, "log")
_sin = partial(apply, "sin")
_cos = partial(apply, "cos")
# For each name, the fewest and the most arguments, and how to build it.
CALLS: dict[str, tuple[int, float, Callable[..., Expr]]] = {
    **{name: (1, 1, partial(apply, name)) for name in FUNCTIONS},
    "sqrt": (1, 1, lambda a: a**0.5),
    "cbrt": (1, 1, _odd(lambda a: a ** (1 / 3))),
    "pow": (2, 2, power),
    "log10": (1, 1, lambda a: _log(a) / math.log(10)),
    "log2": (1, 1, lambda a: _log(a) / math.log(2)),
    "tan": (1, 1, lambda a: _sin(a) / _cos(a)),
    "sinpi": (1, 1, lambda a: _sin(a * math.pi)),
    "cospi": (1, 1, lambda a: _cos(a * math.pi)),
    "sech": (1, 1, lambda a: _ONE / apply("cosh", a)),
    "asinh": (1, 1, _odd(lambda a: _log(a + (a**2 + 1) ** 0.5))),
    "acosh": (1, 1, lambda a: _log(a + (a**2 - 1) ** 0.5)),
    "atanh": (1, 1, lambda a: _log((a + 1) / (_ONE - a)) / 2),
    "abs": (1, 1, lambda a: apply("<", a, -a, a)),
    "sign": (1, 1, lambda a: apply("<", a, -1, apply("==", a, 0, 1))),
    "heaviside": (1, 2, lambda a, at_zero=0.5: apply("<", a, 0, apply("==", a, at_zero, 1))),
    "ceil": (1, 1, lambda a: -apply("floor", -a)),
    "mod": (2, 2, lambda a, b: a - b * apply("floor", a / b)),
    "min": (2, math.inf, partial(_extreme, True)),
    "max": (2, math.inf, partial(_extreme, False)),
    "clip": (3, 3, lambda a, low, high: _extreme(True, _extreme(False, a, low), high)),
    "where": (3, 3, where),
}
OTHER_NAMES = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "ln": "log",
    "power": "pow",
    "minimum": "min",
    "maximum": "max",
    "fmin": "min",
    "fmax": "max",
    "fabs": "abs",
    "absolute": "abs",
    "sgn": "sign",
    "ceiling": "ceil",
    "clamp": "clip",
    "ifelse": "where",
}


def likely_typo(name: str) -> str | None:
    """Return the function that `name` misspells, or None if it may well be a function that we lack."""
    import numpy
    import scipy.special

    is_function = any(hasattr(library, name) for library in (math, numpy, scipy.special))
    if is_function or re.fullmatch(r"(a|ar|arc)?(sin|cos|tan|cot|sec|csc|cosec|erf|log|exp)\w*", name):
        return None
    return next(iter(get_close_matches(name, CALLS, n=1, cutoff=0.66)), None)
