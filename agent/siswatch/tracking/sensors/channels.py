"""One sensor, as one function sees it: whether it asks for the trip, and what stands in its way."""

import math
from typing import Final

from siswatch.model.groups import Channel, TripPoint, UnarmedRule
from siswatch.model.signals import Signal, Wired
from siswatch.tracking.acquisition.decoding import exceeds
from siswatch.tracking.acquisition.flags import any_on
from siswatch.tracking.acquisition.image import SignalReader
from siswatch.tracking.acquisition.links import LinkState
from siswatch.tracking.context import TrackerContext
from siswatch.tracking.instants import Observation

# A value is near the trip point within the tolerance, or within these shares of the limit or of its range.
_NEAR_SHARE_OF_LIMIT: Final = 0.05
_NEAR_SHARE_OF_RANGE: Final = 0.02


class Sensor:
    __slots__ = (
        *("_above", "_around", "_asked", "_below", "_bit", "_flags", "_function", "_levels", "_tolerance"),
        *("_value", "asks", "blind", "bypassed", "clearly", "delay_seconds", "faulty", "jumpered", "links"),
        *(
            "_least_margin",
            "_unlogged",
            "is_first_value",
            "near",
            "on_unarmed",
            "past",
            "rose",
            "tag",
            "testing",
            "unarmed",
        ),
    )

    def __init__(
        self,
        channel: Channel,
        trip: TripPoint | None,
        on_unarmed: UnarmedRule,
        function: str,
        around: TrackerContext,
        owner: object,
    ) -> None:
        self.tag, self._function, self._around = channel.tag, function, around
        signals = {**around.plant.elements[channel.tag].signals, **channel.signals}
        trip = trip or TripPoint()
        self.delay_seconds, self._tolerance = trip.delay_seconds, trip.tolerance
        self.on_unarmed, value = on_unarmed, signals.get("value")
        low, high = (value.valid if isinstance(value, Wired) else None) or (0.0, 0.0)
        of_range = _NEAR_SHARE_OF_RANGE * (high - low) if math.isfinite(high - low) else 0.0
        self._least_margin = max(trip.tolerance, of_range)
        self._above, self._below = (self._limit(limit, owner) for limit in (trip.above, trip.below))
        self._levels = self._levels_of(
            *(None if isinstance(x, SignalReader) else x for x in (self._above, self._below))
        )
        judged = "value" in signals and (trip.above is not None or trip.below is not None)
        self._value = around.image.tap(signals["value"], owner, self._levels) if judged else None
        self._bit = around.image.tap(signals["tripped"], owner) if "tripped" in signals else None
        self._flags = (
            around.find(self.tag, "bypass", function, owner),
            around.find(self.tag, "fault", function, owner),
            around.find(self.tag, "testing", function, owner),
            around.find(self.tag, "unarmed", function, owner),
        )
        taps = [
            tap for tap in (self._value, self._bit, self._above, self._below) if isinstance(tap, SignalReader)
        ]
        self.links: tuple[LinkState, ...] = (
            *{link: None for tap in taps for link in tap.links},
            *{link: None for flags in self._flags for flag in flags for link in flag.links},
        )
        self.blind = self._value is None and self._bit is None
        self.asks: bool | None = None  # at or past its limit, or its trip bit is on
        self.past = False  # and not exactly on the limit, where some PLCs trip and some do not
        self.clearly = False  # and by more than the tolerance
        self.near = False  # its value is past the limit, or only a little short of it
        self.rose: Observation | None = None  # when it was seen to start asking, while it does
        self.bypassed: bool | None = None
        self.faulty: bool | None = None
        self.testing: bool | None = None
        self.unarmed: bool | None = None
        self.jumpered = False  # under a recorded bypass
        # In a log of changes, a signal has no value until its first change, which is seen as it happens.
        self.is_first_value = self._unlogged = False
        self._asked: bool | None = None  # the last that was known

    @property
    def may_still_ask(self) -> bool:
        """It is out of sight, and was not known to be quiet."""
        if self.blind or self.asks is not None:
            return False
        return not all(link.up for link in self.links) if self._asked is None else self._asked

    @property
    def has_value(self) -> bool:
        return self._value is not None

    @property
    def is_bypassed_in_plc(self) -> bool:
        """Only then does the PLC apply `on_bypass`. It knows nothing of a force or a jumper."""
        flags = self._flags[0]
        return bool(self.bypassed) and not any(flag.only_forced for flag in flags)

    @property
    def has_no_hazard(self) -> bool:
        """It is not armed because there is nothing to protect, as on a stopped pump."""
        return bool(self.unarmed) and self.on_unarmed == "no-hazard"

    def read(self, seen: Observation) -> bool:
        """Returns whether it has just started to ask."""
        self.bypassed, self.faulty, self.testing, self.unarmed = map(any_on, self._flags)
        if self.blind:
            return False
        before = self.asks
        self.past = self.clearly = self.near = False
        self.asks = False if self.faulty else self._read_request()
        self.is_first_value = self._unlogged and bool(self.asks)
        self._unlogged = self._asked is None and self.asks is None and all(link.up for link in self.links)
        self._asked = self._asked if self.asks is None else self.asks
        started = bool(self.asks) and before is False
        if started:
            tap = self._value or self._bit
            self.rose = seen if tap is None else tap.stamped(seen)
        elif not self.asks:
            self.rose = None
        return started

    def read_records(self) -> None:
        self.jumpered = self._around.context.recorded_bypass(self.tag, self._function)

    def _read_request(self) -> bool | None:
        bit = None if self._bit is None else self._bit.flag()
        reached = self._read_value()
        if bit:
            self.past = self.clearly = True
            return True
        return bit if reached is None else reached

    def _read_value(self) -> bool | None:
        if self._value is None:
            return None
        above, below = (x.number() if isinstance(x, SignalReader) else x for x in (self._above, self._below))
        if (levels := self._levels_of(above, below)) != self._levels:
            self._levels = levels
            self._around.image.move_levels(self._value, levels)
        value = self._value.number()
        if value is None:
            return None
        if above is not None:
            self.near = value >= above - self._margin(above)
            if not exceeds(above, value):
                self.past = exceeds(value, above)
                self.clearly = self.past and not exceeds(above + self._tolerance, value)
                return True
        if below is not None:
            self.near |= value <= below + self._margin(below)
            if not exceeds(value, below):
                self.past = exceeds(below, value)
                self.clearly = self.past and not exceeds(value, below - self._tolerance)
                return True
        known = (above is None) == (self._above is None) and (below is None) == (self._below is None)
        return False if known else None

    def _margin(self, limit: float) -> float:
        return max(self._least_margin, _NEAR_SHARE_OF_LIMIT * abs(limit))

    def _limit(self, limit: float | Signal | None, owner: object) -> float | SignalReader | None:
        return (
            limit if limit is None or isinstance(limit, float | int) else self._around.image.tap(limit, owner)
        )

    def _levels_of(self, above: float | None, below: float | None) -> tuple[float, ...]:
        high = () if above is None else (above - self._margin(above), above, above + self._tolerance)
        return high + (() if below is None else (below + self._margin(below), below, below - self._tolerance))
