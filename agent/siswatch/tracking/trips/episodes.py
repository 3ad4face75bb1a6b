"""A function's trips, one after another: each is opened once, and lasts until it has been over for a while.

A function that trips too often is chattering. Its trip is then kept open until it has been quiet for longer.
"""

import math
from collections.abc import Sequence
from typing import Final

from siswatch.model.plant import Function
from siswatch.tracking.acquisition.links import Timer
from siswatch.tracking.emitter import QUIET_SECONDS, EventAllowance, EventEmitter
from siswatch.tracking.instants import Observation
from siswatch.tracking.trips.excursions import Onset
from siswatch.tracking.trips.legs import FinalElement
from siswatch.tracking.trips.trip import Evidence, TrackedTrip, TripCause

_TRIP_COST: Final = 2.0  # of the allowance: a trip and its reset
_RESET_SECONDS: Final = 1.0
_SLOW_RESET_SECONDS: Final = 10.0  # while a final element is not back, and for a trip that never acted
_APART_SECONDS: Final = 0.002  # a trip is known by its time, so no two of a function share one


class Episodes:
    def __init__(
        self, function: Function, elements: Sequence[FinalElement], ledger: EventEmitter, timer: Timer
    ) -> None:
        self._function, self._elements, self._ledger, self._timer = function, elements, ledger, timer
        self.trip = TrackedTrip.remembered(function, elements, ledger)
        self.chattering = False
        last = ledger.memory.get((function.name, "trip", None))
        self._last_at = -math.inf if last is None else last.at
        self._over_since: Observation | None = None
        self._lingers_until = -math.inf
        self._allowance = EventAllowance()

    def open(
        self,
        start: Observation,
        cause: TripCause,
        evidence: Evidence,
        count: int = 1,
        onset: Onset | None = None,
    ) -> TrackedTrip:
        at = max(start.at, self._last_at + _APART_SECONDS)
        if self.trip is not None:
            self.trip.conclude(start)
            self.trip.reset(at - _APART_SECONDS / 2)
        self.trip = TrackedTrip(self._function, self._elements, at, cause, evidence, self._ledger)
        if onset is not None:
            self.trip.vote_onset, self.trip.vote_met_at = onset, onset.seen.at
        self.trip.announce(count)
        self._last_at, self._over_since = at, None
        self._allowance.spend(_TRIP_COST, start.monotonic)
        if self._allowance.left < 0:
            self._chatter(True, start)
        return self.trip

    def reset_if_over(self, seen: Observation, *, over: bool, lingers_until: float = -math.inf) -> bool:
        """Returns whether the trip was reset. One that stops being over may have been so for long enough.

        Until `lingers_until`, a vote that is met again is the same demand.
        """
        trip = self.trip
        since = (self._over_since or seen) if over else self._over_since
        self._over_since = since if over else None
        if trip is None or since is None:
            return False
        deadline = since.monotonic + self._reset_seconds(trip)
        if self.chattering:
            deadline = max(since.monotonic + QUIET_SECONDS, self._allowance.refilled(_TRIP_COST))
        if over:
            self._lingers_until = lingers_until
        # An unanswered demand stays open until its verdict.
        deadline = max(
            deadline, self._lingers_until, -math.inf if math.isinf(trip.fails_at) else trip.fails_at
        )
        if deadline > seen.monotonic and not (over and self._timer.passed(deadline)):
            gone_at = max(since.monotonic + self._timer.skew_seconds, self._lingers_until)
            trip.lapsed |= not trip.has_acted and seen.monotonic >= gone_at
            return False
        trip.conclude(seen)
        trip.reset(since.at)
        self._last_at = max(self._last_at, since.at)
        self.trip = self._over_since = None
        self._chatter(False, seen)
        return True

    def _reset_seconds(self, trip: TrackedTrip) -> float:
        away = any(
            each.valve.feedback.position in ("safe", "between") and each.valve.commanded is False
            for each in self._elements
        )
        if away or trip.awaits_plc:
            return _SLOW_RESET_SECONDS
        return 0.0 if trip.has_moved else _RESET_SECONDS

    def _chatter(self, on: bool, seen: Observation) -> None:
        if on != self.chattering:
            self.chattering = on
            self._ledger.chatter((self._function.name, "trip", None), on, seen)
