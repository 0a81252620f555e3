"""The key `refine`: a sweep over one numeric key, at a fixed N."""

from dataclasses import dataclass
from itertools import pairwise

from ppscheme.config.keys import Tree, assign, split_key
from ppscheme.config.values import MAX_CASES, Parameters, geometric_range, split_range
from ppscheme.support.errors import InputError, about, shorten

_EXAMPLE = "{cfl: [0.4, 0.2, 0.1]}"


@dataclass(frozen=True)
class Refinement:
    """The dotted key that is refined, and its values from coarse to fine."""

    key: str
    values: tuple[float, ...]

    def spacing(self, value: float) -> float:
        """Return the size that the fit goes by: the value or, if the values rise, its inverse."""
        values_rise = self.values[0] < self.values[-1]
        return 1 / value if values_rise else value

    def config_at(self, tree: Tree, value: float) -> Tree:
        """Return the config of the one case that has this value."""
        return assign(tree, split_key(self.key), repr(value))


def read_refinement(tree: Tree) -> Refinement | None:
    """Read and check `refine`, as far as that can be done before its cases are built."""
    given = tree.get("refine")
    if given is None:
        return None
    if not isinstance(given, dict) or len(given) != 1:
        raise InputError(f"expected one key with its values, as in {_EXAMPLE}", ("refine",))
    ((key, values),) = given.items()
    with about("refine", key):
        if key == "N":
            raise InputError("N needs no `refine`: give its values in `N`")
        vary = tree.get("vary")
        if isinstance(vary, dict) and key in vary:
            raise InputError("this key is in `vary` too; keep one of the two")
        return Refinement(key, _checked(_values(values)))


def _values(given: object) -> list[float]:
    number = Parameters().number
    if isinstance(given, str) and "," in given:  # as on the command line
        given = [item.strip() for item in given.split(",")]
    if isinstance(given, list):
        return [number(item) for item in given]
    if not isinstance(given, str) or ".." not in given:
        raise InputError("expected a list such as [0.4, 0.2, 0.1], or a range such as 0.4..0.05:4")

    first_text, last_text, count = split_range(given, "values")
    first = _positive(number(first_text))
    last = _positive(number(last_text))
    if first == last:
        raise InputError(f"the range `{shorten(given)}` starts where it ends")
    values = geometric_range(first, last, count)
    if first < last and first.is_integer() and last.is_integer():  # such as a degree, or a number of steps
        return sorted({float(round(value)) for value in values})
    return [float(f"{value:.10g}") for value in values]


def _checked(values: list[float]) -> tuple[float, ...]:
    if not 2 <= len(values) <= MAX_CASES:
        raise InputError(f"it needs from 2 to {MAX_CASES:,} values, not {len(values):,}")
    for value in values:
        _positive(value)
    values_rise = values[0] < values[-1]
    for before, after in pairwise(values):
        if f"{before:.10g}" == f"{after:.10g}":
            raise InputError(f"{after:.10g} is listed twice")
        if (before < after) != values_rise:
            raise InputError(
                f"the values must go from coarse to fine, all falling or all rising, but {before:.10g} is "
                f"followed by {after:.10g}"
            )
    return tuple(values)


def _positive(value: float) -> float:
    if value <= 0:
        raise InputError(f"an order is fitted to logarithms, so each value must be positive, not {value:g}")
    return value
