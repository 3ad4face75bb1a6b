"""Stores a final element's stroke times, test credit and failures as events."""

from siswatch.model.events import CreditEvent, ExcusedStroke, FailureEvent, StrokeEvent, TripOutcome
from siswatch.tracking.emitter import EventAllowance, EventEmitter
from siswatch.tracking.instants import MeasuredDuration, Observation
from siswatch.tracking.valves.strokes import Limits


class StrokeLog:
    __slots__ = ("_allowance", "_emitter", "_failed_trip_at", "_last_result", "_limits", "_tag")

    def __init__(self, tag: str, limits: Limits, emitter: EventEmitter) -> None:
        self._tag, self._limits, self._emitter = tag, limits, emitter
        self._allowance = EventAllowance()
        self._last_result: tuple[TripOutcome, bool] | None = None
        self._failed_trip_at: float | None = None

    def stroke(
        self,
        seen: Observation,
        outcome: TripOutcome,
        duration: MeasuredDuration | None,
        trip: tuple[str | None, float | None] = (None, None),
        *,
        partial: bool,
        under_record: ExcusedStroke | None = None,
        end_unobserved: bool = False,
    ) -> bool:
        """Returns False if the stroke is not stored, because there are too many and it shows nothing new."""
        result = outcome, duration is not None and duration.exceeds(self._limits.credit_seconds)
        routine = result in (("success", False), ("unverified", False), self._last_result)
        if self._allowance.at(seen.monotonic) < 1 and routine and not end_unobserved:
            return False
        self._allowance.spend(1, seen.monotonic)
        self._last_result = None if under_record else result
        event = StrokeEvent(
            seen.at,
            self._tag,
            partial=partial,
            outcome=outcome,
            function=trip[0],
            trip_at=trip[1],
            stroke_seconds=None if duration is None else duration.seconds,
            uncertainty_seconds=None if duration is None else duration.uncertainty_seconds,
            limit_seconds=self._limits.limit_seconds,
            under_record=under_record,
            end_unobserved=end_unobserved,
        )
        self._emitter.add(event)
        return True

    def left_safe_state(
        self, seen: Observation, trip: tuple[str | None, float | None], under_record: ExcusedStroke | None
    ) -> None:
        """It is always stored, because it takes a credit away."""
        self._last_result = None
        self.stroke(seen, "slow", None, trip, partial=False, under_record=under_record)

    def credit(
        self, seen: Observation, duration: MeasuredDuration, coverage: float, trip_at: float | None = None
    ) -> None:
        """Gives credit only if the stroke was surely in time for every function. With no trip, it is partial."""
        if coverage > 0 and duration.proves(self._limits.credit_seconds):
            self._emitter.add(
                CreditEvent(seen.at, self._tag, coverage=coverage, partial=trip_at is None, trip_at=trip_at)
            )

    def note_failure_in(self, trip_at: float) -> None:
        self._failed_trip_at = trip_at

    def failure(
        self,
        seen: Observation,
        detail: str,
        function: str | None = None,
        trip_at: float | None = None,
        *,
        in_full_stroke: bool = False,
        commanded_at: float | None = None,
        under_record: ExcusedStroke | None = None,
    ) -> None:
        """A trip gives one failure. With no trip, a partial stroke test found it, unless `in_full_stroke`."""
        if trip_at is not None and trip_at == self._failed_trip_at:
            return
        self._failed_trip_at = None if under_record else trip_at
        event = FailureEvent(
            seen.at,
            self._tag,
            function=function,
            trip_at=trip_at,
            detail=detail,
            in_full_stroke=in_full_stroke,
            commanded_at=commanded_at,
            under_record=under_record,
        )
        self._emitter.add(event)
