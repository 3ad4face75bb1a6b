"""One full stroke of a final element, from its command to its outcome.

    it reached the safe state                     success; slow when past its limit, uncertainty and all
      but was out of sight, forced or chattering  unverified
    it has not left normal by the deadline        failed
    it is still travelling at twice the deadline  failed
      in a test while there is no hazard          unverified
      any of those shortfalls under a bypass      bypassed; unverified if the PLC's bypass signal is unknown
    the command ended before the deadline         unverified

The limit is `stroke_time`, or else the shortest `response_time` of its functions. The deadline is the longest
of all those. An element that has failed stays failed, even if it gets there after all.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final, Literal, NamedTuple

from siswatch.model.events import TripOutcome
from siswatch.tracking.acquisition.links import Timer
from siswatch.tracking.instants import MeasuredDuration, Observation, between
from siswatch.tracking.valves.positions import Feedback

_DEADLINE_WITHOUT_LIMITS_SECONDS: Final = 120.0
_LEAST_EXTRA_SECONDS: Final = 10.0


@dataclass(frozen=True, slots=True)
class Limits:
    limit_seconds: float
    deadline_seconds: float
    credit_seconds: float  # the shortest of its limit and its functions' response times

    @classmethod
    def of(cls, stroke_seconds: float | None, responses_seconds: Iterable[float | None]) -> "Limits":
        responses = [seconds for seconds in responses_seconds if seconds is not None]
        limit = stroke_seconds or min(responses, default=_DEADLINE_WITHOUT_LIMITS_SECONDS)
        return cls(limit, max([limit, *responses]), min([limit, *responses]))

    def patience_seconds(self, feedback: Feedback) -> float:
        """How long until an element that stays where it is has failed."""
        deadline = self.deadline_seconds
        return deadline if feedback.is_unmoved else deadline + max(deadline, _LEAST_EXTRA_SECONDS)


class Excuse:
    """What an element that is late comes to: a bypass at any time on its way counts, and an unknown one
    counts while it is unknown."""

    __slots__ = ("outcome",)

    def __init__(self) -> None:
        self.outcome: TripOutcome | None = None

    def note(self, bypassed: bool | None) -> None:
        if self.outcome != "bypassed":
            self.outcome = "bypassed" if bypassed else "unverified" if bypassed is None else None


class RecordedExcuse(NamedTuple):
    """A record that excuses a late stroke, for as long as it covers `at`. It changes no outcome here."""

    record: Literal["bypass", "outage"]
    functions: tuple[str, ...]
    at: float


class Movement:
    def __init__(
        self, commanded: Observation, feedback: Feedback, limits: Limits, timer: Timer, *, witnessed: bool
    ) -> None:
        self.commanded = commanded
        self._feedback, self._limits, self._timer = feedback, limits, timer
        # Feedback may be read before the command that caused it.
        just_left = feedback.left_since(commanded.monotonic - timer.skew_seconds)
        just_arrived = feedback.arrived is not None and (
            just_left or feedback.arrived.monotonic >= commanded.monotonic
        )
        self.from_normal = feedback.position == "normal" or just_left
        self._already_safe = feedback.position == "safe" and not just_arrived
        in_sight = feedback.last_unknown < commanded.monotonic and not feedback.unreliable
        self.witnessed = witnessed
        self.timed = witnessed and in_sight  # all the way
        self._watched_from = commanded.monotonic
        self.excuse = Excuse()
        self.under_record: RecordedExcuse | None = None
        self.arrived: Observation | None = None
        self.outcome: TripOutcome | None = None
        self.trip_at: float | None = None  # of the first trip that it served
        self.reported = False
        self.accounted: TripOutcome | None = None  # the outcome that has had its credit or its failure

    @property
    def span(self) -> MeasuredDuration | None:
        if self.arrived is None or self._already_safe or not self.timed:
            return None
        return between(self.commanded, self.arrived)

    def follow(self, seen: Observation, commanded: bool | None, *, idle: bool) -> None:
        feedback, timer = self._feedback, self._timer
        self.timed &= not feedback.unreliable
        if feedback.position == "safe":
            self._arrive(feedback.arrived or seen)
        elif feedback.is_out_of_sight or commanded is None:
            self.timed, self._watched_from = False, math.inf
            self.outcome = self.outcome or "unverified"
        elif self.outcome in (None, "unverified"):
            self._watched_from = min(self._watched_from, seen.monotonic)
            patience = self._limits.patience_seconds(feedback) if commanded else self._limits.deadline_seconds
            if timer.passed(self._watched_from + timer.resolution_seconds + patience):
                # In a turnaround a switch that stays off may be unpowered, or in the workshop with its valve.
                late: TripOutcome = "unverified" if idle and not feedback.is_unmoved else "failed"
                self.outcome = self.excuse.outcome or late
            elif not commanded:
                self.outcome = "unverified"

    def _arrive(self, seen: Observation) -> None:
        self.arrived = seen
        if self.outcome == "failed":
            return
        span, limit = self.span, self._limits.limit_seconds
        if self._already_safe:
            self.outcome = "success"
        elif span is not None and span.exceeds(limit):
            self.outcome = self.excuse.outcome or "slow"
        else:
            self.outcome = "unverified" if span is None or span.may_exceed(limit) else "success"
