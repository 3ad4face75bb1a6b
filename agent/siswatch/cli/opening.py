"""Opens a journal for a command."""

import argparse
import sys

from siswatch.application.plant_journal import PlantJournal
from siswatch.cli.options import parsed
from siswatch.model.times import parse_time
from siswatch.reports.text import plain


def open_books(args: argparse.Namespace, *, expect_journal: bool = True) -> PlantJournal:
    books = PlantJournal.open(args.plant, args.data, expect_journal=expect_journal)
    for text in books.notes:
        note(text)
    return books


def note(text: str) -> None:
    print(f"note: {plain(text)}", file=sys.stderr)


def time_option(books: PlantJournal, option: str, text: str | None) -> float | None:
    if text is not None and text.strip().lower() == "now":
        return books.now()
    return parsed(option, text, lambda typed: parse_time(typed, books.plant.zone))
