"""Records that make a period look better after the fact: voids of bad news, and approvals entered late."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Final

from siswatch.assessment.audit.demands import Find
from siswatch.assessment.audit.period import AuditPeriod
from siswatch.history.entries import Entry
from siswatch.history.facts import BYPASS_KINDS, TEST_KINDS, RecordedState, work_of
from siswatch.history.queries import all_time
from siswatch.history.view import View
from siswatch.model.events import Flag, StoredEvent
from siswatch.model.units import DAY

_APPROVALS: Final = ("outage", "deferral", "permit")
_BAD_OUTCOMES: Final = ("failed", "slow", "bypassed")
# The kinds of event that begin an impairment, and the states that each is about.
_RECORDED: Final[Mapping[str, tuple[RecordedState, ...]]] = {
    "bypass": BYPASS_KINDS,
    "out-of-service": ("out-of-service",),
}
_FLAGS: Final[Mapping[str, Flag]] = {"bypass-on": "bypass", "override-on": "override", "fault-on": "fault"}


def _is_failure(event: StoredEvent) -> bool:
    return event.kind == "failure" or (event.kind in TEST_KINDS and work_of(event).is_dangerous)


def _later_entry(view: View, event: StoredEvent, before: float) -> bool:
    """Whether another event set the same state between this one and `before`."""
    ever, subject = all_time(view.history), event.subject
    found: list[Sequence[Entry[object]]] = []
    for state in _RECORDED.get(event.kind, ()):
        found += [ever.record_entries(subject, state, scope) for scope in ever.record_scopes(subject, state)]
    if flag := _FLAGS.get(event.kind):
        found += [ever.flag_entries(subject, flag, scope) for scope in ever.flag_scopes(subject, flag)]
    return any(event.at <= entry.at < before for entries in found for entry in entries)


def _failure_reaches(view: View, event: StoredEvent, period: AuditPeriod) -> bool:
    """Whether it would have lasted into the period, or have been hidden in it."""
    earlier = event.at < period.start
    if not earlier and event.data.get("failed_since", period.end) < period.end:
        return True
    first, last = (event.at, period.start) if earlier else (period.end, event.at)
    kinds = ("proof", "overhaul", "replacement", *(("repair",) if earlier else ()))
    return not any(first <= at < last and work.kind in kinds for at, _, work in view.works(event.subject))


def is_adverse_for(view: View, event: StoredEvent, period: AuditPeriod) -> bool:
    """Whether this event, had it not been voided, would be bad news for the period."""
    if _is_failure(event):
        return period.holds(event.at) or _failure_reaches(view, event, period)
    if event.kind in _RECORDED or event.kind in _FLAGS:
        return period.holds(event.at) or (
            event.at < period.start and not _later_entry(view, event, period.start)
        )
    return period.holds(event.at) and event.data.get("outcome") in _BAD_OUTCOMES


def late_approvals(event_ids: Iterable[int], find: Find) -> Iterator[StoredEvent]:
    """The outages, deferrals and permits among these that were entered more than a day after their date."""
    for event in filter(None, map(find, sorted(set(event_ids)))):
        if event.kind in _APPROVALS and (event.entered_at or event.at) - event.at > DAY:
            yield event
