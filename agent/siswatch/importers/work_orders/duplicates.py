"""Tells a test that is already on record from a new one, so that no import counts one twice."""

from datetime import date, datetime, time, tzinfo
from typing import NamedTuple

from siswatch.assessment.records.checking import Record
from siswatch.history.facts import work_of
from siswatch.model.events import StoredEvent


class RecordedTest(NamedTuple):
    event: StoredEvent
    voided: bool


def _agree(record: Record, row: StoredEvent, event: StoredEvent) -> bool:
    """Whether the row says nothing against the record.

    It may say less than a record in the journal. A row that is worse than another of its file is no copy of it.
    """
    data, ours, theirs = event.data, work_of(row), work_of(event)
    if not event.id and (
        ours.leaves_failed > theirs.leaves_failed or ours.is_dangerous > theirs.is_dangerous
    ):
        return False
    as_left = "fail" if theirs.leaves_failed else "pass"
    stated = (
        (record.failure, data.get("failure")),
        (record.as_left, as_left),
        (record.coverage, data.get("coverage")),
        (record.failed_since, data.get("failed_since")),
    )
    return record.result == data.get("result") and all(new in (None, old) for new, old in stated)


class DuplicateIndex:
    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone
        self._days: dict[tuple[str, str, date], list[RecordedTest]] = {}
        self._orders: dict[tuple[str, str, str], list[StoredEvent]] = {}  # of the journal's records alone

    def add(self, event: StoredEvent, *, voided: bool = False) -> None:
        day = datetime.fromtimestamp(event.at, self._zone).date()
        self._days.setdefault((event.subject, event.kind, day), []).append(RecordedTest(event, voided))
        if event.id and not voided and (reference := event.data.get("reference")):
            self._orders.setdefault((event.subject, event.kind, reference), []).append(event)

    def same_order(self, event: StoredEvent) -> StoredEvent | None:
        """The record with this reference and result. A reference that several have is no order's number."""
        found = self._orders.get((event.subject, event.kind, event.data.get("reference", "")), [])
        return (
            found[0] if len(found) == 1 and found[0].data.get("result") == event.data.get("result") else None
        )

    def compare(self, record: Record, event: StoredEvent) -> tuple[RecordedTest | None, list[StoredEvent]]:
        """The record that this row repeats, if any; and those that tell otherwise of the same test.

        Two are of the same test when they share element, kind and day, and also the time, or the
        reference, or one of them has no time of day.
        """
        moment = datetime.fromtimestamp(event.at, self._zone)
        same = [
            known
            for known in self._days.get((event.subject, event.kind, moment.date()), ())
            if abs(known.event.at - event.at) < 60
            or (record.reference and record.reference == known.event.data.get("reference"))
            or time() in (moment.time(), datetime.fromtimestamp(known.event.at, self._zone).time())
        ]
        repeats = sorted(
            (known for known in same if _agree(record, event, known.event)), key=lambda known: known.voided
        )
        # A failure with no time of day is dated 00:00, so any pass of that day would end it.
        untimed_failure = moment.time() == time() and work_of(event).leaves_failed
        others = [
            known.event
            for known in same
            if not known.voided
            and (
                (record.reference or "") in ("", known.event.data.get("reference") or record.reference)
                or (untimed_failure and known.event.at > event.at and not work_of(known.event).leaves_failed)
            )
        ]
        return (repeats[0], []) if repeats else (None, others)
