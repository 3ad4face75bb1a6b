"""Replays a historian log or a sequence-of-events log into the journal: all of its events, or none."""

from bisect import insort
from collections import Counter
from dataclasses import replace

from siswatch.application.importing.zones import zones_of
from siswatch.application.storage.data_folder import agent_is_running
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.watch import unwritten_losses, watched_spans
from siswatch.documents.replay import ReplayDocument, ReplayPeriodDocument, ReplayTripDocument
from siswatch.history.spans import Spans
from siswatch.importers.batches import new_batch
from siswatch.importers.replay import findings
from siswatch.importers.replay.gap_trips import repeated_gap_trip, trips_in_gaps
from siswatch.importers.replay.log import Log, ReplayRequest, read_log
from siswatch.importers.replay.playing import play_log
from siswatch.importers.replay.silent_switches import with_silent_switches
from siswatch.importers.replay.stitching import STATE_KINDS, Stitcher, states_needed_until, unobserved_spans
from siswatch.importers.tables.dates import reread_in
from siswatch.importers.tables.progress import Progress
from siswatch.model.errors import InputError
from siswatch.model.events import Event, ReplayStartEvent, ReplayStopEvent, TripEvent, TripVerdictEvent
from siswatch.model.times import format_time, utc_datetime
from siswatch.model.units import DAY, HOUR


def replay(journal: PlantJournal, request: ReplayRequest) -> ReplayDocument:
    """Time that an agent or an earlier replay has observed is skipped."""
    if request.resolution_seconds == 0:
        raise InputError("--resolution must be more than 0")
    if request.until is not None and request.until > journal.now():
        raise InputError("--until is in the future")
    log = with_silent_switches(read_log(journal.plant, request, journal.now()), journal.plant)
    watched = _watched(journal)
    unobserved = unobserved_spans(log.spans, watched)
    _refuse_if_replayed_in_another_zone(journal, log.spans if unobserved else [])
    events = _play(journal, log, watched, unobserved, request.progress) if unobserved else []
    notes = (*log.notes, *findings.notes_on_open_flags(events), *_notes_on_counted_trips(journal, events))
    dangerous_failures = findings.count_dangerous_failures(journal.plant, events)
    batch = _write(journal, events, log.spans, unobserved) if events and not request.dry_run else None
    return ReplayDocument(
        rows_=log.rows,
        layouts=tuple(layout.value for layout in log.layouts),
        sampled=log.sampling.is_sampled,
        resolution_seconds=log.sampling.resolution_seconds,
        logged=_periods(log.spans),
        replayed=_periods(unobserved),
        skipped_hours=(_seconds_in(log.spans) - _seconds_in(unobserved)) / HOUR,
        signals=log.signal_names(present=True),
        missing_signals=log.signal_names(present=False),
        ignored_tags=dict(log.ignored),
        notes=notes,
        events=len(events),
        events_by_kind=dict(sorted(Counter(event.kind for event in events).items())),
        trips=tuple(
            ReplayTripDocument(
                at=utc_datetime(trip.at), function=trip.subject, kind=trip.trip_kind, outcome=outcome
            )
            for trip, outcome in findings.trips_with_outcomes(events, journal.history)
        ),
        dangerous_failures=dangerous_failures,
        written=batch is not None,
        batch=batch,
    )


def _refuse_if_replayed_in_another_zone(journal: PlantJournal, logged: Spans) -> None:
    """After a change of the plant's time zone, the same log covers other hours, and its trips would count twice."""
    zone_at, zone = zones_of(journal), journal.plant.zone
    for event in list(journal.journal.events(kinds=[ReplayStartEvent.kind])) if logged else ():
        is_near = any(abs(start - event.at) < 2 * DAY for start, _ in logged)
        if not is_near or journal.history.voided_by(event.id) is not None:
            continue
        moved = reread_in(event.at, zone_at(event.id), zone)
        if moved != event.at and any(abs(start - moved) < 1 for start, _ in logged):
            raise InputError(
                f"this log was replayed as {event.batch} in the time zone {zone_at(event.id)}, and the plant's "
                f"is now {zone}; void {event.batch} first, or its trips and bypasses would count twice"
            )


def _watched(journal: PlantJournal) -> Spans:
    return watched_spans(journal.history, agent_runs=agent_is_running(journal.folder))


def _play(
    journal: PlantJournal, log: Log, watched: Spans, unobserved: Spans, progress: Progress | None
) -> list[Event]:
    stored = journal.journal.events(kinds=STATE_KINDS, until=states_needed_until(watched, unobserved))
    events = play_log(log, journal.history, Stitcher(journal.history, watched, stored), unobserved, progress)
    logged = {log.signals[index].signal for index in log.present}
    for event in list(trips_in_gaps(journal.plant, log.rises_in_gaps, logged, unobserved, watched, events)):
        insort(events, event, key=lambda each: each.at)
    _refuse_if_trip_is_on_record(journal, watched, events)
    return events


def _refuse_if_trip_is_on_record(journal: PlantJournal, watched: Spans, events: list[Event]) -> None:
    if (since := next((event.at for event in events if isinstance(event, TripEvent)), None)) is None:
        return
    stored = [
        *journal.journal.events(kinds=[TripVerdictEvent.kind], since=since),
        *journal.journal.events(kinds=[ReplayStopEvent.kind]),
    ]
    history = journal.history
    valid = [history.under_todays_names(event) for event in stored if history.voided_by(event.id) is None]
    if trip := repeated_gap_trip(valid, watched, events):
        raise InputError(
            f"this log shows a trip of {trip.subject} in a gap for which {trip.batch} has already recorded one, "
            f"at {format_time(trip.at, journal.plant.zone)}. So that it counts once, void {trip.batch}, replay "
            "this log, and then replay the other log again"
        )


def _write(journal: PlantJournal, events: list[Event], logged: Spans, unobserved: Spans) -> str:
    batch = new_batch()
    with journal.writing():
        if unobserved_spans(logged, _watched(journal)) != unobserved:
            raise InputError(
                "another replay, or an agent, has covered some of this time meanwhile; run it again"
            )
        # After a replay, the next agent could no longer see that a killed agent's watch has no end.
        losses = [] if agent_is_running(journal.folder) else unwritten_losses(journal.history)
        journal.add([*losses, *(replace(event, batch=batch) for event in events)])
    return batch


def _notes_on_counted_trips(journal: PlantJournal, events: list[Event]) -> list[str]:
    trips = [event for event in events if isinstance(event, TripEvent)]
    if not trips:
        return []
    functions = {trip.subject for trip in trips}
    later = journal.journal.events(subjects=functions, kinds=[TripEvent.kind], since=trips[0].at)
    return findings.notes_on_counted_trips(later)


def _periods(spans: Spans) -> tuple[ReplayPeriodDocument, ...]:
    return tuple(
        ReplayPeriodDocument(since=utc_datetime(start), until=utc_datetime(end)) for start, end in spans
    )


def _seconds_in(spans: Spans) -> float:
    return sum(end - start for start, end in spans)
