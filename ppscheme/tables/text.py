"""Files as text, in the encodings that editors and spreadsheets save."""

import codecs
from pathlib import Path

from ppscheme.support.errors import InputError

MEGABYTE = 10**6
_BYTE_ORDER_MARK = "\ufeff"  # also found in the middle of files that were joined
_DOS_END_OF_FILE = "\x1a"
# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """Read a file of at most `limit` bytes. Raise InputError if that fails."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except (OSError, ValueError) as error:
        cause = f"cannot read it: {getattr(error, 'strerror', error)}"
        if not str(path).isprintable():  # as "data\new.csv" is
            cause += ". Inside double quotes a backslash starts an escape; use single quotes, or /"
        on_one_line = repr(str(path))[1:-1] if "\n" in str(path) else str(path)
        raise InputError(cause, place=on_one_line) from None
    if len(content) > limit:
        raise InputError(f"the file is larger than the limit of {limit // MEGABYTE} MB", place=str(path))
    return content


def decode(content: bytes, name: str) -> str:
    """Decode a file, and make every line ending a newline."""
    for encoding in _likely_encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
            return text.replace(_BYTE_ORDER_MARK, "").rstrip(_DOS_END_OF_FILE)
    raise InputError("this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8", place=name)


def _likely_encodings(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return (encoding,)
    head = content[:4096]
    even_zeros = head[::2].count(0)
    odd_zeros = head[1::2].count(0)
    if 4 * max(even_zeros, odd_zeros) > len(head):  # ASCII in UTF-16 has a zero in every other byte
        return ("utf-16-be" if even_zeros > odd_zeros else "utf-16-le",)
    return "utf-8", "cp1252"
