"""Each source's state, and deadlines that pass only on fresh data."""

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Final

# Besides two polls: a PLC's scan, and the lag between two of its signals or between two PLCs.
_SCAN_SECONDS: Final = 1.0


class LinkState:
    def __init__(self, name: str, cells: slice, poll_seconds: float) -> None:
        self.name = name
        self.cells = cells
        self.up = False
        self.awaited = False  # it was up before a reload, and has not been read since
        self.proved = -math.inf  # the monotonic time up to which its data is known to be fresh
        self.resolution_seconds = poll_seconds
        self._deadlines: list[tuple[float, int, Timer]] = []
        self._rounds: list[tuple[float, int, Timer]] = []
        self._order = itertools.count()

    def wake_at(self, deadline: float, timer: "Timer") -> None:
        heapq.heappush(
            self._rounds if timer.routine else self._deadlines, (deadline, next(self._order), timer)
        )

    def woken(self) -> Iterator[object]:
        """The owners of the timers that this link no longer holds back."""
        for waiting in (self._deadlines, self._rounds):
            while waiting and (not self.up or waiting[0][0] <= self.proved):
                timer = heapq.heappop(waiting)[2]
                timer.asked = math.inf
                yield timer.owner

    @property
    def next_due(self) -> float:
        return self._deadlines[0][0] if self._deadlines else math.inf


class Timer:
    """A watcher's time. It stands still while any of its links is up but has shown nothing fresh."""

    __slots__ = ("asked", "links", "owner", "routine")

    def __init__(self, owner: object, links: Iterable[LinkState], *, routine: bool = False) -> None:
        self.owner = owner
        self.routine = routine  # it only asks for another look, which may as well wait for the next reading
        self.links = tuple(dict.fromkeys(links))
        self.asked = math.inf

    def include(self, links: Iterable[LinkState]) -> None:
        self.links = tuple(dict.fromkeys((*self.links, *links)))

    def passed(self, deadline: float) -> bool:
        """Whether the data has reached that monotonic time. If not, the owner is updated when it has."""
        for link in self.links:
            if link.up and link.proved < deadline:
                if deadline < self.asked:
                    self.asked = deadline
                    link.wake_at(deadline, self)
                return False
        return True

    @property
    def resolution_seconds(self) -> float:
        return max((link.resolution_seconds for link in self.links), default=0.0)

    @property
    def skew_seconds(self) -> float:
        """How far apart a cause and its effect may be seen, in either order."""
        return 2 * self.resolution_seconds + _SCAN_SECONDS
