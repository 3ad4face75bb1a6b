"""`siswatch import register`: makes a plant file from a SIF register and an I/O list."""

import argparse
import sys
from pathlib import Path

from siswatch.cli.files import add_table_options, table_options, write_whole
from siswatch.cli.importing.updating import (
    add_update_options,
    exit_code,
    open_questions_text,
    remember_import,
    save_update,
    saved_answers,
)
from siswatch.cli.options import add_json, parsed, print_json
from siswatch.cli.progress import show_progress
from siswatch.importers.register.importing import RegisterOptions
from siswatch.importers.tables.options import TableOptions, parse_pairs
from siswatch.importers.tables.source import TableFile
from siswatch.plantfile.assembly import parse_timezone
from siswatch.plantfile.figures import parse_mission
from siswatch.reports.check import counts_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="the register, as CSV or xlsx")
    parser.add_argument(
        "--out", metavar="PLANT", type=Path, help="the plant file to write or update (default: print it)"
    )
    parser.add_argument(
        "--force", action="store_true", help="replace an existing plant file, instead of updating it"
    )
    parser.add_argument(
        "--mission-time", metavar="DURATION", help="the mission time of functions that have none, such as 20y"
    )
    parser.add_argument("--in-service", metavar="DATE", help="the in-service date of elements that have none")
    parser.add_argument("--name", help="the plant's name")
    parser.add_argument("--timezone", metavar="ZONE", help="the plant's time zone, such as Europe/Berlin")
    add_table_options(parser)
    parser.add_argument(
        "--devices", metavar="FILE", type=Path, help="the device data, if it is not a sheet of the register"
    )
    parser.add_argument("--io-list", metavar="FILE", type=Path, help="the signals, as CSV or xlsx")
    parser.add_argument("--io-sheet", metavar="NAME", help="like --sheet, for the I/O list")
    parser.add_argument(
        "--io-column",
        metavar="FIELD=HEADING",
        action="append",
        default=[],
        help="like --column, for the I/O list",
    )
    parser.add_argument(
        "--source",
        metavar="NAME=URL",
        action="append",
        default=[],
        help="a PLC of the I/O list, such as esd=modbus-tcp://192.0.2.10:502?unit=1",
    )
    add_update_options(parser)
    add_json(parser)


def _options(args: argparse.Namespace) -> RegisterOptions:
    return RegisterOptions(
        table=table_options(args),
        mission_hours=parsed("--mission-time", args.mission_time, parse_mission),
        name=args.name,
        timezone=parsed("--timezone", args.timezone, parse_timezone),
        in_service=args.in_service,
        devices=TableFile.at(args.devices) if args.devices else None,
        io_list=TableFile.at(args.io_list) if args.io_list else None,
        io_table=TableOptions(
            sheet=args.io_sheet,
            decimal=args.decimal,
            columns=parse_pairs("--io-column", args.io_column),
            ignored=tuple(args.ignore),
        ),
        sources=args.source,
        progress=show_progress,
    )


def run(args: argparse.Namespace) -> int:
    # `import tests` does not need these.
    from siswatch.application.importing.import_register import import_register
    from siswatch.application.importing.plant_folder import has_content

    out: Path | None = args.out
    is_update = out is not None and has_content(out) and not args.force
    with saved_answers(args, out) as answers:
        imported, update = import_register(
            TableFile.at(args.file), _options(args), answers, out, replace_plant=not is_update
        )
    for warning in () if args.json else imported.warnings:
        print(warning.as_warning(), file=sys.stderr)
    content, is_current = imported.text.encode(errors="replace"), not args.dry_run
    if out is not None and is_update:
        is_current = save_update(args, out, update)
    elif out is not None and is_current:
        write_whole(out, content)
        remember_import(out, update)
        if not args.json:
            print(f"Wrote {out}: {counts_text(imported.counts)}")
    elif not args.json:
        sys.stdout.buffer.write(content)
    if args.json:
        data = {"out": str(out) if out else None, "written": bool(out and is_current and not args.dry_run)}
        print_json(data | {key: each for key, each in imported.to_json().items() if key != "text" or not out})
    elif imported.questions:
        print(
            open_questions_text(imported.questions, answers.file if out or args.answers else None),
            file=sys.stderr,
        )
    return exit_code(args, is_current, imported.questions)
