"""The files that hold the facts which the history is not using. All of it can be rebuilt from the journal."""

import io
import os
import pickle
import tempfile
import weakref
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import BuiltinFunctionType, FunctionType
from typing import IO, Any, Final

from siswatch.model.errors import ShelfUnreadableError

_OTHER_NAMES: Final = {("array", "array"), ("array", "_array_reconstructor"), ("builtins", "range")}
_CHECK_BYTES: Final = 4
_LENGTHS: Final = 2**32  # a place is an offset and a length in one number


def _is_data(module: str, name: str, found: Callable[[], object]) -> bool:
    if module.startswith(("siswatch.history.", "siswatch.model.")) and "." not in name:
        return isinstance(each := found(), type) and each.__module__ == module
    return (module, name) in _OTHER_NAMES


@cache
def _data_class(module: str, name: str) -> Any:
    def found() -> Any:
        return pickle.Unpickler(io.BytesIO()).find_class(module, name)

    if not _is_data(module, name, found):
        raise pickle.UnpicklingError(f"{module}.{name} is not data")
    return found()


class _DataReader(pickle.Unpickler):
    """Builds our own data classes and nothing else, so a file cannot run code."""

    find_class = staticmethod(_data_class)


class _DataWriter(pickle.Pickler):
    """Refuses what `_DataReader` would, while the value is still in memory."""

    def reducer_override(self, value: object) -> Any:
        if isinstance(value, (type, FunctionType, BuiltinFunctionType)):
            _data_class(value.__module__, value.__qualname__)
        return NotImplemented


class FileShelf:
    """An append-only store. It reads from a saved file, and adds to a temporary one that has no name.

    Both stay open, so a saved file may be replaced or deleted meanwhile. Its first `memory_bytes` are held in memory
    if they can be, so a disk fault cannot affect a small history.
    """

    def __init__(
        self, folder: Path, on_fault: Callable[[], None], file: IO[bytes] | None = None, memory_bytes: int = 0
    ) -> None:
        """It adds to `file`, if one is given."""
        self._folder, self._on_fault, self._memory_bytes = folder, on_fault, memory_bytes
        self._saved: bytearray | int = (
            bytearray()
        )  # the content of a small file, or the descriptor of a large one
        self._saved_size = self.size = 0
        self._added = None if file is None else self._kept_open(file)

    @classmethod
    def saved_in(
        cls, file: IO[bytes], folder: Path, on_fault: Callable[[], None], memory_bytes: int
    ) -> "FileShelf":
        shelf = cls(folder, on_fault, memory_bytes=memory_bytes)
        shelf._saved_size = shelf.size = os.fstat(file.fileno()).st_size
        is_small = shelf.size <= memory_bytes
        shelf._saved = (
            bytearray(os.pread(file.fileno(), shelf.size, 0)) if is_small else shelf._kept_open(file)
        )
        return shelf

    def _kept_open(self, file: IO[bytes]) -> int:
        descriptor = os.dup(file.fileno())
        weakref.finalize(self, os.close, descriptor)
        return descriptor

    def _temporary_file(self) -> int:
        """Beside the journal if this user may write there, because the system's own folder is often in memory."""
        try:
            with tempfile.TemporaryFile(dir=self._folder, prefix=".shelf-") as file:
                return self._kept_open(file)
        except OSError:
            with tempfile.TemporaryFile(prefix="siswatch-") as file:
                return self._kept_open(file)

    def put(self, value: object) -> int | None:
        body = io.BytesIO()
        try:
            _DataWriter(body, protocol=5).dump(value)
        except (pickle.PickleError, TypeError):
            return None
        content = body.getvalue()
        return self._append(content + zlib.crc32(content).to_bytes(_CHECK_BYTES))

    def put_from(self, other: "FileShelf", place: int) -> int | None:
        return self._append(other._record(place))

    def _append(self, record: bytes) -> int | None:
        fits = self._added is None and self.size + len(record) <= self._memory_bytes
        if fits and isinstance(self._saved, bytearray):
            self._saved += record
            self._saved_size += len(record)
        elif not self._write(record):
            return None
        place, self.size = self.size * _LENGTHS + len(record), self.size + len(record)
        return place

    def _write(self, record: bytes) -> bool:
        try:
            if self._added is None:
                self._added = self._temporary_file()
            return os.pwrite(self._added, record, self.size - self._saved_size) == len(record)
        except OSError:
            return False

    def get(self, place: int) -> Any:
        return _DataReader(io.BytesIO(self._record(place))).load()

    def _record(self, place: int) -> bytes:
        (offset, length), cause = divmod(place, _LENGTHS), "it has been changed"
        try:
            if offset >= self._saved_size and self._added is not None:
                record = os.pread(self._added, length, offset - self._saved_size)
            elif isinstance(self._saved, bytearray):
                record = bytes(self._saved[offset : offset + length])
            else:
                record = os.pread(self._saved, length, offset)
        except OSError as error:
            record, cause = b"", error.strerror or str(error)
        check = zlib.crc32(memoryview(record)[:-_CHECK_BYTES]).to_bytes(_CHECK_BYTES)
        if len(record) != length or check != record[-_CHECK_BYTES:]:
            self._on_fault()
            raise ShelfUnreadableError(
                f"{self._folder}: the checkpoint cannot be read ({cause}); the next start rebuilds it from the journal"
            )
        return record
