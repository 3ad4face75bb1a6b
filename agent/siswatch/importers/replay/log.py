"""Reads the files of a replay, and prepares their samples for the tracker."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from siswatch.history.spans import Spans, union, within, without
from siswatch.importers.replay.gap_trips import RiseInGap, notes_on_rises, rises_in_gaps
from siswatch.importers.replay.interruptions import Interruption, gaps_after, stops_of
from siswatch.importers.replay.layouts import LogLayout
from siswatch.importers.replay.names import Catalogue, LoggedSignal
from siswatch.importers.replay.reading import LogReader, Samples
from siswatch.importers.replay.row_text import text_meanings
from siswatch.importers.replay.sampling import (
    Sampling,
    changes_only,
    coarse_periods,
    first_samples,
    isolated_spans,
    sampling_of,
    with_silences,
    with_states_before,
    with_stops,
)
from siswatch.importers.tables.options import TableOptions
from siswatch.importers.tables.progress import Progress
from siswatch.importers.tables.source import TableFile
from siswatch.model.errors import InputError
from siswatch.model.plant import Plant
from siswatch.model.times import format_time


@dataclass(frozen=True, kw_only=True)
class ReplayRequest:
    files: Sequence[TableFile]
    map_file: TableFile | None = None
    options: TableOptions = field(default_factory=TableOptions)
    texts: Sequence[str] = ()  # WORDS=good or WORDS=bad
    sequence_of_events: bool = False
    resolution_seconds: float | None = None
    since: float | None = None
    until: float | None = None
    dry_run: bool = False
    progress: Progress | None = None


@dataclass(frozen=True, kw_only=True)
class Log:
    file_names: str
    rows: int
    sampling: Sampling
    spans: Spans  # the periods that it covers, within `since` and `until`
    signals: Sequence[LoggedSignal]  # all signals of the plant. A sample's `series` is an index into it
    present: Collection[int]  # the indexes of the signals that the log has
    coarse_periods: Mapping[int, float]  # by index: the period of each signal that is sampled slowly
    changes: Samples
    ignored: Counter[str]  # names that are not signals, and their numbers of samples
    notes: list[str]
    rises_in_gaps: Sequence[RiseInGap] = ()
    layouts: Sequence[LogLayout] = ()  # of each file
    is_sequence_of_events: bool = False
    mapped: Collection[int] | None = None  # the indexes of the signals that a --map file lists

    def signal_names(self, *, present: bool) -> tuple[str, ...]:
        return tuple(
            each.name for index, each in enumerate(self.signals) if (index in self.present) == present
        )


def read_log(plant: Plant, request: ReplayRequest, now: float) -> Log:
    catalogue = Catalogue(plant)
    if request.map_file is not None:
        catalogue.read_map(request.map_file, request.options.ignored)
    reader = LogReader(
        catalogue,
        plant.zone,
        request.options,
        now,
        progress=request.progress,
        texts=text_meanings(request.texts),
    )
    for file in request.files:
        reader.read(file)
    samples = reader.samples()
    is_bit = np.array([series.is_bit for series in catalogue.series])
    sampling = sampling_of(samples, is_bit, request.resolution_seconds)
    is_soe = request.sequence_of_events or set(reader.layouts) == {LogLayout.SEQUENCE_OF_EVENTS}
    notes = [*reader.notes, *([] if is_soe else _notes_on_first_rows(catalogue, samples))]
    stops = stops_of(reader.interruptions, samples.at)
    if is_soe:
        samples = with_states_before(samples, is_bit, request.since)
    spans = _logged_spans(plant, request, sampling, samples, stops)
    rises = rises_in_gaps(catalogue.series, samples, spans)
    notes += notes_on_rises(plant, rises)
    return Log(
        file_names=", ".join(file.name for file in request.files),
        rows=reader.rows,
        sampling=sampling,
        spans=spans,
        signals=catalogue.series,
        present=set(np.unique(samples.series).tolist()),
        coarse_periods=coarse_periods(samples, is_bit, sampling),
        changes=changes_only(with_stops(with_silences(samples) if sampling.is_sampled else samples, stops)),
        ignored=reader.ignored,
        notes=notes,
        rises_in_gaps=rises,
        layouts=reader.layouts,
        is_sequence_of_events=is_soe,
        mapped=None if request.map_file is None else catalogue.mapped_indexes,
    )


def _logged_spans(
    plant: Plant, request: ReplayRequest, sampling: Sampling, samples: Samples, stops: Sequence[Interruption]
) -> Spans:
    found = sampling.spans(samples.at)
    if not sampling.is_sampled:
        last_known = max([found[0][1], *(stop.at for stop in stops)])
        found = [(found[0][0], last_known if request.until is None else request.until)]
    if stops:
        found = without(found, union(gaps_after(stops, samples.at)))
    since, until = request.since or -math.inf, request.until or math.inf
    if isolated := isolated_spans(samples, found, until):
        found = union([*found, *isolated])
    if chosen := within(found, since, until):
        return chosen
    first, last = (format_time(samples.at.item(index), plant.zone, seconds=True) for index in (0, -1))
    if first == last and request.until is None:
        raise InputError(f"the log has only one time, {first}; give the end of what it covers with --until")
    raise InputError(f"the log runs from {first} to {last}, and has nothing between --since and --until")


def _notes_on_first_rows(catalogue: Catalogue, samples: Samples) -> list[str]:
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
        f"{', '.join(names[:3])}: the first row is already on, and that alone does not count as a trip. "
        "If every row of this log is a change, use --soe"
    ]
