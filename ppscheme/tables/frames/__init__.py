"""A solver's output, which may hold the solution at several times. Start at `reader.py`."""
