"""Fails a trip if the function does not stay in its safe state while the demand lasts."""

from typing import Final

from siswatch.tracking.instants import Observation
from siswatch.tracking.memory import Key
from siswatch.tracking.trips.inputs import FunctionInputs
from siswatch.tracking.trips.trip import TrackedTrip

_PLC_RESET: Final = "the demand continued, and the PLC did not stay tripped"
_NOT_SAFE: Final = "the demand continued, and the final elements were not in their safe state"


class HoldCheck:
    def __init__(self, inputs: FunctionInputs) -> None:
        self._inputs = inputs
        self._plc_off_since: float | None = None
        self._open_since: float | None = None
        # The last tracker's mismatch, until it ends. A restart must not give the PLC its time again.
        self._mismatch_key: Key = (inputs.name, "mismatch", None)
        self._earlier_mismatch = inputs.context.emitter.memory.get(self._mismatch_key)

    def check(self, trip: TrackedTrip | None, seen: Observation) -> None:
        if self._earlier_mismatch and self._inputs.context.emitter.state(self._mismatch_key) != "on":
            self._earlier_mismatch = None
        # Until the first verdict, the trip's own deadlines apply.
        due = self._inputs.demand.status == "due"
        if trip is None or not due or trip.outcome in (None, "failed") or trip.kind == "test":
            self._plc_off_since = self._open_since = None
            return
        self._check_plc(trip, seen)
        self._check_valves(trip, seen)

    def _check_plc(self, trip: TrackedTrip, seen: Observation) -> None:
        demand, timer = self._inputs.demand, self._inputs.timer
        if not (trip.plc_has_tripped and self._inputs.output.tripped is False):
            self._plc_off_since = None
            return
        if (since := self._plc_off_since) is None:
            earlier = self._earlier_mismatch
            lasted = max(seen.at - earlier.at, 0.0) if earlier and earlier.at > trip.at else 0.0
            self._plc_off_since = since = seen.monotonic - lasted
        if timer.passed(since + demand.delay_seconds + timer.skew_seconds):
            trip.start_deadline(demand.failure_deadline(timer, since), _PLC_RESET)
            trip.follow(timer, seen)

    def _check_valves(self, trip: TrackedTrip, seen: Observation) -> None:
        inputs, output, timer = self._inputs, self._inputs.output, self._inputs.timer
        valves = [valve for valve in output.open_valves() if not valve.has_recorded_bypass(inputs.name)]
        if not (trip.follows_elements and output.tripped is not False and output.is_defeated_by(valves)):
            self._open_since = None
            return
        self._open_since = since = seen.monotonic if self._open_since is None else self._open_since
        timeout = max(valve.limits.timeout_seconds(valve.feedback) for valve in valves)
        if timer.passed(since + inputs.demand.delay_seconds + timeout + timer.skew_seconds):
            trip.elements_are_unsafe(valves, _NOT_SAFE, seen)
