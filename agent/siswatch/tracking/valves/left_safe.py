"""Detects an element that reached its safe state, and left it while a command or a trip still called for it.

This is the one rule for final elements and effects, with or without a restart in between. The element gets a `slow`
stroke with no time as soon as one of these is true:

- It has been out of its safe state for longer than the skew, and its limit has passed.
- It was out of its safe state when a gap in the data began.

`history/holds.py` applies that stroke to the credit, the trip and the report. If the element stays out,
`UnsafeStateWatch` adds a failure.
"""

from collections.abc import Iterable

from siswatch.model.events import TripEvent, ValveEvent
from siswatch.tracking.acquisition.links import Timer
from siswatch.tracking.emitter import EventEmitter
from siswatch.tracking.instants import Observation
from siswatch.tracking.valves.excuses import ValveExcuses
from siswatch.tracking.valves.function_reports import FunctionReports
from siswatch.tracking.valves.positions import Feedback
from siswatch.tracking.valves.stroke_log import StrokeLog
from siswatch.tracking.valves.strokes import FullStroke


class LeftSafeWatch:
    __slots__ = (
        *("_excuses", "_feedback", "_functions", "_log", "_out_since", "_timer", "_was_out"),
        "_under_record",
        *("has_left", "was_safe"),
    )

    def __init__(
        self,
        tag: str,
        movers: Iterable[str],
        feedback: Feedback,
        functions: FunctionReports,
        excuses: ValveExcuses,
        log: StrokeLog,
        emitter: EventEmitter,
        timer: Timer,
    ) -> None:
        self._feedback, self._functions, self._excuses = feedback, functions, excuses
        self._log, self._timer = log, timer
        last = emitter.memory.get((tag, "valve", None))
        position = last.position if isinstance(last, ValveEvent) else None
        # Under the present command. Each stored position has it too, so that no interruption loses it.
        self.was_safe = isinstance(last, ValveEvent) and (last.was_safe or position == "safe")
        if last is not None and position in ("normal", "between"):
            trips = (emitter.memory.get((name, "trip", None)) for name in movers)
            first_open = min((each.at for each in trips if isinstance(each, TripEvent)), default=last.at)
            self.was_safe &= first_open <= last.at  # otherwise it opened at the reset of an earlier trip
        self.has_left = False  # under the present command
        self._was_out = self.was_safe and position in ("normal", "between")  # when the last tracker stopped
        self._under_record = False  # it has a stroke that counts only if a recorded bypass is voided
        self._out_since: float | None = None  # monotonic

    def check(self, seen: Observation, commanded: bool | None, stroke: FullStroke | None) -> None:
        """There is nothing to check until it is safe, or `was_safe`."""
        feedback, functions, since = self._feedback, self._functions, self._out_since
        self._out_since = None
        is_called_for = commanded or functions.one_is_tripped
        if not is_called_for and commanded is not None:
            self.was_safe = self.has_left = self._was_out = self._under_record = False
            return
        if self.has_left:
            return
        if since is not None and (feedback.position == "unknown" or not is_called_for):
            self._store(seen, stroke)
        if not is_called_for or feedback.position == "unknown":
            return
        was_out, self._was_out = self._was_out, False
        is_new = stroke is not None and stroke.witnessed and stroke.arrived is None
        if feedback.position == "safe":
            self.was_safe = True
            if was_out and not self._is_excused():
                self._store(seen, stroke)
        elif since is None and not was_out and is_new and stroke is not None and stroke.from_normal:
            self.was_safe = self._under_record = False  # this is a new command
        elif self.was_safe and not self._is_excused():
            self._out_since = since = seen.monotonic if since is None else since
            in_time_until = (
                stroke.commanded.monotonic + stroke.limit_seconds
                if stroke and stroke.witnessed and not is_new
                else since
            )
            if was_out or self._timer.passed(max(since + self._timer.skew_seconds, in_time_until)):
                self._store(seen, stroke)

    def _is_excused(self) -> bool:
        """A bypass that is not known excuses nothing here, because the element loses only its success."""
        return self._excuses.may_leave_safe_state(self._functions.calling)

    def _store(self, seen: Observation, stroke: FullStroke | None) -> None:
        record, was_stored = (
            self._excuses.recorded_for_calling(self._functions.calling, seen),
            self._under_record,
        )
        self.has_left, self._under_record, self._out_since = record is None, record is not None, None
        if record and was_stored:
            return
        if stroke is not None and stroke.outcome == "failed":
            return
        # A command that ended during a trip leaves no stroke to name that trip.
        commands = self._functions.commands.values()
        trip_at = next((each.trip_at for each in commands), None) if stroke is None else stroke.trip_at
        function = None if trip_at is None else self._functions.first_commanding
        self._log.left_safe_state(seen, (function, trip_at), record)
