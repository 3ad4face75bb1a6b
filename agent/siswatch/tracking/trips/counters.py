"""A PLC's own count of a function's trips, which shows those that polling missed."""

from typing import Final

from siswatch.tracking.acquisition.image import SignalReader
from siswatch.tracking.acquisition.links import Timer
from siswatch.tracking.emitter import EventAllowance, EventEmitter
from siswatch.tracking.instants import Observation

_WRAPS_AT: Final = (2**15, 2**16, 2**31, 2**32)
_MOST_AT_ONCE: Final = 100  # a greater step is a preset, and no count


class TripCounter:
    def __init__(self, function: str, tap: SignalReader, ledger: EventEmitter, timer: Timer) -> None:
        self._function, self._tap, self._ledger, self._timer = function, tap, ledger, timer
        remembered = ledger.memory.get((function, "trip-count", None))
        self._count: int | None = None if remembered is None else remembered.data["count"]
        self._told = self._count
        self._allowance = EventAllowance()
        self._in_sight = False
        self._owed = 0  # counted and not seen; below zero for a trip that was seen and is not yet counted
        self._edge_monotonic = 0.0
        self.since: Observation | None = None  # when the first of those owed was counted
        self.after_gap = False

    def read(self, seen: Observation) -> None:
        number = self._tap.number()
        was_in_sight, self._in_sight = self._in_sight, number is not None
        if number is None:
            return
        count, before = int(number), self._count
        self._count = count
        if (
            self._owed < 0
            and self._timer.passed(self._edge_monotonic + self._timer.skew_seconds)
            and count == before
        ):
            self._owed = 0
        if before is not None and (step := _step(before, count)):
            self._owed += step
            if self._owed > 0 and self.since is None:
                self.since, self.after_gap = seen, not was_in_sight

    def saw_trip(self, seen: Observation) -> None:
        self._owed, self._edge_monotonic = self._owed - 1, seen.monotonic
        if self._owed <= 0:
            self.since = None
        self._timer.passed(seen.monotonic + self._timer.skew_seconds)

    @property
    def missed(self) -> int:
        """How many were counted, and have had their chance to be seen."""
        if self.since is None or not self._timer.passed(self.since.monotonic + self._timer.skew_seconds):
            return 0
        return self._owed

    def claim_one(self) -> None:
        """One that was counted in a gap is the trip that was open then."""
        self._owed -= 1
        if self._owed <= 0:
            self.settle()

    def settle(self) -> None:
        self._owed, self.since = 0, None

    def tell(self, seen: Observation) -> None:
        """The journal gets only a count that its trips account for, so a restart loses none."""
        if self._owed > 0 or self._count == self._told:
            return
        if self._timer.passed(self._allowance.refilled(1)):
            self._allowance.spend(1, seen.monotonic)
            self._told = self._count
            self._ledger.add("trip-count", self._function, seen.at, {"count": self._count})


def _step(before: int, count: int) -> int:
    """0 for a counter that was cleared or preset."""
    steps = [count - before] if count >= before else [count + size - before for size in _WRAPS_AT]
    return next((step for step in steps if 0 <= step <= _MOST_AT_ONCE), 0)
