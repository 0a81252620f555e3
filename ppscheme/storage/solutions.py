"""Where finished cases and costly references are kept: in a results folder, or in memory."""

import hashlib
import json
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
_REFERENCE_FACTS = ("name", "error", "potential", "potential_error")
_OF_SOLUTION = ("x", "v", "left", "right", "slope", "points")
_NOT_THE_METHODS = (*_OF_SOLUTION, "node_x", "node_u", "origin", "facts")
_HELD_BYTES = 20 * 10**6


class Store:
    """Without a folder, it keeps things in memory. If `fresh`, it forgets what earlier runs left."""

    def __init__(self, folder: Path | None = None, fresh: bool = False) -> None:
        self._folder, self._fresh = folder, fresh
        self._memory: dict[str, Arrays] = {}
        self._written: set[str] = set()
        self._renamed: dict[str, str] = {}
        self._room = _HELD_BYTES

    def path(self, count: int, key: str) -> str | None:
        """Of the case with this N and key, relative to the folder."""
        return self._name(count, key) if self._folder else None

    def _name(self, count: int, key: str) -> str:
        return f"{SOLUTIONS_FOLDER}/N{count}-{self._renamed.get(key, key)[:16]}.npz"

    def save(self, count: int, key: str, solved: Solved, by_content: bool = False) -> None:
        """A file named `by_content` never replaces the solution that earlier results point to."""
        solution = solved.solution
        arrays = {name: getattr(solution, name) for name in _OF_SOLUTION}
        arrays = {name: array for name, array in arrays.items() if array is not None}
        if solution.elements:
            arrays |= {"node_x": solution.elements.nodes, "node_u": solution.elements.values}
        facts = {name: getattr(solution, name) for name in TALLIES} | solved.facts
        if by_content:
            self._renamed[key] = _seal(key, arrays)
        self._put(self._name(count, key), key, arrays | {"origin": solved.origin, **solved.arrays}, facts)

    def load(self, count: int, key: str) -> Solved | None:
        if not (stored := self._get(self._name(count, key), key)):
            return None
        arrays, facts = stored
        far = float(arrays["left"]), float(arrays["right"])
        tallies = {name: facts.pop(name) for name in TALLIES}
        elements = Elements(arrays["x"], arrays["node_x"], arrays["node_u"]) if "node_x" in arrays else None
        solution = Solution(
            arrays["x"],
            arrays["v"],
            *far,
            slope=arrays.get("slope"),
            points=arrays.get("points"),
            elements=elements,
            **tallies,
        )
        methods_own = {name: array for name, array in arrays.items() if name not in _NOT_THE_METHODS}
        return Solved(solution, arrays["origin"], facts, methods_own)

    def save_reference(self, key: str, tolerance: float, reference: Reference | None) -> None:
        """None records that the tolerance is out of reach, which can take long to find out."""
        if not self._folder or (reference and reference.curve):  # a curve is code, and quick to make again
            return
        arrays = (
            {"x": reference.profile.x, "u": reference.profile.y, "shocks": reference.shocks}
            if reference
            else {}
        )
        facts = {name: getattr(reference, name) for name in _REFERENCE_FACTS} if reference else None
        self._put(*_reference_name_and_key(key, tolerance), arrays, facts)

    def load_reference(self, problem: Problem, key: str, tolerance: float) -> Reference | None:
        if not (stored := self._get(*_reference_name_and_key(key, tolerance))):
            return None
        arrays, facts = stored
        if facts is None:
            raise OutOfReach
        return Reference(
            problem=problem, profile=Profile(arrays["x"], arrays["u"]), shocks=arrays["shocks"], **facts
        )

    def _put(self, name: str, key: str, arrays: Arrays, facts: object) -> None:
        text = json.dumps(facts)
        arrays = {**arrays, "facts": text}
        if self._folder:
            write_files({self._folder / name: archive({**arrays, "seal": _seal(key, arrays)})})
            self._written.add(name)
        self._remember(name, arrays)

    def _remember(self, name: str, arrays: Arrays) -> None:
        """What is also on disk is held only while there is room, which spares reading it again."""
        size = sum(np.asarray(array).nbytes for array in arrays.values())
        if not self._folder or size <= self._room:
            self._memory[name], self._room = arrays, self._room - size

    def _get(self, name: str, key: str) -> tuple[Arrays, Any] | None:
        arrays = self._memory.get(name)
        if arrays is None and self._folder and (name in self._written or not self._fresh):
            arrays = read_archive(self._folder / name)
            if not arrays or str(arrays.pop("seal", "")) != _seal(key, arrays):
                return None
            self._remember(name, arrays)
        return (arrays, json.loads(str(arrays["facts"]))) if arrays else None


def _seal(key: str, arrays: Arrays) -> str:
    """Ties the contents to the key, so that a file that was edited or swapped counts as damaged."""
    digest = hashlib.sha256(key.encode())
    for name in sorted(arrays):
        digest.update(name.encode())
        digest.update(np.ascontiguousarray(arrays[name]).reshape(-1).view(np.uint8).data)
    return digest.hexdigest()


def _reference_name_and_key(problem_key: str, tolerance: float) -> tuple[str, str]:
    key = hashlib.sha256(repr((problem_key, tolerance, code_digest())).encode()).hexdigest()
    return f"{DATA_FOLDER}/reference-{key[:16]}.npz", key
