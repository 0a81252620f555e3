"""Where finished cases and costly references are kept: in a results folder, or in memory."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from ppscheme.config.resolved import DATA_FOLDER
from ppscheme.formula.profile import Profile
from ppscheme.methods.method import Solved
from ppscheme.problem.cauchy import TALLIES, Solution
from ppscheme.reference.reference import OutOfReach, Reference
from ppscheme.sources import code_digest
from ppscheme.storage.files import Arrays, archive, read_archive, write_files

SOLUTIONS_FOLDER = "solutions"
_HELD_BYTES = 20 * 10**6


class Store:
    """Without a folder, it keeps things in memory. If `fresh`, it forgets what earlier runs left."""

    def __init__(self, folder: Path | None = None, fresh: bool = False) -> None:
        self._folder, self._fresh = folder, fresh
        self._memory: dict[str, Arrays] = {}
        self._written: set[str] = set()
        self._room = _HELD_BYTES

    def path(self, count: int, key: str) -> str | None:
        """Of the case with this N and key, relative to the folder."""
        return _case_name(count, key) if self._folder else None

    def save(self, count: int, key: str, solved: Solved) -> None:
        solution = solved.solution
        arrays = {name: getattr(solution, name) for name in ("x", "v", "left", "right")}
        facts = {name: getattr(solution, name) for name in TALLIES} | solved.facts
        self._put(_case_name(count, key), key, arrays | {"origin": solved.origin}, facts)

    def load(self, count: int, key: str) -> Solved | None:
        if not (stored := self._get(_case_name(count, key), key)):
            return None
        arrays, facts = stored
        far = float(arrays["left"]), float(arrays["right"])
        solution = Solution(arrays["x"], arrays["v"], *far, **{name: facts.pop(name) for name in TALLIES})
        return Solved(solution, arrays["origin"], facts)

    def save_reference(self, problem_key: str, tolerance: float, reference: Reference | None) -> None:
        """None records that the tolerance is out of reach, which can take long to find out."""
        if not self._folder:
            return
        arrays = {"x": reference.profile.x, "u": reference.profile.y} if reference else {}
        facts = (
            [reference.name, reference.error, reference.potential, reference.potential_error]
            if reference
            else None
        )
        self._put(*_reference_name_and_key(problem_key, tolerance), arrays, facts)

    def load_reference(self, problem_key: str, tolerance: float) -> Reference | None:
        if not (stored := self._get(*_reference_name_and_key(problem_key, tolerance))):
            return None
        arrays, facts = stored
        if facts is None:
            raise OutOfReach
        return Reference(facts[0], Profile(arrays["x"], arrays["u"]), *facts[1:])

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


def _case_name(count: int, key: str) -> str:
    return f"{SOLUTIONS_FOLDER}/N{count}-{key[:16]}.npz"


def _reference_name_and_key(problem_key: str, tolerance: float) -> tuple[str, str]:
    key = hashlib.sha256(repr((problem_key, tolerance, code_digest())).encode()).hexdigest()
    return f"{DATA_FOLDER}/reference-{key[:16]}.npz", key
