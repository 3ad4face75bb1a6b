"""Joins replayed periods to the periods that the journal has already observed.

A tracker reports only changes. So a replay starts from the states that the journal had at that time.
Where the next watch begins, the replay restores the journal's states, because that watch did not know of it.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import Final

from siswatch.history import spans
from siswatch.history.fold import History
from siswatch.model.events import (
    FLAG_KINDS,
    Event,
    FlagEvent,
    TripCountEvent,
    TripEvent,
    TripResetEvent,
    TripVerdictEvent,
    ValveEvent,
)
from siswatch.tracking.memory import Key, state_key

SEAM_SECONDS: Final = 0.001  # between one watch and the next, so that their order is clear
_SHORTEST_SECONDS: Final = 0.01
_FIRST_SIGHT_SECONDS: Final = 60.0  # what a watch reports this early is the state that it found
STATE_KINDS: Final = frozenset(
    (
        *FLAG_KINDS,
        *(each.kind for each in (ValveEvent, TripEvent, TripVerdictEvent, TripResetEvent, TripCountEvent)),
    )
)


def unobserved_spans(logged: spans.Spans, watched: spans.Spans) -> spans.Spans:
    taken = spans.union([(start - SEAM_SECONDS, end + SEAM_SECONDS) for start, end in watched])
    return [(start, end) for start, end in spans.without(logged, taken) if end - start >= _SHORTEST_SECONDS]


def states_needed_until(watched: spans.Spans, unobserved: spans.Spans) -> float | None:
    """Up to when a `Stitcher` needs the journal's events. None means all of them."""
    following = (start for start, _ in watched if start > unobserved[-1][1])
    return next((start + _FIRST_SIGHT_SECONDS for start in following), None)


class Stitcher:
    """Follows each state through the journal's events and the replay's events, in order of time."""

    def __init__(self, history: History, watched: spans.Spans, stored: Iterable[Event]) -> None:
        """`stored` has the journal's events of the STATE_KINDS."""
        self._starts = [start for start, _ in watched]
        valid = (history.under_todays_names(event) for event in stored if history.voided_by(event.id) is None)
        self._journal = sorted(valid, key=lambda event: event.at)
        self._read = 0
        self._states: dict[Key, Event] = {}
        self._displaced: dict[Key, Event | None] = {}  # the journal's states that the replay has overwritten

    def memory(self, at: float) -> list[Event]:
        while self._read < len(self._journal) and self._journal[self._read].at <= at:
            event = self._journal[self._read]
            self._read += 1
            if (key := state_key(event)) is not None:
                self._states[key] = event
                self._displaced.pop(key, None)
        return sorted(self._states.values(), key=lambda event: event.at)

    def add(self, events: list[Event], end: float, next_replay: float) -> list[Event]:
        """Takes a span's events. Returns the events that restore the journal's states, if a watch comes next."""
        for event in events:
            if event.kind in STATE_KINDS and (key := state_key(event)) is not None:
                self._displaced.setdefault(key, self._states.get(key))
                self._states[key] = event
        start = self._next_watch(end)
        if start >= next_replay:
            return []
        at = max(end, start - SEAM_SECONDS)
        self.memory(at)
        stop = bisect_right(self._journal, start + _FIRST_SIGHT_SECONDS, key=lambda event: event.at)
        found = {state_key(event): event for event in reversed(self._journal[self._read : stop])}
        restoring = [
            event for key in self._displaced for event in self._restore(key, found.get(key), at, start)
        ]
        self._states.update((key, event) for event in restoring if (key := state_key(event)) is not None)
        self._displaced.clear()
        return restoring

    def _next_watch(self, at: float) -> float:
        index = bisect_right(self._starts, at)
        return self._starts[index] if index < len(self._starts) else math.inf

    def _restore(self, key: Key, found: Event | None, at: float, start: float) -> Iterator[Event]:
        ours, theirs = self._states[key], self._displaced[key]
        if isinstance(ours, TripEvent):
            yield TripResetEvent(at, ours.subject, trip_at=ours.at)
        elif found is not None and (found.at <= start or _state(found) == _state(ours)):
            return
        elif isinstance(theirs, ValveEvent) and _state(theirs) != _state(ours):
            yield ValveEvent(at, ours.subject, position=theirs.position)
        elif isinstance(ours, FlagEvent):
            state = theirs.state if isinstance(theirs, FlagEvent) else "off"
            if state != ours.state:
                detail = "as the next watch found it"
                yield FlagEvent(
                    at, ours.subject, flag=ours.flag, state=state, function=ours.function, detail=detail
                )


def _state(event: Event) -> str:
    return event.position if isinstance(event, ValveEvent) else event.kind
