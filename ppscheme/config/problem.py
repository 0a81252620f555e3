"""From the validated keys to a Problem and its reference."""

import hashlib
import json
from dataclasses import dataclass, field, replace

import numpy as np

from ppscheme.config.data_files import DataFiles
from ppscheme.config.problem_keys import ProblemKeys
from ppscheme.config.problem_parts import ProblemParts, read_parts
from ppscheme.config.problem_statement import Statement, state
from ppscheme.config.values import Parameters
from ppscheme.formula.expression import Expr, evaluate
from ppscheme.formula.profile import Profile
from ppscheme.problem.domain import Domain
from ppscheme.problem.equation import Equation
from ppscheme.problem.flows import require_one_peak
from ppscheme.problem.flux import Speeds
from ppscheme.problem.initial import InitialData
from ppscheme.problem.manufactured import require_smooth
from ppscheme.problem.pieces import Pieces
from ppscheme.problem.problem import Problem
from ppscheme.reference.choice import ReferenceMethod, choose_reference
from ppscheme.support.arrays import centres
from ppscheme.support.errors import InputError, about

__all__ = ["ProblemBuilder", "Statement"]


@dataclass
class ProblemBuilder:
    """Builds the problems of one study, and their references, each only once."""

    files: DataFiles
    _problems: dict[str, Problem] = field(default_factory=dict)
    _references: dict[str, ReferenceMethod] = field(default_factory=dict)

    def build(self, config: ProblemKeys, parameters: Parameters) -> tuple[str, ReferenceMethod, Statement]:
        """Return a digest of all that decides the problem, its reference (which holds it), and its words."""
        parts = read_parts(config, parameters, self.files)
        key, problem = self._problem(config, parts)
        with about("reference"):
            wanted = config.reference if parts.exact is None else parts.exact
            reference_key = _digest(key, wanted)
            if reference_key not in self._references:
                method = choose_reference(problem, wanted)
                self._references[reference_key] = replace(method, key=reference_key)
        return key, self._references[reference_key], state(problem, parts, config, parameters)

    def _problem(self, config: ProblemKeys, parts: ProblemParts) -> tuple[str, Problem]:
        """Return the problem's digest and the problem. Those that differ only in T share their parts."""
        equation, boundary = parts.equation, parts.boundary
        # Boundary data and a source are examined up to T, so with either of them nothing is shared.
        surroundings = (boundary.ends, config.T) if boundary.ends else boundary.kind
        decisive: list[object] = [equation.flux, parts.initial, parts.span, config.domain, surroundings]
        if equation.viscosity:
            decisive.append(equation.viscosity)
        if equation.source is not None or equation.solution is not None:
            decisive += [equation.source, equation.solution, config.T]

        shared_key = _digest(*decisive)
        key = _digest(shared_key, config.T)
        if shared_key not in self._problems:
            self._problems[shared_key] = _checked_problem(config, parts)
        if key not in self._problems:
            self._problems[key] = replace(self._problems[shared_key], T=config.T)
        return key, self._problems[key]


def _checked_problem(config: ProblemKeys, parts: ProblemParts) -> Problem:
    given = parts.equation
    if given.viscosity:
        _require_values_at_ends(parts)
    domain = parts.boundary.domain(parts.span, given.flux, config.T)
    if given.solution is not None:
        with about("reference", "exact"):
            require_smooth(given.solution, domain.span, domain.is_ring, given.viscosity, config.T)
    with about("initial"):
        initial = InitialData.on_domain(parts.initial, domain, in_vacuum=parts.boundary.kind == "vacuum")
        if given.solution is not None:
            _require_start_of(given.solution, initial)
    _require_particles_to_fit(config, domain, initial)

    equation = Equation.for_data(given, domain, initial, config.T)
    if any(end and end.density for end in domain.ends):
        with about("boundary"):
            require_one_peak(equation.flux)
    return Problem(equation, domain, initial, config.T)


def _require_values_at_ends(parts: ProblemParts) -> None:
    for side, end in parts.boundary.ends.items():
        if end is not None and end.kind == "flow":
            raise InputError(
                "a `flow` cannot be combined with `viscosity`, which needs the state at each closed end; "
                "give it with `value`",
                ("boundary", side, "flow"),
            )


def _require_start_of(solution: Expr, initial: InitialData) -> None:
    """Refuse initial data from which the manufactured solution does not start."""
    x = centres(initial.span, 1000)
    given = initial(x)
    wanted = evaluate(solution, x, t=np.zeros(x.size))
    differences = np.nan_to_num(np.abs(given - wanted))
    worst = differences.argmax()
    if differences[worst] > 1e-12 * np.nanmax(np.abs(wanted)):
        raise InputError(
            f"at x = {x[worst]:.6g} it is {given[worst]:.12g}, but the manufactured solution starts at "
            f"{wanted[worst]:.12g}; leave this key out"
        )


def _require_particles_to_fit(config: ProblemKeys, domain: Domain, initial: InitialData) -> None:
    """Listed particles may span less than `domain` only on the line, and if no data lies beyond them."""
    if not config.domain or tuple(config.domain) == domain.span:
        return
    is_inside = config.domain[0] <= domain.start and domain.end <= config.domain[1]
    if domain.is_bounded or initial.is_cut_off or not is_inside:
        raise InputError("the first and the last must be the ends of `domain`", ("particles",))


def _digest(*parts: object) -> str:
    def encode(part: object) -> object:
        if isinstance(part, Profile):
            return hashlib.sha256(part.x.tobytes() + part.y.tobytes()).hexdigest()
        if isinstance(part, Speeds):
            return "speeds", part.a
        if isinstance(part, Pieces):
            return part.breaks, part.formulas
        assert isinstance(part, Expr)
        return part.tape()

    return hashlib.sha256(json.dumps(parts, default=encode).encode()).hexdigest()
