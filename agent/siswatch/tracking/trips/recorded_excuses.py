"""What a recorded bypass or outage makes of a final element that is late.

A record can be voided, or ended at an earlier time. So the journal gets what the signals showed, and beside it,
under `under_record`, what a record excused. Assessment applies that only while a record covers the time.
"""

import copy
from collections.abc import Mapping
from typing import Any

from siswatch.model.events import TripOutcome
from siswatch.tracking.instants import Observation, between
from siswatch.tracking.trips.legs import Leg


class LegExcuses:
    """For one attempt of one function to trip."""

    def __init__(self, function: str, legs: Mapping[str, Leg], start: Observation) -> None:
        self._function, self._legs, self._start = function, legs, start
        self.bypassed_at: dict[str, float] = {}  # by tag: when it was first found under a recorded bypass

    def read_records(self, seen: Observation) -> None:
        for tag, leg in self._legs.items():
            if leg.outcome is None and leg.valve.has_recorded_bypass(self._function):
                self.bypassed_at.setdefault(tag, seen.at)

    def elements(self) -> dict[str, dict[str, Any]]:
        """By tag: the outcome that a record gives it, the kind of record, and the time that it must cover."""
        found = {}
        for tag, leg in self._legs.items():
            excuse = None if leg.movement is None else leg.movement.under_record
            if tag in self.bypassed_at and self._is_late(leg):
                found[tag] = self.by_bypass(tag, "bypassed")
            elif leg.outcome == "failed" and excuse is not None and excuse.record == "outage":
                found[tag] = {"outcome": "unverified", "record": "outage", "at": excuse.at}
        return found

    def by_bypass(self, tag: str, outcome: TripOutcome) -> dict[str, Any]:
        return {"outcome": outcome, "record": "bypass", "at": self.bypassed_at[tag]}

    def legs(self) -> dict[str, Leg]:
        """With a copy in the place of each that is excused."""
        legs = dict(self._legs)
        for tag, excuse in self.elements().items():
            legs[tag] = copy.copy(legs[tag])
            legs[tag].outcome = excuse["outcome"]
        return legs

    def _is_late(self, leg: Leg) -> bool:
        if leg.reached is None:
            in_doubt = leg.outcome == "unverified" and leg.valve.is_bypassed(self._function) is None
            return leg.outcome == "failed" or (in_doubt and not (leg.lost or leg.blind))
        limit = leg.watched.limits.limit_seconds
        return any(span and span.exceeds(limit) for span in (leg.span, between(self._start, leg.reached)))
