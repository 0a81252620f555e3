import ast
import re

import pytest

from ppscheme.methods.method import Method
from ppscheme.methods.registry import METHODS
from ppscheme.support.sources import package_sources

LAYERS = [
    "support",
    "formula",
    "problem",
    "tables",
    "reference",
    "methods",
    "analysis",
    "config",
    "storage",
    "study",
    "report",
    "api",
    "cli",
]
FOR_ALL_METHODS = {"ppscheme.methods.method", "ppscheme.methods.outside.process"}  # the second has a log
REGISTRY = {"METHODS", "OUTSIDE", "DEFAULT"}
INTERFACE = {*dir(Method), *Method.__annotations__}
HOLDERS = {"case", "series", "level", "each"}


def source_of(layer):
    return "".join(text for name, text in package_sources().items() if name.split(".")[1] == layer)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_only_up_the_layers(layer):
    imported = set(re.findall(r"(?:from|import) ppscheme(?:\.| import )(\w+)", source_of(layer)))
    assert imported
    assert not imported & set(LAYERS[LAYERS.index(layer) + 1 :])


def is_a_method(node):
    """Tell whether an expression is a study's method, which the driver holds as `something.method`."""
    return isinstance(node, ast.Attribute) and node.attr == "method" and ast.unparse(node.value) in HOLDERS


def special_cases(source):
    """List the places where code treats one method differently, or reaches past what all methods have."""
    found = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("ppscheme.methods"):
            is_general = node.module in FOR_ALL_METHODS or {n.name for n in node.names} <= REGISTRY
        elif isinstance(node, ast.Attribute) and is_a_method(node.value):
            is_general = node.attr in INTERFACE
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "hasattr", "getattr"):
            is_general = not is_a_method(node.args[0])
        elif isinstance(node, ast.Compare) and "method" in ast.unparse(node.left):
            constants = {each.value for each in ast.walk(node) if isinstance(each, ast.Constant)}
            is_general = not constants & METHODS.keys()
        else:
            continue
        if not is_general:
            found.append(ast.unparse(node))
    return found


@pytest.mark.parametrize("layer", ["analysis", "config", "storage", "study", "report", "api", "cli"])
def test_the_driver_knows_no_method(layer):
    sources = [text for name, text in package_sources().items() if name.split(".")[1] == layer]
    assert sources
    assert [place for source in sources for place in special_cases(source)] == []


@pytest.mark.parametrize(
    "source",
    [
        "from ppscheme.methods.godunov import Godunov",
        "from ppscheme.methods.registry import Particles",
        "if case.method.is_outside: pass",
        "steps = series.method.cfl",
        "if hasattr(series.method, 'particles'): pass",
        "if isinstance(case.method, METHODS[DEFAULT]): pass",
        "if series.method.name in ('godunov', 'front-tracking'): pass",
    ],
)
def test_each_way_of_knowing_a_method_is_found(source):
    assert special_cases(source)
