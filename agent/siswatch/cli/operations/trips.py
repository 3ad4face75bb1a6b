"""`siswatch trips`: each trip with its verdict and its timeline."""

import argparse
import math
from typing import get_args

from siswatch.application.plant_journal import PlantJournal
from siswatch.cli.opening import open_books, time_option
from siswatch.cli.options import add_data, add_json, add_plant, print_json
from siswatch.history.trips import Trip, trips_of
from siswatch.model.errors import InputError, suggestion
from siswatch.model.events import TripKind, TripOutcome
from siswatch.reports.trips import accounts_of, trip_json, trip_text, trips_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant(parser)
    add_data(parser)
    parser.add_argument("--function", metavar="NAME", action="append", help="only this one")
    parser.add_argument("--kind", action="append", choices=get_args(TripKind))
    parser.add_argument("--outcome", action="append", choices=get_args(TripOutcome))
    parser.add_argument("--since", metavar="TIME")
    parser.add_argument("--until", metavar="TIME")
    parser.add_argument("--last", metavar="N", type=int, help="only the last N")
    parser.add_argument("--brief", action="store_true", help="one line for each, with no timeline")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    if args.last is not None and args.last < 1:
        raise InputError("--last must be 1 or more")
    with open_books(args) as books:
        trips = _chosen(books, args)
        accounts = accounts_of(books.view(), trips[-(args.last or len(trips)) :], books.journal.event)
    if args.json:
        print_json({"trips": [trip_json(account) for account in accounts]})
    elif not accounts:
        print("No trips.")
    elif args.brief:
        print(trips_table(accounts, books.plant.zone))
    else:
        print("\n\n".join(trip_text(account, books.plant.zone) for account in accounts))
    return 0


def _chosen(books: PlantJournal, args: argparse.Namespace) -> list[Trip]:
    history, view = books.history, books.view()
    since = time_option(books, "--since", args.since) or -math.inf
    until = time_option(books, "--until", args.until) or math.inf
    known = {
        *books.plant.functions,
        *(name for name in history.subject_names() if history.has_tripped(name)),
    }
    names = {history.renamed.get(name, name) for name in args.function or known}
    for name in sorted(names - known):
        raise InputError(f"--function: {name!r} is not a function{suggestion(name, known)}")
    trips = [
        trip
        for name in names
        if history.has_tripped(name)
        for trip in trips_of(view, history.designs.function_at(name, view.now))
        if since <= trip.at <= until
        and trip.kind in (args.kind or [trip.kind])
        and trip.outcome in (args.outcome or [trip.outcome])
    ]
    return sorted(trips, key=lambda trip: (trip.at, trip.id))
