"""A function must hold its safe state for as long as its demand stands, whatever verdict its trip has had."""

from typing import Final

from siswatch.tracking.acquisition.links import Timer
from siswatch.tracking.instants import Observation
from siswatch.tracking.trips.demands import Demand
from siswatch.tracking.trips.outputs import Output
from siswatch.tracking.trips.trip import TrackedTrip

_PLC_LET_GO: Final = "the demand stood, and the PLC did not stay tripped"
_NOT_SAFE: Final = "the demand stood, and the final elements were not in their safe state"


class HoldCheck:
    def __init__(self, function: str, demand: Demand, output: Output, timer: Timer) -> None:
        self._function, self._demand, self._output, self._timer = function, demand, output, timer
        self._plc_off_since: float | None = None
        self._open_since: float | None = None

    def check(self, trip: TrackedTrip | None, seen: Observation) -> None:
        # Until the first verdict, the trip's own deadlines apply.
        if (
            trip is None
            or self._demand.call != "due"
            or trip.outcome in (None, "failed")
            or trip.cause.kind == "test"
        ):
            self._plc_off_since = self._open_since = None
            return
        self._check_plc(trip, seen)
        self._check_valves(trip, seen)

    def _check_plc(self, trip: TrackedTrip, seen: Observation) -> None:
        if not (trip.has_acted and self._output.acting is False):
            self._plc_off_since = None
            return
        timer = self._timer
        self._plc_off_since = since = seen.monotonic if self._plc_off_since is None else self._plc_off_since
        if timer.passed(since + self._demand.delay_seconds + timer.skew_seconds):
            trip.expect_failure(self._demand.failure_deadline(timer, since), _PLC_LET_GO)
            trip.follow(timer, seen)

    def _check_valves(self, trip: TrackedTrip, seen: Observation) -> None:
        output, timer = self._output, self._timer
        valves = [valve for valve in output.open_valves() if not valve.has_recorded_bypass(self._function)]
        if not (trip.legs and output.acting is not False and output.is_defeated_by(valves)):
            self._open_since = None
            return
        self._open_since = since = seen.monotonic if self._open_since is None else self._open_since
        patience = max(valve.limits.patience_seconds(valve.feedback) for valve in valves)
        if timer.passed(since + self._demand.delay_seconds + patience + timer.skew_seconds):
            trip.fail_by(valves, _NOT_SAFE, seen)
