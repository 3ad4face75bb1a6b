"""Where the journal's contents came from: plant files, corrections, simulated and replayed events, clock changes."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Final, NamedTuple, cast

from siswatch.assessment.audit.demands import Find
from siswatch.assessment.audit.period import AuditPeriod
from siswatch.history.fold import History
from siswatch.model.events import (
    AgentLostEvent,
    ClockSetEvent,
    ClockStepEvent,
    Event,
    PlantEvent,
    ReclassifyEvent,
    ReplayStartEvent,
    ReplayStopEvent,
    SalvageEvent,
    VoidEvent,
)

_INCIDENTS: Final = (AgentLostEvent, ClockStepEvent, ClockSetEvent, ReplayStartEvent, ReplayStopEvent)


class Correction(NamedTuple):
    """A void or a reclassification. The event that it corrects stays in the journal."""

    record: VoidEvent | ReclassifyEvent
    target: Event | None  # None if it voids a whole import
    in_period: int  # how many of the events that it corrects are dated in the period


def is_back_dated(event: PlantEvent) -> bool:
    """The first plant file covers all earlier time, so it is never back-dated."""
    return event.changes is not None and event.effective < event.at


@dataclass(slots=True)
class JournalProvenance:
    period: AuditPeriod
    has_events: bool = False
    plants: list[PlantEvent] = field(default_factory=list)
    unjournalled_plant: PlantEvent | None = None  # in force, but not in the journal yet
    incidents: list[Event] = field(default_factory=list)
    simulated: int = 0  # counted up to the period's end, because earlier events set the ages in the period
    simulated_ids: tuple[int, int] | None = None  # the first and the last
    voided: list[Event] = field(default_factory=list)
    _corrections: list[VoidEvent | ReclassifyEvent] = field(default_factory=list)
    _batches: dict[str, Counter[str]] = field(default_factory=dict)  # each import's subjects in the period

    @classmethod
    def of(
        cls,
        events: Iterable[Event],
        period: AuditPeriod,
        unjournalled_plant: PlantEvent | None,
        history: History,
    ) -> "JournalProvenance":
        provenance = cls(period, unjournalled_plant=unjournalled_plant)
        voided = {event_id for ids in history.voids for event_id in ids}
        for event in events:
            provenance._add(event)
            if event.id in voided:
                provenance.voided.append(history.under_todays_names(event))
        return provenance

    def _add(self, event: Event) -> None:
        self.has_events = True
        if event.simulated and self.period.reaches(event.at):
            self.simulated += 1
            self.simulated_ids = (self.simulated_ids[0] if self.simulated_ids else event.id, event.id)
        if isinstance(event, PlantEvent):
            self.plants.append(event)
        elif isinstance(event, (VoidEvent, ReclassifyEvent)):
            self._corrections.append(event)
        elif isinstance(event, SalvageEvent):  # whatever its date, it may have lost events of this period
            self.incidents.append(event)
        elif self.period.holds(event.at):
            if isinstance(event, _INCIDENTS):
                self.incidents.append(event)
            if event.batch:
                self._batches.setdefault(event.batch, Counter())[event.subject] += 1

    @property
    def plant_at_start(self) -> PlantEvent | None:
        """The plant file in force at the start of the period. The first file also covers the time before it."""
        later_files = [*self.plants[1:], *filter(None, [self.unjournalled_plant if self.plants else None])]
        earlier = [event for event in later_files if event.effective <= self.period.start]
        return next(iter(earlier[-1:] or self.plants), None)

    @property
    def plant_changes(self) -> list[PlantEvent]:
        """The plant files that were loaded in the period, or that take effect in it."""
        holds = self.period.holds
        return [event for event in self.plants[1:] if holds(event.at) or holds(event.effective)]

    def corrections(
        self, history: History, find: Find, covers: Callable[[str], bool], adverse: Iterable[Event]
    ) -> Iterator[Correction]:
        """Corrections made in the period, and those made at any time to an event that affects the period."""
        voids_of_adverse = {history.voided_by(event.id) for event in adverse}
        for stored in self._corrections:
            record = cast(VoidEvent | ReclassifyEvent, history.under_todays_names(stored))
            target = None if record.event_id is None else find(record.event_id)
            if target is None:
                subjects = self._batches.get(record.batch or "", Counter())
                count = sum(n for name, n in subjects.items() if covers(history.renamed.get(name, name)))
            elif covers(record.subject):
                count = int(self.period.holds(target.at))
            else:
                continue
            if count or self.period.holds(record.at) or record.id in voids_of_adverse:
                yield Correction(record, target, count)
