"""The active alarms, and the warnings that every page shows."""

from collections import Counter
from collections.abc import Iterable

from siswatch.application.live.search import matches, next_offset
from siswatch.application.live.status_documents import alarm_document
from siswatch.assessment.alarms.catalogue import SEVERITIES, Alarm, Severity
from siswatch.assessment.snapshot import Snapshot
from siswatch.documents.board import AlarmsDocument, BannerDocument
from siswatch.model.times import utc_datetime


def active_alarms(
    snapshot: Snapshot,
    *,
    search: str = "",
    severity: Severity | None = None,
    offset: int = 0,
    limit: int = 100,
) -> AlarmsDocument:
    """Worst and oldest first."""
    found = [
        alarm
        for alarm in snapshot.alarms
        if severity in (None, alarm.severity) and matches(search, (alarm.name, alarm.subject, alarm.text))
    ]
    return AlarmsDocument(
        at=utc_datetime(snapshot.at),
        total=len(found),
        next_offset=next_offset(len(found), offset, limit),
        alarms=tuple(map(alarm_document, found[offset : offset + limit])),
        counts=_by_severity(snapshot.alarms),
    )


def banner(snapshot: Snapshot) -> BannerDocument:
    active = snapshot.alarms
    return BannerDocument(
        sources_down=tuple(name for name, up in snapshot.sources.items() if not up),
        journal_alarms=tuple(
            alarm_document(each) for each in active if each.name in ("journal_unwritable", "journal_damaged")
        ),
        clock_alarms=tuple(
            alarm_document(each) for each in active if each.name == "clock_step" and not each.latched
        ),
        unacknowledged=_by_severity(each for each in active if each.acknowledged_by is None),
    )


def _by_severity(found: Iterable[Alarm]) -> dict[str, int]:
    counts = Counter(alarm.severity for alarm in found)
    return {severity: counts[severity] for severity in SEVERITIES}
