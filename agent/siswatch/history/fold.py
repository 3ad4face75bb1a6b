"""The fold over the journal: every fact about every subject, in time order.

Events come in the journal's order and may be dated at any time. A void takes its target out again.
Nothing here depends on the present, so "now", "last March" and a forecast all ask the same history.
"""

import copy
import math
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Final

from siswatch.history.designs import Designs, renames_in
from siswatch.history.facts import TEST_KINDS, facts_of, last_state_like, stroke_behind
from siswatch.history.track import Track
from siswatch.model.events import StoredEvent
from siswatch.model.plant import Plant
from siswatch.tracking.memory import memory_key

Topics = dict[tuple[str, str], Track[Any]]  # by topic and scope

# Ids from here up are for events that are not in the journal: supposed, or waiting to be written.
PROVISIONAL_ID: Final = 2**48

_CHANGES_TRIP_KINDS: Final = frozenset(("reclassify", "outage", "outage-end"))
_EMPTY: Final[Track[Any]] = Track()


class History:
    def __init__(self, plant: Plant) -> None:
        self.designs = Designs(plant)
        self.subjects: dict[str, Topics] = {}
        self.renamed: dict[str, str] = renames_in(plant)
        self.batches: dict[str, range] = {}  # an import is written at once, so its ids are in a row
        self.voids: dict[range, int] = {}  # the ids that each void took out, and its own
        self.observations: dict[Hashable, StoredEvent] = {}  # what a new tracker must remember
        self.memory_revision = 0  # rises when a running tracker's memory has become wrong
        self.last_id = 0
        self.began_at: float | None = None
        self.latest_at = -math.inf  # the clock has read at least this
        self._earlier_users: dict[str, tuple[str, ...]] = {}  # by tag, where today's file has other users

    @property
    def plant(self) -> Plant:
        return self.designs.plant

    def track(self, subject: str, topic: str, scope: str = "") -> Track[Any]:
        topics = self.subjects.get(subject)
        return _EMPTY if topics is None else topics.get((topic, scope), _EMPTY)

    def scopes(self, subject: str, topic: str) -> list[str]:
        return [scope for each, scope in self.subjects.get(subject, ()) if each == topic]

    def functions_ever_using(self, tag: str) -> tuple[str, ...]:
        """In today's plant file, or in an earlier one."""
        return (*self.plant.functions_using.get(tag, ()), *self._earlier_users.get(tag, ()))

    def next_revision(self, name: str, at: float) -> float:
        """When a plant file that is dated ahead next changes the function. Infinite if none does."""
        if name not in self.designs.functions.past:
            return math.inf
        starts = (period.start for period in self.designs.function_periods(name))
        return next((start for start in starts if start > max(at, self.latest_at)), math.inf)

    def fact_count(self, subjects: Iterable[str]) -> int:
        return sum(len(track) for subject in subjects for track in self.subjects.get(subject, {}).values())

    def voided_by(self, event_id: int) -> int | None:
        single = self.voids.get(range(event_id, event_id + 1))
        batch = (self.voids.get(ids) for ids in self.batches.values() if event_id in ids)
        return single or next(batch, None)

    def every_name_of(self, subjects: Iterable[str]) -> set[str]:
        todays = {self.renamed.get(subject, subject) for subject in subjects}
        return todays | {old for old, new in self.renamed.items() if new in todays}

    def memory(self) -> list[StoredEvent]:
        return sorted(self.observations.values(), key=lambda event: (event.at, event.id))

    def add(self, event: StoredEvent) -> Collection[str] | None:
        """Returns the subjects whose facts changed, or None when anything may have."""
        if event.id < PROVISIONAL_ID:
            self.last_id = event.id
        if event.entered_at is not None:
            self.began_at = self.began_at or event.entered_at
            self.latest_at = max(self.latest_at, event.entered_at)
        if self.renamed:
            event = self.under_todays_names(event)
        if event.kind == "plant":
            return None
        if event.kind == "void":
            return self._void(event)
        if event.kind == "clock-set":
            self._set_clock(event.at)
            return None
        if batch := event.data.get("batch"):
            self.batches[batch] = range(self.batches.get(batch, range(event.id, 0)).start, event.id + 1)
        self._remember(event)
        for topic, scope, value in facts_of(event):
            self._writable(event.subject, topic, scope).add(event.at, event.id, value)
            if topic == "watched":
                self._forget_links(event)
                return None
        if event.kind in _CHANGES_TRIP_KINDS or (event.kind in TEST_KINDS and "until" in event.data):
            return self._with_trip_elements(event.subject)
        if event.kind in ("bypass", "bypass-end"):
            return {event.subject, *self._excusable_elements([event.subject])}
        return (event.subject,)

    def _excusable_elements(self, names: Iterable[str]) -> set[str]:
        """Of these functions: the elements with a stroke or a failure that a record may excuse."""
        periods = (
            p for name in names if self.is_known_function(name) for p in self.designs.function_periods(name)
        )
        return {tag for period in periods for tag in period.version.tags if self.track(tag, "under-record")}

    def _with_trip_elements(self, subject: str) -> set[str]:
        """The subject, and the elements whose trip credit a record about it can take away or give back."""
        names = {subject, *self.functions_ever_using(subject)}
        if subject not in self.plant.elements:
            names.update(name for name, function in self.plant.functions.items() if function.area == subject)
        tripped = (name for name in names if self.track(name, "trip") and self.is_known_function(name))
        periods = (period for name in tripped for period in self.designs.function_periods(name))
        return {
            subject,
            *self._excusable_elements([subject]),
            *(tag for period in periods for tag in period.version.tags),
        }

    def is_known_function(self, name: str) -> bool:
        return name in self.plant.functions or name in self.designs.functions.past

    def under_todays_names(self, event: StoredEvent) -> StoredEvent:
        function = getattr(event, "function", None)
        if function in self.renamed:
            event = replace(event, function=self.renamed[function])  # type: ignore[call-arg]
        if event.subject in self.renamed and not event.kind.startswith("source-"):
            event = replace(event, subject=self.renamed[event.subject])
        return event

    def change_plant(self, plant: Plant, effective: float) -> None:
        names = renames_in(plant)
        present = {*self.plant.elements, *self.plant.functions, *self.subjects}
        fresh = {old: new for old, new in names.items() if old in present}
        self.designs.change_to(plant, effective, fresh)
        self._earlier_users = self._find_earlier_users()
        earlier = {old: names.get(new, new) for old, new in self.renamed.items()}
        self.renamed = {
            old: new
            for old, new in (earlier | names).items()
            if old not in plant.elements and old not in plant.functions
        }
        if fresh:
            self._rename(fresh)

    def _find_earlier_users(self) -> dict[str, tuple[str, ...]]:
        found: dict[str, tuple[str, ...]] = {}
        for name, versions in self.designs.functions.past.items():
            for tag in {tag for _, design in versions for tag in design.tags}:
                if name not in self.plant.functions_using.get(tag, ()):
                    found[tag] = (*found.get(tag, ()), name)
        return found

    def fork(self, events: Iterable[StoredEvent]) -> "History":
        """This history as it would be with more events. The original does not change."""
        twin = copy.copy(self)
        twin.subjects, twin.observations = dict(self.subjects), {}
        for number, event in enumerate(events, 2 * PROVISIONAL_ID):
            topics = self.subjects.get(event.subject, {})
            if twin.subjects.get(event.subject, topics) is topics:
                twin.subjects[event.subject] = {key: track.copy() for key, track in topics.items()}
            twin.add(replace(event, id=number))
        return twin

    def withdraw_provisional(self, subjects: Iterable[str]) -> None:
        for subject in subjects:
            for track in self.subjects.get(subject, {}).values():
                track.remove(range(PROVISIONAL_ID, 2 * PROVISIONAL_ID))

    def _writable(self, subject: str, topic: str, scope: str) -> Track[Any]:
        topics = self.subjects.setdefault(subject, {})
        track = topics.get((topic, scope))
        if track is None:
            track = topics[topic, scope] = Track()
        return track

    def _remember(self, event: StoredEvent) -> None:
        key = memory_key(event)
        if key is not None and (key not in self.observations or self.observations[key].at <= event.at):
            self.observations[key] = event

    def _forget_links(self, event: StoredEvent) -> None:
        """Whoever starts or stops watching knows nothing yet of any link."""
        for source, topics in self.subjects.items():
            if ("link", "") in topics:
                topics["link", ""].add(event.at, event.id, None)
                key = memory_key(StoredEvent(event.at, "source-up", source))
                if key in self.observations and self.observations[key].at <= event.at:
                    del self.observations[key]

    def _void(self, event: StoredEvent) -> Collection[str] | None:
        whole_batch = "batch" in event.data
        if whole_batch:
            ids, subjects = self.batches.get(event.data["batch"], range(0)), list(self.subjects)
        else:
            ids, subjects = range(event.data["event"], event.data["event"] + 1), [event.subject]
        self.voids[ids] = event.id
        if not whole_batch:
            self._drop_credit_for_stroke(event.subject, ids.start)
        for subject in subjects:
            for track in self.subjects.get(subject, {}).values():
                track.remove(ids)
        if not whole_batch:  # the latest of a state cannot be voided by itself
            return self._with_trip_elements(event.subject)
        for key, voided in [(key, each) for key, each in self.observations.items() if each.id in ids]:
            del self.observations[key]
            self.memory_revision += 1
            if (earlier := last_state_like(voided, self.track)) is not None:
                self._remember(earlier)
        return None

    def _drop_credit_for_stroke(self, tag: str, event_id: int) -> None:
        """If the voided event is a stroke, the credit that it earned goes with it."""
        strokes, works = self.track(tag, "stroke"), self.track(tag, "work")
        if event_id in strokes.ids:
            for at, credit_id, work in [works[index] for index in range(len(works))]:
                if stroke_behind(strokes, at, work) == event_id:
                    works.remove(range(credit_id, credit_id + 1))

    def _set_clock(self, at: float) -> None:
        self.latest_at = at
        self.began_at = self.began_at and min(self.began_at, at)
        self.designs.pull_back(at)
        for topics in self.subjects.values():
            for track in topics.values():
                track.pull_back(at)
        self.observations = {key: replace(e, at=min(e.at, at)) for key, e in self.observations.items()}

    def _rename(self, names: Mapping[str, str]) -> None:
        for subject, topics in list(self.subjects.items()):
            for topic, scope in list(topics):
                if topic != "link" and (subject in names or scope in names):
                    moved = topics.pop((topic, scope))
                    target = self._writable(names.get(subject, subject), topic, names.get(scope, scope))
                    for index in range(len(moved)):
                        target.add(*moved[index])
            if not topics:
                del self.subjects[subject]
        remembered, self.observations = self.memory(), {}
        for event in remembered:
            self._remember(self.under_todays_names(event))
