"""Every method, by the name that a config has for it. The first is the default."""

from ppscheme.methods.front_tracking import FrontTracking
from ppscheme.methods.godunov import Godunov
from ppscheme.methods.method import Method
from ppscheme.methods.outside.command import Command
from ppscheme.methods.outside.files import Files
from ppscheme.methods.outside.function import PythonFunction
from ppscheme.methods.particles.method import Particles

METHODS: dict[str, type[Method]] = {method.name: method for method in (Particles, Godunov, FrontTracking)}
DEFAULT = next(iter(METHODS))
OUTSIDE: dict[str, type[Method]] = {method.name: method for method in (PythonFunction, Command, Files)}
