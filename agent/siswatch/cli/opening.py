"""Opens a journal for a command."""

import argparse
import sys

from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.cli.options import parsed
from siswatch.model.times import parse_time
from siswatch.reports.text import plain


def open_journal(args: argparse.Namespace, *, expect_journal: bool = True) -> PlantJournal:
    journal = PlantJournal.open(args.plant, args.data, expect_journal=expect_journal)
    for text in journal.notes:
        note(text)
    return journal


def note(text: str) -> None:
    print(f"note: {plain(text)}", file=sys.stderr)


def time_option(journal: PlantJournal, option: str, text: str | None) -> float | None:
    if text is not None and text.strip().lower() == "now":
        return journal.now()
    return parsed(option, text, lambda typed: parse_time(typed, journal.plant.zone))
