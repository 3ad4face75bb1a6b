"""The trips that began in a gap of a log: a trip bit is off before the gap, and on after it."""

from collections.abc import Iterator, Sequence
from typing import Final, NamedTuple

import numpy as np

from siswatch.history.spans import Spans
from siswatch.importers.replay.names import LoggedSignal
from siswatch.importers.replay.reading import Samples
from siswatch.model.events import Event, TripEvent, TripResetEvent, TripVerdictEvent
from siswatch.model.plant import Plant
from siswatch.model.readings import GOOD
from siswatch.model.times import format_time

_SAME_TRIP_SECONDS: Final = 60.0  # a trip that the tracker opens this soon after the gap is the same one


class RiseInGap(NamedTuple):
    on_at: float  # the first good sample after the gap
    off_at: float  # the last one before it
    series: LoggedSignal


def rises_in_gaps(signals: Sequence[LoggedSignal], samples: Samples, spans: Spans) -> list[RiseInGap]:
    """In order of time. A gap is between two spans, or is a run of the bit's samples that are not good."""
    starts, found = np.array([start for start, _ in spans]), []
    inside = (samples.at >= spans[0][0]) & (samples.at <= spans[-1][1])
    for index, series in enumerate(signals):
        if series.key in ("tripped", "commanded"):
            own = samples.chosen(inside & (samples.series == index))
            good = np.flatnonzero(own.quality == GOOD)
            at = own.at[good]
            is_gap = (np.diff(starts.searchsorted(at, "right")) > 0) | (np.diff(good) > 1)
            rises = np.flatnonzero((np.diff(own.value[good]) > 0) & is_gap).tolist()
            found += [RiseInGap(at.item(each + 1), at.item(each), series) for each in rises]
    return sorted(found, key=lambda rise: rise.on_at)


def notes_on_rises(plant: Plant, rises: Sequence[RiseInGap]) -> list[str]:
    if not rises:
        return []
    listed = ", ".join(f"{each.series.name} at {format_time(each.on_at, plant.zone)}" for each in rises[:3])
    more = f" and {len(rises) - 3:,} more" if len(rises) > 3 else ""
    return [f"off before a gap and on after it, so the log may lack the start of a trip: {listed}{more}"]


def trips_in_gaps(
    plant: Plant, rises: Sequence[RiseInGap], replayed: Spans, watched: Spans, events: Sequence[Event]
) -> Iterator[Event]:
    """An unverified trip for each function's own trip bit, unless `events` or an earlier watch may have it.

    Its cause and its response were not seen, so it earns nothing, and somebody must classify it.
    """
    uses = [use for use in plant.signal_uses() if use.name == "tripped" and use.subject in plant.functions]
    trips = [event for event in events if isinstance(event, TripEvent)]
    resets = {(each.subject, each.trip_at): each.at for each in events if isinstance(each, TripResetEvent)}
    for at, off_at, series in rises:
        is_replayed = any(start <= at <= end for start, end in replayed)
        if not is_replayed or any(start < at and end > off_at for start, end in watched):
            continue
        for name in (use.subject for use in uses if use.signal == series.signal):
            earlier = (trip for trip in trips if trip.subject == name and trip.at <= at + _SAME_TRIP_SECONDS)
            if not any(resets.get((name, trip.at), at) > off_at for trip in earlier):
                detail = "it began in a gap of the log"
                yield TripEvent(at, name, trip_kind="unclassified")
                yield TripVerdictEvent(
                    at, name, trip_at=at, trip_kind="unclassified", outcome="unverified", detail=detail
                )
                yield TripResetEvent(at, name, trip_at=at)
