"""Observed events that could not be written to the journal yet."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Final

from siswatch.assessment.watch import resume_events
from siswatch.history.fold import PROVISIONAL_ID, History
from siswatch.model.events import (
    AgentLostEvent,
    Event,
    FailureEvent,
    TripEvent,
    TripResetEvent,
    TripVerdictEvent,
)

MOST_EVENTS: Final = 50_000
# No later reading would bring these back, so the backlog takes them up to twice its bound.
_IRREPLACEABLE: Final = (FailureEvent, TripEvent, TripVerdictEvent, TripResetEvent)


class Backlog:
    """Its events already count in the figures. Events past its bound are lost, and recorded as unobserved time."""

    def __init__(self, most: int = MOST_EVENTS) -> None:
        self._most = most
        self._events: list[Event] = []
        self._by_id: dict[int, Event] = {}  # with the ids that the history knows them by
        self._subjects: set[str] = set()
        self._dropped = 0
        self._first_dropped_at = 0.0

    def __len__(self) -> int:
        return len(self._events)

    def hold(self, history: History, events: Iterable[Event]) -> set[str] | None:
        """Returns the subjects whose history has changed, or None for all."""
        touched: set[str] | None = set()
        for event in events:
            numbered = replace(event, id=PROVISIONAL_ID + len(self._events) + self._dropped)
            subjects = history.add(numbered)
            self._subjects.update(history.subject_names() if subjects is None else subjects)
            touched = None if touched is None or subjects is None else touched.union(subjects)
            if len(self._events) < self._most * (2 if isinstance(event, _IRREPLACEABLE) else 1):
                self._events.append(event)
                self._by_id[numbered.id] = numbered
            else:
                self._first_dropped_at = self._first_dropped_at if self._dropped else event.at
                self._dropped += 1
        return touched

    def event(self, provisional_id: int) -> Event | None:
        return self._by_id.get(provisional_id)

    def failures(self) -> list[Event]:
        return [event for event in self._events if isinstance(event, FailureEvent)]

    def to_write(self, history: History, now: float) -> list[Event]:
        if not self._dropped:
            return list(self._events)
        gap = AgentLostEvent(self._first_dropped_at, dropped_events=self._dropped)
        return [*self._events, gap, *resume_events(history, now, PROVISIONAL_ID + self._most - 1)]

    def clear(self, history: History) -> set[str]:
        """Call it once the journal has the events. Returns the subjects that they concern."""
        subjects = self._subjects
        history.withdraw_provisional(subjects)
        self._events, self._by_id, self._subjects, self._dropped = [], {}, set(), 0
        return subjects
