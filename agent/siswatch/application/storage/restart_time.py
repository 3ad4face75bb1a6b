"""The time at which an agent starts, and whether it can be sure how long it was stopped."""

from typing import Final, NamedTuple

from siswatch.journal.uptime_mark import LastRun
from siswatch.model.readings import Moment
from siswatch.model.units import DAY

_SLACK_SECONDS: Final = 2.0
# The folder may come from another box, whose uptime says nothing about the stop. So a long one is not believed.
_LONGEST_BOOT_SECONDS: Final = 600.0
_MADE_UP_SECONDS: Final = 600.0  # the agent makes up a smaller lag by itself
_LONGEST_STOP_SECONDS: Final = 365 * DAY  # a clock that has gained more than this has been set


class RestartTime(NamedTuple):
    at: float
    is_unknown: bool  # the true time may be any later


def restart_time(
    box: Moment, on_record: float, last: LastRun | None, lag_seconds: float, *, was_unknown: bool
) -> RestartTime:
    """`on_record` is the last time on record. `lag_seconds` is how far the box's clock was behind it."""
    was_unknown = was_unknown or (last is not None and last.time_unknown)
    # The uptime of a virtual machine goes back with a snapshot, and then measures nothing.
    if last is not None and last.is_same_boot and last.offset + box.monotonic > on_record - _SLACK_SECONDS:
        at = max(on_record, last.offset + box.monotonic)
        return RestartTime(max(at, box.at), was_unknown and box.at <= at + _SLACK_SECONDS)
    since_boot = 0.0 if last is None else min(box.monotonic, _LONGEST_BOOT_SECONDS)
    if box.at < on_record:
        # A stop that seems long beside the clock's lag may be a correction of the clock, and is not believed.
        by_clock = box.at + lag_seconds - on_record
        stopped_for = max(since_boot, by_clock if by_clock <= min(DAY, lag_seconds / 2) else 0.0)
        return RestartTime(
            on_record + stopped_for, last is not None or was_unknown or box.at < on_record - _SLACK_SECONDS
        )
    # A box with no battery may restore the time that it last saved. It then seems to have booted before its stop.
    stood_still = since_boot < _LONGEST_BOOT_SECONDS and box.at - since_boot < on_record
    was_behind = was_unknown or lag_seconds > _MADE_UP_SECONDS
    return RestartTime(box.at, stood_still or (was_behind and lag_seconds < _LONGEST_STOP_SECONDS))
