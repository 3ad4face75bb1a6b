"""What importing a file of tests would add to the journal. Nothing here writes to it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePath
from typing import Any, Final

from siswatch.application.plant_journal import PlantJournal, new_batch
from siswatch.assessment.records.checking import RecordChecker
from siswatch.history.facts import work_of
from siswatch.history.fold import History
from siswatch.importers.tables.source import SheetRow
from siswatch.importers.work_orders.duplicates import DuplicateIndex
from siswatch.importers.work_orders.rows import RowReader, Skipped, UnknownWord
from siswatch.importers.work_orders.sheet import PROGRESS_ROWS, Progress, Sheet
from siswatch.importers.work_orders.tags import Tags, UnknownTag
from siswatch.importers.work_orders.vocabulary import RECORD_KINDS
from siswatch.model.errors import InputError, Problem
from siswatch.model.events import StoredEvent
from siswatch.model.times import rfc3339
from siswatch.model.units import DAY
from siswatch.plantfile.problems import MAX_ERRORS, Problems

MAX_LISTED: Final = 1000  # records in a preview's document


@dataclass
class Preview:
    file: str
    batch: str  # voiding it undoes the whole import
    rows: int
    columns: dict[str, list[str]]  # the headings that each field was read from
    unused_columns: list[str]
    events: list[StoredEvent] = field(default_factory=list)
    skipped: dict[str, list[int]] = field(default_factory=dict)  # lines, by reason
    unknown_tags: list[UnknownTag] = field(default_factory=list)
    warnings: tuple[Problem, ...] = ()
    written: bool = False

    @property
    def failed(self) -> int:
        """The tests that failed as found or as left."""
        return sum("fail" in (event.data.get("result"), event.data.get("as_left")) for event in self.events)

    def document(self) -> dict[str, Any]:
        return {
            "file": self.file,
            "written": self.written,
            "batch": self.batch if self.written else None,
            "rows": self.rows,
            "added": len(self.events),
            "failed": self.failed,
            "columns": self.columns,
            "unused_columns": self.unused_columns,
            "skipped": [
                {"reason": why, "rows": len(lines), "lines": lines} for why, lines in self.skipped.items()
            ],
            "unknown_tags": [
                {"name": tag.name, "line": tag.line, "rows": tag.rows, "nearest": list(tag.nearest)}
                for tag in self.unknown_tags
            ],
            "warnings": [{"file": w.file, "line": w.line, "message": w.message} for w in self.warnings],
            "records": [
                {"at": rfc3339(event.at), "kind": event.kind, "subject": event.subject}
                | {key: value for key, value in event.data.items() if key not in ("batch", "file")}
                | {key: rfc3339(event.data[key]) for key in ["failed_since"] if key in event.data}
                for event in self.events[:MAX_LISTED]
            ],
        }


def preview_tests(
    books: PlantJournal, sheet: Sheet, by: str, skip_unknown: bool, progress: Progress | None
) -> Preview:
    if not by.strip():
        raise InputError("--by must name who makes the records")
    history = books.history
    tags = Tags(history.plant, history.renamed, sheet.mapping.values.get("Tag", {}))
    reader = RowReader(sheet.table, sheet.columns, sheet.mapping, tags, history.plant.zone)
    reader.settle(sheet.rows)
    used = {
        name: [column.heading for column in (found if name == "Tag" else found[:1])]
        for name, found in sheet.columns.items()
        if name != "Planned"
    }
    run = _Run(
        Preview(sheet.table.file.name, new_batch(), len(sheet.rows), used, sheet.table.unused(reader.used)),
        reader,
        books.registrar(),
        _ledger_of(history, books.journal.events(kinds=list(RECORD_KINDS.values()))),
    )
    for count, row in enumerate(sheet.rows, 1):
        run.take(row, by)
        if progress and count % PROGRESS_ROWS == 0:
            progress("checked", count)
    run.preview.unknown_tags = tags.unknown(with_nearest=MAX_ERRORS)
    return run.finish(skip_unknown)


def _ledger_of(history: History, recorded: Iterable[StoredEvent]) -> DuplicateIndex:
    """An imported record that was voided by itself was a mistake, and must not come back with its file."""
    ledger = DuplicateIndex(history.plant.zone)
    for event in recorded:
        ids = history.batches.get(event.data.get("batch", ""))
        voided = range(event.id, event.id + 1) in history.voids
        if ids not in history.voids and not (voided and ids is None):
            ledger.add(history.under_todays_names(event), voided=voided)
    return ledger


@dataclass
class _Run:
    preview: Preview
    reader: RowReader
    registrar: RecordChecker
    ledger: DuplicateIndex
    problems: Problems = field(default_factory=Problems)
    words: Counter[str] = field(default_factory=Counter)
    first_lines: dict[str, int] = field(default_factory=dict)  # of each unknown word
    repeated: set[int] = field(default_factory=set)  # the journal's events that the file has too
    contradicted: list[tuple[int, StoredEvent]] = field(default_factory=list)
    # By tag, the file's records that leave the element failed; and the lines of those that a later row ends.
    left_failed: dict[str, list[StoredEvent]] = field(default_factory=dict)
    ended: set[int] = field(default_factory=set)
    redated: list[tuple[int, StoredEvent]] = field(
        default_factory=list
    )  # a line, and its order's earlier record

    def take(self, row: SheetRow, by: str) -> None:
        try:
            self._add(row, by)
        except Skipped as skipped:
            self.preview.skipped.setdefault(str(skipped), []).append(row.line)
        except UnknownWord as error:
            self.words[str(error)] += 1
            self.first_lines.setdefault(str(error), row.line)
        except (ValueError, InputError) as error:
            self.problems.error(str(error), self.preview.file, row.line)

    def _add(self, row: SheetRow, by: str) -> None:
        record = self.reader.record(row, by)
        event = self.registrar.event_for(record)
        work = work_of(event)
        repeat, others = self.ledger.compare(record, event)
        if repeat is not None:
            if work.leaves_failed and not repeat.event.id and repeat.event.data["row"] in self.ended:
                raise ValueError(
                    f"{event.subject} failed on line {repeat.event.data['row']}, passed or was repaired, "
                    "and fails again here; give each row its time of day, or remove this one if it is a copy"
                )
            self.repeated.add(repeat.event.id)
            on_record = "voided before" if repeat.voided else "already on record"
            raise Skipped(on_record if repeat.event.id else "repeated in the file")
        self.contradicted += [(row.line, other) for other in others]
        if earlier := self.ledger.same_order(event):
            self.redated.append((row.line, earlier))
        origin = {"batch": self.preview.batch, "file": self.name, "row": row.line}
        event = replace(event, **origin)  # type: ignore[arg-type]
        failures = self.left_failed.setdefault(event.subject, [])
        if work.leaves_failed:
            failures.append(event)
        else:
            self.ended.update(each.data["row"] for each in failures if 0 <= event.at - each.at < DAY)
        self.ledger.add(event)
        self.preview.events.append(event)

    @cached_property
    def name(self) -> str:
        return PurePath(self.preview.file).name

    def finish(self, skip_unknown: bool) -> Preview:
        file = self.preview.file
        for message, count in self.words.items():
            self.problems.error(message + _rows(count), file, self.first_lines[message])
        for line, other in self.contradicted:
            self._report_contradiction(line, other)
        for line, other in self.redated:
            if other.id not in self.repeated:
                message = (
                    f"event {other.id} has this {other.kind} of {other.subject} and this reference on another "
                    "day; if the order's date was corrected, void that event, or the test counts twice"
                )
                self.problems.warn(message, file, line, "references are on record with another date")
        for tag in () if skip_unknown else self.preview.unknown_tags:
            hint = f"did you mean {' or '.join(tag.nearest)}? Add" if tag.nearest else "add"
            message = f"{tag.name} is not an element{_rows(tag.rows)}; {hint} an alias, or use --skip-unknown"
            self.problems.error(message, file, tag.line)
        self.problems.raise_errors()
        self.preview.events.sort(key=lambda event: event.at)
        self.preview.warnings = self.problems.warnings
        return self.preview

    def _report_contradiction(self, line: int, other: StoredEvent) -> None:
        """A file that has both is telling of a retest. One that has only its own has been corrected since."""
        test = f"that day's {other.kind} of {other.subject}"
        if not other.id:
            message = f"line {other.data['row']} has another result for {test}; both are kept"
            self.problems.warn(message, self.preview.file, line, "days have two results for one test")
        elif other.id not in self.repeated:
            message = f"event {other.id} has another result for {test}; void it first, or correct this row"
            self.problems.error(message, self.preview.file, line)


def _rows(count: int) -> str:
    return f" ({count} rows)" if count > 1 else ""
