"""Detects a PLC whose outputs disagree with its inputs, and tells the open trip that its vote is ignored."""

from typing import Final

from siswatch.tracking.debounce import DebouncedFlag
from siswatch.tracking.instants import Observation
from siswatch.tracking.trips.inputs import FunctionInputs
from siswatch.tracking.trips.trip import TrackedTrip

_IGNORED: Final = "its trip condition was met and the PLC did not trip"


class MismatchWatch:
    def __init__(self, inputs: FunctionInputs) -> None:
        self._inputs = inputs
        self.flag = DebouncedFlag((inputs.name, "mismatch", None), inputs.context.emitter, inputs.timer)

    def check(self, trip: TrackedTrip | None, seen: Observation) -> None:
        inputs = self._inputs
        ignored = self._update_flag(seen, elements_followed=trip is not None and trip.follows_elements)
        if trip is None:
            return
        if ignored:
            if trip.awaits_plc:  # nothing excuses the PLC, but it may still trip before its deadline
                trip.start_deadline(inputs.demand.failure_deadline(inputs.timer), _IGNORED)
                trip.follow(inputs.timer, seen)
        elif trip.awaits_plc and self._is_ignored_under_record(trip):
            trip.note_ignored(seen)
        elif trip.is_ignored_under_record and inputs.output.may_have_acted_unseen:
            trip.note_ignored(seen, ignored=False)

    def _update_flag(self, seen: Observation, *, elements_followed: bool) -> bool:
        """Returns whether the PLC ignores a demand, with nothing to excuse it."""
        inputs, output = self._inputs, self._inputs.output
        if inputs.demand.status == "due" and output.shows_no_trip:
            self.flag.update(None, seen)
            if self._has_waited(elements_followed=elements_followed):
                what = "the hand switch is on" if inputs.causes.switch_on else "the sensors' vote is met"
                but = (
                    "the final elements have not acted" if output.has_no_signal else "the PLC has not tripped"
                )
                self.flag.raise_now(seen, f"{what}, and {but}")
                return True
        elif tags := output.uncommanded(inputs.name):
            self.flag.update(True, seen, f"the PLC has tripped, and does not command {', '.join(tags)}")
        else:
            self.flag.update(False if self.flag.on and self._agrees() else None, seen)
        return False

    def _is_ignored_under_record(self, trip: TrackedTrip) -> bool:
        excused = self._inputs.output.shows_no_trip and self._inputs.demand.is_excused_by_records
        return excused and self._has_waited(elements_followed=trip.follows_elements)

    def _has_waited(self, *, elements_followed: bool) -> bool:
        """Whether the PLC has had enough time to trip.

        With no output signal, the final elements show that it did not, unless a trip already judges them.
        """
        demand, timer = self._inputs.demand, self._inputs.timer
        if self._inputs.output.has_no_signal:
            return not elements_followed and demand.has_lasted_past_deadline(timer)
        return demand.has_lasted(timer, timer.skew_seconds)

    def _agrees(self) -> bool:
        """Whether the signals show agreement. Signals that have become unknown do not."""
        output, causes = self._inputs.output, self._inputs.causes
        if output.tripped or (
            output.has_no_signal and any(v.feedback.position == "safe" for v in output.watched)
        ):
            return True
        excused = self._inputs.demand.status == "bypassed" or bool(causes.unarmed)
        return (output.has_no_signal or output.tripped is False) and (excused or causes.vote.is_quiet)
