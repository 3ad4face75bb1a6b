"""The trips that began in a gap of a log: a trip bit is off before the gap, and on after it."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import Final, NamedTuple

import numpy as np

from siswatch.history.spans import Spans
from siswatch.importers.replay.names import LoggedSignal
from siswatch.importers.replay.reading import Samples
from siswatch.model.events import Event, ReplayStopEvent, TripEvent, TripResetEvent, TripVerdictEvent
from siswatch.model.plant import Plant
from siswatch.model.readings import GOOD
from siswatch.model.signals import Signal
from siswatch.model.times import format_time

_IN_A_GAP: Final = "it began in a gap of the log"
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
    plant: Plant,
    rises: Sequence[RiseInGap],
    logged: Collection[Signal],
    replayed: Spans,
    watched: Spans,
    events: Sequence[Event],
) -> Iterator[Event]:
    """An unverified trip for each rise that shows a function's trip, unless `events` or an earlier watch may have it.

    Its cause and its response were not seen, so it earns nothing, and somebody must classify it.
    """
    trips = [event for event in events if isinstance(event, TripEvent)]
    resets = {(each.subject, each.trip_at): each.at for each in events if isinstance(each, TripResetEvent)}
    for (at, off_at, _), name in _tripped_functions(plant, rises, logged):
        is_replayed = any(start <= at <= end for start, end in replayed)
        if not is_replayed or any(start < at and end > off_at for start, end in watched):
            continue
        earlier = (trip for trip in trips if trip.subject == name and trip.at <= at + _SAME_TRIP_SECONDS)
        if not any(resets.get((name, trip.at), at) > off_at for trip in earlier):
            trips.append(TripEvent(at, name, trip_kind="unclassified"))
            resets[name, at] = at
            yield trips[-1]
            yield TripVerdictEvent(
                at, name, trip_at=at, trip_kind="unclassified", outcome="unverified", detail=_IN_A_GAP
            )
            yield TripResetEvent(at, name, trip_at=at)


def _tripped_functions(
    plant: Plant, rises: Sequence[RiseInGap], logged: Collection[Signal]
) -> Iterator[tuple[RiseInGap, str]]:
    """A function's own bit decides, if the log has it. Otherwise the command of a final element does.

    An element that several functions share shows only the trip of those whose sensors rose in the same gap.
    """
    subjects: dict[Signal, set[str]] = {}
    for use in plant.signal_uses() if rises else ():
        if use.name in ("tripped", "commanded") and use.signal in logged:
            subjects.setdefault(use.signal, set()).add(use.subject)
    with_own_bit = {name for names in subjects.values() for name in names}
    for rise in rises:
        own = subjects.get(rise.series.signal, set())
        names = own & plant.functions.keys()
        if rise.series.key == "commanded":
            users = {name: each for name, each in plant.functions.items() if not own.isdisjoint(each.tags)}
            voting = {
                tag
                for each in rises
                if each.series.key == "tripped" and each.off_at < rise.on_at and rise.off_at < each.on_at
                for tag in subjects.get(each.series.signal, ())
            }
            names |= {
                name
                for name, each in users.items()
                if name not in with_own_bit and (len(users) == 1 or not voting.isdisjoint(each.tags))
            }
        yield from ((rise, name) for name in sorted(names))


def repeated_gap_trip(recorded: Sequence[Event], watched: Spans, events: Sequence[Event]) -> Event | None:
    """The trip that an earlier replay inferred from a gap, if `events` have a trip of that function in the gap.

    `recorded` has the journal's verdicts and replay stops that are not voided.
    """
    trips = [event for event in events if isinstance(event, TripEvent)]
    for verdict in recorded:
        if isinstance(verdict, TripVerdictEvent) and verdict.detail == _IN_A_GAP:
            stops = [
                each.at
                for each in recorded
                if isinstance(each, ReplayStopEvent) and each.batch == verdict.batch
            ]
            before = [at for at in stops if at < verdict.at] or [
                end for _, end in watched if end < verdict.at
            ]
            since = max(before, default=-math.inf)
            if any(trip.subject == verdict.subject and since <= trip.at <= verdict.at for trip in trips):
                return verdict
    return None
