"""`siswatch schema`: prints the plant file's JSON Schema."""

import argparse

from siswatch.cli.options import add_json, print_json
from siswatch.plantfile.schema import plant_schema


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    print_json(plant_schema())
    return 0
