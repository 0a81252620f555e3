"""The names by which the reader of tables knows the formats in `frames`."""

from ppscheme.tables.frames.clawpack import read_clawpack
from ppscheme.tables.frames.containers import is_container as is_numpy
from ppscheme.tables.table import Table

__all__ = ["is_numpy", "read_clawpack", "read_numpy"]


def read_numpy(content: bytes, name: str, columns: list[str] | None, time: float) -> Table:
    from ppscheme.tables.frames.binary import table_in_container

    return table_in_container(content, name, columns, "auto")
