"""The position of a final element, from its limit switches and its position transmitter."""

import math
from collections.abc import Mapping
from typing import Final

from siswatch.model.events import ValvePosition
from siswatch.model.signals import Signal
from siswatch.tracking.acquisition.image import ProcessImage
from siswatch.tracking.instants import Observation

# In percent of travel: it has reached an end within the first, and has left it past the second.
_ARRIVED_PERCENT: Final = 3.0
_LEFT_PERCENT: Final = 5.0
_POSSIBLE_PERCENT: Final = (-10.0, 110.0)  # a loop with no current reads -25


class Feedback:
    """Each end of travel is read from its limit switch, or from the transmitter if it has no good switch."""

    def __init__(
        self, signals: Mapping[str, Signal], safe_percent: float, image: ProcessImage, owner: object
    ) -> None:
        self._ends = (safe_percent, 100.0 if safe_percent < 50 else 0.0)
        levels = [
            end + sign * distance
            for end in self._ends
            for sign in (-1, 1)
            for distance in (_ARRIVED_PERCENT, _LEFT_PERCENT)
        ]
        levels += _POSSIBLE_PERCENT
        self._at_safe, self._at_normal = (
            image.reader(signals[name], owner) if name in signals else None
            for name in ("at_safe", "at_normal")
        )
        self._percent = image.reader(signals["position"], owner, levels) if "position" in signals else None
        self.readers = [
            reader for reader in (self._at_safe, self._at_normal, self._percent) if reader is not None
        ]
        self.shows_safe = self._at_safe is not None or self._percent is not None
        self.shows_leaving = self._at_normal is not None or self._percent is not None
        self.has_both_switches = self._at_safe is not None and self._at_normal is not None
        self.position: ValvePosition = "unknown"
        self.both_switches: bool | None = None
        self.is_past_end = False  # its transmitter reads further than the safe end of its travel
        self.left: Observation | None = None  # when it was seen to leave normal, until it is back
        self.arrived: Observation | None = None  # when it was seen to reach safe, while it is there
        self.last_unknown = -math.inf  # monotonic
        self.unreliable = False  # it chatters or is forced, so a change proves no movement

    @property
    def is_out_of_sight(self) -> bool:
        """Whether it might be in its safe state without that being seen."""
        return self.position == "unknown" or (self.position == "between" and not self.shows_safe)

    @property
    def is_unmoved(self) -> bool:
        return self.position == "normal" and self.shows_leaving

    def left_since(self, monotonic: float) -> bool:
        return self.left is not None and self.left.monotonic >= monotonic

    def set_unreliable(self, unreliable: bool) -> None:
        self.unreliable = unreliable

    def read(self, seen: Observation) -> None:
        before, self.position = self.position, self._position()
        if "unknown" in (before, self.position):
            self.last_unknown = seen.monotonic
            self.left = self.arrived = None
        elif self.position != before:
            reader = (self._at_safe if self.position == "safe" else self._at_normal) or self._percent
            change = seen if reader is None else reader.stamped(seen)
            self.arrived = change if self.position == "safe" else None
            if "normal" in (before, self.position):
                self.left = change if before == "normal" else None

    def _position(self) -> ValvePosition:
        safe = None if self._at_safe is None else self._at_safe.flag()
        normal = None if self._at_normal is None else self._at_normal.flag()
        self.both_switches = None if safe is None or normal is None else safe and normal
        percent = None if self._percent is None else self._percent.number()
        self.is_past_end = percent is not None and self._is_past_safe_end(percent)
        if percent is not None and not self.is_past_end:
            safe_end, normal_end = self._ends
            travel = (percent - safe_end) if normal_end > safe_end else (safe_end - percent)
            if safe is None:
                safe = travel <= self._reach("safe")
            if normal is None:
                normal = abs(normal_end - safe_end) - travel <= self._reach("normal")
        if not self.shows_safe:
            safe = False
        if not self.shows_leaving and safe is not None:
            normal = not safe
        if safe is None or normal is None or (safe and normal):
            return "unknown"
        return "safe" if safe else "normal" if normal else "between"

    def _is_past_safe_end(self, percent: float) -> bool:
        """No valve travels so far, so the transmitter has failed."""
        (safe_end, normal_end), (lowest, highest) = self._ends, _POSSIBLE_PERCENT
        return percent < lowest if normal_end > safe_end else percent > highest

    def _reach(self, end: ValvePosition) -> float:
        return _LEFT_PERCENT if self.position == end else _ARRIVED_PERCENT
