import re

from tests.helpers import ROOT

LAYERS = ["problem", "tables", "particles", "reference", "analysis", "config", "study", "report"]


def test_imports_point_only_up_the_layers():
    for i, layer in enumerate(LAYERS):
        source = "".join(
            path.read_text(encoding="utf-8") for path in (ROOT / "ppscheme" / layer).glob("*.py")
        )
        imported = set(re.findall(r"from ppscheme\.(\w+)", source))
        forbidden = {*LAYERS[i + 1 :], "api", "cli", "commands"} | (
            {"particles"} if layer == "reference" else set()
        )
        assert imported
        assert not imported & forbidden, layer
