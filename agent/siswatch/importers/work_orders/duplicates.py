"""Finds the tests that are already on record, so that an import never counts a test twice."""

from datetime import date, datetime, time, tzinfo
from typing import Final, NamedTuple

from siswatch.assessment.records.fields import Record
from siswatch.history.facts import work_of
from siswatch.importers.tables.dates import reread_in
from siswatch.model.events import ElementTestEvent, FailureRecordEvent, RepairEvent

WorkEvent = ElementTestEvent | RepairEvent | FailureRecordEvent

_SAME_TIME_SECONDS: Final = 60
_MAX_RECORDS_OF_AN_ORDER: Final = 200


class RecordedTest(NamedTuple):
    event: WorkEvent
    """Its id is 0 if it comes from an earlier row of the same file."""
    voided: bool
    at: float
    """The time that a row has if it is this test."""


def _result_of(event: WorkEvent) -> str | None:
    return event.result if isinstance(event, ElementTestEvent) else None


def _agrees(record: Record, row: WorkEvent, known: WorkEvent) -> bool:
    """Whether the row says nothing that contradicts the known record.

    The row may say less than a record in the journal. A row that reports something worse than another row of
    the same file is not a copy of that row.
    """
    ours, theirs = work_of(row), work_of(known)
    if not known.id and (
        ours.leaves_failed > theirs.leaves_failed or ours.is_dangerous > theirs.is_dangerous
    ):
        return False
    test = None if isinstance(known, RepairEvent) else known
    stated = (
        (record.failure, test and test.failure),
        (record.as_left, "fail" if theirs.leaves_failed else "pass"),
        (record.coverage, None if isinstance(known, FailureRecordEvent) else known.coverage),
        (record.failed_since, test and test.failed_since),
    )
    return record.result == _result_of(known) and all(new in (None, old) for new, old in stated)


class DuplicateIndex:
    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone
        self._by_day: dict[tuple[str, str, date], list[RecordedTest]] = {}
        self._by_order: dict[tuple[str, str, str], list[WorkEvent]] = {}  # only records in the journal
        self._credits: dict[str, list[WorkEvent]] = {}  # by reference

    def add(self, event: WorkEvent, *, voided: bool = False, read_in: tzinfo | None = None) -> None:
        """`read_in` is the zone in which its row was read. In today's zone, that row may give another time."""
        for at in {event.at, reread_in(event.at, read_in or self._zone, self._zone)}:
            day = datetime.fromtimestamp(at, self._zone).date()
            self._by_day.setdefault((event.subject, event.kind, day), []).append(
                RecordedTest(event, voided, at)
            )
        if event.id and not voided and event.reference:
            self._by_order.setdefault((event.subject, event.kind, event.reference), []).append(event)
            if event.batch and not work_of(event).leaves_failed and not isinstance(event, FailureRecordEvent):
                self._credits.setdefault(event.reference, []).append(event)

    def credits_of(self, reference: str | None) -> list[WorkEvent]:
        """The imported tests and repairs of one work order. A reference with many records is no order number."""
        found = self._credits.get(reference or "", [])
        return found if len(found) <= _MAX_RECORDS_OF_AN_ORDER else []

    def same_order(self, event: WorkEvent) -> list[WorkEvent]:
        """The records that this one may replace: with its reference, and its result or an imported pass."""
        found = self._by_order.get((event.subject, event.kind, event.reference or ""), [])
        return [
            each
            for each in found[-_MAX_RECORDS_OF_AN_ORDER:]
            if _result_of(each) == _result_of(event) or (each.batch and _result_of(each) == "pass")
        ]

    def compare(self, record: Record, event: WorkEvent) -> tuple[RecordedTest | None, list[WorkEvent]]:
        """The record that this row repeats, if any. Otherwise, the records of the same test that contradict it.

        Two records are of the same test if they have the same element, kind and day, and one of these holds:
        they have the same time, they have the same reference, or one of them has no time of day.
        """
        moment = datetime.fromtimestamp(event.at, self._zone)
        if (of_that_day := self._by_day.get((event.subject, event.kind, moment.date()))) is None:
            return None, []
        same = [
            known
            for known in of_that_day
            if abs(known.at - event.at) < _SAME_TIME_SECONDS
            or (record.reference and record.reference == known.event.reference)
            or time() in (moment.time(), datetime.fromtimestamp(known.at, self._zone).time())
        ]
        repeats = sorted(
            (known for known in same if _agrees(record, event, known.event)), key=lambda known: known.voided
        )
        # A failure with no time of day is dated 00:00, so any pass on that day would end it.
        untimed_failure = moment.time() == time() and work_of(event).leaves_failed
        others = [
            known.event
            for known in same
            if not known.voided
            and (
                (record.reference or "") in ("", known.event.reference or record.reference)
                or (untimed_failure and known.at > event.at and not work_of(known.event).leaves_failed)
            )
        ]
        return (repeats[0], []) if repeats else (None, list({id(each): each for each in others}.values()))
