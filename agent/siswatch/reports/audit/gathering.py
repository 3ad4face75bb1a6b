"""Reads the journal, checking its chain, and makes the document that every form of the report shows."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo
from itertools import takewhile

from siswatch.application.plant_journal import PlantJournal
from siswatch.assessment.audit.audit import Audit, Evidence, Progress, area_named, audit_of
from siswatch.assessment.audit.period import AuditPeriod
from siswatch.assessment.figures.budget import YEAR
from siswatch.history.view import View
from siswatch.journal.store import START
from siswatch.model.errors import InputError
from siswatch.model.events import StoredEvent
from siswatch.model.times import format_time
from siswatch.reports.audit.document import audit_json
from siswatch.reports.status import Document


@dataclass(frozen=True, slots=True)
class Gathered:
    audit: Audit
    view: View
    document: Document

    @property
    def zone(self) -> tzinfo:
        return self.view.history.plant.zone


def _period(start: float | None, end: float | None, now: float, zone: tzinfo) -> AuditPeriod:
    end = now if end is None else min(end, now)
    start = end - YEAR if start is None else start
    if end - start < 1:
        last = f"{'now' if end == now else '--to'}, {format_time(end, zone)}"
        raise InputError(f"--from {format_time(start, zone)} is not before {last}")
    return AuditPeriod(start, end, end == now)


def _checked_events(books: PlantJournal, progress: Progress) -> Iterator[StoredEvent]:
    """From the first, whatever a checkpoint spared the opening; and none that the agent has added since."""
    for row in takewhile(lambda row: row.id <= books.head.id, books.journal.rows_after(START)):
        if row.id % 1000 == 0:
            progress("events", row.id, books.head.id)
        yield row.event()


def gather(
    books: PlantJournal,
    start: float | None,
    end: float | None,
    area: str | None,
    progress: Progress = lambda *_: None,
) -> Gathered:
    view = books.view()
    period = _period(start, end, view.now.at, books.plant.zone)
    area = None if area is None else area_named(books.history, area)
    evidence = Evidence(
        lambda: _checked_events(books, progress),
        books.unjournalled_plant,
        books.journal.event,
        books.plant_of,
        lambda: books.scenarios,
    )
    audit = audit_of(view, period, area, evidence, progress)
    return Gathered(audit, view, audit_json(audit, books, view.now.at))
