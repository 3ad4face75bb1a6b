"""`siswatch check`: lists everything that is wrong with a plant file."""

import argparse
import sys
from collections.abc import Iterable
from dataclasses import replace

from siswatch.application.inputs import studies_of, warnings_of
from siswatch.cli.options import add_json, add_plant, print_json
from siswatch.model.errors import InputError, Problem
from siswatch.model.plant import Plant
from siswatch.plantfile.checked import load_checked
from siswatch.plantfile.loader import PlantFile
from siswatch.reports.text import plain


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant(parser)
    parser.add_argument("--connect", action="store_true", help="read every signal once, and show its value")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    try:
        loaded = load_checked(args.plant)
        loaded = replace(loaded, warnings=warnings_of(loaded, studies_of(loaded.plant)))
    except InputError as error:
        if args.json:
            print_json({"valid": False, "errors": problems_json(error.problems), "warnings": []})
        raise
    if args.connect:
        from siswatch.cli.engineering import connect

        for warning in loaded.warnings:
            print(warning, file=sys.stderr)
        return connect.run(loaded.plant, args)
    if args.json:
        print_json(_document(loaded))
        return 0
    for warning in loaded.warnings:
        print(warning)
    print(f"{plain(loaded.plant.name)} is valid: {counts_text(loaded.plant)}")
    return 0


def counts_text(plant: Plant) -> str:
    return ", ".join(
        f"{count} {noun if count != 1 else noun[:-1]}" for noun, count in counts_of(plant).items()
    )


def counts_of(plant: Plant) -> dict[str, int]:
    return {
        "functions": len(plant.functions),
        "elements": len(plant.elements),
        "signals": sum(1 for _ in plant.signal_uses()),
        "sources": len(plant.sources),
    }


def problems_json(problems: Iterable[Problem]) -> list[dict[str, object]]:
    return [{"file": problem.file, "line": problem.line, "message": problem.message} for problem in problems]


def _document(loaded: PlantFile) -> dict[str, object]:
    return {
        "valid": True,
        "errors": [],
        "warnings": problems_json(loaded.warnings),
        "plant": loaded.plant.name,
        "files": list(loaded.texts),
        "digest": loaded.digest,
        "counts": counts_of(loaded.plant),
    }
