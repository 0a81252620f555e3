import re

import pytest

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


def source_of(layer):
    return "".join(text for name, text in package_sources().items() if name.split(".")[1] == layer)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_only_up_the_layers(layer):
    imported = set(re.findall(r"(?:from|import) ppscheme(?:\.| import )(\w+)", source_of(layer)))
    assert imported
    assert not imported & set(LAYERS[LAYERS.index(layer) + 1 :])


@pytest.mark.parametrize("layer", ["config", "storage", "study", "report"])
def test_the_driver_knows_no_method(layer):
    modules = set(re.findall(r"ppscheme\.methods\.(\w+)", source_of(layer)))
    assert modules <= {"method", "registry"}
    assert not re.search(rf"""[=!]= ["']({"|".join(METHODS)})["']""", source_of(layer))
