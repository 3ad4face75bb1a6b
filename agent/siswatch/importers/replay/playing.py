"""Plays a span of a log to a tracker, skipping the time in which nothing can happen."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import Final

import numpy as np

from siswatch.assessment.core.observer import Observer, TrackerSetup
from siswatch.assessment.core.record_context import RecordTimeline
from siswatch.importers.replay.reading import Samples
from siswatch.importers.replay.rewiring import Rewired
from siswatch.model.events import Event
from siswatch.model.readings import UNKNOWN, Batch, Moment
from siswatch.tracking.record_lookup import RECORDS_SECONDS

_LEAST_STEP_SECONDS: Final = 0.25
_CHUNK: Final = 65_536


class Player:
    """Spans must be played in order of time."""

    def __init__(
        self, rewired: Rewired, samples: Samples, resolution_seconds: float, records: RecordTimeline
    ) -> None:
        self._rewired, self._samples = rewired, samples
        self._resolution_seconds, self._records = resolution_seconds, records
        sources = dict.fromkeys(source for places in rewired.places.values() for source, _ in places)
        self._raw = {source: np.zeros(len(rewired.plant.points[source])) for source in sources}
        self._quality = {
            source: np.full(len(raw), UNKNOWN, dtype=np.uint8) for source, raw in self._raw.items()
        }
        self._taken = 0  # how many samples are in those arrays
        # A record can end while no signal changes, and the tracker may take a while to look at it again.
        checks = (at + later for at in records.change_times() for later in (0.0, RECORDS_SECONDS))
        self._record_checks = [*sorted(checks), math.inf]

    def play(self, start: float, end: float, memory: Sequence[Event]) -> list[Event]:
        rewired = self._rewired
        events: list[Event] = []
        observer = Observer(self._records, events.extend)
        observer.track(TrackerSetup(rewired.plant, memory, rewired.unlogged, rewired.sample_seconds))
        for _, series, value, quality in self._until(start):
            self._set(series, value, quality)
        self._poll(observer, start)
        now = start
        for at, changes in self._instants(end):
            self._wait(observer, now, at)
            for change in changes:
                self._set(*change)
            self._poll(observer, at)
            now = at
        self._wait(observer, now, end)
        self._poll(observer, end)
        observer.close(Moment(end, end))
        return events

    def _until(self, end: float) -> Iterator[tuple[float, int, float, int]]:
        stop = int(self._samples.at.searchsorted(end, "right"))
        while self._taken < stop:
            part = self._samples.chosen(slice(self._taken, min(stop, self._taken + _CHUNK)))
            self._taken += len(part.at)
            yield from zip(
                *(each.tolist() for each in (part.at, part.series, part.value, part.quality)), strict=True
            )

    def _instants(self, end: float) -> Iterator[tuple[float, list[tuple[int, float, int]]]]:
        """What changed together. A signal that changes twice at one time makes two of them."""
        now, together = 0.0, dict[int, tuple[int, float, int]]()
        for at, series, value, quality in self._until(end):
            if together and (at != now or series in together):
                yield now, list(together.values())
                together = {}
            now, together[series] = at, (series, value, quality)
        if together:
            yield now, list(together.values())

    def _set(self, series: int, value: float, quality: int) -> None:
        for source, index in self._rewired.places[series]:
            self._raw[source][index], self._quality[source][index] = value, quality

    def _wait(self, observer: Observer, now: float, until: float) -> None:
        while (now := max(self._next_due(observer, now), now + _LEAST_STEP_SECONDS)) < until:
            self._poll(observer, now)

    def _next_due(self, observer: Observer, now: float) -> float:
        return min(observer.next_due(), self._record_checks[bisect_right(self._record_checks, now)])

    def _poll(self, observer: Observer, at: float) -> None:
        now = Moment(at, at)
        for source in self._raw:
            batch = Batch(
                source, self._raw[source].copy(), self._quality[source].copy(), self._resolution_seconds
            )
            observer.feed(batch, now)
        observer.tick(now)
