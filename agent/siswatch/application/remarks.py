"""Notes on new records whose effect may not be what the person meant. The command, API and forms all show them."""

import math
from collections.abc import Iterable

from siswatch.application.plant_journal import PlantJournal
from siswatch.history.facts import TEST_KINDS, states_recorded_by, work_of
from siswatch.model.events import StoredEvent
from siswatch.model.times import format_time
from siswatch.model.units import DAY

_ENDED_BY = {"bypass": "bypass-end", "outage": "outage-end", "out-of-service": "back-in-service"}


def remarks_on(books: PlantJournal, events: Iterable[StoredEvent]) -> list[str]:
    """At most one for each event, which must be in the journal already."""
    standing = (event for event in events if not books.history.voided_by(event.id))
    return [remark for event in standing if (remark := _remark(books, event))]


def _remark_on_recorded_end(books: PlantJournal, event: StoredEvent) -> str | None:
    """A start that is dated before an end on record is closed by that end."""
    state, scope = states_recorded_by(event)[0]
    last = books.view().latest_record(event.subject, state, scope)
    if last is None or last.value is not None:
        return None
    return (
        f"event {last.id}, of {format_time(last.at, books.plant.zone, seconds=True)}, ends this {event.kind} "
        f"of {event.subject}, so it does not count as in place now; if it still is, record it again with a later time"
    )


def _remark_on_ended_records(books: PlantJournal, event: StoredEvent) -> str | None:
    """A second bypass record counts as a renewal, but with another reference it may be another jumper."""
    for state, scope in states_recorded_by(event):
        references: dict[str, None] = {}
        for _, event_id, permit in books.view().record_entries(event.subject, state, scope):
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


def _remark_on_work(books: PlantJournal, event: StoredEvent) -> str | None:
    tag, work = event.subject, work_of(event)
    if tag not in books.plant.elements:  # a request that is sent again after a change of the plant file
        return None
    life = books.view().life(books.plant.elements[tag])
    for failure in life.failures if work.leaves_failed else ():
        if failure.id == event.id and failure.ended_by is not None:
            return (
                f"event {failure.ended_by}, of {format_time(failure.ended, books.plant.zone)}, ends this failure, "
                f"so {tag} does not count as failed from then; if the failure came later, record it with its time"
            )
    for failure in () if work.leaves_failed else life.open_failures:
        when = format_time(failure.at, books.plant.zone)
        if failure.at <= event.at:
            return (
                f"{tag} is still failed (event {failure.id}, {when}); "
                "a repair, a replacement or a passed proof test ends that failure"
            )
        if failure.at - event.at < DAY:  # a date with no time is its 00:00
            return f"this is dated before {tag} failed, at {when}, so that failure stands"
    if event.kind == "repair" and not any(r.at == event.at and r.coverage for r in life.repairs):
        return f"this repair earns no test credit; if {tag} was tested after it, record that test"
    return None


def _remark(books: PlantJournal, event: StoredEvent) -> str | None:
    end = _ENDED_BY.get(event.kind)
    if end is not None and (remark := _remark_on_recorded_end(books, event)):
        return remark
    if end is not None and event.data.get("until", math.inf) <= books.now():
        return (
            f"the end time has passed, but that does not end the {event.kind} of {event.subject}; "
            f"record {end} if it is over"
        )
    if event.kind == "bypass-end":
        alone = (
            f"this ends the start-up override of {event.subject}; its bypass needs a bypass-end of its own"
        )
        notes = (event.data.get("override") and alone, _remark_on_ended_records(books, event))
        return "; ".join(filter(None, notes)) or None
    if event.kind in (*TEST_KINDS, "repair", "replacement") and (remark := _remark_on_work(books, event)):
        return remark
    if event.kind in TEST_KINDS:
        same = books.journal.events(
            subjects=[event.subject], kinds=[event.kind], since=event.at, until=event.at
        )
        if twins := [
            each.id for each in same if each.id != event.id and not books.history.voided_by(each.id)
        ]:
            return f"event {twins[0]} is a {event.kind} of {event.subject} at the same time; void one if it is a repeat"
    return None
