"""The audit report as a file. Each format loads only the library that it needs."""

import json
from collections.abc import Mapping
from typing import Literal

from siswatch.assessment.audit.curves import PeriodCurve
from siswatch.documents.report import ReportDocument

ReportFormat = Literal["json", "html", "xlsx", "csv"]


def report_bytes(report: ReportDocument, form: ReportFormat, curves: Mapping[str, PeriodCurve]) -> bytes:
    """Only the HTML file uses `curves`."""
    if form == "html":
        from siswatch.reports.audit.page import audit_page

        return audit_page(report, curves).encode(errors="replace")
    if form == "xlsx":
        from siswatch.reports.audit.workbook import audit_workbook

        return audit_workbook(report)
    if form == "csv":
        from siswatch.reports.audit.workbook import audit_csv

        return audit_csv(report)
    return json.dumps(report.to_json(), indent=2, allow_nan=False).encode()
