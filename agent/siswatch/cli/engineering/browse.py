"""`siswatch browse`: lists an OPC UA server's variables in the form that the plant file takes."""

import argparse
import asyncio
import json
import math
import re
import sys
from dataclasses import asdict
from pathlib import Path

from siswatch.cli.options import add_json, parsed, print_json
from siswatch.model.errors import InputError, suggestion
from siswatch.model.sources import OpcUaSource
from siswatch.plantfile.loader import load_plant
from siswatch.reports.text import plain, table
from siswatch.sources.failures import ReadError
from siswatch.sources.opcua.browsing import OBJECTS, BrowsedVariable, browse
from siswatch.sources.opcua.channel import place_of
from siswatch.sources.opcua.nodes import NodeName


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "target", metavar="PLANT|URL", help="a plant file, or the URL of a server without security"
    )
    parser.add_argument("--source", metavar="NAME", help="which source, if the plant has several on OPC UA")
    parser.add_argument("--security", choices=["none"], help="with a URL: connect without security")
    parser.add_argument("--from", dest="start", metavar="NODE", help="start here, not at the Objects folder")
    parser.add_argument(
        "--match", metavar="TEXT", default="", help="only paths or nodes that contain this text"
    )
    parser.add_argument("--depth", metavar="N", type=int, default=20, help="levels to go down (default 20)")
    parser.add_argument(
        "--limit", metavar="N", type=int, default=100_000, help="nodes to visit (default 100000)"
    )
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    if min(args.depth, args.limit) < 1:
        raise InputError("--depth and --limit must be 1 or more")
    start = parsed("--from", args.start, NodeName.parse) or OBJECTS
    source = _from_url(args) if "://" in args.target else _from_plant(args)
    try:
        variables, whole = asyncio.run(
            browse(source, start, depth=args.depth, match=args.match, limit=args.limit)
        )
    except ReadError as error:
        print(plain(str(error)), file=sys.stderr)
        return 1
    if args.json:
        print_json({"url": source.url, "complete": whole, "nodes": [_json(one) for one in variables]})
    else:
        print(table(("Path", "Type", "Value", "Signal"), (_row(one, source.name) for one in variables)))
    if not whole:
        print(
            f"stopped after {args.limit} nodes; choose a deeper start node with --from, or raise --limit",
            file=sys.stderr,
        )
    return 0


def _from_url(args: argparse.Namespace) -> OpcUaSource:
    parsed("URL", args.target, place_of)
    if args.security is None:
        raise InputError(
            "a URL alone gives no certificates: put the source in a plant file and browse that, "
            "or add --security none"
        )
    return OpcUaSource(name=args.source or "", url=args.target, security="none")


def _from_plant(args: argparse.Namespace) -> OpcUaSource:
    if args.security is not None:
        raise InputError("--security goes with a URL; a plant file's source has its own")
    every = load_plant(Path(args.target)).plant.sources
    sources = {name: source for name, source in every.items() if isinstance(source, OpcUaSource)}
    if args.source is None and len(sources) == 1:
        return next(iter(sources.values()))
    if not sources:
        raise InputError(f"{args.target}: it has no OPC UA source")
    if args.source is None:
        raise InputError(f"{args.target}: choose with --source among {', '.join(sources)}")
    if args.source not in sources:
        raise InputError(f"--source: {args.source} is not an OPC UA source{suggestion(args.source, sources)}")
    return sources[args.source]


def _json(variable: BrowsedVariable) -> dict[str, object]:
    finite = variable.value is not None and math.isfinite(variable.value)
    return asdict(variable) | {"value": variable.value if finite else None}


def _quoted(text: str) -> str:
    """A JSON string is a YAML string too, whatever quotes it holds."""
    return text if re.fullmatch(r"\w[\w-]*", text) else json.dumps(text, ensure_ascii=not text.isprintable())


def _row(variable: BrowsedVariable, source: str) -> list[str]:
    keys = [f"source: {_quoted(source)}"] if source else []
    keys.append(f"node: {_quoted(variable.node)}")
    kind = variable.type or ""
    if variable.length is not None:
        kind += f"[{variable.length}]"
        keys.append("index: 0")
    if variable.value is None:
        value = f"({variable.problem})"
    else:
        value = str(bool(variable.value)).lower() if variable.type == "Boolean" else f"{variable.value:.7g}"
    return [variable.path, kind, value, f"{{{', '.join(keys)}}}"]
