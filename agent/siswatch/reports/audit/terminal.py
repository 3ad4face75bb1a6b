"""A summary of the audit report, for a terminal."""

from collections.abc import Sequence
from datetime import tzinfo

from siswatch.documents.report import ReportDocument
from siswatch.reports.audit.columns import NUMBERS, ReportTable, shown_in
from siswatch.reports.audit.performance import design_table
from siswatch.reports.audit.restatements import restatement_notices, restatement_tables
from siswatch.reports.audit.summary import basis, finding_text, indicator_text, title_of
from siswatch.reports.audit.words import TIERS
from siswatch.reports.text import plain, table


def _listed(heading: str, lines: Sequence[str]) -> list[str]:
    return ["\n".join([heading, *(f"  - {plain(line)}" for line in lines)])] if lines else []


def _printed(listing: ReportTable, zone: tzinfo) -> str:
    columns = [column for column in listing.columns if column.printed]
    return table(
        [column.heading.upper() for column in columns],
        ([shown_in(column, row, zone) for column in columns] for row in listing.rows),
        [index for index, column in enumerate(columns) if column.shown in NUMBERS],
    )


def audit_text(report: ReportDocument) -> str:
    zone = report.zone
    restated = [
        *map(plain, restatement_notices(report)),
        *(_printed(listing, zone) for listing in restatement_tables(report)),
    ]
    facts = [plain(f"{key}: {text}") for key, text in basis(report)]
    blocks = [
        ("\n\n" if restated else "\n").join([plain(title_of(report)), *restated, "\n".join(facts)]),
        *_listed("Limits of these figures", report.caveats),
        *_listed("To be explained", [finding_text(each) for each in report.findings]),
        _printed(design_table(report), zone),
    ]
    for tier, heading in TIERS.items():
        rows = (
            [each.label, indicator_text(each, zone)]
            for each in report.indicators.values()
            if each.tier == tier
        )
        blocks.append(table([heading, ""], rows, [1]))
    return "\n\n".join(blocks)
