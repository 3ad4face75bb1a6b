"""A device flag with hysteresis in time, so that it does not flap."""

from typing import Final

from siswatch.tracking.acquisition.links import Timer
from siswatch.tracking.emitter import EventEmitter
from siswatch.tracking.instants import Observation
from siswatch.tracking.memory import Key

CLEAR_SECONDS: Final = 5.0


class DebouncedFlag:
    """It goes on when its condition has outlasted the skew between signals, and off when the condition has
    been gone for a while. While the condition is unknown it stays as it is."""

    __slots__ = ("_ledger", "_since", "_timer", "key")

    def __init__(self, key: Key, ledger: EventEmitter, timer: Timer) -> None:
        self.key = key
        self._ledger = ledger
        self._timer = timer
        self._since: float | None = None  # of a condition that differs from the flag

    @property
    def on(self) -> bool:
        return self._ledger.state(self.key) == "on"

    def update(self, condition: bool | None, seen: Observation, detail: str = "") -> None:
        if condition is None or condition == self.on:
            self._since = None
            return
        self._since = seen.monotonic if self._since is None else self._since
        if self._timer.passed(self._since + (self._timer.skew_seconds if condition else CLEAR_SECONDS)):
            self._since = None
            self._ledger.flag(self.key, condition, seen, detail if condition else "")

    def raise_now(self, seen: Observation, detail: str) -> None:
        self._since = None
        self._ledger.flag(self.key, True, seen, detail)
