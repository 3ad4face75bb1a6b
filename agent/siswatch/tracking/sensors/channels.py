"""One sensor channel of one function: whether it votes to trip, and whether it is bypassed, faulty or under test."""

import math
from typing import Final

from siswatch.model.groups import Channel, TripPoint, UnarmedRule
from siswatch.model.setpoints import trip_limit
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
        *("_above", "_below", "_bit", "_context", "_flags", "_function", "_last_vote", "_least_margin"),
        *("_levels", "_tolerance", "_unlogged", "_value", "bypassed", "clearly", "delay_seconds", "faulty"),
        *("has_no_signal", "is_first_value", "jumpered", "links", "near", "on_unarmed", "past", "rose"),
        *("tag", "testing", "unarmed", "votes_to_trip", "_fixed_limits", "_trip", "_limits_known"),
    )

    def __init__(
        self,
        channel: Channel,
        trip: TripPoint | None,
        on_unarmed: UnarmedRule,
        function: str,
        context: TrackerContext,
        owner: object,
    ) -> None:
        self.tag, self._function, self._context = channel.tag, function, context
        signals = {**context.plant.elements[channel.tag].signals, **channel.signals}
        self._trip = trip = trip or TripPoint()
        self._limits_known = True
        self.delay_seconds, self._tolerance = trip.delay_seconds, trip.tolerance
        self.on_unarmed, value = on_unarmed, signals.get("value")
        low, high = (value.valid if isinstance(value, Wired) else None) or (0.0, 0.0)
        of_range = _NEAR_SHARE_OF_RANGE * (high - low) if math.isfinite(high - low) else 0.0
        self._least_margin = max(trip.tolerance, of_range)
        self._above, self._below = (self._limit(limit, owner) for limit in (trip.above, trip.below))
        above, below = (None if isinstance(x, SignalReader) else x for x in (self._above, self._below))
        self._fixed_limits = (above, below) if (above, below) == (self._above, self._below) else None
        self._levels = self._levels_of(above, below)
        judged = "value" in signals and (trip.above is not None or trip.below is not None)
        self._value = context.image.reader(signals["value"], owner, self._levels) if judged else None
        self._bit = context.image.reader(signals["tripped"], owner) if "tripped" in signals else None
        self._flags = (
            context.find(self.tag, "bypass", function, owner),
            context.find(self.tag, "fault", function, owner),
            context.find(self.tag, "testing", function, owner),
            context.find(self.tag, "unarmed", function, owner),
        )
        readers = [
            reader
            for reader in (self._value, self._bit, self._above, self._below)
            if isinstance(reader, SignalReader)
        ]
        self.links: tuple[LinkState, ...] = (
            *{link: None for reader in readers for link in reader.links},
            *{link: None for flags in self._flags for flag in flags for link in flag.links},
        )
        self.has_no_signal = self._value is None and self._bit is None
        self.votes_to_trip: bool | None = None  # at or past its limit, or its trip bit is on
        self.past = False  # and not exactly on the limit, where some PLCs trip and some do not
        self.clearly = False  # and by more than the tolerance
        self.near = False  # its value is past the limit, or only a little short of it
        self.rose: Observation | None = None  # when it was seen to start voting to trip, while it does
        self.bypassed: bool | None = None
        self.faulty: bool | None = None
        self.testing: bool | None = None
        self.unarmed: bool | None = None
        self.jumpered = False  # under a recorded bypass
        # In a log of changes, a signal has no value until its first change, which is seen as it happens.
        self.is_first_value = self._unlogged = False
        self._last_vote: bool | None = None  # the last known value of `votes_to_trip`

    @property
    def may_still_vote(self) -> bool:
        """Its signal is unknown, and its last known state does not rule out a vote to trip."""
        if self.has_no_signal or self.votes_to_trip is not None:
            return False
        return not all(link.is_read for link in self.links) if self._last_vote is None else self._last_vote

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
        """Returns whether it has just started to vote to trip."""
        self.bypassed, self.faulty, self.testing, self.unarmed = [
            any_on(flags) if flags else False for flags in self._flags
        ]
        if self.has_no_signal:
            return False
        before = self.votes_to_trip
        self.past = self.clearly = self.near = False
        self.votes_to_trip = False if self.faulty else self._read_vote()
        self.is_first_value = self._unlogged and bool(self.votes_to_trip)
        self._unlogged = (
            self._last_vote is None
            and self.votes_to_trip is None
            and all(link.is_read for link in self.links)
        )
        self._last_vote = self._last_vote if self.votes_to_trip is None else self.votes_to_trip
        started = bool(self.votes_to_trip) and before is False
        if started:
            reader = self._value or self._bit
            self.rose = seen if reader is None else reader.stamped(seen)
        elif not self.votes_to_trip:
            self.rose = None
        return started

    def read_records(self) -> None:
        self.jumpered = self._context.records.recorded_bypass(self.tag, self._function)

    def _read_vote(self) -> bool | None:
        bit = None if self._bit is None else self._bit.flag()
        reached = self._read_value()
        if bit:
            self.past = self.clearly = True
            return True
        return bit if reached is None else reached

    def _read_value(self) -> bool | None:
        if self._value is None:
            return None
        above, below = self._fixed_limits or self._read_limits(self._value)
        levels, value = self._levels, self._value.number()
        if value is None:
            return None
        if above is not None:
            self.near = value >= levels[0]
            if not exceeds(above, value):
                self.past = exceeds(value, above)
                self.clearly = self.past and not exceeds(above + self._tolerance, value)
                return True
        if below is not None:
            self.near |= value <= levels[-3]
            if not exceeds(value, below):
                self.past = exceeds(below, value)
                self.clearly = self.past and not exceeds(value, below - self._tolerance)
                return True
        return False if self._limits_known else None

    def _read_limits(self, value: SignalReader) -> tuple[float | None, float | None]:
        above = self._above.number() if isinstance(self._above, SignalReader) else self._above
        below = self._below.number() if isinstance(self._below, SignalReader) else self._below
        self._limits_known = (above is None, below is None) == (self._above is None, self._below is None)
        above = trip_limit("above", above, self._trip.approved_above)
        below = trip_limit("below", below, self._trip.approved_below)
        if (levels := self._levels_of(above, below)) != self._levels:
            self._levels = levels
            self._context.image.move_levels(value, levels)
        return above, below

    def _margin(self, limit: float) -> float:
        return max(self._least_margin, _NEAR_SHARE_OF_LIMIT * abs(limit))

    def _limit(self, limit: float | Signal | None, owner: object) -> float | SignalReader | None:
        return (
            limit
            if limit is None or isinstance(limit, float | int)
            else self._context.image.reader(limit, owner)
        )

    def _levels_of(self, above: float | None, below: float | None) -> tuple[float, ...]:
        """For each limit, the upper one first: where the value is near it, at it, and clearly past it."""
        high = () if above is None else (above - self._margin(above), above, above + self._tolerance)
        return high + (() if below is None else (below + self._margin(below), below, below - self._tolerance))
