"""The notices and tables at the top of a restated report."""

from collections.abc import Callable, Iterator, Mapping
from datetime import tzinfo
from typing import Any, Final, NamedTuple

from siswatch.assessment.audit.words import some_of
from siswatch.documents.report import (
    ReportDocument,
    RestatedElementDocument,
    RestatedElementFiguresDocument,
    RestatedFunctionDocument,
    RestatedFunctionFiguresDocument,
    RestatementDocument,
)
from siswatch.model.times import format_time
from siswatch.reports.audit.columns import NOT_APPLICABLE, ReportColumn, ReportTable, Shown
from siswatch.reports.audit.words import DOUBTS, VERDICTS
from siswatch.reports.text import figure

_FIGURE_NAMES: Final = {
    "pfd_target": "Target",
    "pfd_design": "Design",
    "pfd_achieved": "Achieved",
    "pfd_hindsight": "Hindsight",
    "pfd_achieved_peak": "Highest trailing",
    "pfh_target": "PFH target",
    "pfh_achieved_peak": "Highest PFH",
}
_COUNT_NAMES: Final = {
    "failed_demands": "Failed demands",
    "dangerous_failures": "Dangerous failures",
    "tests_overdue": "Tests overdue",
    "bypasses_over_limit": "Bypasses over limit",
}


class _RestatedRow(NamedTuple):
    subject: str
    file: str
    stage: str
    figures: RestatedFunctionFiguresDocument | RestatedElementFiguresDocument | None


def _file_name(restatement: RestatementDocument) -> str:
    """Includes the digest, because two files may state the same revision."""
    revision = f"revision {restatement.revision}, " if restatement.revision else ""
    return f"{revision}{restatement.digest[:12]}"


def _cause(restatement: RestatementDocument, zone: tzinfo) -> str:
    loaded, effective = format_time(restatement.at, zone), format_time(restatement.effective, zone)
    facts = [
        f"was loaded on {loaded}" if restatement.in_journal else "is not in the journal yet",
        f"is dated back to {effective}" if restatement.back_dated else "is not dated back",
    ]
    approval = f", approved by {restatement.approved_by}" if restatement.approved_by else ""
    return f"A plant file ({_file_name(restatement)}{approval}) {' and '.join(facts)}."


def restatement_notices(report: ReportDocument) -> Iterator[str]:
    """Oldest first."""
    for each in report.restatements:
        start, end = format_time(each.from_, report.zone), format_time(each.to, report.zone)
        names = some_of([*each.functions, *each.elements])
        yield f"RESTATED. {_cause(each, report.zone)} It restates {start} to {end} for {names}."


def _verdict(figures: RestatedFunctionFiguresDocument | None) -> str:
    if figures is None:
        return "Not in service"
    return VERDICTS[figures.verdict] + (f"; {DOUBTS['hindsight']}" if figures.hindsight_above_target else "")


def _figure_phrases(figures: RestatedFunctionFiguresDocument | None) -> Iterator[str]:
    yield _verdict(figures)
    if figures is not None:
        for key, label in _FIGURE_NAMES.items():
            if (value := getattr(figures, key)) is not None:
                yield f"{label} {figure(value)}"
        yield from (
            f"{label} {count}" for key, label in _COUNT_NAMES.items() if (count := getattr(figures, key))
        )


def restatement_history(report: ReportDocument) -> dict[str, list[str]]:
    """For each restated function, one sentence for each restatement, with the figures before it."""
    found: dict[str, list[str]] = {}
    for each in report.restatements:
        for name, pair in each.functions.items():
            before = "; ".join(_figure_phrases(pair.before))
            found.setdefault(name, []).append(f"{_cause(each, report.zone)} Before it: {before}.")
    return found


def _rows(
    restatement: RestatementDocument, pairs: Mapping[str, RestatedFunctionDocument | RestatedElementDocument]
) -> Iterator[_RestatedRow]:
    for name, pair in pairs.items():
        yield _RestatedRow(name, _file_name(restatement), "before", pair.before)
        yield _RestatedRow(name, _file_name(restatement), "after", pair.after)


def _figure_of(key: str) -> Callable[[_RestatedRow], Any]:
    return lambda row: None if row.figures is None else getattr(row.figures, key)


def _column(heading: str, key: str, shown: Shown, *, printed: bool = True) -> ReportColumn:
    return ReportColumn(heading, _figure_of(key), shown, NOT_APPLICABLE, printed)


def restatement_tables(report: ReportDocument) -> list[ReportTable]:
    """Empty for a report that is not restated. A column that is empty in every row is not printed."""
    functions = [row for each in report.restatements for row in _rows(each, each.functions)]
    elements = [row for each in report.restatements for row in _rows(each, each.elements)]
    stage = [ReportColumn("Plant file", "file", "name"), ReportColumn("Figures", "stage", "name")]

    def used(key: str) -> bool:
        return any(map(_figure_of(key), functions))

    function_columns = [
        ReportColumn("Function", "subject", "name"),
        *stage,
        ReportColumn("Area", _figure_of("area"), printed=False),
        _column("In service, h", "hours", "hours"),
        *(_column(label, key, "figure", printed=used(key)) for key, label in _FIGURE_NAMES.items()),
        _column("Trailing", "pfd_achieved_window", "figure", printed=False),
        *(_column(label, key, "count", printed=used(key)) for key, label in _COUNT_NAMES.items()),
        _column("Observed", "observed_share", "share", printed=False),
        ReportColumn("Verdict", lambda row: _verdict(row.figures)),
    ]
    element_columns = [
        ReportColumn("Element", "subject", "name"),
        *stage,
        _column("Tests overdue", "tests_overdue", "count"),
        _column("Overdue, h", "overdue_hours", "hours"),
        _column("Tests assumed", "tests_assumed", "count"),
        _column("Dangerous failures", "dangerous_failures", "count"),
    ]
    note = "The figures just before and just after each plant file was loaded, from the records that existed that day."
    tables = [
        ReportTable("restated_functions", "Restated functions", note, function_columns, functions),
        ReportTable("restated_elements", "Restated elements", note, element_columns, elements),
    ]
    return [table for table in tables if table.rows]
