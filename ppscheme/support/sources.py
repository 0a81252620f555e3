"""The package's own text, which decides whether stored code and stored cases still apply."""

import hashlib
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


@cache
def package_sources() -> dict[str, str]:
    """Return the text of each module, by its name. The package's __init__ holds the version."""
    return {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path.read_text(encoding="utf-8")
        for path in sorted(PACKAGE.rglob("*.py"), key=Path.as_posix)
    }


@cache
def code_digest() -> str:
    """Return a digest of the whole package."""
    return hashlib.sha256("".join(package_sources().values()).encode()).hexdigest()
