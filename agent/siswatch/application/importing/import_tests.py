"""Imports test history from a spreadsheet, SAP PM or Maximo."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Final

from siswatch.application.importing.zones import zones_of
from siswatch.application.records import check_role, record_context
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.documents.imports import (
    ImportedDocument,
    ImportedRecordDocument,
    SkippedRowsDocument,
    UnknownTagDocument,
)
from siswatch.documents.problems import FileProblemDocument
from siswatch.importers.tables.options import TableOptions
from siswatch.importers.tables.progress import Progress
from siswatch.importers.tables.source import TableFile
from siswatch.importers.work_orders.duplicates import WorkEvent
from siswatch.importers.work_orders.mapping import mapping_of, mapping_text, parse_mapping
from siswatch.importers.work_orders.preview import Preview, preview_tests
from siswatch.importers.work_orders.sheet import read_sheet
from siswatch.importers.work_orders.vocabulary import RECORD_KINDS
from siswatch.model.events import ElementTestEvent, FailureRecordEvent, RepairEvent, VoidEvent
from siswatch.model.roles import SignedInUser
from siswatch.model.times import utc_datetime
from siswatch.plantfile.loader import collector_paused

MAX_LISTED: Final = 1000


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    table: TableOptions = field(default_factory=TableOptions)
    values: Mapping[str, str] = field(default_factory=dict)  # the meaning of each FIELD:WORD
    result: str | None = None  # for finished rows that state none
    saved_mapping: str | None = None  # its text; the options above override it
    saved_mapping_name: str = "mapping"
    by: str = "import"  # who tested, for rows that do not say
    skip_unknown: bool = False
    dry_run: bool = False


@collector_paused()
def import_tests(
    journal: PlantJournal,
    file: TableFile,
    options: ImportOptions,
    *,
    user: SignedInUser | None = None,
    progress: Progress | None = None,
) -> ImportedDocument:
    """Records all of the file's tests or none. Raises InputError with the problems of every row.

    With `user`, the role is checked, and each record stores who imported it.
    """
    if user is not None:
        check_role(user, RECORD_KINDS.values())
    mapping = mapping_of(options.table, options.values, options.result)
    if options.saved_mapping is not None:
        mapping = parse_mapping(options.saved_mapping, options.saved_mapping_name).overridden_by(mapping)
    sheet, kinds = read_sheet(file, mapping, progress), [*RECORD_KINDS.values()]

    def check_rows() -> Preview:
        recorded = journal.journal.events(kinds=kinds)
        context, zone_at = record_context(journal), zones_of(journal)
        return preview_tests(context, recorded, zone_at, sheet, options.by, options.skip_unknown, progress)

    journal.catch_up()
    last_id, plant, preview = journal.head.id, journal.plant, check_rows()
    if options.dry_run or not preview.events:
        return _document(preview, mapping_text(mapping), written=False)
    with journal.writing():
        # The check is slow, so it is repeated under the lock only if its inputs have changed.
        newer = list(journal.journal.events(kinds=[*kinds, VoidEvent.kind], after_id=last_id, limit=1))
        if newer or journal.plant is not plant:
            preview = check_rows()
        journal.add(
            event if user is None else replace(event, entered_by=user.name) for event in preview.events
        )
    return _document(preview, mapping_text(mapping), written=bool(preview.events))


def _document(preview: Preview, mapping: str, *, written: bool) -> ImportedDocument:
    tests = [event for event in preview.events if isinstance(event, ElementTestEvent)]
    return ImportedDocument(
        file=preview.file,
        written=written,
        batch=preview.batch if written else None,
        rows_=preview.rows,
        added=len(preview.events),
        repairs=sum(isinstance(event, RepairEvent) for event in preview.events),
        failures=sum(isinstance(event, FailureRecordEvent) for event in preview.events),
        layout=preview.layout,
        failed=sum("fail" in (test.result, test.as_left) for test in tests),
        columns=preview.columns,
        unused_columns=tuple(preview.unused_columns),
        skipped=tuple(
            SkippedRowsDocument(reason=reason, rows_=len(lines), lines=tuple(lines))
            for reason, lines in preview.skipped.items()
        ),
        unknown_tags=tuple(
            UnknownTagDocument(name=tag.name, line=tag.line, rows_=tag.rows, nearest=tag.nearest)
            for tag in preview.unknown_tags
        ),
        warnings=tuple(map(FileProblemDocument.of, preview.warnings)),
        records=tuple(map(_record_document, preview.events[:MAX_LISTED])),
        mapping=mapping,
    )


def _record_document(event: WorkEvent) -> ImportedRecordDocument:
    test = event if isinstance(event, ElementTestEvent) else None
    found = None if isinstance(event, RepairEvent) else event
    return ImportedRecordDocument(
        at=utc_datetime(event.at),
        kind=event.kind,
        subject=event.subject,
        by=event.by,
        note=event.note,
        reference=event.reference,
        result=test.result if test else None,
        failure=found.failure if found else None,
        as_left=test.as_left if test else None,
        failure_mode=event.failure_mode,
        failed_since=utc_datetime(found.failed_since) if found else None,
        coverage=None if isinstance(event, FailureRecordEvent) else event.coverage,
        row=event.row,
    )
