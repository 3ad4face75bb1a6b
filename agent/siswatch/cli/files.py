"""What the commands that bring files in, or write them out, share."""

import argparse
import shlex

from siswatch.application.storage.whole_files import write_whole as write_whole
from siswatch.importers.tables.dates import DATE_ORDERS
from siswatch.importers.tables.numbers import DECIMAL_MARKS
from siswatch.importers.tables.options import TableOptions, parse_pairs


def add_log_texts(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--text",
        metavar="WORDS=good|bad",
        action="append",
        default=[],
        help="whether a log's comment or message leaves the readings good; may be repeated",
    )


def add_table_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sheet", metavar="NAME", help="the workbook's sheet, where several could be meant")
    parser.add_argument("--date-order", choices=DATE_ORDERS, help="where the dates do not show it")
    parser.add_argument(
        "--decimal", choices=DECIMAL_MARKS, help="the decimal mark, where numbers do not show it"
    )
    parser.add_argument(
        "--column", metavar="FIELD=HEADING", action="append", default=[], help="the column that holds a field"
    )
    add_ignore(parser)


def add_ignore(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ignore",
        metavar="TEXT",
        action="append",
        default=[],
        help="state that an unread column, note or sheet changes nothing; the refusal gives the text",
    )


def table_options(args: argparse.Namespace) -> TableOptions:
    return TableOptions(
        sheet=args.sheet,
        date_order=args.date_order,
        decimal=args.decimal,
        columns=parse_pairs("--column", args.column),
        ignored=tuple(args.ignore),
    )


def undo_command(args: argparse.Namespace, batch: str) -> str:
    """What to type to void all that a file brought in."""
    plant, data = shlex.quote(str(args.plant)), shlex.quote(str(args.data))
    return f"siswatch record {plant} --data {data} void {batch} --by NAME"
