"""Opens a journal for a command."""

import argparse
import sys

from siswatch.application.plant_journal import PlantJournal
from siswatch.cli.options import parsed
from siswatch.model.times import parse_time
from siswatch.plantfile.advice import future_records_from
from siswatch.reports.text import plain


def open_books(args: argparse.Namespace, *, expect_journal: bool = True) -> PlantJournal:
    books = PlantJournal.open(args.plant, args.data)
    if expect_journal and not books.journal.path.exists():
        books.notes.append(f"{args.data} has no journal yet, so nothing is on record")
    if doubt := future_records_from(books.plant, books.now()):
        books.notes.append(doubt)
    history = books.history
    elements = books.plant.elements.values()
    if moved := [
        e.tag for e in elements if history.designs.with_earliest_dates(e, history.began_at) is not e
    ]:
        more = f" and {len(moved) - 1} more" if len(moved) > 1 else ""
        books.notes.append(
            f"the later in_service or records_from of {moved[0]}{more} earns no credit; record a replacement or "
            "the tests, or correct the date with a revision that is effective from before the old one"
        )
    for text in books.notes:
        note(text)
    return books


def note(text: str) -> None:
    print(f"note: {plain(text)}", file=sys.stderr)


def time_option(books: PlantJournal, option: str, text: str | None) -> float | None:
    if text is not None and text.strip().lower() == "now":
        return books.now()
    return parsed(option, text, lambda typed: parse_time(typed, books.plant.zone))
