"""Text files as editors and spreadsheets save them."""

import codecs
from pathlib import Path
from typing import Final

from siswatch.model.errors import InputError, Problem

MAX_TEXT_BYTES: Final = 64 * 2**20
_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(start: bytes) -> str | None:
    """Detects the encoding from a file's first bytes: a byte order mark, or the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    sample = start[:200]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode_text(data: bytes, file: str) -> str:
    """UTF-8, UTF-16 or Windows-1252, with every line ending in a line feed."""
    marked = marked_encoding(data)
    for encoding in (marked,) if marked else ("utf-8", "cp1252"):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise InputError(Problem("this is not text in UTF-8, UTF-16 or Windows-1252", file))


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    try:
        with path.open("rb") as stream:
            # A pipe has no size until it is read.
            data = b"" if (size := path.stat().st_size) > max_bytes else stream.read(max_bytes + 1)
    except OSError as error:
        raise InputError(Problem(f"cannot be read: {error.strerror}", str(path))) from None
    if max(size, len(data)) > max_bytes:
        raise InputError(Problem(f"is larger than the limit of {max_bytes / 2**20:g} MiB", str(path)))
    return decode_text(data, str(path))
