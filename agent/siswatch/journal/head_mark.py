"""The id of the journal's last event, kept beside it. It reveals an older copy that was put in the journal's place."""

import contextlib
import os
import zlib
from pathlib import Path
from typing import Final

from siswatch.journal.store import Journal

FILE_NAME: Final = "last-event"


def _text(event_id: int) -> bytes:
    digits = b"%019d" % event_id
    return b"%s %010d\n" % (digits, zlib.crc32(digits))


def write(folder: Path, event_id: int) -> None:
    """Call it once the event is on disk. It is never synced, so a power cut can only leave a lower id."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder / FILE_NAME, os.O_WRONLY | os.O_CREAT, 0o666)
        try:
            os.pwrite(descriptor, _text(event_id), 0)
        finally:
            os.close(descriptor)


def read(folder: Path) -> int:
    """0 if the mark is missing or damaged. Read it before the journal, which another process may extend."""
    with contextlib.suppress(OSError, ValueError):
        text = (folder / FILE_NAME).read_bytes()
        if text == _text(event_id := int(text[:19])):
            return event_id
    return 0


def refuse_older_copy(journal: Journal) -> None:
    """A backup that was copied into place would lose every later failure and record in silence."""
    marked = read(journal.path.parent)
    if marked and (last_id := journal.head().id) < marked:
        raise journal.damaged(
            f"the journal ends at event {last_id}, but this folder has had {marked} events, "
            "so the file was deleted or replaced by an older copy"
        )


def forget(folder: Path) -> None:
    (folder / FILE_NAME).unlink(missing_ok=True)
