"""Imports a file of tests into the journal: all of its records, or none."""

from dataclasses import replace

from siswatch.application.plant_journal import PlantJournal
from siswatch.importers.work_orders.preview import Preview, preview_tests
from siswatch.importers.work_orders.sheet import Progress, Sheet
from siswatch.importers.work_orders.vocabulary import RECORD_KINDS


def import_tests(
    books: PlantJournal,
    sheet: Sheet,
    *,
    by: str = "import",
    entered_by: str | None = None,
    skip_unknown: bool = False,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> Preview:
    """Raises InputError with every row's problem, and then nothing has changed.

    `by` is who tested, for rows that do not say. `entered_by` is the signed-in user who brought the file.
    """
    signed = {} if entered_by is None else {"entered_by": entered_by}

    def preview() -> Preview:
        return preview_tests(books, sheet, by, skip_unknown, progress)

    books.catch_up()
    seen, plant, found = books.head.id, books.plant, preview()
    if dry_run or not found.events:
        return found
    with books.writing():
        # Checking is slow, so it is done again under the lock only if someone else has recorded meanwhile.
        meanwhile = list(books.journal.events(kinds=[*RECORD_KINDS.values(), "void"], after_id=seen, limit=1))
        if meanwhile or books.plant is not plant:
            found = preview()
        books.add(replace(event, **signed) for event in found.events)  # type: ignore[arg-type]
    found.written = bool(found.events)
    return found
