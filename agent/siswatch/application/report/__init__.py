"""Makes the audit report for a period. It reads the whole journal, and checks the hash chain as it does so."""

from collections.abc import Iterator
from itertools import takewhile
from typing import Final

from siswatch.application.report.assembly import document_builder
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.audit.audit import Audit, Evidence, Progress, area_named, audit_of
from siswatch.assessment.audit.curves import PeriodCurve, curve_of
from siswatch.assessment.audit.period import period_of
from siswatch.documents.report import ReportDocument
from siswatch.history.view import View
from siswatch.journal.store import START
from siswatch.model.events import Event

MOST_CURVES: Final = 100


def report(
    journal: PlantJournal,
    start: float | None = None,
    end: float | None = None,
    area: str | None = None,
    progress: Progress = lambda *_: None,
) -> ReportDocument:
    """By default the period ends now, and starts a year before its end. It never ends later than now."""
    view = journal.view()
    build = document_builder(_audit(journal, view, start, end, area, progress), journal, view.now.at)
    return build()


def report_with_curves(
    journal: PlantJournal,
    start: float | None = None,
    end: float | None = None,
    area: str | None = None,
    progress: Progress = lambda *_: None,
) -> tuple[ReportDocument, dict[str, PeriodCurve]]:
    """Also gives PFD(t) for the worst `MOST_CURVES` functions, which the HTML report draws."""
    view = journal.view()
    audit = _audit(journal, view, start, end, area, progress)
    curves = {each.name: curve_of(view, each) for each in audit.worst_first[:MOST_CURVES]}
    build = document_builder(audit, journal, view.now.at)
    del audit
    return build(), curves


def _audit(
    journal: PlantJournal,
    view: View,
    start: float | None,
    end: float | None,
    area: str | None,
    progress: Progress,
) -> Audit:
    period = period_of(start, end, view.now.at, journal.plant.zone)
    evidence = Evidence(
        lambda: _checked_events(journal, progress),
        journal.unjournalled_plant,
        journal.journal.event,
        journal.plant_of,
        lambda: journal.scenarios,
    )
    return audit_of(
        view, period, None if area is None else area_named(journal.history, area), evidence, progress
    )


def _checked_events(journal: PlantJournal, progress: Progress) -> Iterator[Event]:
    """From the first event, even if the journal was opened from a checkpoint, up to the last one at its opening."""
    last_id = journal.head.id
    for row in takewhile(lambda row: row.id <= last_id, journal.journal.rows_after(START)):
        if row.id % 1000 == 0:
            progress("events", row.id, last_id)
        yield journal.journal.decoded(row)
