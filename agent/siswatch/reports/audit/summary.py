"""The opening of the report in every format: its title, its basis, and the findings."""

from collections import Counter
from collections.abc import Iterator
from datetime import tzinfo
from typing import Final

from siswatch.assessment.audit.words import some_of
from siswatch.documents.report import ReportDocument, ReportFindingDocument, ReportIndicatorDocument
from siswatch.model.times import format_time
from siswatch.reports.audit.columns import text_of
from siswatch.reports.audit.words import VERDICTS

EVIDENCE_NAMES: Final = {
    "earlier_work": "Last work before the period",
    "work": "Tests, repairs and test credit",
    "late_tests": "Late tests",
    "failures": "Failures",
    "hindsight": "Hidden failures",
    "failed_demands": "Unexplained failed demands",
    "faults": "Faults",
    "unarmed_channels": "Unarmed channels",
    "bypasses": "Bypasses",
    "overrides": "Overrides",
    "outages": "Outages",
    "trips": "Trips",
}
DISCLAIMER: Final = (
    "The indicators are grouped like tiers 3 and 4 of API RP 754. The comparison with the design follows the "
    "performance monitoring in IEC 61511. The definitions are siswatch's own, and no compliance is claimed."
)


def title_of(report: ReportDocument) -> str:
    place = ", ".join(filter(None, [report.plant, report.area]))
    restated = " (RESTATED)" if report.restatements else ""
    return f"{'SIMULATED audit' if report.simulated else 'Audit'} report: {place}{restated}"


def _verdict_counts(report: ReportDocument) -> str:
    counts = Counter(each.verdict for each in report.functions.values())
    parts = [f"{words.lower()}: {counts[key]:,}" for key, words in VERDICTS.items() if counts[key]]
    return f"{len(report.functions):,} in service" + "".join(f"; {part}" for part in parts)


def basis(report: ReportDocument) -> Iterator[tuple[str, str]]:
    start, end, made = (format_time(at, report.zone) for at in (report.from_, report.to, report.made_at))
    yield "Period", f"{start} to {end} ({report.timezone})"
    yield "Generated", made
    yield "Functions", _verdict_counts(report)
    if report.not_in_service:
        yield "Not in service", some_of(report.not_in_service)
    if first := report.plant_file_at_start:
        revision = f", revision {first.revision}" if first.revision else ""
        where = f"event {first.events[0]}" if first.events else "not in the journal yet"
        yield "Plant file at the start", f"{first.digest[:12]}{revision} ({where})"
    if report.journal.head_hash:
        yield "Journal", f"the hash chain was checked to event {report.journal.last_event}"
        yield "Head hash", report.journal.head_hash


def indicator_text(indicator: ReportIndicatorDocument, zone: tzinfo) -> str:
    if indicator.value is None:
        return "none to judge" if indicator.unit == "share" else "not observed"
    return text_of(indicator.value, indicator.unit, zone) + (" h" if indicator.unit == "hours" else "")


def finding_text(finding: ReportFindingDocument) -> str:
    subjects = f" ({some_of(finding.subjects)})" if finding.subjects else ""
    return f"{finding.label}: {finding.count:,}{subjects}"
