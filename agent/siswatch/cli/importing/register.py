"""`siswatch import register`: makes a plant file from a SIF register and an I/O list."""

import argparse
import sys
from pathlib import Path

from siswatch.cli.files import add_table_options, table_options, write_whole
from siswatch.cli.options import add_json, parsed, print_json
from siswatch.importers.register.importing import RegisterOptions
from siswatch.importers.tables.options import TableOptions, parse_pairs
from siswatch.importers.tables.source import TableFile
from siswatch.model.errors import InputError
from siswatch.plantfile.assembly import parse_timezone
from siswatch.plantfile.figures import parse_mission
from siswatch.reports.check import counts_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="the register, as CSV or xlsx")
    parser.add_argument(
        "--out", metavar="PLANT", type=Path, help="the plant file to write (default: print it)"
    )
    parser.add_argument("--force", action="store_true", help="overwrite an existing plant file")
    parser.add_argument(
        "--mission-time", metavar="DURATION", help="the mission time of functions that have none, such as 20y"
    )
    parser.add_argument("--in-service", metavar="DATE", help="the in-service date of elements that have none")
    parser.add_argument("--name", help="the plant's name")
    parser.add_argument("--timezone", metavar="ZONE", help="the plant's time zone, such as Europe/Berlin")
    add_table_options(parser)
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
    add_json(parser)


def _options(args: argparse.Namespace) -> RegisterOptions:
    return RegisterOptions(
        table=table_options(args),
        mission_hours=parsed("--mission-time", args.mission_time, parse_mission),
        name=args.name,
        timezone=parsed("--timezone", args.timezone, parse_timezone),
        in_service=args.in_service,
        io_list=TableFile.at(args.io_list) if args.io_list else None,
        io_table=TableOptions(
            sheet=args.io_sheet, decimal=args.decimal, columns=parse_pairs("--io-column", args.io_column)
        ),
        sources=args.source,
    )


def run(args: argparse.Namespace) -> int:
    from siswatch.application.importing.import_register import (
        import_register,  # `import tests` does not need it
    )

    imported = import_register(TableFile.at(args.file), _options(args))
    content = imported.text.encode(errors="replace")
    if args.out is not None:
        if args.out.is_file() and not args.force and args.out.read_bytes() not in (b"", content):
            raise InputError(f"{args.out}: already exists; choose another name, or overwrite it with --force")
        write_whole(args.out, content)
    if args.json:
        data = {"out": str(args.out) if args.out else None} | imported.to_json()
        if args.out:
            del data["text"]
        print_json(data)
        return 0
    for warning in imported.warnings:
        print(warning.as_warning(), file=sys.stderr)
    if args.out is None:
        sys.stdout.buffer.write(content)
    else:
        print(f"Wrote {args.out}: {counts_text(imported.counts)}")
    return 0
