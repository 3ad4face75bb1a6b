"""`siswatch import matrix`: adds the effects of a cause-and-effect matrix."""

import argparse
from pathlib import Path

from siswatch.cli.files import add_ignore
from siswatch.cli.importing.updating import (
    add_update_options,
    finish_import,
    saved_answers,
)
from siswatch.cli.options import add_json
from siswatch.importers.tables.options import TableOptions, parse_pairs
from siswatch.importers.tables.source import TableFile


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", type=Path, help="the matrix, as xlsx or CSV")
    parser.add_argument("--plant", metavar="PLANT", type=Path, required=True, help="the plant file to update")
    parser.add_argument(
        "--sheet", metavar="NAME", help="read only this sheet (default: each that has a matrix)"
    )
    parser.add_argument(
        "--column",
        metavar="FIELD=HEADING",
        action="append",
        default=[],
        help="the heading of a column about the causes, such as Cause=Instrument",
    )
    add_ignore(parser)
    add_update_options(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    # The other imports do not need these.
    from siswatch.application.importing.import_matrix import import_matrix
    from siswatch.application.importing.plant_folder import open_update
    from siswatch.reports.importing import matrix_text

    options = TableOptions(
        sheet=args.sheet, columns=parse_pairs("--column", args.column), ignored=tuple(args.ignore)
    )
    update = open_update(args.plant)
    with saved_answers(args, args.plant) as answers:
        found = import_matrix(update, [(TableFile.at(path), options) for path in args.files], answers)
    return finish_import(args, update, answers, found, matrix_text)
