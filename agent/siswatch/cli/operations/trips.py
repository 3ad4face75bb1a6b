"""`siswatch trips`: each trip with its verdict and its timeline."""

import argparse
from typing import get_args

from siswatch.application.trips import trips
from siswatch.cli.opening import open_journal, time_option
from siswatch.cli.options import add_data, add_json, add_plant, print_json
from siswatch.model.events import TripKind, TripOutcome
from siswatch.plantfile.loader import collector_paused
from siswatch.reports.trips import trip_text, trips_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant(parser)
    add_data(parser)
    parser.add_argument("--function", metavar="NAME", action="append", help="list only this function's trips")
    parser.add_argument("--kind", action="append", choices=get_args(TripKind), help="list only this kind")
    parser.add_argument(
        "--outcome", action="append", choices=get_args(TripOutcome), help="list only this outcome"
    )
    parser.add_argument("--since", metavar="TIME", help="list trips from this time")
    parser.add_argument("--until", metavar="TIME", help="list trips up to this time")
    parser.add_argument("--last", metavar="N", type=int, help="list only the last N")
    parser.add_argument("--brief", action="store_true", help="print one line for each trip, with no timeline")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    with open_journal(args) as journal, collector_paused():
        found = trips(
            journal,
            functions=args.function or (),
            kinds=args.kind or (),
            outcomes=args.outcome or (),
            since=time_option(journal, "--since", args.since),
            until=time_option(journal, "--until", args.until),
            last=args.last,
        )
    if args.json:
        print_json(found)
    elif not found.trips:
        print("No trips.")
    elif args.brief:
        print(trips_table(found.trips, journal.plant.zone))
    else:
        print("\n\n".join(trip_text(trip, journal.plant.zone) for trip in found.trips))
    return 0
