"""`siswatch report`: the audit report for a period."""

import argparse
import sys
import time
from pathlib import Path
from typing import Final

from siswatch.application.report import report, report_with_curves
from siswatch.application.storage.data_folder import is_journal_file
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.cli.files import write_whole
from siswatch.cli.opening import open_journal, time_option
from siswatch.cli.options import add_data, add_json, add_plant, print_json
from siswatch.cli.outputs import plant_inputs
from siswatch.model.errors import InputError
from siswatch.plantfile.loader import collector_paused
from siswatch.reports.audit.files import ReportFormat, report_pieces
from siswatch.reports.audit.terminal import audit_text

_ENDINGS: Final[dict[str, ReportFormat]] = {
    ".html": "html",
    ".htm": "html",
    ".xlsx": "xlsx",
    ".json": "json",
    ".csv": "csv",
}
_QUIET_SECONDS: Final = 2.0


def add_period(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--from", dest="start", metavar="TIME", help="the start of the period; by default, a year before --to"
    )
    parser.add_argument("--to", dest="end", metavar="TIME", help="the end of the period; by default, now")
    parser.add_argument("--area", help="only this area's functions, and their elements")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant(parser)
    add_data(parser)
    add_period(parser)
    parser.add_argument("--html", metavar="FILE", type=Path, help="write the report, ready to print")
    parser.add_argument("--xlsx", metavar="FILE", type=Path, help="write it as a workbook")
    parser.add_argument(
        "--out",
        metavar="FILE",
        type=Path,
        action="append",
        default=[],
        help="a .html, .xlsx, .json or .csv file",
    )
    add_json(parser)


class _ReportProgress:
    """Prints nothing for the first two seconds, and then at most one line every two seconds."""

    def __init__(self) -> None:
        self._next = time.monotonic() + _QUIET_SECONDS

    def say(self, words: str) -> None:
        if time.monotonic() >= self._next:
            print(words, file=sys.stderr, flush=True)
            self._next = time.monotonic() + _QUIET_SECONDS

    def count(self, what: str, done: int, total: int) -> None:
        self.say(f"{done:,} of {total:,} {what}")


def _outputs(args: argparse.Namespace) -> list[tuple[Path, ReportFormat]]:
    named: list[tuple[Path | None, ReportFormat]] = [(args.html, "html"), (args.xlsx, "xlsx")]
    for path in args.out:
        if path.suffix.lower() not in _ENDINGS:
            raise InputError(
                f"--out: {path} does not end in .html, .xlsx or .json (or in .csv, for the verdicts alone)"
            )
        named.append((path, _ENDINGS[path.suffix.lower()]))
    return [(path, form) for path, form in named if path is not None]


def check_outputs(outputs: list[Path], journal: PlantJournal, plant_path: Path) -> None:
    """Checks every file name before the report is made."""
    inputs = {path.resolve() for path in plant_inputs(plant_path, journal.plant_file)}
    taken: set[Path] = set()
    for path in outputs:
        target = path.resolve()
        if target in inputs or is_journal_file(journal.folder, target):
            raise InputError(f"{path}: this is an input file; give the report another name")
        if target in taken:
            raise InputError(f"{path}: it is named twice; give each format its own file")
        if target.is_dir() or not target.parent.is_dir():
            raise InputError(
                f"{path}: {'this is a folder' if target.is_dir() else 'its folder does not exist'}"
            )
        taken.add(target)


def run(args: argparse.Namespace) -> int:
    outputs, progress = _outputs(args), _ReportProgress()
    with open_journal(args) as journal, collector_paused():
        start, end = time_option(journal, "--from", args.start), time_option(journal, "--to", args.end)
        check_outputs([path for path, _ in outputs], journal, args.plant)
        ends_in_future = end is not None and end > journal.now()
        if any(form == "html" for _, form in outputs):
            document, curves = report_with_curves(journal, start, end, args.area, progress.count)
        else:
            document, curves = report(journal, start, end, args.area, progress.count), {}
    if ends_in_future:
        print("note: --to is in the future, so the period ends now", file=sys.stderr)
    for path, form in outputs:
        progress.say(f"writing {path}")
        write_whole(path, report_pieces(document, form, curves))
    if args.json:
        print_json(document)
    else:
        written = [f"Wrote {path}" for path, _ in outputs]
        hint = (
            "--html FILE or --xlsx FILE writes the whole report, with the journal events behind each figure."
        )
        print(audit_text(document), "\n".join(written) or hint, sep="\n\n")
    return 0
