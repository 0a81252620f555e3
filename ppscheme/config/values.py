"""Numbers, counts, times and their ranges, as a config spells them."""

import math
import re
from collections.abc import Callable, Mapping

import numpy as np

from ppscheme.config.keys import parameter_name
from ppscheme.formula.expression import Expr, constant
from ppscheme.formula.parser import NAME, NUMBER, RESERVED, parse
from ppscheme.support.arrays import EPS
from ppscheme.support.errors import InputError, about, shorten

MAX_N = 10**7
MAX_CASES = 10**4

# A range that does not say how many values it has gets a ratio of about 2, and enough for a fit.
_STEPS_A_DECADE = 3
_FEWEST_IN_RANGE = 4
_ROUNDING = 1e-12  # a formula that is within this share of a whole number stands for it
# A few operations move a number by at most this share, which is far below the last digit of a short decimal.
_ARITHMETIC_ROUNDING = 4 * EPS
_SHORT_DIGITS = 12
_PLAIN_NUMBER = re.compile(rf"[-+]?(?:{NUMBER}|[0-9]+(?:_[0-9]{{3}})+)")


class Parameters:
    """The config's named numbers, and which of them have been used."""

    def __init__(self, given: object = None) -> None:
        self.constants: dict[str, Expr] = {}
        self.used: set[str] = set()
        self.of_named: dict[str, float] = {}  # those of the named flux and data
        if given is not None and not isinstance(given, dict):
            raise InputError("expected names with numbers, as in {M: 0.5}", ("parameters",))
        for name, text in (given or {}).items():
            with about("parameters", name):
                if name in RESERVED or not re.fullmatch(NAME, name):
                    raise InputError("a parameter needs a plain name that formulas do not already use")
                self.constants[name] = constant(self.number(text))

    @property
    def numbers(self) -> tuple[tuple[str, float], ...]:
        """Every parameter's name and value, as an outside solver is given them."""
        own = {name: number.value for name, number in self.constants.items()}
        return tuple((own | self.of_named).items())

    def formula(self, text: str, variables: Mapping[str, Expr]) -> Expr:
        return parse(text, {**self.constants, **variables}, self.used)

    def number(self, text: object, more_constants: Mapping[str, Expr] | None = None) -> float:
        """Read a number, which may be a formula in the parameters."""
        if not isinstance(text, str):
            raise InputError("it has no value" if text is None else "expected one number")
        is_plain = _PLAIN_NUMBER.fullmatch(text)
        value = float(text) if is_plain else self.formula(text, more_constants or {}).value
        if not math.isfinite(value):
            raise InputError(f"`{shorten(text)}` is not a finite number")
        return value

    def time(self, text: object, final_time: float) -> float:
        """Read a time, whose formula may use T. A formula loses its rounding, but typed digits are kept."""
        value = self.number(text, {"T": constant(final_time)})
        return value if _PLAIN_NUMBER.fullmatch(str(text)) else _without_rounding(value)

    def lookup(self, name: str, default: float) -> float:
        """Return the parameter of this name, in any letter case, or else the default."""
        name = parameter_name(name, self.constants)
        if name not in self.constants:
            return default
        self.used.add(name)
        return self.constants[name].value


def split_range(text: str, items: str) -> tuple[str, str, int | None]:
    """Split `first..last:count`, whose count may be left out. `items` names what is counted."""
    ends, colon, count_text = text.partition(":")
    first, _, last = ends.partition("..")
    count = None
    if colon:
        count = _whole(count_text, f"the number of {items}", MAX_CASES, f"{MAX_CASES:,} {items}")
    return first.strip(), last.strip(), count


def geometric_range(first: float, last: float, count: int | None) -> list[float]:
    """Return values in a constant ratio, from one positive number to another."""
    if count is None:
        decades = abs(math.log10(last) - math.log10(first))
        count = max(_FEWEST_IN_RANGE, round(_STEPS_A_DECADE * decades) + 1)
    return [float(value) for value in np.geomspace(first, last, count)]


def counts(given: object) -> list[int]:
    """Read the values of N from a number, a list or a range, and return them in rising order."""
    if isinstance(given, list):
        if not given:
            raise InputError("the list is empty")
        return sorted({_count(item) for item in given})
    if not isinstance(given, str) or ".." not in given:
        return [_count(given)]

    if "..." in given:
        raise InputError("a range has two dots, as in 100..10000")
    first, last, how_many = split_range(given, "cases")
    low = _count(first)
    high = _count(last)
    if low >= high:
        raise InputError(f"a range must rise, as in 100..10000; this one goes from {low} to {high}")
    return sorted({round(value) for value in geometric_range(low, high, how_many)})


def times_in(given: object, number: Callable[[object], float] | None = None) -> list[float]:
    """Read times from a list, from `0.1,0.2` or from `0..1:101`, and return them in rising order."""
    number = number or Parameters().number
    if isinstance(given, str) and ".." in given:
        times = _even_times(given, number)
    else:
        items = [item.strip() for item in given.strip("[] ").split(",")] if isinstance(given, str) else given
        if not isinstance(items, list) or not items:
            raise InputError("expected a list such as [0.1, 0.2], or a range such as 0..1:11")
        times = sorted({number(item) for item in items})
    if times[0] < 0:
        raise InputError(f"a time must be at least 0, not {times[0]:g}")
    return times


def _even_times(text: str, number: Callable[[object], float]) -> list[float]:
    first_text, last_text, count = split_range(text, "times")
    first = number(first_text)
    last = number(last_text)
    if count is None or not first < last:
        raise InputError("a range must rise and give its number of times, as in 0..1:101")
    between = [first + (last - first) * i / (count - 1) for i in range(1, count - 1)]
    return [first, *map(_without_rounding, between), last]


def _without_rounding(value: float) -> float:
    """Return the short decimal that only rounding keeps this value from, or else the value itself."""
    short = float(f"{value:.{_SHORT_DIGITS}g}")
    return short if math.isclose(short, value, rel_tol=_ARITHMETIC_ROUNDING) else value


def _count(text: object) -> int:
    if isinstance(text, str) and "," in text:
        raise InputError("write a list in brackets, as in [100, 400], and numbers without commas")
    return _whole(text, "N", MAX_N, f"N = 10^7 ({MAX_N:,})")


def _whole(text: object, what: str, most: int, limit: str) -> int:
    """Read a whole number from 2 to `most`. The two texts name it and its limit in an error."""
    value = Parameters().number(text)
    if value > most:
        raise InputError(f"{value:.10g} is above the limit of {limit}")
    if value < 2 or abs(value - round(value)) > _ROUNDING * value:
        raise InputError(f"{what} must be a whole number of at least 2, not {value:.10g}")
    return round(value)
