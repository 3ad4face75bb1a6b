"""Lists trips, each with its verdict and its timeline."""

import heapq
import math
from collections.abc import Collection, Iterator, Sequence
from typing import Final, get_args

from siswatch.application.periods import check_period
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.figures.failed_demands import FailedDemand, failed_demands
from siswatch.assessment.trip_details import FindEvent, TripDetails, details_of
from siswatch.documents.trips import (
    FailedDemandDocument,
    TripDocument,
    TripElementDocument,
    TripReclassificationDocument,
    TripsDocument,
    TripStepDocument,
    measured_text,
)
from siswatch.history.trips import Trip, trips_of
from siswatch.history.view import View
from siswatch.model.errors import InputError, suggestion
from siswatch.model.events import TripEvent, TripKind, TripOutcome, TripRecordEvent
from siswatch.model.times import format_time, utc_datetime

_TRIPS_AT_ONCE: Final = 200
_RECORD_WORDS: Final = {"outage": "an outage", "recorded test": "a recorded test"}


def trips(
    journal: PlantJournal,
    *,
    functions: Collection[str] = (),
    kinds: Collection[str] = (),
    outcomes: Collection[str] = (),
    since: float | None = None,
    until: float | None = None,
    last: int | None = None,
) -> TripsDocument:
    """Oldest first. A function is found under any name that it has had."""
    check_period(since, until)
    if last is not None and last < 1:
        raise InputError("the number of trips to list must be 1 or more")
    history, view = journal.history, journal.view()
    tripped = {name for name in history.subject_names() if history.has_tripped(name)}
    known = {*journal.plant.functions, *tripped}
    names = {history.renamed.get(name, name) for name in functions or known}
    _check_names(names, known, "a function")
    _check_names(kinds, get_args(TripKind), "a kind of trip")
    _check_names(outcomes, get_args(TripOutcome), "an outcome of a trip")
    found = [
        each
        for name in names & tripped
        for each in _trips_of_function(view, name)
        if (since is None or since <= each.at)
        and (until is None or each.at <= until)
        and (not kinds or each.kind in kinds)
        and (not outcomes or each.outcome in outcomes)
    ]
    found.sort(key=lambda each: (each.at, each.id))
    return TripsDocument(trips=_documents(journal, view, found[-last:] if last else found), total=len(found))


def trip_page(
    journal: PlantJournal, offset: int, limit: int, functions: Collection[str] = (), since: float = -math.inf
) -> TripsDocument:
    """Newest first. An unknown function matches nothing. Only the functions on the page are evaluated."""
    history, view = journal.history, journal.view()
    names = {history.renamed.get(name, name) for name in functions} or history.subject_names()
    starts = [(at, id_, name) for name in names for at, id_, _ in view.trip_starts(name, since)]
    listed = heapq.nlargest(offset + limit, starts)[offset:]
    by_id = {
        each.id: each for name in {name for _, _, name in listed} for each in _trips_of_function(view, name)
    }
    return TripsDocument(
        trips=_documents(journal, view, [by_id[trip_id] for _, trip_id, _ in listed]),
        total=len(starts),
        next_offset=offset + limit if offset + limit < len(starts) else None,
    )


def trip(journal: PlantJournal, trip_id: int) -> TripDocument | None:
    """None if no trip has this id."""
    event, view = journal.event(trip_id), journal.view()
    if not isinstance(event, TripEvent | TripRecordEvent):
        return None
    name = journal.history.renamed.get(event.subject, event.subject)
    found = [each for each in _trips_of_function(view, name) if each.id == trip_id]
    return next(iter(_documents(journal, view, found)), None)


def _check_names(names: Collection[str], known: Collection[str], what: str) -> None:
    if unknown := sorted(name for name in names if name not in known):
        raise InputError(*(f"{name!r} is not {what}{suggestion(name, known)}" for name in unknown))


def _trips_of_function(view: View, name: str) -> list[Trip]:
    return trips_of(view, view.history.designs.function_at(name, view.now))


def _documents(journal: PlantJournal, view: View, found: Sequence[Trip]) -> tuple[TripDocument, ...]:
    designs = {each.function: each.design for each in found if each.outcome == "failed"}
    unexplained = {
        each.trip_id: each
        for design in designs.values()
        for each in failed_demands(view, trips_of(view, design))
    }
    documents: list[TripDocument] = []
    for first in range(0, len(found), _TRIPS_AT_ONCE):
        part = found[first : first + _TRIPS_AT_ONCE]
        find = _event_finder(journal, part)
        documents += (trip_document(each, find, unexplained.get(each.id)) for each in part)
    return tuple(documents)


def _event_finder(journal: PlantJournal, found: Sequence[Trip]) -> FindEvent:
    """Reads the start and the verdict of all these trips in one query."""
    ids = [event_id for each in found for event_id in (each.id, each.verdict_id) if event_id is not None]
    known = {event.id: event for event in journal.journal.events(ids=ids)}
    return lambda event_id: known.get(event_id) or journal.event(event_id)


def failed_demand_document(failed: FailedDemand) -> FailedDemandDocument:
    return FailedDemandDocument(
        trip=failed.trip_id,
        since=utc_datetime(failed.start),
        until=utc_datetime(failed.end) if failed.end < math.inf else None,
        cleared_by=failed.cleared_by,
        awaiting_proof_test=tuple(failed.awaited),
    )


def trip_document(trip: Trip, find: FindEvent, unexplained: FailedDemand | None = None) -> TripDocument:
    """`unexplained` is given for a failed trip that no element's failure explains."""
    details = details_of(trip, find)
    start, verdict = details.start, details.verdict
    failure = None if unexplained is None else failed_demand_document(unexplained)
    return TripDocument(
        id=trip.id,
        at=utc_datetime(trip.at),
        function=trip.function,
        description=trip.design.function.description,
        kind=trip.kind,
        outcome=trip.outcome,
        observed_kind=trip.observed_kind,
        recorded_outcome=trip.recorded_outcome,
        failed_demand=trip.failed_demand,
        element_failed=trip.element_failed,
        unexplained_failure=failure,
        excused_by=trip.excused_by,
        covered_by=trip.covered_by,
        reclassified=tuple(
            TripReclassificationDocument(
                id=each.id, at=utc_datetime(each.at), as_=each.as_kind, by=each.by or None, note=each.note
            )
            for each in details.reclassifications
        ),
        first_out=details.first_out,
        evidence=start.evidence if start else None,
        count=trip.count,
        continues=trip.continues,
        replayed=start is not None and start.batch is not None,
        recorded_by=details.record.by if details.record else None,
        response_seconds=verdict.response_seconds if verdict else None,
        response_limit_seconds=details.response_limit_seconds,
        uncertainty_seconds=verdict.uncertainty_seconds if verdict else None,
        detail=verdict.detail or None if verdict else None,
        reset_at=utc_datetime(trip.reset_at),
        elements={
            tag: TripElementDocument(
                outcome=each.outcome,
                stroke_seconds=each.stroke_seconds,
                uncertainty_seconds=each.uncertainty_seconds,
                stroke_limit_seconds=details.stroke_limits[tag],
            )
            for tag, each in details.elements.items()
        },
        timeline=tuple(
            TripStepDocument(at=utc_datetime(at), subject=subject, what=what)
            for at, subject, what in details.timeline
        ),
        remarks=(*_remarks_on_kind(details), *_remarks_on_outcome(details, failure)),
    )


def _remarks_on_kind(details: TripDetails) -> Iterator[str]:
    trip, reclassifications = details.trip, details.reclassifications
    if (record := details.record) is not None:
        note = f": {record.note}" if record.note else ""
        yield f"The agent did not see it. {record.by} recorded it as {trip.observed_kind}{note}"
    elif reclassifications or trip.kind != trip.observed_kind:
        yield f"The agent saw: {trip.observed_kind}"
    if trip.covered_by is not None and trip.observed_kind != "test":
        during = f"It happened during {_RECORD_WORDS[trip.covered_by]}"
        if trip.excused_by or reclassifications:
            yield during
        else:
            yield f"{during}, but a {trip.outcome} trip becomes a test only when a person reclassifies it"
    for each in reclassifications:
        when, note = format_time(each.at, trip.design.plant.zone), f": {each.note}" if each.note else ""
        yield f"Reclassified as {each.as_kind} by {each.by}, {when}{note}"
    if trip.kind == "unclassified":
        yield "The cause was not visible. It counts as a demand until a person reclassifies it"
    elif trip.failed_demand and trip.kind != "demand":
        yield "It still counts as a failed demand, until it is reclassified as spurious or test with a reason"
    if details.start is not None and details.start.count > 1:
        share = "them all" if trip.count == details.start.count else f"the {trip.count} that no log shows"
        yield f"The PLC's counter shows {details.start.count} trips, and this entry counts {share}"
    if trip.continues is not None:
        yield f"It is the same demand as trip {trip.continues}, and is counted there"
    if details.first_out:
        yield f"First out: {details.first_out}"


def _remarks_on_outcome(details: TripDetails, failure: FailedDemandDocument | None) -> Iterator[str]:
    trip, verdict = details.trip, details.verdict
    if verdict and (response := measured_text(verdict.response_seconds, verdict.uncertainty_seconds)):
        limit = details.response_limit_seconds
        yield f"Response time: {response}" + ("" if limit is None else f" (limit {limit:g} s)")
    if verdict and verdict.detail:
        yield f"Reason: {verdict.detail}"
    if verdict and verdict.other_cause and trip.outcome == "success" and trip.kind != "consequential":
        yield f"It had a second cause, {verdict.other_cause}, so it clears no earlier failure of the PLC to trip"
    if trip.recorded_outcome != trip.outcome and not (trip.by_effects or trip.polled_outcome):
        rule = "a failed trip stays failed" if trip.outcome == "failed" else "a success needs feedback"
        if details.no_longer_excused:
            rule = "that relied on a bypass or an outage that has since been ended or voided"
        yield f"The journal's last verdict says {trip.recorded_outcome}, but {rule}"
    if failure is not None:
        yield failure.describe(trip.design.plant.zone)
