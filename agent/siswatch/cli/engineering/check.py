"""`siswatch check`: lists everything that is wrong with a plant file."""

import argparse
import sys

from siswatch.application.design.check import checked_plant, counts_of, invalid_document, valid_document
from siswatch.cli.options import add_json, add_plant, print_json
from siswatch.model.errors import InputError
from siswatch.plantfile.loader import PlantFile
from siswatch.reports.check import connections_text, counts_text
from siswatch.reports.text import plain


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant(parser)
    parser.add_argument("--connect", action="store_true", help="read every signal once, and show its value")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    try:
        loaded = checked_plant(args.plant)
    except InputError as error:
        if args.json:
            print_json(invalid_document(error))
        raise
    if args.connect:
        return _connect(loaded, args)
    if args.json:
        print_json(valid_document(loaded))
        return 0
    for warning in loaded.warnings:
        print(warning)
    print(f"{plain(loaded.plant.name)} is valid: {counts_text(counts_of(loaded.plant))}")
    return 0


def _connect(loaded: PlantFile, args: argparse.Namespace) -> int:
    from siswatch.application.design.connections import check_connections

    for warning in loaded.warnings:
        print(warning, file=sys.stderr)
    result = check_connections(loaded.plant)
    if args.json:
        print_json(result)
    else:
        print(connections_text(result, loaded.plant.zone))
    return 0 if result.passed else 1
