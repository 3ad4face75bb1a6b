"""A device flag with an on-delay and an off-delay."""

from typing import Final

from siswatch.tracking.acquisition.links import Timer
from siswatch.tracking.emitter import EventEmitter
from siswatch.tracking.instants import Observation
from siswatch.tracking.memory import Key

CLEAR_SECONDS: Final = 5.0


class DebouncedFlag:
    """It goes on when its condition has lasted longer than the skew between signals, and off when the condition
    has been absent for `CLEAR_SECONDS`. It does not change while the condition is unknown."""

    __slots__ = ("_emitter", "_since", "_timer", "key")

    def __init__(self, key: Key, emitter: EventEmitter, timer: Timer) -> None:
        self.key = key
        self._emitter = emitter
        self._timer = timer
        self._since: float | None = None  # when the condition began to differ from the flag

    @property
    def on(self) -> bool:
        return self._emitter.state(self.key) == "on"

    def update(self, condition: bool | None, seen: Observation, detail: str = "") -> None:
        if condition is None or condition == self.on:
            self._since = None
            return
        self._since = seen.monotonic if self._since is None else self._since
        if self._timer.passed(self._since + (self._timer.skew_seconds if condition else CLEAR_SECONDS)):
            self._since = None
            self._emitter.flag(self.key, condition, seen, detail if condition else "")

    def raise_now(self, seen: Observation, detail: str) -> None:
        self._since = None
        self._emitter.flag(self.key, True, seen, detail)
