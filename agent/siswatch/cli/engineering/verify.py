"""`siswatch verify`: each function's design against its target."""

import argparse
import sys
import time
from dataclasses import replace
from pathlib import Path

from siswatch.cli.options import add_json, add_plant, parsed, print_json
from siswatch.model.errors import InputError, Problem, suggestion
from siswatch.model.plant import Function, Plant
from siswatch.model.units import parse_hours
from siswatch.plantfile.checked import load_checked
from siswatch.plantfile.loader import PlantFile
from siswatch.reliability.verification.architecture import ROUTES
from siswatch.reliability.verification.judgement import Basis
from siswatch.reliability.verification.methods import METHODS
from siswatch.reliability.verification.result import Verification
from siswatch.reports.verification.document import verification_document
from siswatch.reports.verification.terminal import verification_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant(parser)
    parser.add_argument("--method", type=str.lower, choices=METHODS, default="exact", help="default: exact")
    parser.add_argument(
        "--route",
        type=str.lower,
        choices=ROUTES,
        help="the architectural route of every part; default: the plant file's, or else 1h",
    )
    parser.add_argument("--strict", action="store_true", help="also exit 1 when a design is not verified")
    parser.add_argument(
        "--function",
        metavar="NAME",
        action="append",
        default=[],
        help="only this one, in detail; may be repeated",
    )
    parser.add_argument(
        "--area", action="append", default=[], help="only this area's functions; may be repeated"
    )
    parser.add_argument("--detail", action="store_true", help="print every figure of every function")
    parser.add_argument(
        "--intervals", metavar="LIST", help="proof-test intervals to compare, such as 6mo,1y,2y"
    )
    parser.add_argument("--html", metavar="FILE", type=Path, help="also write a printable report")
    parser.add_argument(
        "--field-rates", action="store_true", help="use the failure rates that `siswatch rates` estimates"
    )
    parser.add_argument("--data", metavar="DIR", type=Path, help="the journal's folder, for --field-rates")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    intervals_hours = parsed("--intervals", args.intervals, _parse_intervals) or []
    if args.field_rates != (args.data is not None):
        raise InputError("--field-rates and --data go together: the rates come from the journal")
    loaded = _on_field_rates(args) if args.field_rates else load_checked(args.plant)
    plant, basis = loaded.plant, Basis(METHODS[args.method], args.route)
    results = [Verification(plant, each, basis, intervals_hours) for each in _chosen(plant, args)]
    # A design is verified from new, so missing dates of service do not matter to it.
    warnings = [warning for warning in loaded.warnings if "in_service" not in warning.message]
    for warning in warnings:
        print(warning, file=sys.stderr)
    if args.html is not None:
        _write_html(args, loaded, basis, results, warnings)
    if args.json:
        print_json(verification_document(plant, basis, results, field_rates=args.field_rates))
    else:
        detail = args.detail or bool(args.function or intervals_hours)
        print(verification_text(plant, basis, results, detail=detail, field_rates=args.field_rates))
    if args.strict and any(result.verdict == "not-verified" for result in results):
        return 1
    return 0 if all(result.passes for result in results) else 1


def _on_field_rates(args: argparse.Namespace) -> PlantFile:
    from siswatch.assessment.rates import field_rates
    from siswatch.cli.opening import open_books

    with open_books(args) as books:
        if not books.journal.path.exists():
            raise InputError("--field-rates needs a journal")
        return replace(books.plant_file, plant=field_rates(books.view()).updated_plant)


def _parse_intervals(text: str) -> list[float]:
    intervals_hours = [parse_hours(word) for word in text.split(",")]
    if min(intervals_hours) < 1:
        raise ValueError("an interval is at least 1h")
    return intervals_hours


def _chosen(plant: Plant, args: argparse.Namespace) -> list[Function]:
    """A retired function is verified only when it is named."""
    areas = {function.area for function in plant.functions.values()} - {""}
    problems = [
        f"--{option}: {args.plant} has no {option} {name}{suggestion(name, known)}"
        for option, names, known in (("function", args.function, plant.functions), ("area", args.area, areas))
        for name in names
        if name not in known
    ]
    if problems:
        raise InputError(*problems)
    everything = not (args.function or args.area)
    return [
        function
        for name, function in plant.functions.items()
        if name in args.function or (function.retired is None and (everything or function.area in args.area))
    ]


def _write_html(
    args: argparse.Namespace,
    loaded: PlantFile,
    basis: Basis,
    results: list[Verification],
    warnings: list[Problem],
) -> None:
    from siswatch.cli.outputs import plant_inputs, write_output
    from siswatch.reports.verification.page import Origin, verification_page

    origin = Origin(args.plant.name, loaded.digest, time.time(), warnings, field_rates=args.field_rates)
    page = verification_page(loaded.plant, basis, results, origin)
    write_output("--html", args.html, page, plant_inputs(args.plant, loaded))
