"""What Ctrl-C must see to before the command exits."""

import threading
from pathlib import Path

FILES: set[Path] = set()  # half written
UNINTERRUPTED = threading.Lock()  # held while several files change as one
