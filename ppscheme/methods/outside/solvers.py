"""The three kinds of outside solver."""

from ppscheme.methods.outside.command import Command
from ppscheme.methods.outside.files import Files
from ppscheme.methods.outside.function import PythonFunction as Function

__all__ = ["Command", "Files", "Function"]
