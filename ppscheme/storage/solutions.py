"""Where finished cases and costly references are kept: in a results folder, or in memory."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ppscheme.config.resolved import DATA_FOLDER
from ppscheme.formula.profile import Profile
from ppscheme.methods.method import Solved
from ppscheme.problem.elements import Elements
from ppscheme.problem.problem import Problem
from ppscheme.problem.solution import TALLIES, Solution
from ppscheme.reference.reference import OutOfReach, Reference
from ppscheme.storage.files import Arrays, archive, read_archive, write_files
from ppscheme.support.sources import code_digest

SOLUTIONS_FOLDER = "solutions"

_REFERENCE_FACTS = ("name", "error", "potential", "potential_error", "is_proved")
_SOLUTION_ARRAYS = ("x", "v", "left", "right", "slope", "points")
# Any other array of a case is the method's own.
_COMMON_ARRAYS = (*_SOLUTION_ARRAYS, "node_x", "node_u", "origin", "facts")
# The arrays of the i-th state before T have names such as `earlier3.x`, and its facts are in this list.
_EARLIER = "earlier"
_DIGEST_LENGTH = 16  # in a file's name
# Of what is on disk, this much is also held in memory, which spares reading small cases again.
_HELD_BYTES = 20 * 10**6


class Store:
    """Keeps cases and references by their keys.

    Without a folder, it keeps them in memory. If `fresh`, it ignores what earlier runs left in the folder.
    """

    def __init__(self, folder: Path | None = None, fresh: bool = False) -> None:
        self._folder = folder
        self._fresh = fresh
        self._memory: dict[str, Arrays] = {}
        self._free_bytes = _HELD_BYTES
        self._written: set[str] = set()
        self._content_digests: dict[str, str] = {}  # by key, for the cases that are named by their content

    def path(self, count: int, key: str) -> str | None:
        """Return the file of the case with this N and key, relative to the folder."""
        return self._case_name(count, key) if self._folder else None

    def save(self, count: int, key: str, solved: Solved, by_content: bool = False) -> None:
        """Keep a case. A file named `by_content` never replaces the one that earlier results point to."""
        arrays, facts = _packed_case(solved)
        if by_content:
            self._content_digests[key] = _checksum(key, arrays)
        self._put(self._case_name(count, key), key, arrays, facts)

    def load(self, count: int, key: str) -> Solved | None:
        """Return the case, or None if it is missing or damaged."""
        stored = self._get(self._case_name(count, key), key)
        return _unpacked_case(*stored) if stored else None

    def save_reference(self, key: str, tolerance: float, reference: Reference | None) -> None:
        """Keep a reference. None records that the tolerance is out of reach, which can take long to find."""
        if not self._folder:
            return
        name, full_key = _reference_name_and_key(key, tolerance)
        if reference is None:
            self._put(name, full_key, {}, None)
        elif reference.curve is None:  # a curve is code, which cannot be stored
            arrays = {"x": reference.profile.x, "u": reference.profile.y, "shocks": reference.shocks}
            facts = {fact: getattr(reference, fact) for fact in _REFERENCE_FACTS}
            self._put(name, full_key, arrays, facts)

    def load_reference(self, problem: Problem, key: str, tolerance: float) -> Reference | None:
        """Return a kept reference, or None. Raises OutOfReach if that is what was recorded."""
        stored = self._get(*_reference_name_and_key(key, tolerance))
        if not stored:
            return None
        arrays, facts = stored
        if facts is None:
            raise OutOfReach
        profile = Profile(arrays["x"], arrays["u"])
        return Reference(problem=problem, profile=profile, shocks=arrays["shocks"], **facts)

    def _case_name(self, count: int, key: str) -> str:
        digest = self._content_digests.get(key, key)
        return f"{SOLUTIONS_FOLDER}/N{count}-{digest[:_DIGEST_LENGTH]}.npz"

    def _put(self, name: str, key: str, arrays: Arrays, facts: object) -> None:
        arrays = {**arrays, "facts": json.dumps(facts)}
        if self._folder:
            write_files({self._folder / name: archive({**arrays, "seal": _checksum(key, arrays)})})
            self._written.add(name)
        self._hold(name, arrays)

    def _get(self, name: str, key: str) -> tuple[Arrays, Any] | None:
        arrays = self._memory.get(name) or self._read(name, key)
        if not arrays:
            return None
        return arrays, json.loads(str(arrays["facts"]))

    def _read(self, name: str, key: str) -> Arrays | None:
        is_ignored = self._fresh and name not in self._written
        if not self._folder or is_ignored:
            return None
        arrays = read_archive(self._folder / name)
        if not arrays or str(arrays.pop("seal", "")) != _checksum(key, arrays):
            return None
        self._hold(name, arrays)
        return arrays

    def _hold(self, name: str, arrays: Arrays) -> None:
        """Keep these arrays in memory, unless they are on disk and there is no room."""
        size = sum(np.asarray(array).nbytes for array in arrays.values())
        if not self._folder or size <= self._free_bytes:
            self._memory[name] = arrays
            self._free_bytes -= size


def _packed_case(solved: Solved) -> tuple[dict[str, Any], dict[str, Any]]:
    """Turn a case, with its states before T, into arrays and facts that JSON can hold."""
    arrays, facts = _packed_state(solved)
    for i, state in enumerate(solved.earlier):
        state_arrays, state_facts = _packed_state(state)
        arrays |= {f"{_EARLIER}{i}.{name}": array for name, array in state_arrays.items()}
        facts.setdefault(_EARLIER, []).append(state_facts)
    return arrays, facts


def _packed_state(solved: Solved) -> tuple[dict[str, Any], dict[str, Any]]:
    solution = solved.solution
    arrays = {name: getattr(solution, name) for name in _SOLUTION_ARRAYS}
    arrays = {name: array for name, array in arrays.items() if array is not None}
    if solution.elements:
        arrays |= {"node_x": solution.elements.nodes, "node_u": solution.elements.values}
    arrays |= {"origin": solved.origin, **solved.arrays}
    tallies = {name: getattr(solution, name) for name in TALLIES}
    return arrays, tallies | solved.facts


def _unpacked_case(arrays: Arrays, facts: dict[str, Any]) -> Solved:
    by_state: dict[str, dict[str, Any]] = {}
    for full_name, array in arrays.items():
        state, _, name = full_name.rpartition(".")
        by_state.setdefault(state, {})[name] = array
    earlier = tuple(
        _unpacked_state(by_state[f"{_EARLIER}{i}"], state_facts)
        for i, state_facts in enumerate(facts.pop(_EARLIER, []))
    )
    return replace(_unpacked_state(by_state[""], facts), earlier=earlier)


def _unpacked_state(arrays: Arrays, facts: dict[str, Any]) -> Solved:
    elements = Elements(arrays["x"], arrays["node_x"], arrays["node_u"]) if "node_x" in arrays else None
    solution = Solution(
        x=arrays["x"],
        v=arrays["v"],
        left=float(arrays["left"]),
        right=float(arrays["right"]),
        slope=arrays.get("slope"),
        points=arrays.get("points"),
        elements=elements,
        **{name: facts[name] for name in TALLIES},
    )
    own_facts = {name: fact for name, fact in facts.items() if name not in TALLIES}
    own_arrays = {name: array for name, array in arrays.items() if name not in _COMMON_ARRAYS}
    return Solved(solution, arrays["origin"], own_facts, own_arrays)


def _checksum(key: str, arrays: Arrays) -> str:
    """Tie the contents to the key, so that a file that was edited or swapped counts as damaged."""
    digest = hashlib.sha256(key.encode())
    for name in sorted(arrays):
        as_bytes = np.ascontiguousarray(arrays[name]).reshape(-1).view(np.uint8)
        digest.update(name.encode())
        digest.update(as_bytes.data)
    return digest.hexdigest()


def _reference_name_and_key(problem_key: str, tolerance: float) -> tuple[str, str]:
    key = hashlib.sha256(repr((problem_key, tolerance, code_digest())).encode()).hexdigest()
    return f"{DATA_FOLDER}/reference-{key[:_DIGEST_LENGTH]}.npz", key
