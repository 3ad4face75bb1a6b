"""Ties the agent's time to the box's uptime, which measures a stop even when the box's clock is wrong."""

import contextlib
import json
import math
import zlib
from pathlib import Path
from typing import Final, NamedTuple

_FILE_NAME: Final = "agent.uptime"
_BOOT_ID: Final = Path("/proc/sys/kernel/random/boot_id")
_REWRITE_SECONDS: Final = 1.0


class LastRun(NamedTuple):
    """What the last agent left."""

    is_same_boot: bool
    offset: float  # its time less the uptime
    time_unknown: bool


def boot_id() -> str:
    try:
        return _BOOT_ID.read_text().strip()
    except OSError:
        return ""


def _check_digits(boot: str, offset: float, time_unknown: bool) -> int:
    return zlib.crc32(f"{boot} {offset!r} {time_unknown}".encode())


class UptimeMark:
    def __init__(self, folder: Path) -> None:
        self._path = folder / _FILE_NAME
        self._offset, self._time_unknown = math.inf, False

    def show(self, offset: float, time_unknown: bool) -> None:
        """`offset` is the agent's time less the uptime. It changes only while the box's clock is wrong."""
        if abs(offset - self._offset) > _REWRITE_SECONDS or time_unknown != self._time_unknown:
            mark = boot_id(), offset, time_unknown
            with contextlib.suppress(OSError):
                self._path.write_text(json.dumps([*mark, _check_digits(*mark)]))
                self._offset, self._time_unknown = offset, time_unknown

    def read(self) -> LastRun | None:
        with contextlib.suppress(OSError, ValueError, TypeError):
            boot, offset, time_unknown, check = json.loads(self._path.read_bytes())
            if boot and check == _check_digits(boot, offset, time_unknown):
                return LastRun(boot == boot_id(), float(offset), time_unknown)
        return None
