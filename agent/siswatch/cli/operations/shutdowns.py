"""`siswatch shutdowns`: each shutdown, with its expected effects against what happened."""

import argparse
from pathlib import Path

from siswatch.application.shutdowns import shutdowns
from siswatch.cli.opening import open_journal, time_option
from siswatch.cli.options import add_data, add_json, add_plant, print_json
from siswatch.cli.outputs import plant_inputs, write_output
from siswatch.reports.shutdowns.terminal import shutdown_text, shutdowns_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant(parser)
    add_data(parser)
    parser.add_argument("--id", type=int, help="show only this shutdown; the id of any of its trips will do")
    parser.add_argument(
        "--function", metavar="NAME", action="append", help="list only those in which this function tripped"
    )
    parser.add_argument("--since", metavar="TIME", help="list shutdowns from this time")
    parser.add_argument("--until", metavar="TIME", help="list shutdowns up to this time")
    parser.add_argument("--last", metavar="N", type=int, help="list only the last N")
    shown = parser.add_mutually_exclusive_group()
    shown.add_argument("--brief", action="store_true", help="print one line for each shutdown")
    shown.add_argument("--timeline", action="store_true", help="print the sequence of events too")
    parser.add_argument("--html", metavar="FILE", type=Path, help="write the report as a sheet to print")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    with open_journal(args) as journal:
        found = shutdowns(
            journal,
            trip=args.id,
            functions=args.function or (),
            since=time_option(journal, "--since", args.since),
            until=time_option(journal, "--until", args.until),
            last=args.last,
        )
    zone = journal.plant.zone
    if args.html:
        from siswatch.reports.shutdowns.sheet import shutdown_sheet

        inputs = [*plant_inputs(args.plant, journal.plant_file), *args.data.glob("journal*")]
        write_output("--html", args.html, shutdown_sheet(found.shutdowns, journal.plant), inputs)
    if args.json:
        print_json(found)
    elif not found.shutdowns:
        print("No shutdowns.")
    elif args.brief:
        print(shutdowns_table(found.shutdowns, zone))
    else:
        print("\n\n".join(shutdown_text(each, zone, timeline=args.timeline) for each in found.shutdowns))
    return 0
