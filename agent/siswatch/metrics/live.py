"""Everything that the running agent shows at one instant."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from siswatch.assessment.snapshot import Snapshot
from siswatch.model.frozen import frozen
from siswatch.sources.stats import SourceStats


@frozen
class Live:
    snapshot: Snapshot
    fresh: bool  # False when the snapshot or the polling has stalled: do not show the figures as live
    ready: bool  # fresh, and every source has been tried once
    value_tags: tuple[str, ...]  # the same object until a reload
    values: NDArray[np.float64]  # NaN while unknown
    stats: Mapping[str, SourceStats]
    started_at: float
    plant_digest: str
    plant_loaded_at: float
    events_waiting: int  # observed, and not yet in the journal
    journal_bytes: int
    counters: Mapping[str, int]  # reloads, reloads_refused, task_restarts
    last_backup_at: float | None = None  # 0 if there is no backup, and None if backups are not watched

    def known_values(self) -> dict[str, float]:
        pairs = zip(self.value_tags, self.values.tolist(), strict=True)
        return {tag: value for tag, value in pairs if math.isfinite(value)}
