"""Warnings about new records whose effect may not be what the person intended."""

from collections.abc import Iterator, Sequence
from typing import Final

from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.application.storage.plant_version import last_plant_event
from siswatch.assessment.records.kinds import KINDS
from siswatch.assessment.sheets.drafts import drafts_outside_limits
from siswatch.history.facts import states_recorded_by, work_of
from siswatch.history.packs import packs_on_record
from siswatch.history.plc_changes import program_runs
from siswatch.model.events import (
    ApprovalEvent,
    BypassEndEvent,
    ElementTestEvent,
    Event,
    FailureRecordEvent,
    OutageEndEvent,
    ProgramChangeEvent,
    RecordEvent,
    RepairEvent,
    ReplacementEvent,
    TripRecordEvent,
    VoidEvent,
)
from siswatch.model.events.approvals import PlantApprovalEvent
from siswatch.model.events.packs import FindingCloseEvent
from siswatch.model.times import format_time
from siswatch.model.units import DAY, HOUR

_MOST_NAMED: Final = 10


def remarks_on(journal: PlantJournal, events: Sequence[Event]) -> list[str]:
    """At most one for each event, and one for each signed pack. The events must already be in the journal."""
    in_force = (event for event in events if not journal.history.voided_by(event.id))
    return [remark for event in in_force if (remark := _remark(journal, event))] + _on_packs(journal, events)


def _on_packs(journal: PlantJournal, events: Sequence[Event]) -> list[str]:
    packs = [
        each.event
        for each in packs_on_record(journal.history).values()
        if each.signatures and not each.voided_by
    ]
    if not packs:
        return []
    from siswatch.application.pack.listing import concerning, found_since, hidden_by_area  # slow to import

    hidden = hidden_by_area(journal, {event.subject for event in events})
    return [
        f"this concerns the period of signed pack {pack.id}; `siswatch pack check` shows what it changes"
        for pack in packs
        if any(concerning(pack, iter(events), journal.journal.event))
        or found_since(pack, hidden) & {event.id for event in events}
    ]


def _remark(journal: PlantJournal, event: Event) -> str | None:
    match event:
        case ApprovalEvent():
            return "; ".join(filter(None, (_on_start_of_period(journal, event), _on_approval(event)))) or None
        case ProgramChangeEvent():
            return _on_program_change(journal, event)
        case OutageEndEvent():
            return _on_end_of_outage(journal, event)
        case BypassEndEvent():
            remarks = (_on_end_of_override(event), _on_end_of_several_bypasses(journal, event))
            return "; ".join(filter(None, remarks)) or None
        case ElementTestEvent():
            on_work = _on_work(journal, event) or _on_repeated_test(journal, event)
            return (
                "; ".join(filter(None, (on_work, *_on_sheet(journal, event), _on_serial(journal, event))))
                or None
            )
        case RepairEvent() | ReplacementEvent():
            return _on_work(journal, event)
        case FailureRecordEvent() if event.failure == "dangerous":
            return _on_work(journal, event)
        case TripRecordEvent():
            return _on_trip(journal, event)
        case VoidEvent():
            return _on_void(journal, event)
        case FindingCloseEvent():
            return _on_closed_finding(journal, event)
    return None


def _on_closed_finding(journal: PlantJournal, event: FindingCloseEvent) -> str | None:
    element = journal.plant.elements.get(event.subject)
    for failure in journal.view().life(element).open_failures if element else ():
        when = format_time(failure.at, journal.plant.zone)
        return f"{event.subject} is still failed (event {failure.id}, {when}); closing a finding does not end that"
    return None


def _on_void(journal: PlantJournal, event: VoidEvent) -> str | None:
    target = journal.journal.event(event.event_id) if event.event_id else None
    last = last_plant_event(journal.journal) if isinstance(target, PlantApprovalEvent) else None
    if not isinstance(target, PlantApprovalEvent) or last is None or last.files != target.files:
        return None
    return (
        f"the version that event {target.id} approved has taken effect, and stays in force; "
        "to go back, have the earlier files approved"
    )


def _on_start_of_period(journal: PlantJournal, event: ApprovalEvent) -> str | None:
    end_kind = next((name for name, kind in KINDS.items() if kind.ends == event.kind), None)
    if end_kind is None:
        return None
    # A start that is dated before a recorded end is closed by that end.
    last = journal.view().latest_record(event.subject, *states_recorded_by(event)[0])
    if last is not None and last.value is None:
        when = format_time(last.at, journal.plant.zone, seconds=True)
        return (
            f"event {last.id}, of {when}, ends this {event.kind} of {event.subject}, so it does not count as "
            "in place now; if it still is, record it again with a later time"
        )
    if event.until is not None and event.until <= journal.now():
        return (
            f"the end time has passed, but that does not end the {event.kind} of {event.subject}; "
            f"record {end_kind} if it is over"
        )
    return None


def _on_end_of_outage(journal: PlantJournal, event: OutageEndEvent) -> str | None:
    from siswatch.application.planning.progress import open_before_start_up  # slow to import

    items = open_before_start_up(journal, [event.subject])
    if not (known := [f"{each.subject} {each.words}" for each in items if each.kind != "unknown"]):
        return None
    more = [f"and {len(known) - _MOST_NAMED} more"] * (len(known) > _MOST_NAMED)
    return f"the outage of {event.subject} has ended, but {'; '.join([*known[:_MOST_NAMED], *more])}"


def _on_program_change(journal: PlantJournal, event: ProgramChangeEvent) -> str | None:
    runs = program_runs(journal.view(), event.subject)
    if not runs or not runs[-1].is_unaccepted:
        return None
    return f"the checksum of {event.subject} is now {runs[-1].checksum}, and this record does not accept that one"


def _on_approval(event: ApprovalEvent) -> str | None:
    if not event.not_approved:
        return None
    return (
        f"this {event.kind} record of {event.subject} counts against the PFD, but is NOT APPROVED and extends "
        "no permit; this site requires a request that a different person approves"
    )


def _on_end_of_override(event: BypassEndEvent) -> str | None:
    if not event.override:
        return None
    return f"this ends the start-up override of {event.subject}; its bypass needs a bypass-end of its own"


def _on_end_of_several_bypasses(journal: PlantJournal, event: BypassEndEvent) -> str | None:
    """A second bypass record counts as a renewal. With another reference, it may really be a second jumper."""
    for state, scope in states_recorded_by(event):
        references: dict[str, None] = {}
        for _, event_id, permit in journal.view().record_entries(event.subject, state, scope):
            if event_id == event.id and len(references) > 1:
                return (
                    f"this ends every {state} record of {event.subject} "
                    f"({', '.join(references)}); if one of them is still in place, record it again"
                )
            if permit is None:
                references = {}
            elif permit.reference:
                references[permit.reference] = None
    return None


def _on_work(journal: PlantJournal, event: RecordEvent) -> str | None:
    tag, work, zone = event.subject, work_of(event), journal.plant.zone
    if tag not in journal.plant.elements:  # a request that is sent again after the plant file has changed
        return None
    life = journal.view().life(journal.plant.elements[tag])
    for failure in life.failures if work.leaves_failed else ():
        if failure.id == event.id and failure.ended_by is not None:
            return (
                f"event {failure.ended_by}, of {format_time(failure.ended, zone)}, ends this failure, so {tag} "
                "does not count as failed from then; if the failure came later, record it with its time"
            )
    for failure in () if work.leaves_failed else life.open_failures:
        when = format_time(failure.at, zone)
        if failure.at <= event.at:
            return (
                f"{tag} is still failed (event {failure.id}, {when}); "
                "a repair, a replacement or a passed proof test ends that failure"
            )
        if failure.at - event.at < DAY:  # a date with no time means 00:00
            return f"this is dated before {tag} failed, at {when}, so that failure is not repaired"
    if isinstance(event, RepairEvent) and not any(
        each.at == event.at and each.coverage for each in life.repairs
    ):
        return f"this repair earns no test credit; if {tag} was tested after it, record that test"
    return None


def _on_sheet(journal: PlantJournal, event: ElementTestEvent) -> Iterator[str]:
    tag = event.subject
    if event.coverage == 0 and event.result == "fail":
        yield f"this test has a coverage of 0, so {tag} needs a complete test after its repair"
    for reading in event.readings:
        if reading.low is None and reading.high is None:
            what = reading.quantity.replace("_", " ")
            yield f"the plant file has no limit for the {what} of {tag}, so it was not checked"
    for each in drafts_outside_limits(journal.view(), tag) if tag in journal.plant.elements else ():
        yield f"draft {each.id} of {tag} is outside its limit, and still waits to be signed or discarded"


def _on_serial(journal: PlantJournal, event: ElementTestEvent) -> str | None:
    """Another serial number means a test of the wrong device, or a replacement that is not on record."""
    element = journal.plant.elements.get(event.subject)
    if not event.serial or element is None:
        return None
    serial, source = element.serial, "the plant file"
    for at, event_id, _ in journal.view().work_entries(element.tag):
        if (at, event_id) < (event.at, event.id):
            other = journal.journal.event(event_id)
            if isinstance(other, ReplacementEvent) or (isinstance(other, ElementTestEvent) and other.serial):
                serial, source = other.serial or "", f"event {event_id}"
    if not serial or serial.casefold() == event.serial.casefold():
        return None
    return (
        f"{source} gives {element.tag} the serial number {serial}, not {event.serial}; "
        "if the device was changed, record its replacement"
    )


def _on_trip(journal: PlantJournal, event: TripRecordEvent) -> str | None:
    for at, trip_id, _ in journal.view().trip_starts(event.subject, event.at - HOUR):
        if trip_id != event.id and abs(at - event.at) <= HOUR:
            when = format_time(at, journal.plant.zone)
            return (
                f"{event.subject} also has trip {trip_id}, of {when}; void this record if it is the same trip"
            )
    return None


def _on_repeated_test(journal: PlantJournal, event: ElementTestEvent) -> str | None:
    same = journal.journal.events(
        subjects=[event.subject], kinds=[event.kind], since=event.at, until=event.at
    )
    for other in same:
        if other.id != event.id and not journal.history.voided_by(other.id):
            return (
                f"event {other.id} is a {event.kind} of {event.subject} at the same time; "
                "void one if it is a repeat"
            )
    return None
