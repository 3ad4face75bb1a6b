"""`siswatch rates`: failure rates from the field. It changes nothing."""

import argparse

from siswatch.application.rates import rates
from siswatch.cli.opening import open_journal, time_option
from siswatch.cli.options import add_data, add_json, add_plant, print_json
from siswatch.plantfile.loader import collector_paused
from siswatch.reports.rates import rates_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant(parser)
    add_data(parser)
    parser.add_argument("--at", metavar="TIME", help="count only the records up to this time; now by default")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    with open_journal(args) as journal, collector_paused():
        document = rates(journal, time_option(journal, "--at", args.at))
    if args.json:
        print_json(document)
    else:
        print(rates_text(document))
    return 0
