import json
import sys
from pathlib import Path

import numpy as np
import yaml

import ppscheme

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "ppscheme"]
PAPER = {"flux": "burgers", "initial": {"breaks": [0, 1], "values": [1, 3, 1]}, "domain": [-1, 4], "T": 0.5}
BUCKLEY = "u^2/(u^2 + 0.5*(1 - u)^2)"
QUARTIC = "(u^2 - 1)*(u^2 - 4)/4"
BOXES = {"initial": {"breaks": [0, 1, 1.5, 2.5], "values": [0, 2, 0, 1, 0]}, "domain": [0, 2.5], "T": 1.5}


def problem(**keys):
    """The paper's example, with these keys changed."""
    return ppscheme.load(PAPER | keys).problem


def series(**keys):
    return ppscheme.run(ppscheme.load(PAPER | keys)).series[0]


def errors(**keys):
    return np.array([case.l1_error for case in series(**keys).cases])


def jump(left, right):
    return {"breaks": [0], "values": [left, right]}


def write_config(path, **keys):
    path = Path(path)
    path.write_text(yaml.safe_dump(PAPER | {"N": [21, 41, 81]} | keys), encoding="utf-8")
    return path


def read_results(folder):
    def refuse(constant):
        raise ValueError(f"{constant} is not strict JSON")

    return json.loads(Path(folder, "results.json").read_text(), parse_constant=refuse)


def random_steps(rng, low=0.0, high=1.0, gaps=True):
    count = rng.integers(2, 7)
    values = rng.uniform(low, high, count + 1) * (rng.random(count + 1) > 0.25 * gaps)
    return {"breaks": np.sort(rng.uniform(-0.9, 0.9, count)), "values": values}


def random_flux(rng):
    """Non-convex, with several turning points in a: as a formula, and as a NumPy function."""
    a, b, c = rng.uniform(-1, 1, 3).tolist()
    k = rng.uniform(3, 9)
    return f"{a}*u + {b}*u^3 + {c}*sin({k}*u)/3", lambda u: a * u + b * u**3 + c * np.sin(k * u) / 3
