"""siswatch study: hazard studies from YAML, and fault trees from Open-PSA XML."""

import argparse
import hashlib
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from siswatch.cli.options import add_json, parsed, print_json
from siswatch.model.errors import InputError, Problem
from siswatch.model.units import YEAR_HOURS
from siswatch.plantfile.scalars import integer
from siswatch.reports.study.document import study_document
from siswatch.reports.study.terminal import study_text
from siswatch.studies.evaluation import StudyResult, evaluate
from siswatch.studies.study import Study
from siswatch.studyfile.loader import load_open_psa, load_study
from siswatch.studyfile.values import parse_span


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        metavar="FILE",
        type=Path,
        nargs="+",
        help="study files; or Open-PSA files, which form one model",
    )
    add("--mission-time", metavar="DURATION", help="for models that state none (default 8760h)")
    add(
        "--cut-sets",
        metavar="N",
        default="20",
        help="how many of the likeliest cut sets to list (default 20)",
    )
    add(
        "--effort",
        metavar="N",
        default="1",
        help="work up to N times harder on cut sets and importance (1 to 100)",
    )
    add("--html", metavar="FILE", type=Path, help="write the report as one self-contained page")
    add("--open-psa", metavar="FILE", type=Path, help="write the fault trees as Open-PSA XML")
    add("--strict", action="store_true", help="also exit 1 when a target is not verified")
    add_json(parser)


def _is_xml(path: Path) -> bool:
    if path.suffix.lower() in (".xml", ".opsa", ".mef"):
        return True
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(200).lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"<")


def _results(
    files: Sequence[Path], hours: float, compute: Callable[[Study], StudyResult]
) -> list[StudyResult]:
    paths = list({path.resolve(): path for path in files}.values())
    xml = [path for path in paths if _is_xml(path)]
    loaders = [partial(load_study, path, hours=hours) for path in paths if path not in xml]
    loaders += [partial(load_open_psa, xml, hours)] if xml else []
    results, problems = [], list[Problem]()
    for load in loaders:
        try:
            results.append(compute(load()))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return results


def _write_files(args: argparse.Namespace, results: Sequence[StudyResult]) -> None:
    # Templates load only when a file is asked for.
    from siswatch.cli.outputs import write_output
    from siswatch.reports.study.page import study_page
    from siswatch.studyfile.openpsa.writer import trees_xml

    inputs = [Path(file) for result in results for file in result.study.files]
    if args.html and args.open_psa and args.html.resolve() == args.open_psa.resolve():
        raise InputError("--html and --open-psa need a file each")
    if args.open_psa:
        trees = [tree for result in results for tree in result.study.fault_trees.values()]
        if not trees:
            raise InputError("--open-psa: there is no fault tree to write")
        write_output("--open-psa", args.open_psa, trees_xml(trees), inputs)
    if args.html:
        digests = {
            str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in inputs if path.is_file()
        }
        write_output("--html", args.html, study_page(results, time.time(), digests), inputs)


def run(args: argparse.Namespace) -> int:
    hours = parsed("--mission-time", args.mission_time, parse_span) or YEAR_HOURS
    cut_sets = parsed("--cut-sets", args.cut_sets, integer(0, 1_000_000)) or 0
    effort = parsed("--effort", args.effort, integer(1, 100)) or 1
    results = _results(args.files, hours, partial(evaluate, cut_sets=cut_sets, effort=effort))
    if args.html or args.open_psa:
        _write_files(args, results)
    for warning in (warning for result in results for warning in result.warnings()):
        print(warning, file=sys.stderr)
    if args.json:
        print_json(study_document(results))
    else:
        print("\n\n\n".join(map(study_text, results)))
    return int(any(list(result.missed()) or (args.strict and result.not_verified()) for result in results))
