"""When each test falls due, and which dates have been missed."""

import math
from collections.abc import Sequence
from typing import Final, Literal

from siswatch.history.designs import Period
from siswatch.history.entries import Entry, Now
from siswatch.history.facts import DeferredTest, Permit
from siswatch.history.life import Clearing, Life
from siswatch.model.frozen import frozen
from siswatch.model.plant import Element, Schedule, TestKind
from siswatch.model.units import HOUR

LONGEST_DEFAULT_NOTICE_HOURS: Final = 30 * 24.0
_MOST_MISSED: Final = 10_000  # missed tests in a row; only the latest are counted
_ROUNDING_SECONDS: Final = 1.0

DueState = Literal["ok", "due-soon", "in-grace", "deferred", "overdue", "unknown"]


@frozen
class Due:
    test: TestKind
    state: DueState
    last_at: float | None
    due_at: float | None = None  # a deferral never moves it
    notice_at: float | None = None
    overdue_at: float | None = None  # after grace, and after any deferral
    deferral: Permit | None = None


def next_due_at(last: float | None, life: Life, schedule: Schedule) -> float:
    if last is not None:
        return last + schedule.interval_hours * HOUR
    return (
        life.entered
        + (schedule.interval_hours if schedule.first_hours is None else schedule.first_hours) * HOUR
    )


def _first_date_is_known(element: Element, life: Life, test: TestKind) -> bool:
    """Whether the due date is known although no test of this kind is on record."""
    if element.in_service is None:
        return False
    if element.records_from is None or element.in_service >= element.records_from:
        return True
    # If the records begin before the first overhaul is due, none can be missing from them.
    return test == "overhaul" and test not in life.assumed


def is_same_test(deferred: DeferredTest, due: Due) -> bool:
    """Whether `due` is the test that a deferral's approver saw. A deferral covers no other.

    It is a different test if a newer test has been entered since, or if it is now due earlier.
    """
    if deferred.last_at is not None and due.last_at is not None and due.last_at > deferred.last_at:
        return False
    return deferred.due_at is None or due.due_at is None or due.due_at >= deferred.due_at - _ROUNDING_SECONDS


def due_of(element: Element, life: Life, test: TestKind, deferral: Entry[Permit] | None, now: Now) -> Due:
    schedule = element.schedules[test]
    last = life.done[test][-1] if life.done[test] else None
    if last is None and not _first_date_is_known(element, life, test):
        return Due(test, "unknown", None)
    due_at = next_due_at(last if last is None else max(last, life.assumed.get(test, last)), life, schedule)
    overdue_at = due_at + schedule.grace_hours * HOUR
    notice_hours = schedule.notice_hours
    if notice_hours is None:
        notice_hours = min(LONGEST_DEFAULT_NOTICE_HOURS, schedule.interval_hours / 6)
    notice_at = due_at - notice_hours * HOUR
    permit = deferral.value if deferral is not None and (last is None or deferral.at > last) else None
    if permit is not None and permit.until is not None and permit.until <= due_at:
        permit = None  # a test entered late, or a longer interval, has left nothing to defer
    if permit is not None and permit.until is not None:
        overdue_at = max(overdue_at, permit.until)
        notice_at = max(notice_at, permit.until - notice_hours * HOUR)
    state: DueState = "due-soon" if now.reached(notice_at) else "ok"
    if now.reached(overdue_at):
        state = "overdue"
    elif permit is not None and not now.reached(permit.until):
        state = "deferred"
    elif now.reached(due_at):
        state = "in-grace"
    return Due(test, state, last, due_at, notice_at, overdue_at, permit)


def missed_tests(periods: Sequence[Period[Element]], life: Life, now: float) -> list[Clearing]:
    """The extra tests that would have been done if no test had been late, under the schedule of each day."""
    missed: list[Clearing] = []
    for test, done in life.done.items():
        schedules = [Period(a, b, s) for a, b, element in periods if (s := element.schedules.get(test))]
        last = life.assumed.get(test)
        for next_done in (*done, now):
            while last is not None or life.entered > -math.inf:
                for start, end, schedule in schedules:
                    at = max(start, next_due_at(last, life, schedule))
                    if at < end and at < next_done:
                        break
                else:
                    break
                interval = schedule.interval_hours * HOUR
                last = at + max(0.0, (min(end, next_done) - at) // interval - _MOST_MISSED) * interval
                missed.append((last, schedule.coverage))
            last = next_done if last is None else max(last, next_done)
    return sorted(missed)
