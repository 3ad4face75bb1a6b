"""A final element that is commanded and is not in its safe state.

It has failed in a trip, or the trip was there at first sight, or the element has opened again under it, or it is
commanded with no trip. No record clears the flag.

When the flag ends, an element that was late, or did not stay there, gets the failure that no trip gave it. It does not
if its signals were never seen to agree, since the command may then be a signal that needs `invert`.
"""

from collections.abc import Callable

from siswatch.tracking.acquisition.links import Timer
from siswatch.tracking.debounce import DebouncedFlag
from siswatch.tracking.emitter import EventEmitter
from siswatch.tracking.instants import Observation
from siswatch.tracking.record_lookup import RECORDS_SECONDS
from siswatch.tracking.valves.positions import Feedback
from siswatch.tracking.valves.stroke_log import StrokeLog
from siswatch.tracking.valves.strokes import Limits


class UnsafeStateWatch:
    __slots__ = (
        "_agreed",
        "_feedback",
        "_ledger",
        "_limits",
        "_log",
        "_owed",
        "_round",
        "_since",
        "_timer",
        "_was_safe",
        "flag",
        "trip_at",
    )

    def __init__(
        self, tag: str, feedback: Feedback, limits: Limits, log: StrokeLog, ledger: EventEmitter, timer: Timer
    ) -> None:
        self._feedback, self._limits, self._timer = feedback, limits, timer
        self._log, self._ledger = log, ledger
        self._round = Timer(timer.owner, timer.links, routine=True)
        self._since: float | None = None
        self.flag = DebouncedFlag((tag, "unsafe", None), ledger, timer)
        told = ledger.memory.get(self.flag.key)
        # It was seen in its normal position with no command, and has not been in its safe state with no command since.
        self._agreed = False
        self._was_safe = False  # under the present command
        self.trip_at: float | None = None  # of the trip in which it reached its safe state
        # Its failure is not yet in the journal.
        self._owed = self.flag.on and told is not None and bool(told.data.get("fails"))

    def step(
        self,
        seen: Observation,
        commanded: bool | None,
        is_excused: Callable[[], bool],
        is_idle: Callable[[], bool],
        *,
        overdue: bool,
    ) -> None:
        """`overdue` says that a trip has already waited long enough for it."""
        feedback, since = self._feedback, self._since
        over = commanded is False or feedback.position == "safe"
        if feedback.position == "safe":
            self._agreed &= bool(commanded)
        elif commanded is False and feedback.position == "normal":
            self._agreed = True
        if over and self._owed:
            self._owed = False
            what = "stay in its safe state" if self._was_safe else "reach its safe state in time"
            trip_at = self.trip_at if self._was_safe else None
            self._log.failure(
                seen, f"it was commanded, and did not {what}", None, trip_at, in_full_stroke=True
            )
        if over:
            self.trip_at = self.trip_at if commanded else None
            self._was_safe = bool(commanded)
        self.flag.update(False if over else None, seen)
        self._since = None
        if over or commanded is None or feedback.is_out_of_sight:
            return
        if is_excused():
            self._round.passed(seen.monotonic + RECORDS_SECONDS)
            return
        self._since = seen.monotonic if since is None else since
        patience = self._timer.resolution_seconds + self._limits.patience_seconds(feedback)
        if self._was_safe and feedback.is_unmoved:  # it has opened all the way, so no stroke is awaited
            patience = min(patience, 2 * self._timer.skew_seconds)
        if overdue or self._timer.passed(self._since + patience):
            where = "in its normal position" if feedback.is_unmoved else "short of its safe position"
            # Dead switches are usual in a turnaround.
            may_be_safe = self._was_safe and feedback.position != "normal" and is_idle()
            self._owed |= self._agreed and not (overdue or self.flag.on or may_be_safe)
            data = {"detail": f"it stays {where}", **({"fails": True} if self._owed else {})}
            self._ledger.set(self.flag.key, "on", seen, data)
