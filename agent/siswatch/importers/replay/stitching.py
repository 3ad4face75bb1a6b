"""Fits replayed time in between what the journal has observed already.

A tracker tells only differences. So a replay starts from the states that the journal had at that time, and
must hand those of the journal back where the next watch begins: that watch did not know of the replay.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import Final

from siswatch.application.plant_journal import PlantJournal
from siswatch.history import spans
from siswatch.history.fold import PROVISIONAL_ID
from siswatch.journal import presence
from siswatch.model.events import FLAG_KINDS, StoredEvent
from siswatch.tracking.memory import Key, state_key

SEAM_SECONDS: Final = 0.001  # between one watch and the next, so that their order is plain
_SHORTEST_SECONDS: Final = 0.01
_FIRST_SIGHT_SECONDS: Final = 60.0  # what a watch tells this early is how it found things
_STATE_KINDS: Final = (*FLAG_KINDS, "valve", "trip", "trip-verdict", "trip-reset", "trip-count")


def watched_spans(books: PlantJournal) -> spans.Spans:
    track = books.history.track("", "watched")
    running = presence.agent_is_running(books.folder)
    entries = zip(track.ats, track.ids, track.values, strict=True)
    return spans.from_switches(
        (at, on) for at, event_id, on in entries if event_id < PROVISIONAL_ID or not running
    )


def unwritten_loss(books: PlantJournal) -> list[StoredEvent]:
    """The end of a killed agent's watch. After a replay, the next agent could no longer tell that it lacks one."""
    track = books.history.track("", "watched")
    lost = [at for at, event_id in zip(track.ats, track.ids, strict=True) if event_id >= PROVISIONAL_ID]
    return (
        [] if presence.agent_is_running(books.folder) else [StoredEvent(at, "agent-lost", "") for at in lost]
    )


def free_spans(logged: spans.Spans, watched: spans.Spans) -> spans.Spans:
    taken = spans.union([(start - SEAM_SECONDS, end + SEAM_SECONDS) for start, end in watched])
    return [(start, end) for start, end in spans.without(logged, taken) if end - start >= _SHORTEST_SECONDS]


class Stitcher:
    """Follows the states through the journal's events and the replay's together, in order of time."""

    def __init__(self, books: PlantJournal, watched: spans.Spans, until: float) -> None:
        history = books.history
        self._starts = [start for start, _ in watched]
        last = self._next_watch(until) + _FIRST_SIGHT_SECONDS
        found = books.journal.events(kinds=_STATE_KINDS, until=None if math.isinf(last) else last)
        kept = (history.under_todays_names(event) for event in found if history.voided_by(event.id) is None)
        self._journal = sorted(kept, key=lambda event: event.at)
        self._read = 0
        self._states: dict[Key, StoredEvent] = {}
        self._displaced: dict[Key, StoredEvent | None] = {}  # the journal's own, where the replay's is later

    def memory(self, at: float) -> list[StoredEvent]:
        while self._read < len(self._journal) and self._journal[self._read].at <= at:
            event = self._journal[self._read]
            self._read += 1
            if (key := state_key(event)) is not None:
                self._states[key] = event
                self._displaced.pop(key, None)
        return sorted(self._states.values(), key=lambda event: event.at)

    def add(self, events: list[StoredEvent], end: float, next_replay: float) -> list[StoredEvent]:
        """Takes in a span's events. Returns those that restore the journal's states, if a watch comes next."""
        for event in events:
            if event.kind in _STATE_KINDS and (key := state_key(event)) is not None:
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

    def _restore(self, key: Key, found: StoredEvent | None, at: float, start: float) -> Iterator[StoredEvent]:
        ours, theirs = self._states[key], self._displaced[key]
        subject, topic, function = key
        if ours.kind == "trip":
            yield StoredEvent(at, "trip-reset", subject, {"trip_at": ours.at})
        elif found is not None and (found.at <= start or _state(found) == _state(ours)):
            return
        elif ours.kind == "valve" and theirs is not None and _state(theirs) != _state(ours):
            yield StoredEvent(at, "valve", subject, {"position": theirs.data["position"]})
        elif ours.kind in FLAG_KINDS and (kind := theirs.kind if theirs else f"{topic}-off") != ours.kind:
            data = {"detail": "as the next watch found it"}
            yield StoredEvent(at, kind, subject, data if function is None else {"function": function, **data})


def _state(event: StoredEvent) -> tuple[str, object]:
    return event.kind, event.data.get("position")
