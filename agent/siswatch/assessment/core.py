"""The whole agent with no socket, file or clock: readings, records and a time in; events and snapshots out."""

from collections.abc import Iterable
from dataclasses import replace

from siswatch.assessment.assessor import Assessor
from siswatch.assessment.records.checking import Record, RecordChecker
from siswatch.assessment.records.confirmation import as_stored, check_what_ifs
from siswatch.assessment.snapshot import Snapshot
from siswatch.history.fold import History
from siswatch.history.view import View, outage_subjects
from siswatch.model.events import StoredEvent
from siswatch.model.plant import Plant
from siswatch.model.readings import Moment, Update
from siswatch.model.scenarios import Scenario
from siswatch.tracking.tracker import Tracker


class RecordedContext:
    """What people had recorded at `at`, for a tracker that is not running live."""

    def __init__(self, history: History, at: float = 0.0) -> None:
        self.history = history
        self.at = at

    def _is_open(self, subject: str, topic: str, scope: str = "") -> bool:
        entry = View(self.history, self.at).latest(subject, topic, scope)
        return entry is not None and entry.value is not None

    def changes(self) -> set[float]:
        """The times at which a recorded bypass or outage begins or ends."""
        return {
            at
            for topics in self.history.subjects.values()
            for (topic, _), track in topics.items()
            if topic in ("outage", "recorded-bypass", "recorded-override")
            for at in track.ats
        }

    def recorded_bypass(self, subject: str, function: str) -> bool:
        topics = ("recorded-bypass", "recorded-override")
        return any(self._is_open(subject, topic, scope) for topic in topics for scope in ("", function))

    def in_outage(self, function: str) -> bool:
        return any(
            self._is_open(s, "outage") for s in outage_subjects(self.history.plant.functions[function])
        )


class Core:
    """`events` is its journal. Given another core's events, it carries on where that one stopped."""

    def __init__(
        self, plant: Plant, events: Iterable[StoredEvent] = (), scenarios: tuple[Scenario, ...] = ()
    ) -> None:
        self.history = History(plant)
        self.events: list[StoredEvent] = []
        self._context = RecordedContext(self.history)
        self._assessor = Assessor(self.history, scenarios)
        self._tracker: Tracker | None = None
        self.append(events)

    def append(self, events: Iterable[StoredEvent]) -> list[StoredEvent]:
        added = [replace(event, id=number) for number, event in enumerate(events, len(self.events) + 1)]
        self.events += added
        for event in added:
            self._assessor.touch(self.history.add(event))
        return added

    def start(self, now: Moment) -> None:
        self.append([StoredEvent(now.at, "agent-start", "")])
        self._tracker = Tracker(self.history.plant, self._context, self.history.memory())

    def stop(self, now: Moment, *, killed: bool = False) -> None:
        last_words = [] if killed else self._tracking(now).close(now)
        self.append([*last_words, StoredEvent(now.at, "agent-lost" if killed else "agent-stop", "")])
        self._tracker = None

    def _tracking(self, now: Moment) -> Tracker:
        assert self._tracker is not None, "start it first"
        self._context.at = now.at
        return self._tracker

    def feed(self, update: Update, now: Moment) -> list[StoredEvent]:
        return self.append(self._tracking(now).feed(update, now))

    def tick(self, now: Moment) -> list[StoredEvent]:
        return self.append(self._tracking(now).tick(now))

    def next_due(self) -> float:
        """The monotonic time of the tracker's next deadline, for a driver that skips quiet time."""
        return float("inf") if self._tracker is None else self._tracker.next_due()

    def record(self, record: Record, now: float) -> StoredEvent:
        def find(event_id: int) -> StoredEvent | None:
            return self.events[event_id - 1] if 0 < event_id <= len(self.events) else None

        def active_alarms() -> set[tuple[str, str]]:
            return {(alarm.name, alarm.subject) for alarm in self.snapshot(now).alarms}

        registrar = RecordChecker(self.history, lambda: self._assessor.scenarios, find, active_alarms, now)
        event = registrar.event_for(record)
        check_what_ifs(self.history, lambda: self._assessor.scenarios, [(record, event)], now)
        return self.append([as_stored(event, lambda: self.snapshot(now).alarms)])[0]

    def snapshot(self, at: float) -> Snapshot:
        """At times that never go back. For the past, use a new `Assessor` on `history`."""
        return self._assessor.snapshot(at)
