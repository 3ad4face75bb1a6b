"""A final element reaches its safe state, and no command was seen."""

from siswatch.tracking.instants import Observation
from siswatch.tracking.trips.attempt import PLC_TOO_LATE
from siswatch.tracking.trips.causes import TripCause
from siswatch.tracking.trips.excursions import Onset
from siswatch.tracking.trips.inputs import FunctionInputs
from siswatch.tracking.trips.response_start import missed_deadline
from siswatch.tracking.trips.sequence import TripSequence
from siswatch.tracking.valves.valve import Valve


class MovementStart:
    def __init__(self, inputs: FunctionInputs, trips: TripSequence) -> None:
        self._inputs, self._trips = inputs, trips
        self._handled: dict[Valve, Observation] = {}  # the last uncommanded arrival of each valve

    def check(self, *, plc_trip_is_pending: bool) -> None:
        output = self._inputs.output
        for valve in self._inputs.valves:
            arrival = valve.uncommanded_arrival
            if arrival is None or self._handled.get(valve) is arrival:
                continue
            self._handled[valve] = arrival
            if self._trips.trip is not None or plc_trip_is_pending or output.tripped:
                continue
            if valve.commanded is False:
                trip = self._trips.open(arrival, TripCause("spurious", valve.tag), "movement")
                trip.watch_elements(arrival, Onset(arrival), [valve])
            elif output.has_no_signal:
                self._open_without_output(valve, valve.feedback.left or arrival)

    def _open_without_output(self, valve: Valve, left: Observation) -> None:
        """The plant file gives no command signal, so only the movement shows the trip."""
        inputs = self._inputs
        cause = inputs.causes.explain(left, inputs.timer, waited=True)
        if cause is None or (cause.kind == "unclassified" and valve.functions.one_explains_movement):
            return
        valve.functions.note_trip_by_movement(inputs.name)
        moved = [each for each in inputs.valves if each.feedback.position != "normal"]
        onset = inputs.demand.onset(left) if cause.kind == "demand" else None
        trip = self._trips.open(left, cause, "movement", onset=onset)
        trip.watch_elements(left, onset or Onset(left), None if onset else moved)
        if valve.feedback.shows_leaving and missed_deadline(inputs, trip, left, onset):
            trip.start_deadline(left.monotonic, PLC_TOO_LATE)
