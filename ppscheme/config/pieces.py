"""From `breaks` and `values` to data that is given piece by piece."""

from collections.abc import Mapping

from ppscheme.config.forms import BreaksAndValues
from ppscheme.config.values import Parameters
from ppscheme.formula.expression import Expr
from ppscheme.problem.pieces import Pieces
from ppscheme.support.errors import InputError, about


def read_pieces(
    form: BreaksAndValues, parameters: Parameters, variables: Mapping[str, Expr]
) -> tuple[Pieces, str]:
    """Parse the values as formulas in these variables. Return the data, and the same in words."""
    formulas = []
    for i, text in enumerate(form.values):
        with about("values", i):
            formulas.append(parameters.formula(text, variables))
    if len(formulas) != len(form.breaks) + 1:
        raise InputError(
            f"{len(form.breaks)} breaks need {len(form.breaks) + 1} values, one more, not {len(formulas)}",
            ("values",),
        )
    breaks = ", ".join(f"{x:.10g}" for x in form.breaks) or "none"
    words = f"values {'; '.join(form.values)} with breaks at {breaks}"
    return Pieces(tuple(form.breaks), tuple(formulas)), words
