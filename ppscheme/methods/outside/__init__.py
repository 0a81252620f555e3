"""Solvers that users bring: a Python function, a command, or saved files."""
