"""What the journal says of itself: plant files, corrections, simulated and replayed history, clock steps."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from siswatch.assessment.audit.demands import Find
from siswatch.assessment.audit.period import AuditPeriod
from siswatch.history.fold import History
from siswatch.model.events import StoredEvent

_INCIDENTS: Final = frozenset(("agent-lost", "clock-step", "clock-set", "replay-start", "replay-stop"))


class Correction(NamedTuple):
    """A void or a reclassification. What it corrects stays in the journal."""

    record: StoredEvent
    target: StoredEvent | None  # None for a whole import
    in_period: int  # how many of the events that it corrects are dated in the period


@dataclass(slots=True)
class JournalProvenance:
    period: AuditPeriod
    plants: list[StoredEvent] = field(default_factory=list)
    unkept_plant: StoredEvent | None = None  # in force, and not in the journal yet
    incidents: list[StoredEvent] = field(default_factory=list)
    simulated: int = 0  # events up to the period's end, since earlier ones set the ages in it
    simulated_ids: tuple[int, int] | None = None  # the first and the last
    voided: list[StoredEvent] = field(default_factory=list)
    _corrections: list[StoredEvent] = field(default_factory=list)
    _batches: dict[str, Counter[str]] = field(default_factory=dict)  # each one's subjects in the period

    @classmethod
    def of(
        cls,
        events: Iterable[StoredEvent],
        period: AuditPeriod,
        unkept_plant: StoredEvent | None,
        history: History,
    ) -> "JournalProvenance":
        papers = cls(period, unkept_plant=unkept_plant)
        voided = {event_id for ids in history.voids for event_id in ids}
        for event in events:
            papers._add(event)
            if event.id in voided:
                papers.voided.append(history.under_todays_names(event))
        return papers

    def _add(self, event: StoredEvent) -> None:
        if event.data.get("simulated") and self.period.reaches(event.at):
            self.simulated += 1
            self.simulated_ids = (self.simulated_ids[0] if self.simulated_ids else event.id, event.id)
        if event.kind == "plant":
            self.plants.append(event)
        elif event.kind in ("void", "reclassify"):
            self._corrections.append(event)
        elif event.kind == "salvage":  # whenever it was done, what it lost may have been of this period
            self.incidents.append(event)
        elif self.period.holds(event.at):
            if event.kind in _INCIDENTS:
                self.incidents.append(event)
            if batch := event.data.get("batch"):
                self._batches.setdefault(batch, Counter())[event.subject] += 1

    @property
    def plant_at_start(self) -> StoredEvent | None:
        """The first file also covers the time before it."""
        later_files = [*self.plants[1:], *filter(None, [self.unkept_plant if self.plants else None])]
        earlier = [event for event in later_files if event.data["effective"] <= self.period.start]
        return next(iter(earlier[-1:] or self.plants), None)

    @property
    def plant_changes(self) -> list[StoredEvent]:
        """Those loaded in the period, and those that take effect in it."""
        holds = self.period.holds
        return [event for event in self.plants[1:] if holds(event.at) or holds(event.data["effective"])]

    def corrections(
        self, history: History, find: Find, covers: Callable[[str], bool], adverse: Iterable[StoredEvent]
    ) -> Iterator[Correction]:
        """Those made in the period, and those made at any time to what happened in it or bears on it."""
        voids_of_adverse = {history.voided_by(event.id) for event in adverse}
        for record in map(history.under_todays_names, self._corrections):
            target = find(record.data["event"]) if "event" in record.data else None
            if target is None:
                subjects = self._batches.get(record.data.get("batch", ""), Counter())
                count = sum(n for name, n in subjects.items() if covers(history.renamed.get(name, name)))
            elif covers(record.subject):
                count = int(self.period.holds(target.at))
            else:
                continue
            if count or self.period.holds(record.at) or record.id in voids_of_adverse:
                yield Correction(record, target, count)
