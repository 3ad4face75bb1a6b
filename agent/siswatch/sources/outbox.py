"""Turns a source's latest values into updates that hold only what changed."""

import asyncio
import contextlib
import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from siswatch.model.readings import GOOD, Batch, LinkDown
from siswatch.model.sources import SourceBase
from siswatch.sources.link import Deliver
from siswatch.sources.stats import SourceStats

_NO_INDEXES = np.empty(0, np.intp)
_NO_RAW = np.empty(0)
_NO_QUALITY = np.empty(0, np.uint8)


class UpdateOutbox:
    def __init__(self, source: SourceBase, stats: SourceStats) -> None:
        self._source = source.name
        self._patience_seconds = (
            3 * source.poll_seconds + source.timeout_seconds + source.connect_delay_seconds
        )
        self._stats = stats
        self._raw, self._quality = _NO_RAW, _NO_QUALITY
        self._reason: str | None = None
        self.up = False
        self.owes_all = True

    @contextlib.contextmanager
    def running(self, deliver: Deliver) -> Iterator[None]:
        """Resets what was last sent, and reports the source as down if no answer comes soon."""

        def still_nothing() -> None:
            if not self.up and self._reason is None:
                self.send_down(deliver, f"no answer yet from {self._stats.address}")

        self._reason, self.up, self.owes_all = None, False, True
        timer = asyncio.get_running_loop().call_later(self._patience_seconds, still_nothing)
        try:
            yield
        finally:
            timer.cancel()

    def send(
        self,
        deliver: Deliver,
        raw: NDArray[np.float64],
        quality: NDArray[np.uint8],
        resolution_seconds: float,
        stamps: NDArray[np.float64] | None = None,
    ) -> None:
        """Takes a value for every point, in arrays that never change; the same arrays again cost nothing."""
        if not self.owes_all and raw is self._raw:
            batch = Batch(self._source, _NO_RAW, _NO_QUALITY, resolution_seconds, _NO_INDEXES)
        else:
            which = None if self.owes_all else self._changed(raw, quality)
            take = np.arange(len(raw)) if which is None else which
            kept = None if stamps is None else stamps[take]
            batch = Batch(self._source, raw[take], quality[take], resolution_seconds, which, kept)
            if self.owes_all or quality is not self._quality:
                self._stats.unreadable_points = int(np.count_nonzero(quality != GOOD))
            self._raw, self._quality = raw, quality
            self._reason, self.up, self.owes_all = None, True, False
        if self._stats.unreadable_points < max(len(raw), 1):
            self._stats.last_good_at = time.time()
        deliver(batch)

    def send_down(self, deliver: Deliver, reason: str) -> None:
        self.up, self.owes_all = False, True
        if reason != self._reason:
            self._reason = reason
            deliver(LinkDown(self._source, reason))

    def _changed(self, raw: NDArray[np.float64], quality: NDArray[np.uint8]) -> NDArray[np.intp]:
        # Compared as bits, so that a NaN which stays is no change.
        differs: NDArray[np.bool_] = raw.view(np.uint64) != self._raw.view(np.uint64)
        if quality is not self._quality:
            differs |= quality != self._quality
        return differs.nonzero()[0]
