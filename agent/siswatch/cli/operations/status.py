"""`siswatch status`: the plant now, or at any other time."""

import argparse

from siswatch.application.live.status import explanation, status
from siswatch.application.storage.data_folder import agent_is_running
from siswatch.cli.opening import open_journal, time_option
from siswatch.cli.options import add_data, add_json, add_plant, print_json
from siswatch.plantfile.loader import collector_paused
from siswatch.reports.explanation import explanation_text
from siswatch.reports.status import status_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant(parser)
    add_data(parser)
    parser.add_argument(
        "--at", metavar="TIME", help="a past time, or a future time if no test is done until then"
    )
    parser.add_argument(
        "--why", metavar="FUNCTION", help="explain one function's figures, down to each record"
    )
    parser.add_argument("--all", action="store_true", help="list every test and alarm")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    with open_journal(args) as journal, collector_paused():
        at = time_option(journal, "--at", args.at)
        if args.why is not None:
            explained = explanation(journal, args.why, at)
            if args.json:
                print_json(explained)
            else:
                print(explanation_text(explained, journal.plant.zone))
        elif args.json:
            print_json(status(journal, at))
        else:
            document = status(journal, at, tests="all" if args.all else "attention")
            no_agent = at is None and not agent_is_running(args.data)
            print(status_text(document, journal.plant.zone, args.all, no_agent=no_agent))
    return 0
