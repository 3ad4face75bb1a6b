"""From log files to events in the journal: all of them, or none."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from siswatch.application.plant_journal import PlantJournal, new_batch
from siswatch.assessment.core.record_context import RecordTimeline
from siswatch.history import spans
from siswatch.history.designs import Period
from siswatch.history.fold import History
from siswatch.history.view import View
from siswatch.importers.replay.names import Catalogue
from siswatch.importers.replay.playing import Player
from siswatch.importers.replay.reading import LogReader, Samples
from siswatch.importers.replay.revisions import plants_over
from siswatch.importers.replay.rewiring import rewire
from siswatch.importers.replay.sampling import (
    Sampling,
    changes_only,
    coarse_periods,
    first_samples,
    sampling_of,
    with_silences,
    with_states_before,
)
from siswatch.importers.replay.stitching import Stitcher, free_spans, unwritten_loss, watched_spans
from siswatch.importers.tables.options import TableOptions
from siswatch.importers.tables.source import TableFile
from siswatch.model.errors import InputError
from siswatch.model.events import FLAG_KINDS, StoredEvent
from siswatch.model.plant import Plant
from siswatch.model.times import format_time
from siswatch.tracking.memory import state_key


@dataclass(frozen=True, kw_only=True)
class ReplayRequest:
    files: Sequence[TableFile]
    map_file: TableFile | None = None
    options: TableOptions = field(default_factory=TableOptions)
    sequence_of_events: bool = False
    resolution_seconds: float | None = None
    since: float | None = None
    until: float | None = None
    dry_run: bool = False


@dataclass(frozen=True, kw_only=True)
class Replay:
    rows: int
    sampling: Sampling
    logged: spans.Spans
    replayed: spans.Spans  # the rest was observed already
    signals: list[str]
    missing: list[str]  # the plant's signals that the log lacks
    ignored: Counter[str]
    notes: list[str]
    events: list[StoredEvent]
    dangerous_failures: int
    batch: str | None  # None when nothing was written


def replay(books: PlantJournal, request: ReplayRequest) -> Replay:
    catalogue = Catalogue(books.plant)
    if request.map_file is not None:
        catalogue.read_map(request.map_file)
    reader = LogReader(catalogue, books.plant.zone, request.options, books.now())
    for file in request.files:
        reader.read(file)
    samples = reader.samples()
    is_bit = np.array([series.is_bit for series in catalogue.series])
    sampling = sampling_of(samples, is_bit, request.resolution_seconds)
    notes = [] if request.sequence_of_events else _late_bits(catalogue, samples)
    if request.sequence_of_events:
        samples = with_states_before(samples, is_bit, request.since)
    logged = _logged_spans(books, request, sampling, samples)
    present = set(np.unique(samples.series).tolist())
    coarse = coarse_periods(samples, is_bit, sampling)
    changes = changes_only(with_silences(samples) if sampling.is_sampled else samples)

    def player_for(plant: Plant) -> Player:
        rewired = rewire(
            plant,
            catalogue.series,
            present,
            coarse,
            sampled=sampling.is_sampled,
            resolution_seconds=sampling.resolution_seconds,
        )
        return Player(rewired, changes, sampling.resolution_seconds, RecordTimeline(books.history))

    watched = watched_spans(books)
    free = free_spans(logged, watched)
    events = []
    if free:
        periods = plants_over(books.history.designs, free[0][0], free[-1][1])
        players = [Period(start, end, player_for(plant)) for start, end, plant in periods]
        events = _events(players, Stitcher(books, watched, free[-1][1]), free, request)
    return Replay(
        rows=reader.rows,
        sampling=sampling,
        logged=logged,
        replayed=free,
        signals=[series.name for index, series in enumerate(catalogue.series) if index in present],
        missing=[series.name for index, series in enumerate(catalogue.series) if index not in present],
        ignored=reader.ignored,
        notes=notes + _left_on(events) + _counted_before(books, events),
        events=events,
        dangerous_failures=_dangerous_failures(books, events),
        batch=_write(books, events, logged, free) if events and not request.dry_run else None,
    )


def _logged_spans(
    books: PlantJournal, request: ReplayRequest, sampling: Sampling, samples: Samples
) -> spans.Spans:
    found = sampling.spans(samples.at)
    if request.until is not None and not sampling.is_sampled:
        found = [(found[0][0], request.until)]
    since, until = request.since or -math.inf, request.until or math.inf
    if within := spans.within(found, since, until):
        return within
    first, last = (format_time(samples.at.item(index), books.plant.zone, seconds=True) for index in (0, -1))
    if first == last and request.until is None:
        raise InputError(f"the log has only one time, {first}; give the end of what it covers with --until")
    raise InputError(f"the log runs from {first} to {last}, and has nothing between --since and --until")


def _events(
    players: Sequence[Period[Player]], stitcher: Stitcher, free: spans.Spans, request: ReplayRequest
) -> list[StoredEvent]:
    files = ", ".join(file.name for file in request.files)
    events = []
    for (start, end), (following, _) in zip(free, [*free[1:], (math.inf, 0.0)], strict=True):
        events.append(StoredEvent(start, "replay-start", "", {"file": files}))
        observed: list[StoredEvent] = []
        for period in players:
            since, until = max(start, period.start), min(end, period.end)
            if since < until:
                stitcher.add(observed, since, since)  # the states that the revision before hands over
                observed = period.version.play(since, until, stitcher.memory(since))
                events += observed
        events.append(StoredEvent(end, "replay-stop", ""))
        events += stitcher.add(observed, end, following)
    return events


def _write(books: PlantJournal, events: list[StoredEvent], logged: spans.Spans, free: spans.Spans) -> str:
    batch = new_batch()
    with books.writing():
        if free_spans(logged, watched_spans(books)) != free:
            raise InputError(
                "another replay, or an agent, has covered some of this time meanwhile; run it again"
            )
        books.add(
            [
                *unwritten_loss(books),
                *(replace(event, batch=batch) for event in events),
            ]
        )
    return batch


def _dangerous_failures(books: PlantJournal, events: list[StoredEvent]) -> int:
    """How many the log shows by itself, strokes that were too slow included."""
    found = [
        event for event in events if event.kind in ("failure", "stroke") and "under_record" not in event.data
    ]
    history = History(books.plant)
    for number, event in enumerate(found, 1):
        history.add(replace(event, id=number))
    view = View(history, max((event.at for event in found), default=0.0))
    lives = [view.life(books.plant.elements[tag]) for tag in {event.subject for event in found}]
    return sum(not failure.is_repeat for life in lives for failure in life.failures)


def _late_bits(catalogue: Catalogue, samples: Samples) -> list[str]:
    first = first_samples(samples)
    late = first.series[(first.at > samples.at[0]) & (first.value != 0)].tolist()
    names = [
        catalogue.series[index].name
        for index in late
        if catalogue.series[index].key in ("tripped", "commanded")
    ]
    if not names:
        return []
    return [
        f"{', '.join(names[:3])}: the first row is already on, and a state at first sight is no trip. "
        "If every row of this log is a change, use --soe"
    ]


def _left_on(events: list[StoredEvent]) -> list[str]:
    """With no later observation, these go on costing PFD up to today."""
    last = {state_key(event): event for event in events if event.kind in FLAG_KINDS}
    left = [
        f"{event.subject} ({FLAG_KINDS[event.kind][0]})"
        for event in last.values()
        if event.kind in ("bypass-on", "override-on", "fault-on")
    ]
    if not left:
        return []
    more = f" and {len(left) - 10:,} more" if len(left) > 10 else ""
    return [
        f"still on when the log ends, and counted so until they are seen off: {', '.join(left[:10])}{more}"
    ]


def _counted_before(books: PlantJournal, events: list[StoredEvent]) -> list[str]:
    """A trip that the live agent found on a counter after its gap may be one that the log now shows."""
    trips = [event for event in events if event.kind == "trip"]
    later = (
        books.journal.events(subjects={trip.subject for trip in trips}, kinds=["trip"], since=trips[0].at)
        if trips
        else ()
    )
    ids = [
        str(event.id)
        for event in later
        if event.data.get("evidence") == "counter" and "batch" not in event.data
    ]
    if not ids:
        return []
    return [
        f"the agent took trips {', '.join(ids[:10])} from a PLC's counter; they may be the same as trips in this log"
    ]
