"""The command line."""

from ppscheme.cli.flags import cli, main

__all__ = ["cli", "main"]
