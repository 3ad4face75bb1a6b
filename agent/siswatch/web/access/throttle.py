"""Limits on guessing passwords."""

import time
from collections.abc import Callable
from typing import Final

from siswatch.web.access.accounts import folded

WINDOW_SECONDS: Final = 300.0
# The limit for a name is the highest, so that one machine cannot lock a supervisor out of all the others.
MOST_FOR_NAME_AT_ADDRESS: Final = 5
MOST_FOR_ADDRESS: Final = 20
MOST_FOR_NAME: Final = 50
_MOST_KEPT: Final = 1000


class Throttle:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._tries: list[tuple[float, str, str]] = []  # when, the name and the address; oldest first

    def attempt(self, name: str, address: str) -> float:
        """Returns the seconds to wait. If that is 0, the attempt counts as failed until `succeeded` is called."""
        now, name = self._clock(), folded(name)
        self._tries = tries = [each for each in self._tries if each[0] > now - WINDOW_SECONDS]
        counts = (
            (MOST_FOR_NAME_AT_ADDRESS, [each for each in tries if each[1:] == (name, address)]),
            (MOST_FOR_ADDRESS, [each for each in tries if each[2] == address]),
            (MOST_FOR_NAME, [each for each in tries if each[1] == name]),
            (_MOST_KEPT, tries),
        )
        waits = [found[-most][0] + WINDOW_SECONDS - now for most, found in counts if len(found) >= most]
        if not waits:
            tries.append((now, name, address))
        return max(waits, default=0.0)

    def succeeded(self, name: str, address: str) -> None:
        self._tries = [each for each in self._tries if each[1:] != (folded(name), address)]
