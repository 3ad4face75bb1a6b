"""Whether each test was done in time, judged by the schedule and the deferrals in force on each day."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from siswatch.assessment.audit.period import AuditPeriod, element_ended, hours_in
from siswatch.assessment.figures.due import Due, due_of, is_same_test
from siswatch.history import spans
from siswatch.history.designs import Period
from siswatch.history.entries import Entry, Now
from siswatch.history.facts import DeferredTest, Permit
from siswatch.history.life import COUNTS_AS, Life
from siswatch.history.queries import all_time
from siswatch.history.spans import Spans
from siswatch.history.view import View
from siswatch.model.frozen import frozen
from siswatch.model.plant import Element, TestKind

Timing = Literal["on-time", "in-grace", "deferred", "overdue", "unknown"]


@frozen
class Cycle:
    """The time from one test to the next. It is audited if the next test is done in the period, or is late in it."""

    tag: str
    test: TestKind
    timing: Timing  # the worst state that it reached by the period's end
    due_at: float | None
    done_at: float | None  # None if it was not done by the period's end
    late_hours: float  # past its due date, inside the period
    overdue_hours: float  # the part of those that was past the grace period and had no deferral
    overdue_at_end: bool
    events: tuple[int, ...]  # the test before, the deferrals, and the test that ended it


class RecordedDeferral(NamedTuple):
    tag: str
    test: str
    id: int
    at: float
    permit: Permit


class _Lateness(NamedTuple):
    due_at: float | None
    late: Spans
    past_grace: Spans
    unknown: Spans


def _lateness(
    view: View, versions: Sequence[Period[Element]], test: TestKind, last: float | None, until: float
) -> _Lateness | None:
    """How late the test after `last` was, up to `until`. None if no plant file required that test by then."""
    dates, late, past_grace, unknown = [], [], [], []
    for start, end, version in versions:
        if test not in version.schedules or start > until or (last is not None and end <= last):
            continue
        whole, element = view.life(version), view.dated(version)
        life = Life(whole.entered, done={test: [] if last is None else [last]}, assumed=whole.assumed)
        due, end = due_of(element, life, test, None, Now(until)), min(end, until)
        dates.append(due.due_at)
        if due.due_at is None or due.overdue_at is None:
            known_from = -math.inf if element.records_from is None else element.records_from
            unknown += spans.within([(known_from, end)], start, end)
            continue
        if stretch := spans.within([(due.due_at, end)], start, end):
            late.append((due.due_at, stretch[0]))
        past_grace += spans.within([(due.overdue_at, end)], start, end)
    if not dates:
        return None
    # The due date is the one that was first missed, even if a later plant file moved it.
    return _Lateness(late[0][0] if late else dates[-1], [span for _, span in late], past_grace, unknown)


def _excused(deferrals: Sequence[Entry[Permit]], approved: Mapping[int, DeferredTest], due: Due) -> Spans:
    """A deferral covers only its own test, from when it was granted until it expires or is replaced."""
    replaced = [*(each.at for each in deferrals[1:]), math.inf]
    found = (
        (each.at, min(each.value.until or each.at, end))
        for each, end in zip(deferrals, replaced, strict=False)
        if is_same_test(approved[each.id], due)
    )
    return spans.union([(start, end) for start, end in found if start < end])


def _timing(lateness: _Lateness, overdue: Spans, excused: Spans) -> Timing:
    if overdue:
        return "overdue"
    if lateness.late:
        return "deferred" if excused and excused[-1][1] > lateness.late[0][0] else "in-grace"
    return "unknown" if lateness.due_at is None else "on-time"


def _cycles(view: View, tag: str, test: TestKind, period: AuditPeriod) -> Iterator[Cycle]:
    versions = list(view.history.designs.element_periods(tag))
    end = min(period.end, element_ended(view.history, tag))
    empty = view.life(versions[-1].version).empty_tests
    done: list[tuple[float, int] | None] = [
        (at, event_id)
        for at, event_id, work in view.works(tag)
        if test in COUNTS_AS.get(work.kind, ()) and period.reaches(at) and event_id not in empty
    ]
    granted = all_time(view.history).deferrals(tag, test)
    approved = {event_id: each for _, event_id, each in view.deferred_tests(tag, test)}
    for last, this in zip([None, *done], [*done, None], strict=True):
        until = end if this is None else this[0]
        if until < period.start:
            continue
        if (lateness := _lateness(view, versions, test, last[0] if last else None, until)) is None:
            continue
        deferrals = [each for each in granted if (last is None or each.at > last[0]) and each.at < until]
        excused = _excused(deferrals, approved, Due(test, "ok", last[0] if last else None, lateness.due_at))
        overdue = spans.without(lateness.past_grace, excused)
        late, unknown = (spans.within(each, period.start, end) for each in (lateness.late, lateness.unknown))
        if this is not None or late or unknown:
            yield Cycle(
                tag,
                test,
                _timing(lateness, overdue, excused),
                lateness.due_at,
                this[0] if this else None,
                hours_in(late),
                hours_in(spans.within(overdue, period.start, end)),
                this is None and bool(overdue) and overdue[-1][1] == period.end,
                (*(last[1:] if last else ()), *(each.id for each in deferrals), *(this[1:] if this else ())),
            )


def cycles_of(view: View, tag: str, period: AuditPeriod) -> list[Cycle]:
    versions = view.history.designs.element_periods(tag)
    tests = dict.fromkeys(test for each in versions for test in each.version.schedules)
    return [cycle for test in tests for cycle in _cycles(view, tag, test, period)]


def deferrals_of(view: View, tag: str, period: AuditPeriod) -> list[RecordedDeferral]:
    """The deferrals granted in the period, and earlier ones that were still in force in it."""
    return [
        RecordedDeferral(tag, test, event_id, at, permit)
        for test in view.deferred_test_kinds(tag)
        for at, event_id, permit in view.deferrals(tag, test)
        if period.reaches(at) and (permit.until or at) > period.start
    ]
