"""A saved copy of the history, so that neither start-up time nor memory grows with the journal.

It is only a cache, and may be deleted. A checkpoint from other code or from another journal is ignored.
The file holds a page for each subject, then the rest of the history, the place of that, and a hash of it all.
"""

import contextlib
import hashlib
import os
import pickle
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import IO, Final, NamedTuple

from siswatch.history.fold import History
from siswatch.journal.file_shelf import FileShelf
from siswatch.journal.schema import Head
from siswatch.journal.store import Journal
from siswatch.model.errors import ShelfUnreadableError
from siswatch.model.plant import Plant

FILE_NAME: Final = "history.cache"
MOST_IN_MEMORY: Final = (
    2**21
)  # a file of up to this many bytes is read whole, so a later disk fault cannot affect it
_PLACE_BYTES: Final = 16
_HASH_BYTES: Final = 32
_BLOCK_BYTES: Final = 2**16


class Checkpoint(NamedTuple):
    head: Head
    digest: str  # of the plant file that was in force
    history: History


def digest_of_sources(root: Path) -> bytes:
    """A hash of the name and content of every Python file under `root`."""
    digest = hashlib.sha256()
    # Every command does this, and pathlib is much slower.
    top = os.path.join(root, "")
    files = (os.path.join(folder, name) for folder, _, names in os.walk(top) for name in names)
    for path in sorted(path for path in files if path.endswith(".py")):
        with open(path, "rb", buffering=0) as file:
            digest.update(f"{path.removeprefix(top)}\0".encode() + hashlib.sha256(file.read()).digest())
    return digest.digest()


@cache
def _code_digest() -> bytes:
    """Covers the whole package, so that an old checkpoint never survives an upgrade, even if code moves."""
    return digest_of_sources(Path(__file__).parents[1])


def _hash_of(file: IO[bytes], size: int) -> bytes:
    digest = hashlib.sha256(_code_digest())
    for offset in range(0, size, _BLOCK_BYTES):
        digest.update(os.pread(file.fileno(), min(_BLOCK_BYTES, size - offset), offset))
    return digest.digest()


def empty_shelf(folder: Path, file: IO[bytes] | None = None) -> FileShelf:
    return FileShelf(folder, partial(forget, folder), file, MOST_IN_MEMORY)


def _shelf_in(file: IO[bytes], folder: Path) -> FileShelf:
    return FileShelf.saved_in(file, folder, partial(forget, folder), MOST_IN_MEMORY)


def seal(file: IO[bytes], size: int, place: int) -> None:
    """Ends a file of `size` bytes, whose `place` holds the rest of the history."""
    file.seek(size)
    file.write(place.to_bytes(_PLACE_BYTES))
    file.flush()
    file.write(_hash_of(file, size + _PLACE_BYTES))
    file.flush()


def save(journal: Journal, checkpoint: Checkpoint) -> None:
    """The history then reads from the new file. If the file cannot be written, nothing changes."""
    path, history = journal.path.with_name(FILE_NAME), checkpoint.history
    draft = path.with_suffix(f".draft-{os.urandom(8).hex()}")
    try:
        with contextlib.suppress(OSError), draft.open("x+b") as file:
            # Left by a killed process. One that is still saving only fails to replace the checkpoint.
            for other in set(path.parent.glob(f"{path.stem}.draft-*")) - {draft}:
                other.unlink(missing_ok=True)
            shelf = empty_shelf(path.parent, file)
            parts = history.put_on(shelf)
            if (
                parts
                and (place := shelf.put((tuple(checkpoint.head), checkpoint.digest, *parts))) is not None
            ):
                seal(file, shelf.size, place)
                draft.replace(path)
                history.read_from(_shelf_in(file, path.parent), parts[1])
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def forget(folder: Path) -> None:
    """Deletes the checkpoint, so that the whole chain is checked when the journal is next opened."""
    with contextlib.suppress(OSError):
        (folder / FILE_NAME).unlink()


def load(journal: Journal, plant_of: Callable[[str], Plant]) -> Checkpoint | None:
    try:
        with journal.path.with_name(FILE_NAME).open("rb") as file:
            file.seek(-_PLACE_BYTES - _HASH_BYTES, os.SEEK_END)
            place, size = int.from_bytes(file.read(_PLACE_BYTES)), file.tell()
            if file.read() != _hash_of(file, size):
                return None
            shelf = _shelf_in(file, journal.path.parent)
        head, digest, history, subjects = shelf.get(place)
    except (OSError, pickle.UnpicklingError, ShelfUnreadableError):
        return None
    if journal.hash_of(head[0]) != head[1]:
        return None
    history.read_from(shelf, subjects)
    history.designs.plant = plant_of(digest)
    return Checkpoint(Head(*head), digest, history)
