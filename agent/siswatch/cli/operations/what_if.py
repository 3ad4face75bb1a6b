"""`siswatch what-if`: what a bypass or a deferral would cost. It changes nothing."""

import argparse

from siswatch.assessment.records.checking import CHOICES
from siswatch.assessment.what_if import Question, answer_as_asked
from siswatch.cli.opening import open_books, time_option
from siswatch.cli.options import add_data, add_json, add_plant, parsed, print_json
from siswatch.model.units import parse_hours
from siswatch.reports.what_if import what_if_json, what_if_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant(parser)
    add_data(parser)
    parser.add_argument(
        "--bypass", metavar="TAG", action="append", default=[], help="an element, function or layer"
    )
    parser.add_argument("--function", metavar="NAME", help="bypass the element in this function alone")
    parser.add_argument("--for", metavar="DURATION", dest="duration", help="how long the bypass would last")
    parser.add_argument(
        "--defer", metavar="TAG", action="append", default=[], help="an element whose test would wait"
    )
    parser.add_argument("--until", metavar="TIME", help="when the test would be done, or the bypass end")
    parser.add_argument(
        "--test", choices=CHOICES["test"], help="which test is deferred; as for record deferral by default"
    )
    parser.add_argument("--at", metavar="TIME", help="when it begins, or began; now by default")
    parser.add_argument(
        "--still-in-place",
        action="store_true",
        help="the bypass that began at --at has not been removed, so it counts at least until now",
    )
    parser.add_argument("--override", action="store_true", help="the bypass is a start-up override")
    parser.add_argument("--jumper", action="store_true", help="the PLC will not show the bypass")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    with open_books(args) as books:
        hours = parsed("--for", args.duration, parse_hours)
        start, until = time_option(books, "--at", args.at), time_option(books, "--until", args.until)
        question = Question(
            args.bypass, hours, args.defer, until, args.test, args.function, start, args.override, args.jumper
        )
        answer = answer_as_asked(
            books.history, books.scenarios, question, books.now(), still_in_place=args.still_in_place
        )
        if args.json:
            print_json(what_if_json(answer))
        else:
            print(what_if_text(answer, books.plant.zone))
    return 0
