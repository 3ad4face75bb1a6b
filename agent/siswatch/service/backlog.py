"""Observed events that the journal has not taken yet, kept within a bound."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Final

from siswatch.history.fold import PROVISIONAL_ID, History
from siswatch.model.events import StoredEvent

MOST_EVENTS: Final = 50_000
# No later reading would bring these back, so they have as much room again to themselves.
_IRREPLACEABLE: Final = frozenset(("failure", "trip", "trip-verdict", "trip-reset"))


def resumed(history: History, at: float, changed_after_id: float = float("inf")) -> list[StoredEvent]:
    """Starts the watch again after a gap: each link's state, and each other state that changed in the gap."""
    states = (event for event in history.memory() if not event.kind.startswith("trip"))
    again = (event for event in states if event.kind.startswith("source-") or event.id > changed_after_id)
    return [StoredEvent(at, "agent-start", ""), *(StoredEvent(at, e.kind, e.subject, e.data) for e in again)]


class Backlog:
    """They count in the figures meanwhile. Past the bound, what is lost goes on record as a gap in the watch."""

    def __init__(self, most: int = MOST_EVENTS) -> None:
        self._most = most
        self._events: list[StoredEvent] = []
        self._subjects: set[str] = set()
        self._dropped = 0
        self._first_dropped_at = 0.0

    def __len__(self) -> int:
        return len(self._events)

    def hold(self, history: History, events: Iterable[StoredEvent]) -> set[str] | None:
        """Returns the subjects that they touch, or None for all."""
        touched: set[str] | None = set()
        for event in events:
            subjects = history.add(replace(event, id=PROVISIONAL_ID + len(self._events) + self._dropped))
            self._subjects.update(history.subjects if subjects is None else subjects)
            touched = None if touched is None or subjects is None else touched.union(subjects)
            if len(self._events) < self._most * (2 if event.kind in _IRREPLACEABLE else 1):
                self._events.append(event)
            else:
                self._first_dropped_at = self._first_dropped_at if self._dropped else event.at
                self._dropped += 1
        return touched

    def failures(self) -> list[StoredEvent]:
        return [event for event in self._events if event.kind == "failure"]

    def to_write(self, history: History, now: float) -> list[StoredEvent]:
        if not self._dropped:
            return list(self._events)
        gap = StoredEvent(self._first_dropped_at, "agent-lost", "", {"dropped_events": self._dropped})
        return [*self._events, gap, *resumed(history, now, PROVISIONAL_ID + self._most - 1)]

    def written(self, history: History) -> set[str]:
        """They are in the history under their real ids now."""
        subjects = self._subjects
        history.withdraw_provisional(subjects)
        self._events, self._subjects, self._dropped = [], set(), 0
        return subjects
