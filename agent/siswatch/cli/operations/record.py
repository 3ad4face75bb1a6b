"""`siswatch record`: what a person did or decided."""

import argparse

from siswatch.application.remarks import remarks_on
from siswatch.assessment.records.checking import CHOICES, RULES, Record, option_name
from siswatch.cli.opening import note, open_books, time_option
from siswatch.cli.options import add_data, add_json, add_plant, parsed, print_json
from siswatch.documents.events import EventDocument
from siswatch.model.times import format_time
from siswatch.model.units import parse_share
from siswatch.reports.text import plain

_CHOICE_HELP = {
    "result": "as found; pass unless --failure is given",
    "failure": "how it failed; dangerous by default",
    "as_left": "after any adjustment on the spot",
    "test": "which test is deferred; the proof test, unless only another falls before --until",
    "as_kind": "what a trip really was",
}
_TEXT_HELP = {
    "note": "why, or what was seen",
    "reference": "the work order or permit",
    "approved_by": "who approved it",
    "compensation": "the compensating measure",
    "failure_mode": "what was wrong",
    "function": "limits an element's bypass to this function",
    "alarm": "the alarm to acknowledge",
    "token": "from what-if, or of the alarm; the record is refused if the situation has changed since",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant(parser)
    add_data(parser)
    parser.add_argument("kind", metavar="KIND", help=", ".join(RULES))
    parser.add_argument(
        "subjects",
        metavar="SUBJECT",
        nargs="+",
        help="tags, a function or an area; an id for void and reclassify",
    )
    parser.add_argument("--by", metavar="NAME", required=True, help="who makes the record")
    parser.add_argument("--at", metavar="TIME", help="when it happened; now by default")
    parser.add_argument("--until", metavar="TIME", help="the end of a permit, outage, deferral or test")
    parser.add_argument(
        "--coverage",
        metavar="SHARE",
        help="of a test, if not the plant file's; or of the retest after a repair",
    )
    parser.add_argument(
        "--failed-since", metavar="TIME", help="when the dangerous failure that a test found began, if known"
    )
    for name, text in _CHOICE_HELP.items():
        parser.add_argument(option_name(name), dest=name, type=str.lower, choices=CHOICES[name], help=text)
    for name, text in _TEXT_HELP.items():
        parser.add_argument(option_name(name), metavar="TEXT", help=text)
    parser.add_argument("--override", action="store_true", help="the bypass is a start-up override")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    with open_books(args, expect_journal=False) as books:
        given = {name: getattr(args, name) for name in ("kind", "by", "override", *_CHOICE_HELP, *_TEXT_HELP)}
        given |= {
            "at": time_option(books, "--at", args.at),
            "until": time_option(books, "--until", args.until),
            "failed_since": time_option(books, "--failed-since", args.failed_since),
            "coverage": parsed("--coverage", args.coverage, parse_share),
        }
        is_new = not books.journal.path.exists()
        events = books.record([Record(subject=subject, **given) for subject in args.subjects])
        zone = books.plant.zone
        if is_new:
            note(f"{args.data} had no journal, so this starts one")
        for remark in remarks_on(books, events):
            note(remark)
    if args.json:
        documents = [EventDocument.of(event).to_json() for event in events]
        print_json({**documents[0], "events": documents})
        return 0
    for event in events:
        what = f"{event.kind} of {event.subject}" if event.subject else event.kind
        print(
            plain(
                f"Recorded event {event.id}: {what}, {format_time(event.at, zone)}; "
                f"{EventDocument.of(event).describe(zone)}"
            )
        )
    return 0
