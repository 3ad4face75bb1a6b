"""`siswatch status`: the plant now, or at any other time."""

import argparse

from siswatch.assessment.assessing import statuses_of
from siswatch.assessment.figures.explanation import explain
from siswatch.assessment.records.checking import subject_named
from siswatch.cli.opening import open_books, time_option
from siswatch.cli.options import add_data, add_json, add_plant, print_json
from siswatch.reports.explanation import explanation_json, explanation_text
from siswatch.reports.status import status_json
from siswatch.reports.status_text import status_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant(parser)
    add_data(parser)
    parser.add_argument("--at", metavar="TIME", help="a past time; or a future one, with no test until then")
    parser.add_argument(
        "--why", metavar="FUNCTION", help="explain one function's figures, down to each record"
    )
    parser.add_argument("--all", action="store_true", help="list every test and alarm")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    with open_books(args) as books:
        at = time_option(books, "--at", args.at)
        if args.why is not None:
            name = subject_named(books.history, args.why, books.plant.functions, "a function")
            view = books.view(at)
            explanation = explain(view, name, statuses_of(view, books.scenarios, [name])[name])
            if args.json:
                print_json(explanation_json(explanation))
            else:
                print(explanation_text(explanation, books.plant.zone))
        elif args.json:
            print_json(status_json(books.snapshot(at)))
        else:
            print(status_text(books.snapshot(at), args.all))
    return 0
