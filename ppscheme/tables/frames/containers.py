"""Files that hold arrays by name: NumPy's .npy and .npz, MATLAB's and Octave's .mat, and HDF5."""

import io
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ppscheme.support.errors import InputError, shorten
from ppscheme.tables.text import MEGABYTE

EXACT_MARK = "ppscheme exact"  # in the files of that command, whose u has a row for each time
UNNAMED = ""  # the name of the one array in a .npy file
FORMATS = "a text table, .npy, .npz, .mat, HDF5 and Clawpack's ASCII frames"

_MOST_BYTES = 500 * MEGABYTE  # once unpacked
_HDF5 = b"\x89HDF\r\n\x1a\n"
_MAT_HEADER_BYTES = 128
_MAT_USER_BLOCK = 512  # MATLAB's -v7.3 is HDF5 after this many bytes
_OCTAVE_VARIABLE = re.compile(r"^# name: (\S+)\n# type: ([^\n]*)\n((?:#[^\n]*\n)*)([^#]*)", re.MULTILINE)

Arrays = dict[str, Any]


class Container(NamedTuple):
    """Names within groups or structs are joined by `/`. An HDF5 attribute counts as an array."""

    arrays: Arrays
    is_from_exact: bool = False


def is_container(content: bytes) -> bool:
    return _format_of(content) is not None


def open_container(content: bytes, name: str) -> Container:
    """Load every array of numbers. No format may run code. Raises InputError."""
    found = _format_of(content)
    assert found is not None
    kind, load = found
    try:
        return load(content)
    except InputError as error:
        raise InputError(str(error), place=name) from None
    except Exception as error:  # each library has a dozen kinds for a damaged file
        raise InputError(f"it is not a readable {kind} file: {shorten(error, 100)}", place=name) from None


def _format_of(content: bytes) -> tuple[str, Callable[[bytes], Container]] | None:
    if content.startswith((b"\x93NUMPY", b"PK\3\4")):
        return ".npy or .npz", _load_numpy
    if content.startswith(_HDF5) or content.startswith(_HDF5, _MAT_USER_BLOCK):
        return "HDF5", _load_hdf5
    if content.startswith(b"MATLAB 5.0 MAT-file") or _is_mat_version_4(content):
        return ".mat", _load_mat
    if re.match(rb"(# Created by Octave[^\n]*\n)?# name: \S+\r?\n# type: ", content):
        return "Octave", _load_octave_text
    return None


def _require_room(size: int) -> None:
    if size > _MOST_BYTES:
        raise InputError(f"unpacked, it is larger than the limit of {_MOST_BYTES // MEGABYTE} MB")


def _load_numpy(content: bytes) -> Container:
    stored = np.load(io.BytesIO(content), allow_pickle=False)
    if isinstance(stored, np.ndarray):
        return Container({UNNAMED: stored})
    if not any(part.filename.endswith(".npy") for part in stored.zip.infolist()):
        raise InputError(f"it is a zip archive without NumPy arrays. The formats that work are {FORMATS}")
    _require_room(sum(part.file_size for part in stored.zip.infolist()))
    arrays = {key: np.asarray(stored[key]) for key in stored.files}
    return Container(arrays, stored.zip.comment == EXACT_MARK.encode())


def _is_mat_version_4(content: bytes) -> bool:
    """That format has no mark. It starts with a type, two sizes, a flag, and a name with its length."""
    if len(content) < 24:
        return False
    kind, rows, columns, is_complex, name_length = np.frombuffer(content[:20], "<i4").tolist()
    has_header = kind in (0, 10) and rows > 0 and columns > 0 and is_complex in (0, 1)
    return has_header and bool(re.fullmatch(rb"[A-Za-z]\w*\0", content[20 : 20 + name_length]))


def _load_mat(content: bytes) -> Container:
    from scipy.io import loadmat, whosmat

    _require_room(sum(8 * int(np.prod(shape)) for _, shape, _ in whosmat(io.BytesIO(content))))
    arrays = _flattened(loadmat(io.BytesIO(content), simplify_cells=True))
    return Container(arrays, EXACT_MARK.encode() in content[:_MAT_HEADER_BYTES])


def _flattened(struct: Arrays, prefix: str = "") -> Arrays:
    arrays: Arrays = {}
    for key, item in struct.items():
        if isinstance(item, dict):
            arrays |= _flattened(item, f"{prefix}{key}/")
        elif not key.startswith("__") and isinstance(item, np.ndarray | np.number | float | int):
            arrays[prefix + key] = np.asarray(item)
    return arrays


def _load_octave_text(content: bytes) -> Container:
    """Read what Octave's `save` writes by default, whatever the file is called."""
    arrays = {}
    text = content.decode(errors="replace").replace("\r\n", "\n")
    for name, kind, header, body in _OCTAVE_VARIABLE.findall(text):
        kind = kind.removeprefix("global ")
        if kind in ("range", "double_range"):
            start, limit, step = map(float, body.split())
            count = int(np.floor((limit - start) / step * (1 + 1e-14))) + 1
            _require_room(8 * count)
            arrays[name] = start + step * np.arange(count)
        elif kind.removeprefix("float ") in ("scalar", "matrix"):
            numbers = np.array(body.replace("NA", "nan").split(), float)
            values = _octave_shape(numbers, header)
            arrays[name] = values.astype(np.float32) if kind.startswith("float") else values
        else:  # it must not go unnoticed if it is the x or the t
            arrays[name] = np.array(f"a {kind}")
    return Container(arrays)


def _octave_shape(numbers: Any, header: str) -> Any:
    if rows := re.search(r"rows: (\d+)", header):
        return numbers.reshape(int(rows[1]), -1) if numbers.size else numbers
    if dimensions := re.search(r"ndims: (\d+)", header):
        count = int(dimensions[1])
        return numbers[count:].reshape(numbers[:count].astype(int), order="F")
    return numbers


def _load_hdf5(content: bytes) -> Container:
    try:
        import h5py
    except ImportError:
        raise InputError(
            "it is an HDF5 file, which needs h5py, the `hdf5` extra: in a checkout, pip install '.[hdf5]'"
        ) from None
    arrays: Arrays = {}
    size = 0

    def collect(path: str, item: Any) -> None:
        nonlocal size
        for key, attribute in item.attrs.items():
            if np.asarray(attribute).dtype.kind in "fiu":
                arrays.setdefault(f"{path}/{key}".lstrip("/"), np.asarray(attribute))
        # A dataset can stand for other files on this machine, which are not the solver's output.
        if isinstance(item, h5py.Dataset) and item.dtype.kind in "fiu" and not item.external:
            size += item.nbytes
            _require_room(size)
            arrays[path] = _unpacked(item)

    with h5py.File(io.BytesIO(content), "r") as file:
        collect("", file)
        file.visititems(collect)
    is_from_octave = any(path.endswith("/OCTAVE_NEW_FORMAT") for path in arrays)
    if is_from_octave:  # it makes a group of each variable
        arrays = {
            path.replace("/value", ""): array for path, array in arrays.items() if path.endswith("/value")
        }
    if is_from_octave or content.startswith(b"MATLAB"):  # they store an array with its axes reversed
        arrays = {path: array.T for path, array in arrays.items()}
    return Container(arrays)


def _unpacked(dataset: Any) -> Any:
    """Undo the packing of NetCDF, which is HDF5 too."""
    values = np.asarray(dataset[()])
    if "scale_factor" in dataset.attrs or "add_offset" in dataset.attrs:
        return values * dataset.attrs.get("scale_factor", 1.0) + dataset.attrs.get("add_offset", 0.0)
    return values
