"""What a final element's strokes tell the journal: their times, their credit and their failures."""

from typing import Any

from siswatch.model.events import TripOutcome
from siswatch.tracking.emitter import EventAllowance, EventEmitter
from siswatch.tracking.instants import MeasuredDuration, Observation
from siswatch.tracking.valves.strokes import Limits, RecordedExcuse


def excuse_data(excuse: RecordedExcuse | None) -> dict[str, Any]:
    return {"under_record": excuse._asdict() | {"functions": list(excuse.functions)}} if excuse else {}


class StrokeLog:
    __slots__ = ("_allowance", "_failed_trip_at", "_last_news", "_ledger", "_limits", "_tag")

    def __init__(self, tag: str, limits: Limits, ledger: EventEmitter) -> None:
        self._tag, self._limits, self._ledger = tag, limits, ledger
        self._allowance = EventAllowance()
        self._last_news: tuple[TripOutcome, bool] | None = None
        self._failed_trip_at: float | None = None

    def stroke(
        self,
        seen: Observation,
        outcome: TripOutcome,
        span: MeasuredDuration | None,
        trip: tuple[str | None, float | None] = (None, None),
        *,
        partial: bool,
        under_record: RecordedExcuse | None = None,
    ) -> bool:
        """Returns False for one that is left out, because there are too many and it shows nothing new."""
        news = outcome, span is not None and span.exceeds(self._limits.credit_seconds)
        stale = news in (("success", False), ("unverified", False), self._last_news)
        if self._allowance.at(seen.monotonic) < 1 and stale:
            return False
        self._allowance.spend(1, seen.monotonic)
        self._last_news = None if under_record else news
        data: dict[str, Any] = {
            "partial": partial,
            "outcome": outcome,
            "function": trip[0],
            "trip_at": trip[1],
            "stroke_seconds": span and span.seconds,
            "uncertainty_seconds": span and span.uncertainty_seconds,
            "limit_seconds": self._limits.limit_seconds,
        }
        self._ledger.add("stroke", self._tag, seen.at, data | excuse_data(under_record))
        return True

    def credit(
        self, seen: Observation, span: MeasuredDuration, coverage: float, trip_at: float | None = None
    ) -> None:
        """Only for a stroke that was surely in time for every function. With no trip, it is a partial one."""
        if coverage > 0 and span.proves(self._limits.credit_seconds):
            data = {"coverage": coverage, "partial": trip_at is None, "trip_at": trip_at}
            self._ledger.add("credit", self._tag, seen.at, data)

    def failure(
        self,
        seen: Observation,
        detail: str,
        function: str | None = None,
        trip_at: float | None = None,
        *,
        in_full_stroke: bool = False,
        commanded_at: float | None = None,
        under_record: RecordedExcuse | None = None,
    ) -> None:
        """With no trip, it was found in a partial stroke test, unless `in_full_stroke`."""
        if trip_at is None or trip_at != self._failed_trip_at:
            self._failed_trip_at = None if under_record else trip_at
            data: dict[str, Any] = {"function": function, "trip_at": trip_at, "detail": detail}
            data |= {"partial": False} if in_full_stroke else {}
            data |= {} if commanded_at is None else {"commanded_at": commanded_at}
            self._ledger.add("failure", self._tag, seen.at, data | excuse_data(under_record))
