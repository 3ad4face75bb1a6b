"""The audit as a workbook, with a sheet for each table; and its verdicts as CSV."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, tzinfo

from siswatch import __version__
from siswatch.reports.audit.columns import ReportColumn, ReportTable, cell_in, number_cell
from siswatch.reports.audit.gathering import Gathered
from siswatch.reports.audit.performance import (
    design_table,
    failure_rates_table,
    function_rows,
    performance_tables,
)
from siswatch.reports.audit.restatements import restatement_history, restatement_notices, restatement_tables
from siswatch.reports.audit.summary import (
    DISCLAIMER,
    EVIDENCE_NAMES,
    basis,
    findings,
    indicator_text,
    title_of,
)
from siswatch.reports.audit.tables import register_tables, work_table
from siswatch.reports.spreadsheet import Cell, Number, csv_bytes, xlsx_bytes
from siswatch.reports.status import Document


def _about(document: Document, tables: list[ReportTable], zone: tzinfo) -> Iterator[tuple[str, str]]:
    yield "Report", title_of(document)
    yield from (("RESTATED", notice) for notice in restatement_notices(document, zone))
    yield from basis(document, zone)
    yield from (("Limit", caveat) for caveat in document["caveats"])
    yield from (("To be explained", words) for words, _ in findings(document))
    yield from ((table.title, table.note) for table in tables)
    yield f"siswatch {__version__}", f"A monitor, not a protection layer. {DISCLAIMER}"


def _indicators(document: Document, zone: tzinfo) -> ReportTable:
    def value(row: Document) -> Cell:
        return indicator_text(row, zone) if row["value"] is None else number_cell(row["value"], row["unit"])

    columns = [
        ReportColumn("Tier", "tier", "count"),
        ReportColumn("Indicator", "label"),
        ReportColumn("Value", value, "count"),
        ReportColumn("Unit", "unit"),
        ReportColumn("Events", "events", "events"),
    ]
    return ReportTable(
        "indicators",
        "Indicators",
        "The totals of the registers.",
        columns,
        [*document["indicators"].values()],
    )


def _evidence(rows: list[Document]) -> ReportTable:
    columns = [
        ReportColumn("Function", "name"),
        *(ReportColumn(name, key, "events") for key, name in EVIDENCE_NAMES.items()),
    ]
    note = "The journal events behind each function's figures."
    return ReportTable(
        "events", "Events by function", note, columns, [{"name": r["name"], **r["events"]} for r in rows]
    )


def _sheet(table: ReportTable, zone: tzinfo, simulated: bool) -> Iterator[list[Cell]]:
    """A sheet is often copied out alone, so each says when its history is simulated."""
    yield [*(column.heading for column in table.columns), *["SIMULATED HISTORY"] * simulated]
    for row in table.rows:
        yield [cell_in(column, row, zone) for column in table.columns]


def audit_workbook(gathered: Gathered) -> bytes:
    document, zone = gathered.document, gathered.zone
    rows = function_rows(document)
    tables = [
        *restatement_tables(document),
        _indicators(document, zone),
        *performance_tables(rows),
        failure_rates_table(document),
        _evidence(rows),
        *register_tables(document),
        work_table(document),
    ]
    sheets = {table.title: _sheet(table, zone, bool(document["simulated"])) for table in tables}
    return xlsx_bytes({"About": _about(document, tables, zone), **sheets}, prose=["About"])


def _plain_cell(cell: Cell) -> Cell:
    return (
        cell.value if isinstance(cell, Number) else cell.isoformat() if isinstance(cell, datetime) else cell
    )


def audit_csv(gathered: Gathered) -> bytes:
    """One row for each function. A row is often read alone, so it carries its own restatements."""
    document, zone = gathered.document, gathered.zone
    table = design_table(function_rows(document))
    restated = restatement_history(document, zone)
    name, *others = table.columns
    columns = [
        name,
        ReportColumn("Restated", lambda row: " ".join(restated.get(row["name"], ()))),
        *others,
        ReportColumn("Verdict code", "verdict"),
    ]
    heading, *rows = _sheet(replace(table, columns=columns), zone, bool(document["simulated"]))
    gone: list[list[Cell]] = [
        [key, " ".join(lines)] for key, lines in restated.items() if key not in document["functions"]
    ]
    lines = [heading, *gone, *rows]
    return csv_bytes([*map(_plain_cell, line), *[None] * (len(heading) - len(line))] for line in lines)
