"""`siswatch import tests`: brings in test history from a spreadsheet, SAP PM or Maximo."""

import argparse
import os
import sys
from pathlib import Path
from typing import Final

from siswatch.cli.files import add_table_options, pairs, table_options, undo_command, write_whole
from siswatch.cli.opening import open_books
from siswatch.cli.options import add_data, add_json, add_plant, print_json
from siswatch.importers.tables.source import TableFile
from siswatch.importers.work_orders.importing import import_tests
from siswatch.importers.work_orders.mapping import (
    RESULTS,
    ImportMapping,
    mapping_of,
    mapping_text,
    parse_mapping,
)
from siswatch.importers.work_orders.preview import Preview
from siswatch.importers.work_orders.sheet import read_sheet
from siswatch.model.errors import InputError
from siswatch.model.plant import Plant
from siswatch.model.times import format_time
from siswatch.plantfile.encoding import read_text
from siswatch.reports.text import plain, table

_SHOWN: Final = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant(parser)
    parser.add_argument("file", metavar="FILE", type=Path, help="the tests, as CSV or xlsx")
    add_data(parser)
    parser.add_argument(
        "--dry-run", action="store_true", help="show what would be recorded, and record nothing"
    )
    parser.add_argument("--by", metavar="NAME", default="import", help="who tested, for rows that do not say")
    parser.add_argument("--result", choices=RESULTS, help="the result of finished rows that state none")
    parser.add_argument("--skip-unknown", action="store_true", help="leave out rows whose tag is no element")
    add_table_options(parser)
    parser.add_argument(
        "--value",
        metavar="FIELD:WORD=MEANING",
        action="append",
        default=[],
        help="what a word means, such as Result:conforme=pass",
    )
    parser.add_argument("--mapping", metavar="FILE", type=Path, help="options that --save-mapping wrote")
    parser.add_argument(
        "--save-mapping", metavar="FILE", type=Path, help="keep these options for the next file"
    )
    add_json(parser)


def _mapping(args: argparse.Namespace) -> ImportMapping:
    given = mapping_of(table_options(args), pairs("--value", args.value), args.result)
    if args.mapping is None:
        return given
    return parse_mapping(read_text(args.mapping), str(args.mapping)).overridden_by(given)


def _show_progress(step: str, rows: int) -> None:
    if sys.stderr.isatty():
        print(f"\x1b[K{rows:,} rows {step}", end="\r", file=sys.stderr, flush=True)
    elif rows % 50_000 == 0:
        print(f"{rows:,} rows {step}", file=sys.stderr)


def _check_mapping_file(path: Path) -> None:
    """Before the import, so that it cannot fail after it; and only a mapping is ever replaced by one."""
    if not os.access(path.resolve().parent, os.W_OK):
        raise InputError(f"--save-mapping: cannot write in {path.parent}")
    try:
        if path.exists():
            parse_mapping(read_text(path), str(path))
    except InputError:
        raise InputError(f"--save-mapping: {path} is already there, and is not a mapping") from None


def run(args: argparse.Namespace) -> int:
    mapping = _mapping(args)
    if args.save_mapping:
        _check_mapping_file(args.save_mapping)
    with open_books(args, expect_journal=False) as books:
        preview = import_tests(
            books,
            read_sheet(TableFile.at(args.file), mapping, _show_progress),
            by=args.by,
            skip_unknown=args.skip_unknown,
            dry_run=args.dry_run,
            progress=_show_progress,
        )
    if args.save_mapping:
        write_whole(args.save_mapping, mapping_text(mapping).encode(errors="replace"))
    if args.json:
        print_json(preview.document())
    else:
        print("\n".join(_report(preview, books.plant, args)))
    return 0


def _report(preview: Preview, plant: Plant, args: argparse.Namespace) -> list[str]:
    columns = "; ".join(f"{name} from {' or '.join(found)}" for name, found in preview.columns.items())
    lines = [plain(f"{preview.file}: {_counted(preview.rows, 'row')}. {columns}.")]
    if preview.unused_columns:
        lines.append(plain(f"Not used: {', '.join(preview.unused_columns)}."))
    if preview.events:
        lines += ["", _records(preview, plant), ""]
    for reason, numbers in preview.skipped.items():
        listed = ", ".join(map(str, numbers[:10])) + (", ..." if len(numbers) > 10 else "")
        lines.append(
            f"Skipped {_counted(len(numbers), 'row')}, {reason}: line{'s' * (len(numbers) > 1)} {listed}"
        )
    for tag in preview.unknown_tags[:_SHOWN]:
        nearest = f"; nearest: {', '.join(tag.nearest)}" if tag.nearest else ""
        lines.append(plain(f"  {tag.name}: {_counted(tag.rows, 'row')}{nearest}"))
    if len(preview.unknown_tags) > _SHOWN:
        lines.append(f"  and {len(preview.unknown_tags) - _SHOWN:,} more unknown tags; --json lists them all")
    lines += map(str, preview.warnings)
    repairs = sum(event.kind == "repair" for event in preview.events)
    added = f"{_counted(len(preview.events) - repairs, 'test')}, of which {preview.failed:,} failed"
    added += f", and {_counted(repairs, 'repair')}" if repairs else ""
    if not preview.written:
        return [
            *lines,
            f"Would record {added}. Nothing was changed." if preview.events else "Nothing to record.",
        ]
    return [
        *lines,
        f"Recorded {added}, as {preview.batch}. To undo it:",
        f"  {undo_command(args, preview.batch)}",
    ]


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _records(preview: Preview, plant: Plant) -> str:
    rows = [
        [
            str(event.data["row"]),
            format_time(event.at, plant.zone),
            event.subject,
            event.kind,
            " ".join(filter(None, (event.data.get("result"), event.data.get("failure")))),
            event.data.get("as_left", ""),
            event.data.get("reference", ""),
        ]
        for event in preview.events[:_SHOWN]
    ]
    text = table(["Line", "When", "Element", "Test", "Result", "As left", "Reference"], rows, right=[0])
    return text + (f"\nand {len(preview.events) - _SHOWN:,} more" if len(preview.events) > _SHOWN else "")
