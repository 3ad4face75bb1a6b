"""An element's work, checked against the evidence that the rest of the journal holds.

The journal keeps what the agent concluded at the time. This module checks those conclusions again, so that
they follow later records and later plant files:

- A full stroke that alone takes longer than a function's response time is a dangerous failure for that
  function. It earns no credit, and does not show that a common cause is absent.
- A sensor's credit for a trip counts only while that trip is classed as a process demand.
- A final element that fails or leaves its safe state later in a trip, or that a merged log shows to be slow,
  bypassed, forced, already safe or on both limit switches, loses that trip's credit.
- A failure or a slow stroke under a recorded bypass or outage is left out only while the record covers it.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import Final, NamedTuple

from siswatch.history import spans, topics
from siswatch.history.designs import Period
from siswatch.history.entries import Now
from siswatch.history.extraction import stroke_behind
from siswatch.history.facts import Stroke, Work
from siswatch.history.fold import History
from siswatch.history.queries import all_time
from siswatch.history.recorded_excuses import excused_events
from siswatch.history.tracks import Track
from siswatch.model.groups import Group, channels_of
from siswatch.model.plant import Function

WorkEntry = tuple[float, int, Work]  # when, the event's id, and what

_CLOCK_SLACK_SECONDS: Final = (
    1.5  # a merged log may date a movement a little before the agent stored the credit
)
_DIGITS: Final = 3  # strokes are timed to the millisecond


class _ResponseLimit(NamedTuple):
    start: float
    end: float
    function: str
    seconds: float


def works_of(history: History, tag: str, now: Now) -> Iterable[WorkEntry]:
    """In time order, up to `now`."""
    strokes = history.tracks.get(tag, topics.STROKE)
    works = list(history.tracks.get(tag, topics.WORK).until(now))
    excused: set[int] = set()
    if under_record := history.tracks.get(tag, topics.STROKE_EXCUSE):
        excused = excused_events(history, tag)
        works = [entry for entry in works if entry[1] not in excused]
        works = list(_without_restated_failures(works, {entry[1] for entry in under_record.until(now)}))
    if history.tracks.get(tag, topics.VALVE_POSITION):
        works = list(_without_repeated_failures(works))
    if not strokes and all(work.kind != "credit" for _, _, work in works):
        return works
    slow = [each for each in strokes.until(now) if each[2].outcome == "slow" and each[1] not in excused]
    slow_in = {stroke.trip_at for _, _, stroke in slow if stroke.seconds is not None}
    if left := {_credit_before(history, works, at, each) for at, _, each in slow if each.seconds is None}:
        works = [entry for entry in works if entry[1] not in left]
    if disputed_in := {stroke.trip_at for _, _, stroke in strokes.until(now) if stroke.disputed}:
        denied = {event_id for _, event_id, stroke in strokes.until(now) if stroke.trip_at in disputed_in}
        works = [entry for entry in works if entry[1] not in denied]
    if failed_in := {*slow_in, *disputed_in, *_failed_trips(history, tag, works)} - {None}:
        works = [entry for entry in works if entry[2].kind != "credit" or entry[2].trip_at not in failed_in]
    users = [
        Period(start, end, design.function)
        for name in history.functions_ever_using(tag)
        for start, end, design in history.designs.function_periods(name)
    ]
    if sensed := [user.version for user in users if _has(user.version.sensors, tag)]:
        works = _without_lost_credit(history, works, sensed)
    limits = [
        _ResponseLimit(
            start, min(end, function.retired or math.inf), function.name, function.response_seconds
        )
        for start, end, function in users
        if function.response_seconds is not None and _has(function.final, tag)
    ]
    return _judge_strokes(works, strokes, limits, now, excused) if limits and strokes else works


def _failed_trips(history: History, tag: str, works: list[WorkEntry]) -> Iterator[float | None]:
    """After a restart, the failure of an element that opened again names no trip, so its trip is found here."""
    credited: float | None = None
    for at, _, work in works:
        if work.kind == "credit":
            credited = work.trip_at
        elif work.kind == "failure":
            yield work.trip_at
            if work.trip_at is None and work.in_full_stroke and credited is not None:
                unsafe = all_time(history).flag_state_spans(tag, "unsafe", "on", "", credited)
                starts = [start for start, _ in unsafe if credited < start <= at]
                if starts and _was_still_tripped(history, credited, starts[0]):
                    yield credited


def _credit_before(history: History, works: list[WorkEntry], at: float, lapse: Stroke) -> int | None:
    """The id of the credit that an element loses when it leaves its safe state at that time."""
    for when, event_id, work in reversed(works):
        if work.kind == "credit" and work.trip_at is not None and when <= at + _CLOCK_SLACK_SECONDS:
            if work.trip_at == lapse.trip_at:
                return event_id
            if when <= at:
                return event_id if _was_still_tripped(history, work.trip_at, at) else None
    return None


def _without_repeated_failures(works: list[WorkEntry]) -> Iterator[WorkEntry]:
    """After a restart, the agent finds a stuck element's failure again. With no work in between, it is the same."""
    failed_in: float | None = None
    for entry in works:
        before, failed_in = failed_in, entry[2].trip_at if entry[2].kind == "failure" else None
        if failed_in is None or failed_in != before:
            yield entry


def _was_still_tripped(history: History, dated: float, at: float) -> bool:
    """Whether a trip with that date had not been reset by then."""
    then = Now(at)
    for name in history.plant.functions:
        resets = {each for _, _, each in history.tracks.get(name, topics.TRIP_RESET).until(then)}
        for began, _, trip in history.tracks.get(name, topics.TRIP).until(then):
            if trip.dated == dated and resets.isdisjoint((dated, began)):
                return True
    return False


def _without_restated_failures(works: list[WorkEntry], under_record: set[int]) -> Iterator[WorkEntry]:
    """Under a recorded bypass or outage, a stuck element's failure is stored twice. This keeps the first."""
    failed_in: set[float] = set()
    for entry in works:
        _, event_id, work = entry
        if work.kind == "failure" and work.trip_at is not None:
            if work.trip_at in failed_in and event_id in under_record:
                continue
            failed_in.add(work.trip_at)
        yield entry


def _has(group: Group | None, tag: str) -> bool:
    return group is not None and any(channel.tag == tag for channel in channels_of(group))


def _judge_strokes(
    works: list[WorkEntry], strokes: Track[Stroke], limits: list[_ResponseLimit], now: Now, excused: set[int]
) -> list[WorkEntry]:
    shortest_limit = min(limit.seconds for limit in limits)
    unproven: set[int] = set()
    failures: dict[int, WorkEntry] = {}
    for at, event_id, stroke in strokes.until(now):
        if stroke.partial or stroke.seconds is None or event_id in excused:
            continue
        if (most := round(stroke.seconds + stroke.uncertainty_seconds, _DIGITS)) <= shortest_limit:
            continue
        least = round(stroke.seconds - stroke.uncertainty_seconds, _DIGITS)
        in_force = [limit for limit in limits if limit.start <= at < limit.end]
        if any(most > limit.seconds for limit in in_force):
            unproven.add(event_id)
        if missed := frozenset(limit.function for limit in in_force if least > limit.seconds):
            work = Work(
                "slow-stroke",
                trip_at=stroke.trip_at,
                functions=missed,
                stroke_seconds=stroke.seconds,
                commanded_at=at - stroke.seconds,
            )
            failures[event_id] = (at, event_id, work)
    if not unproven:
        return works
    kept = [
        (at, event_id, work)
        for at, event_id, work in works
        if event_id not in unproven and stroke_behind(strokes, at, work) not in unproven
    ]
    return sorted([*kept, *failures.values()], key=lambda entry: entry[:2])


def _without_lost_credit(history: History, works: list[WorkEntry], users: list[Function]) -> list[WorkEntry]:
    """Where one reading tripped several functions, every one of those trips must still be a demand."""
    tags: dict[str, set[str]] = {}
    for function in users:
        tags.setdefault(function.name, set()).update(function.tags)
    areas = {(function.name, function.area) for function in users}
    lost = {dated for name, area in areas for dated in _trips_without_demand(history, name, area, tags[name])}
    return [entry for entry in works if entry[2].kind != "credit" or entry[2].trip_at not in lost]


def _trips_without_demand(history: History, name: str, area: str, tags: set[str]) -> Iterator[float]:
    """The times of a function's trips that were not process demands, according to the records.

    Like a void, a reclassification applies to all time, because it shows that the credit was never earned.
    """
    ever = Now(math.inf)
    decided = {each.trip_id: each.kind for each in history.tracks.get(name, topics.RECLASSIFICATION).values}
    outages = (all_time(history).recorded_spans(each, "outage") for each in (name, area))
    works = (entry for tag in tags for entry in history.tracks.get(tag, topics.WORK).until(ever))
    testing = spans.union(*outages, [(at, work.until) for at, _, work in works if work.until is not None])
    for at, trip_id, trip in history.tracks.get(name, topics.TRIP).until(ever) if decided or testing else ():
        index = bisect_right(testing, (at, math.inf))
        is_test = index > 0 and at <= testing[index - 1][1]
        if decided.get(trip_id, "test" if is_test else "demand") != "demand":
            yield trip.dated
