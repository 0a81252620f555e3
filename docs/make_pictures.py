"""Renew the pictures of the README and the manual. `make figures` runs this."""

import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parent
CONFIGS = DOCS.parent / "configs"
PICTURES = DOCS / "pictures"

# The figure that stands for a shipped study on its page, where that is not solution.png.
FIGURE_OF_STUDY = {
    "contact-smooth": "convergence.png",
    "contact-wasserstein": "convergence.png",
    "follow-the-leader": "paths.png",
    "paper-burgers": "convergence.png",
    "second-order": "convergence.png",
    "signal-road": "paths.png",
    "three-methods": "cost.png",
    "time-step-order": "convergence.png",
    "two-boxes": "paths.png",
}
# For each page that shows its own example: the name of each picture, and the file that the example writes.
PICTURES_OF_PAGE = {
    "first-study.md": {
        "platoon-convergence.png": "results/platoon/convergence.png",
        "platoon-solution.png": "results/platoon/solution.png",
    },
    "first-solver.md": {"wrong-solver.png": "results/box/error.png"},
    "first-exact.md": {"exact-curves.png": "u.png"},
}

# A picture then takes about 25 kB. Any smaller, text blurs; with fewer colours, shades show false bands.
SCALE = 2 / 3
COLOURS = 256


def run_ppscheme(arguments: list[str], folder: Path) -> None:
    subprocess.run([sys.executable, "-m", "ppscheme", *arguments], cwd=folder, check=True)


def save_small(figure: Path, name: str) -> None:
    """Store a figure among the pictures, with fewer pixels and colours."""
    with Image.open(figure) as original:
        size = (round(original.width * SCALE), round(original.height * SCALE))
        small = original.convert("RGB").resize(size, Image.Resampling.LANCZOS)
    # This method keeps the colours of thin lines, which a median cut gives up for more shades of white.
    few_colours = small.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    few_colours.save(PICTURES / name, optimize=True)


def draw_shipped_studies(folder: Path) -> None:
    configs = sorted(CONFIGS.glob("*.yaml"))
    run_ppscheme(["run", *map(str, configs)], folder)
    for config in configs:
        figure = FIGURE_OF_STUDY.get(config.stem, "solution.png")
        save_small(folder / "results" / config.stem / figure, f"{config.stem}.png")


def draw_example(page: str, folder: Path) -> None:
    """Follow a page as its reader would: save the files that it lists, and run its commands."""
    text = (DOCS / page).read_text(encoding="utf-8")
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if code.startswith("# "):  # a file, whose first line gives its name
            (folder / code.split()[1]).write_text(code, encoding="utf-8")
        elif language == "sh":
            for command in code.replace("\\\n", "").splitlines():
                run_ppscheme(shlex.split(command)[1:], folder)
    for name, figure in PICTURES_OF_PAGE[page].items():
        save_small(folder / figure, name)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        draw_shipped_studies(Path(folder))
        for page in PICTURES_OF_PAGE:
            draw_example(page, Path(folder))


if __name__ == "__main__":
    main()
