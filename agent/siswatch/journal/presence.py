"""Whether an agent is running on a data folder, and when it was last alive."""

import contextlib
import fcntl
import math
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Final

from siswatch.model.errors import InputError

_FILE_NAME: Final = "agent.alive"
_PROBE_SECONDS: Final = 1.0  # a command that looks for the agent holds the lock for an instant


def _locked(descriptor: int, mode: int) -> bool:
    try:
        fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _second_agent_error(folder: Path) -> InputError:
    return InputError(f"{folder}: another agent is already running on this folder")


def refuse_second_agent(folder: Path) -> None:
    if agent_is_running(folder):
        raise _second_agent_error(folder)


@contextlib.contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Locks the folder itself, so the lock needs no disk space and is released when the process ends."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: --data must be the folder that holds the journal, but this is a file")
    folder.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        deadline = time.monotonic() + _PROBE_SECONDS
        while not _locked(descriptor, fcntl.LOCK_EX):
            if time.monotonic() > deadline:
                raise _second_agent_error(folder)
            time.sleep(0.02)
        yield
    finally:
        os.close(descriptor)


def agent_is_running(folder: Path) -> bool:
    if not folder.is_dir():
        return False
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        return not _locked(descriptor, fcntl.LOCK_SH)
    finally:
        os.close(descriptor)


def mark_alive(folder: Path, at: float) -> None:
    """Overwritten in place and never synced, to reduce flash wear. A power cut only makes the gap look longer."""
    with contextlib.suppress(OSError):
        descriptor = os.open(mark_of(folder), os.O_WRONLY | os.O_CREAT, 0o644)
        try:
            os.pwrite(descriptor, f"{at:020.3f}\n".encode(), 0)
        finally:
            os.close(descriptor)


def last_alive(folder: Path) -> float:
    try:
        at = float(mark_of(folder).read_bytes())
    except (OSError, ValueError):
        return -math.inf
    return at if 0 <= at < 3e10 else -math.inf


def mark_of(folder: Path) -> Path:
    """The file that holds the last-alive time. An agent creates it only after writing to the journal."""
    return folder / _FILE_NAME


def forget_alive(folder: Path) -> None:
    mark_of(folder).unlink(missing_ok=True)
