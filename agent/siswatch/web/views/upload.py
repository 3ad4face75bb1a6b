"""Imports an uploaded file of tests. This runs in a child process."""

from typing import Final

from siswatch.application.importing.import_tests import ImportOptions, import_tests
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.documents.imports import ImportedDocument
from siswatch.importers.tables.source import TableFile
from siswatch.model.roles import SignedInUser
from siswatch.web.child import ReportProgress

MOST_UNPACKED_BYTES: Final = 64 * 2**20


def import_upload(
    file: TableFile, options: ImportOptions, user: SignedInUser, journal: PlantJournal, say: ReportProgress
) -> ImportedDocument:
    return import_tests(
        journal, file, options, user=user, progress=lambda step, rows: say(f"{rows:,} rows {step}")
    )
