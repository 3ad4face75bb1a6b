"""The audit's summary, for a terminal."""

from datetime import tzinfo

from siswatch.reports.audit.columns import NUMBERS, ReportTable, shown_in
from siswatch.reports.audit.gathering import Gathered
from siswatch.reports.audit.performance import design_table, function_rows
from siswatch.reports.audit.restatements import restatement_notices, restatement_tables
from siswatch.reports.audit.summary import basis, findings, indicator_text, title_of
from siswatch.reports.audit.words import TIERS
from siswatch.reports.text import plain, table


def _listed(heading: str, lines: list[str]) -> list[str]:
    return ["\n".join([heading, *(f"  - {plain(line)}" for line in lines)])] if lines else []


def _printed(listing: ReportTable, zone: tzinfo) -> str:
    columns = [column for column in listing.columns if column.printed]
    return table(
        [column.heading.upper() for column in columns],
        ([shown_in(column, row, zone) for column in columns] for row in listing.rows),
        [index for index, column in enumerate(columns) if column.shown in NUMBERS],
    )


def audit_text(gathered: Gathered) -> str:
    document, zone = gathered.document, gathered.zone
    restated = [
        *map(plain, restatement_notices(document, zone)),
        *(_printed(listing, zone) for listing in restatement_tables(document)),
    ]
    facts = [plain(f"{key}: {text}") for key, text in basis(document, zone)]
    blocks = [
        ("\n\n" if restated else "\n").join([plain(title_of(document)), *restated, "\n".join(facts)]),
        *_listed("Limits of these figures", document["caveats"]),
        *_listed("To be explained", [words for words, _ in findings(document)]),
        _printed(design_table(function_rows(document)), zone),
    ]
    for tier, heading in TIERS.items():
        rows = (each for each in document["indicators"].values() if each["tier"] == tier)
        blocks.append(
            table([heading, ""], ([each["label"], indicator_text(each, zone)] for each in rows), [1])
        )
    return "\n\n".join(blocks)
