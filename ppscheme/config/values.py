"""Numbers and particle counts, as a config spells them."""

import math
import re
from collections.abc import Mapping

import numpy as np

from ppscheme.config.keys import parameter_name
from ppscheme.formula.expression import Expr, constant
from ppscheme.formula.parser import NAME, NUMBER, RESERVED, parse
from ppscheme.support.errors import InputError, about, shorten

MAX_N = 10**7
MAX_CASES = 10**4
_STEPS_A_DECADE = 3
_FEWEST_IN_RANGE = 4
_PLAIN = re.compile(rf"[-+]?(?:{NUMBER}|[0-9]+(?:_[0-9]{{3}})+)")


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
        return tuple(
            ({name: number.value for name, number in self.constants.items()} | self.of_named).items()
        )

    def formula(self, text: str, variables: Mapping[str, Expr]) -> Expr:
        return parse(text, {**self.constants, **variables}, self.used)

    def number(self, text: object) -> float:
        if not isinstance(text, str):
            raise InputError("it has no value" if text is None else "expected one number")
        value = float(text) if _PLAIN.fullmatch(text) else self.formula(text, {}).value
        if not math.isfinite(value):
            raise InputError(f"`{shorten(text)}` is not a finite number")
        return value

    def lookup(self, name: str, default: float) -> float:
        """The parameter of this name, in any letter case, or else the default."""
        name = parameter_name(name, self.constants)
        if name not in self.constants:
            return default
        self.used.add(name)
        return self.constants[name].value


def counts(given: object) -> list[int]:
    """The values of N, in rising order."""
    if isinstance(given, list):
        if not given:
            raise InputError("the list is empty")
        return sorted({_count(item) for item in given})
    if not isinstance(given, str) or ".." not in given:
        return [_count(given)]
    ends, _, how_many = given.partition(":")
    first, _, last = ends.partition("..")
    if last.startswith("."):
        raise InputError("a range has two dots, as in 100..10000")
    low, high = _count(first), _count(last)
    if low >= high:
        raise InputError(f"a range must rise, as in 100..10000; this one goes from {low} to {high}")
    size = max(_FEWEST_IN_RANGE, round(_STEPS_A_DECADE * math.log10(high / low)) + 1)
    if ":" in given:
        size = _whole(how_many, "the number of counts", MAX_CASES, f"{MAX_CASES:,} cases a study")
    return sorted({round(float(n)) for n in np.geomspace(low, high, size)})


def times_in(text: str) -> list[float]:
    """From 0.1,0.2 or from 0..1:101, in rising order."""
    number = Parameters().number
    if ".." not in text:
        times = sorted({number(item.strip()) for item in text.strip("[] ").split(",")})
    else:
        ends, colon, how_many = text.partition(":")
        first, last = (number(end.strip()) for end in ends.split("..", 1))
        if not (colon and first < last):
            raise InputError("a range must rise and give its number of times, as in 0..1:101")
        count = _whole(how_many, "the number of times", MAX_CASES, f"{MAX_CASES:,} times")
        times = [first + (last - first) * i / (count - 1) for i in range(count - 1)] + [last]
    if times[0] < 0:
        raise InputError(f"a time must be at least 0, not {times[0]:g}")
    return times


def _count(text: object) -> int:
    if isinstance(text, str) and "," in text:
        raise InputError("write a list in brackets, as in [100, 400], and numbers without commas")
    return _whole(text, "N", MAX_N, f"N = 10^7 ({MAX_N:,})")


def _whole(text: object, what: str, most: int, limit: str) -> int:
    value = Parameters().number(text)
    if value > most:
        raise InputError(f"{value:.10g} is above the limit of {limit}")
    if value < 2 or abs(value - round(value)) > 1e-12 * value:
        raise InputError(f"{what} must be a whole number of at least 2, not {value:.10g}")
    return round(value)
