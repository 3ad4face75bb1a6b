"""An uploaded file of tests. It is read in a child process."""

from dataclasses import dataclass
from typing import Any, Final

from siswatch.application.plant_journal import PlantJournal
from siswatch.importers.tables.options import TableOptions
from siswatch.importers.tables.source import TableFile
from siswatch.importers.work_orders.importing import import_tests
from siswatch.importers.work_orders.mapping import mapping_of, mapping_text, parse_mapping
from siswatch.importers.work_orders.sheet import read_sheet
from siswatch.web.child import Say

MOST_UPLOAD_BYTES: Final = 16 * 2**20
MOST_UNPACKED_BYTES: Final = 64 * 2**20


@dataclass(frozen=True, kw_only=True)
class Upload:
    name: str
    content: bytes
    table: TableOptions
    words: dict[str, str]
    mapping: str | None  # the text of a saved one
    result: str | None
    skip_unknown: bool
    dry_run: bool
    user: str


def take(upload: Upload, books: PlantJournal, say: Say) -> dict[str, Any]:
    def progress(step: str, rows: int) -> None:
        say(f"{rows:,} rows {step}")

    mapping = mapping_of(upload.table, upload.words, upload.result)
    if upload.mapping:
        mapping = parse_mapping(upload.mapping, "mapping").overridden_by(mapping)
    sheet = read_sheet(TableFile(upload.name, upload.content, MOST_UNPACKED_BYTES), mapping, progress)
    preview = import_tests(
        books,
        sheet,
        by=upload.user,
        entered_by=upload.user,
        skip_unknown=upload.skip_unknown,
        dry_run=upload.dry_run,
        progress=progress,
    )
    return preview.document() | {"mapping": mapping_text(mapping)}
