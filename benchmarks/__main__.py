"""python -m benchmarks [PART...]"""

import importlib
import os
import platform
import sys

from llvmlite.binding import get_host_cpu_name
from tabulate import tabulate

# `random_studies` takes about 12 minutes, and runs only if it is named.
PARTS = (
    "against_grid",
    "against_pyclaw",
    "local_steps",
    "all_cores",
    "cell_update",
    "removal_share",
    "reference_cost",
    "long_studies",
    "whole_process",
)

if __name__ == "__main__":
    rows = []
    for part in sys.argv[1:] or PARTS:
        print(f"measuring {part}", file=sys.stderr)
        rows += [row.cells() for row in importlib.import_module(f"benchmarks.{part}").rows()]
    print(f"{get_host_cpu_name()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print(tabulate(rows, ["Work", "Measured", "Target", "Met", "Detail"], "github", disable_numparse=True))
