"""Gives a verdict to each trip whose function left the plant file before the trip had one."""

from collections.abc import Container
from typing import Final

from siswatch.model.events import TripEvent, TripVerdictEvent
from siswatch.tracking.emitter import EventEmitter
from siswatch.tracking.instants import Observation

_REMOVED: Final = "the function left the plant file before the trip was over"


def close_removed_trips(emitter: EventEmitter, functions: Container[str], seen: Observation) -> None:
    for (name, _, _), trip in emitter.memory.items():
        if not isinstance(trip, TripEvent) or name in functions:
            continue
        last = emitter.memory.get((name, "trip-verdict", None))
        if not (isinstance(last, TripVerdictEvent) and last.trip_at == trip.at):
            emitter.add(
                TripVerdictEvent(
                    max(seen.at, trip.at),
                    name,
                    trip_at=trip.at,
                    trip_kind=trip.trip_kind,
                    first_out=trip.first_out,
                    outcome="unverified",
                    detail=_REMOVED,
                )
            )
