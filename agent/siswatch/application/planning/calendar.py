"""Lays out the due tests by day, and compares a proposed plan with them."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from siswatch.application.live.elements import due_tests
from siswatch.application.live.status_documents import due_test_documents
from siswatch.assessment.due_tests import LATE_STATES, tests_of
from siswatch.assessment.planning.validity import deferral_end, is_next_due
from siswatch.assessment.snapshot import Snapshot
from siswatch.documents.calendar import CalendarDocument
from siswatch.documents.plan import PlanLateTestDocument
from siswatch.documents.status import DueTestDocument
from siswatch.model.plant import TestKind
from siswatch.model.times import format_date, utc_datetime


def calendar(snapshot: Snapshot, search: str = "") -> CalendarDocument:
    tests = due_tests(snapshot, search)
    days: dict[str, list[DueTestDocument]] = {}
    for test in tests:
        if test.do_by is not None:
            days.setdefault(format_date(test.do_by, snapshot.plant.zone), []).append(test)
    return CalendarDocument(
        at=utc_datetime(snapshot.at),
        late=tuple(test for test in tests if test.state in LATE_STATES),
        undated=tuple(test for test in tests if test.due is None),
        days={day: tuple(found) for day, found in days.items()},
    )


def next_tests(snapshot: Snapshot, tags: Iterable[str]) -> dict[tuple[str, TestKind], DueTestDocument]:
    """By tag and kind of test. A saved plan may name an element that has left the plant file; it is left out."""
    found = due_test_documents(
        tests_of(snapshot, (tag for tag in dict.fromkeys(tags) if tag in snapshot.elements))
    )
    return {(each.element, each.test): each for each in found}


class NeededDeferral(NamedTuple):
    planned: PlanLateTestDocument
    due_test: DueTestDocument | None  # None unless the test is the next one due, and so can be deferred now
    defer_until: date


def needed_deferrals(snapshot: Snapshot, planned: Iterable[PlanLateTestDocument]) -> list[NeededDeferral]:
    """A plan's deferrals by due date, each with what a person would record."""
    ordered, zone = sorted(planned, key=lambda each: each.due_at), snapshot.plant.zone
    dues = next_tests(snapshot, (each.element for each in ordered))
    needed = []
    for each in ordered:
        due = dues.get((each.element, each.test))
        can_defer = due is not None and is_next_due(each.due_at, due.due, zone)
        needed.append(NeededDeferral(each, due if can_defer else None, deferral_end(each.until, zone)))
    return needed
