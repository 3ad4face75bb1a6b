"""Where the response time of a trip of the PLC starts."""

import math

from siswatch.tracking.acquisition.links import Timer
from siswatch.tracking.instants import Observation
from siswatch.tracking.trips.causes import Causes
from siswatch.tracking.trips.excursions import Onset
from siswatch.tracking.trips.trip import TrackedTrip


def response_start(
    trip: TrackedTrip,
    edge: Observation,
    voted: Onset | None,
    causes: Causes,
    timer: Timer,
    *,
    edge_is_late: bool,
) -> Onset:
    """`voted` is the onset of the demand that stood at `edge`, if one did."""
    vote, kind = causes.vote, trip.cause.kind
    if trip.vote_onset is not None and (voted is None or trip.outcome == "bypassed"):
        return trip.vote_onset
    if edge_is_late:
        return Onset(edge, -math.inf)
    switched = causes.switched if causes.switch_on else None
    if switched is not None and trip.evidence == "output" and switched.since.monotonic <= edge.monotonic:
        return Onset(switched.since)
    if kind == "consequential":
        return Onset(edge)
    if voted is None and kind in ("demand", "unclassified") and vote.has_lost_link:
        return Onset(edge, -math.inf)
    onset = voted or Onset(edge)
    if kind == "demand" and vote.has_only_bits and onset.earliest == math.inf:
        # Some PLCs set a trip bit only once the delay has run, and the delay is part of the response time.
        delay = min(sensor.delay_seconds for sensor in vote.sensors if not sensor.blind)
        if edge.monotonic - onset.seen.monotonic < delay - 2 * timer.resolution_seconds:
            return Onset(
                edge._replace(at=edge.at - delay, monotonic=edge.monotonic - delay, stamp=edge.stamp - delay)
            )
    return onset
