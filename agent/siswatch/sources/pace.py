"""When to poll next, and when to try again."""

from typing import Final

from siswatch.sources.stats import SourceStats

LONGEST_RETRY_SECONDS: Final = 2.0


def next_due(due: float, began: float, period_seconds: float, stats: SourceStats) -> float:
    """The time of the next poll. Polls that were missed are counted, and are not repeated."""
    missed = max(0, int((began - due) / period_seconds))
    stats.missed_polls += missed
    return due + (missed + 1) * period_seconds


def retry_seconds(period_seconds: float, failures: int, longest_seconds: float) -> float:
    """One period after a first failure, and twice as long after each further one."""
    return max(period_seconds, min(period_seconds * (1 << min(failures, 20)), longest_seconds))
