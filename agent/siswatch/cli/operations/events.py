"""`siswatch events`: the journal, in the order that it was written."""

import argparse
import json
from collections.abc import Iterable
from itertools import chain

from siswatch.application.plant_journal import PlantJournal
from siswatch.assessment.records.checking import RULES, subject_named
from siswatch.cli.opening import open_books, time_option
from siswatch.cli.options import add_data, add_json, add_plant
from siswatch.model.errors import InputError, suggestion
from siswatch.model.events import FLAG_KINDS, OBSERVED_KINDS, StoredEvent
from siswatch.model.times import format_time
from siswatch.reports.events import event_json, event_words
from siswatch.reports.text import plain


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant(parser)
    add_data(parser)
    parser.add_argument("--subject", action="append", help="only this one, under any name that it has had")
    parser.add_argument("--kind", action="append", help="only this kind")
    parser.add_argument("--since", metavar="TIME", help="only what happened from then")
    parser.add_argument("--until", metavar="TIME", help="only what happened up to then; a date is its 00:00")
    parser.add_argument("--last", metavar="N", type=int, help="only the last N")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    if args.last is not None and not 0 < args.last < 2**63:
        raise InputError("--last must be 1 or more")
    with open_books(args) as books:
        events: Iterable[StoredEvent] = books.journal.events(
            subjects=args.subject and books.history.every_name_of(_subjects(books, args.subject)),
            kinds=args.kind and [_kind(name) for name in args.kind],
            since=time_option(books, "--since", args.since),
            until=time_option(books, "--until", args.until),
            newest_first=args.last is not None,
            limit=args.last or -1,
        )
        # Printed as they are read, since a journal may be larger than memory.
        (_print_json if args.json else _print_text)(books, reversed(list(events)) if args.last else events)
    return 0


def _subjects(books: PlantJournal, names: list[str]) -> list[str]:
    """A mistyped name must not look like one with no events."""
    plant = books.plant
    areas = (function.area for function in plant.functions.values())
    known = {*books.journal.subjects(), *plant.elements, *plant.functions, *plant.sources, *areas}
    return [subject_named(books.history, name, known, "a subject") for name in names]


def _kind(name: str) -> str:
    kind, known = name.strip().lower(), (*RULES, *FLAG_KINDS, *OBSERVED_KINDS)
    if kind not in known:
        raise InputError(f"--kind: {name!r} is not a kind of event{suggestion(kind, known)}")
    return kind


def _print_json(books: PlantJournal, events: Iterable[StoredEvent]) -> None:
    print('{"events": [', end="")
    for number, event in enumerate(events):
        document = event_json(event, books.history.voided_by(event.id))
        print(f"{',' if number else ''}\n  {json.dumps(document)}", end="")
    print("\n]}")


def _print_text(books: PlantJournal, events: Iterable[StoredEvent]) -> None:
    def cells(event: StoredEvent) -> tuple[str, ...]:
        voider = books.history.voided_by(event.id)
        words = f"VOID (event {voider}): " * bool(voider) + event_words(event, zone)
        return str(event.id), format_time(event.at, zone, seconds=True), event.kind, event.subject, words

    zone, digits = books.plant.zone, max(2, len(str(books.head.id)))
    width = max([7, *map(len, books.history.subject_names())])
    for number, at, kind, subject, words in chain([("ID", "AT", "KIND", "SUBJECT", "")], map(cells, events)):
        print(plain(f"{number:>{digits}}  {at:19}  {kind:17}  {subject:{width}}  {words}").rstrip())
