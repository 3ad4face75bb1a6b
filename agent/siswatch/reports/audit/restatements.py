"""Restatements as JSON, and the notice and tables with which a restated report opens."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import Final

from siswatch.assessment.audit.restatements import ElementFigures, FunctionFigures, Restatement
from siswatch.model.times import rfc3339
from siswatch.reports.audit.columns import NOT_APPLICABLE, ReportColumn, ReportTable, text_of
from siswatch.reports.audit.registers import plant_file_json
from siswatch.reports.audit.words import DOUBTS, VERDICTS, some_of
from siswatch.reports.status import Document
from siswatch.reports.text import figure

_STAGES: Final = ("before", "after")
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


def _pair_json(pair: tuple[FunctionFigures | ElementFigures | None, ...]) -> Document:
    return {stage: each._asdict() if each else None for stage, each in zip(_STAGES, pair, strict=True)}


def restatement_json(restatement: Restatement) -> Document:
    return plant_file_json(restatement.event) | {
        "in_journal": bool(restatement.event.id),
        "from": rfc3339(restatement.start),
        "to": rfc3339(restatement.end),
        "functions": {name: _pair_json(pair) for name, pair in restatement.functions.items()},
        "elements": {tag: _pair_json(pair) for tag, pair in restatement.elements.items()},
    }


def _file_name(restatement: Document) -> str:
    """The digest tells apart two files that have one revision."""
    revision = f"revision {restatement['revision']}, " if restatement["revision"] else ""
    return f"{revision}{restatement['digest'][:12]}"


def _cause(restatement: Document, zone: tzinfo) -> str:
    loaded, effective = (text_of(restatement[key], "time", zone) for key in ("at", "effective"))
    facts = [
        f"was loaded on {loaded}" if restatement["in_journal"] else "is not in the journal yet",
        f"is dated back to {effective}" if restatement["back_dated"] else "is not dated back",
    ]
    approval = f", approved by {restatement['approved_by']}" if restatement["approved_by"] else ""
    return f"A plant file ({_file_name(restatement)}{approval}) {' and '.join(facts)}."


def restatement_notices(document: Document, zone: tzinfo) -> Iterator[str]:
    """Oldest first."""
    for each in document["restatements"]:
        start, end = (text_of(each[key], "time", zone) for key in ("from", "to"))
        names = some_of([*each["functions"], *each["elements"]])
        yield f"RESTATED. {_cause(each, zone)} It restates {start} to {end} for {names}."


def _verdict(figures: Document) -> str:
    if figures.get("verdict") is None:
        return "Not in service"
    hindsight = f"; {DOUBTS['hindsight']}" if figures["hindsight_above_target"] else ""
    return VERDICTS[figures["verdict"]] + hindsight


def restatement_history(document: Document, zone: tzinfo) -> dict[str, list[str]]:
    """For each restated function, a sentence for each restatement, with the figures as they stood before it."""
    found: dict[str, list[str]] = {}
    for each in document["restatements"]:
        for name, pair in each["functions"].items():
            before = pair["before"] or {}
            said = [
                _verdict(before),
                *(f"{w} {figure(before[k])}" for k, w in _FIGURE_NAMES.items() if before.get(k) is not None),
                *(f"{words} {before[key]}" for key, words in _COUNT_NAMES.items() if before.get(key)),
            ]
            found.setdefault(name, []).append(f"{_cause(each, zone)} Before it: {'; '.join(said)}.")
    return found


def _rows(document: Document, part: str, keys: tuple[str, ...]) -> list[Document]:
    return [
        dict.fromkeys(keys)
        | (pair[stage] or {})
        | {"subject": name, "file": _file_name(each), "stage": stage}
        for each in document["restatements"]
        for name, pair in each[part].items()
        for stage in _STAGES
    ]


def restatement_tables(document: Document) -> list[ReportTable]:
    """None for a report that is not restated. A figure that no row has is left off the printed page."""
    functions = _rows(document, "functions", FunctionFigures._fields)
    elements = _rows(document, "elements", ElementFigures._fields)
    stage = [ReportColumn("Plant file", "file", "name"), ReportColumn("Figures", "stage", "name")]

    def used(key: str) -> bool:
        return any(row[key] for row in functions)

    function_columns = [
        ReportColumn("Function", "subject", "name"),
        *stage,
        ReportColumn("Area", "area", printed=False),
        ReportColumn("In service, h", "hours", "hours", NOT_APPLICABLE),
        *(
            ReportColumn(words, key, "figure", NOT_APPLICABLE, used(key))
            for key, words in _FIGURE_NAMES.items()
        ),
        ReportColumn("Trailing", "pfd_achieved_window", "figure", NOT_APPLICABLE, printed=False),
        *(
            ReportColumn(words, key, "count", NOT_APPLICABLE, used(key))
            for key, words in _COUNT_NAMES.items()
        ),
        ReportColumn("Observed", "observed_share", "share", NOT_APPLICABLE, printed=False),
        ReportColumn("Verdict", _verdict),
    ]
    element_columns = [
        ReportColumn("Element", "subject", "name"),
        *stage,
        ReportColumn("Tests overdue", "tests_overdue", "count", NOT_APPLICABLE),
        ReportColumn("Overdue, h", "overdue_hours", "hours", NOT_APPLICABLE),
        ReportColumn("Tests assumed", "tests_assumed", "count", NOT_APPLICABLE),
        ReportColumn("Dangerous failures", "dangerous_failures", "count", NOT_APPLICABLE),
    ]
    note = "As they stood just before and just after each plant file was loaded, on the records of that day."
    tables = [
        ReportTable("restated_functions", "Restated functions", note, function_columns, functions),
        ReportTable("restated_elements", "Restated elements", note, element_columns, elements),
    ]
    return [table for table in tables if table.rows]
