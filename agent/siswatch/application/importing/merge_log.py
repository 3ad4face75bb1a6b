"""Merges the PLC's sequence-of-events log into shutdowns that the agent saw. It adds no credit.

It adds a trip only if that went wrong and polling missed it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Final, NamedTuple

from siswatch.application.shutdown_documents import shutdown_document
from siswatch.application.storage.data_folder import agent_is_running
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.shutdowns.log_problems import PlayedLog, element_problems, merged_events
from siswatch.assessment.shutdowns.missed_trips import bad_trips, missed_events, missed_failures, missed_trips
from siswatch.assessment.shutdowns.plc_log import (
    MOST_OFFSET_SECONDS,
    SAME_OFFSET_SECONDS,
    match_log,
)
from siswatch.assessment.shutdowns.review import ShutdownReview, ShutdownReviewer, is_from_merge
from siswatch.assessment.watch import watched_spans
from siswatch.documents.shutdowns import LogMergeDocument
from siswatch.history import spans
from siswatch.history.effects import is_disputed
from siswatch.history.fold import FIRST_FORKED_ID, History
from siswatch.history.shutdowns import ShutdownTrips, shutdowns_of
from siswatch.history.view import View
from siswatch.importers.batches import new_batch
from siswatch.importers.replay.log import Log, ReplayRequest, read_log
from siswatch.importers.replay.playing import play_log
from siswatch.importers.replay.quiet_flags import with_quiet_flags
from siswatch.importers.replay.silent_switches import with_silent_switches
from siswatch.importers.replay.stitching import Stitcher
from siswatch.model.errors import InputError
from siswatch.model.events import Event, ShutdownLogEvent, StrokeEvent
from siswatch.model.groups import channels_of
from siswatch.model.plant import Plant
from siswatch.model.times import format_time

_MARGIN_SECONDS: Final = 60.0
_CLOCK_ERROR_SECONDS: Final = 28 * 3600.0  # twice the largest offset of a time zone


def merge_log(
    journal: PlantJournal, request: ReplayRequest, offset_seconds: float | None = None
) -> LogMergeDocument:
    """`offset_seconds` is roughly the PLC's clock minus the agent's. An offset of up to 10 minutes needs no telling."""
    if request.resolution_seconds == 0:
        raise InputError("--resolution must be more than 0")
    reach = _MARGIN_SECONDS + (MOST_OFFSET_SECONDS if offset_seconds is None else abs(offset_seconds))
    log = read_log(journal.plant, replace(request, sequence_of_events=True), journal.now() + reach)
    view = journal.view()
    assumed: dict[int, Event] = {}  # what a dry run would write

    def find(event_id: int) -> Event | None:
        return assumed.get(event_id) or journal.journal.event(event_id)

    every = shutdowns_of(view)
    start, end = log.spans[0][0] - reach, log.spans[-1][1] + reach
    reviewer = ShutdownReviewer(view, every, find, start)
    polled = [reviewer.review(each) for each in every if start <= each.first.at <= end]
    polled = [each for each in polled if not is_from_merge(each.trips[0])]
    moved = {
        name
        for review in polled
        for name, each in review.results.items()
        if each.reached_seconds is not None or each.outcome == "already-safe"
    }
    named = _subjects_in(log, journal.plant)
    log = with_silent_switches(log, journal.plant, moved)
    log = with_quiet_flags(log, view, [each.shutdown.first.at for each in polled], end)
    logged, played = _shutdowns_in(log, journal.history, named)
    if not logged:
        raise InputError(
            f"{log.file_names} shows no trip; if its tags are not the plant's signals, give --map"
        )
    matches = match_log(logged, polled, offset_seconds)
    offset = matches[0].offset_seconds if matches else _trusted_offset(offset_seconds, logged, every)
    others = [each for each in logged if all(each is not match.logged for match in matches)]
    events, notes, counts = _unmatched(journal, others, played, offset, log.file_names)
    if not (matches or counts):
        raise InputError(*notes)
    shown = [each.polled.shutdown.first.id for each in matches]
    for match in matches:
        missed = missed_trips(match.logged, match.polled)
        events += missed_events(missed, played, view, match.offset_seconds, log.file_names)
        merge = merged_events(match, played, view, log.file_names, {each.trip.id for each in missed})
        disputes_more = any(
            isinstance(each, StrokeEvent)
            and each.disputed
            and not is_disputed(view, each.subject, each.trip_at)
            for each in merge.events
        )
        events += merge.events if disputes_more or not _is_stored(journal, merge.account) else ()
    batch, last_id = None, journal.history.last_id
    if request.dry_run:
        assumed.update(enumerate(events, FIRST_FORKED_ID))
        view = View(journal.history.fork(events), view.now.at)
    elif events:
        batch = new_batch()
        with journal.writing():
            last_id = journal.history.last_id
            journal.add([replace(event, batch=batch) for event in events])
        view = journal.view()
    every = shutdowns_of(view)
    reviewer = ShutdownReviewer(view, every, find, start)
    return LogMergeDocument(
        shutdowns=tuple(
            shutdown_document(view, reviewer.review(each), find)
            for each in every
            if any(trip.id in shown or trip.id > last_id for trip in each.trips)
        ),
        notes=(*log.notes, *notes),
        ignored_tags=dict(log.ignored),
        written=batch is not None,
        batch=batch,
    )


def _trusted_offset(
    given: float | None, logged: Sequence[ShutdownReview], every: Sequence[ShutdownTrips]
) -> float | None:
    """For a log that matches nothing. If the agent saw such a trip that day, the offset may be what is wrong."""
    seen = [trip for each in every for trip in each.trips]
    is_doubtful = any(
        own.function == trip.function
        and SAME_OFFSET_SECONDS < abs(own.at - (given or 0.0) - trip.at) <= _CLOCK_ERROR_SECONDS
        for review in logged
        for own in review.shutdown.trips
        for trip in seen
    )
    return None if given and is_doubtful else given


class _Unmatched(NamedTuple):
    events: list[Event]
    notes: list[str]
    counts: bool  # one of them has a problem, which is in the journal or in `events`


def _unmatched(
    journal: PlantJournal,
    logged: Sequence[ShutdownReview],
    played: PlayedLog,
    offset: float | None,
    file: str,
) -> _Unmatched:
    """What becomes of the log's shutdowns that polling missed."""
    watched = watched_spans(journal.history, agent_runs=agent_is_running(journal.folder))
    events: list[Event] = []
    view, notes, counts = journal.view(), [], False
    for review in logged:
        what, trips = _trip_words(journal, review), bad_trips(review)
        has_problem = bool(trips) or any(element_problems(review.trips, played))
        if not spans.holds(watched, review.shutdown.first.at - (offset or 0.0)):
            note = "when no agent was watching; `siswatch replay --soe` makes its report from the log alone"
        elif offset is None:
            note = "and the agent saw none near that time"
            note += "; if the PLC's clock is wrong, give --clock-ahead or --clock-behind"
            note += "; if it is right, give --clock-ahead 0s to record what went wrong" * has_problem
        elif has_problem:
            events += missed_events(trips, played, view, offset, file)
            events += missed_failures(review, played, view, offset)
            note, counts = "which the agent did not see; what went wrong in it counts", True
        else:
            note = "which the agent did not see; if it is real, enter it with `siswatch record trip`"
        notes.append(f"{what}, {note}")
    return _Unmatched(events, notes, counts)


def _subjects_in(log: Log, plant: Plant) -> frozenset[str]:
    """The elements and functions of which the log has any signal."""
    present = {log.signals[index].signal for index in log.present}
    signals = {name: each.signals for name, each in plant.elements.items()}
    signals |= {name: each.signals for name, each in plant.functions.items()}
    groups = (each.sensors for each in plant.functions.values() if each.sensors)
    of_channels = ((each.tag, each.signals) for group in groups for each in channels_of(group))
    return frozenset(
        name for name, own in (*signals.items(), *of_channels) if not present.isdisjoint(own.values())
    )


def _shutdowns_in(
    log: Log, history: History, named: frozenset[str]
) -> tuple[list[ShutdownReview], PlayedLog]:
    """As a journal with only this log would have them, under the plant files of their day."""
    played = play_log(log, history, Stitcher(history, [], []), log.spans)
    events = {number: replace(event, id=number) for number, event in enumerate(played, 1)}
    alone = History(history.plant)
    alone.designs = history.designs
    for event in events.values():
        alone.add(event)
    view = View(alone, log.spans[-1][1] + _MARGIN_SECONDS)
    every = shutdowns_of(view)
    reviewer = ShutdownReviewer(view, every, events.get, log.spans[0][0])
    return [reviewer.review(each) for each in every], PlayedLog(view, played, named)


def _is_stored(journal: PlantJournal, event: ShutdownLogEvent) -> bool:
    """Whether it is the last log that was merged into its shutdown."""
    entries = [
        each for each in journal.view().shutdown_logs(event.subject) if each.value.trip_at == event.trip_at
    ]
    last = journal.journal.event(max(each.id for each in entries)) if entries else None
    if not isinstance(last, ShutdownLogEvent):
        return False
    # A trip that the merge added takes its own problems with it.
    return replace(last, id=0, entered_at=None, batch=None, problems=event.problems) == event


def _trip_words(journal: PlantJournal, logged: ShutdownReview) -> str:
    trip = next((each.trip for each in bad_trips(logged)), logged.shutdown.first)
    what = f"{trip.outcome} trip" if bad_trips(logged) else "trip"
    return (
        f"the log has a {what} of {trip.function} at {format_time(trip.at, journal.plant.zone, seconds=True)}"
    )
