"""`siswatch replay`: a historian's or a sequence-of-events export, through the agent's core."""

import argparse
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Final

from siswatch.cli.files import add_table_options, table_options, undo_command
from siswatch.cli.opening import open_books, time_option
from siswatch.cli.options import add_data, add_json, add_plant, parsed, print_json
from siswatch.importers.replay.replaying import Replay, ReplayRequest, replay
from siswatch.importers.tables.source import TableFile
from siswatch.model.errors import InputError
from siswatch.model.plant import Plant
from siswatch.model.times import format_time, rfc3339
from siswatch.model.units import HOUR, format_hours, parse_seconds
from siswatch.reports.text import plain, table

_SHOWN: Final = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant(parser)
    parser.add_argument("files", metavar="FILE", nargs="+", type=Path, help="the log, as CSV or xlsx")
    add_data(parser)
    parser.add_argument("--dry-run", action="store_true", help="show what it holds, and record nothing")
    parser.add_argument(
        "--map", metavar="FILE", type=Path, help="a table of the log's tags and their signals"
    )
    parser.add_argument("--soe", action="store_true", help="every row of a bit is a change of it")
    parser.add_argument("--resolution", metavar="DURATION", help="how finely the log knows its times")
    parser.add_argument("--since", metavar="TIME", help="start here")
    parser.add_argument("--until", metavar="TIME", help="end here; a log of changes holds until then")
    add_table_options(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    resolution_seconds = parsed("--resolution", args.resolution, parse_seconds)
    if resolution_seconds == 0:
        raise InputError("--resolution must be more than 0")
    with open_books(args, expect_journal=False) as books:
        since, until = time_option(books, "--since", args.since), time_option(books, "--until", args.until)
        if until is not None and until > books.now():
            raise InputError("--until is in the future")
        request = ReplayRequest(
            files=[TableFile.at(path) for path in args.files],
            map_file=args.map and TableFile.at(args.map),
            options=table_options(args),
            sequence_of_events=args.soe,
            resolution_seconds=resolution_seconds,
            since=since,
            until=until,
            dry_run=args.dry_run,
        )
        result = replay(books, request)
    if args.json:
        print_json(_document(result))
    else:
        print(
            "\n".join(
                [
                    *map(plain, _summary(result, books.plant)),
                    *_findings(result, books.plant),
                    *_ending(result, args),
                ]
            )
        )
    return 0


def _trips(result: Replay) -> list[dict[str, Any]]:
    verdicts = {
        (e.subject, e.data["trip_at"]): e.data.get("under_record", e.data)
        for e in result.events
        if e.kind == "trip-verdict"
    }
    return [
        {
            "at": event.at,
            "function": event.subject,
            "kind": event.data["kind"],
            "outcome": verdicts.get((event.subject, event.at), {}).get("outcome"),
        }
        for event in result.events
        if event.kind == "trip"
    ]


def _document(result: Replay) -> dict[str, Any]:
    def periods(spans: Sequence[tuple[float, float]]) -> list[dict[str, str]]:
        return [{"since": rfc3339(start), "until": rfc3339(end)} for start, end in spans]

    return {
        "rows": result.rows,
        "sampled": result.sampling.is_sampled,
        "resolution_seconds": result.sampling.resolution_seconds,
        "logged": periods(result.logged),
        "replayed": periods(result.replayed),
        "signals": result.signals,
        "missing_signals": result.missing,
        "ignored_tags": dict(result.ignored),
        "notes": result.notes,
        "events": len(result.events),
        "events_by_kind": dict(sorted(Counter(event.kind for event in result.events).items())),
        "trips": [{**trip, "at": rfc3339(trip["at"])} for trip in _trips(result)],
        "written": result.batch is not None,
        "batch": result.batch,
    }


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")


def _summary(result: Replay, plant: Plant) -> Iterator[str]:
    first, last = (
        format_time(at, plant.zone, seconds=True) for at in (result.logged[0][0], result.logged[-1][1])
    )
    yield f"{result.rows:,} rows of {len(result.signals):,} signals, from {first} to {last} ({plant.timezone})."
    resolution = format_hours(result.sampling.resolution_seconds / HOUR)
    yield f"Read as {'samples' if result.sampling.is_sampled else 'changes'}, with times good to {resolution}."
    if len(result.logged) > 1:
        yield f"Holes in the log, which stay unobserved: {len(result.logged) - 1}."
    if result.missing:
        yield f"Not in the log: {_listed(result.missing)}."
    if result.ignored:
        yield f"Not signals of the plant, and ignored: {_listed(list(result.ignored))}."
    skipped = sum(end - start for start, end in result.logged) - sum(
        end - start for start, end in result.replayed
    )
    if skipped > 0:
        yield f"Already observed, and skipped: {format_hours(skipped / HOUR)}."
    yield from (f"Note: {note}." for note in result.notes)


def _findings(result: Replay, plant: Plant) -> Iterator[str]:
    trips = _trips(result)
    rows = [
        [
            format_time(trip["at"], plant.zone, seconds=True),
            trip["function"],
            trip["kind"],
            trip["outcome"] or "",
        ]
        for trip in trips[:_SHOWN]
    ]
    if rows:
        yield from ("", table(["AT", "FUNCTION", "KIND", "OUTCOME"], rows))
    if len(trips) > _SHOWN:
        yield f"and {len(trips) - _SHOWN:,} more"


def _ending(result: Replay, args: argparse.Namespace) -> list[str]:
    if not result.events:
        return ["", "Nothing to add."]
    kinds = Counter(event.kind for event in result.events)
    counts = {
        "trips": kinds["trip"],
        "bypasses": kinds["bypass-on"],
        "faults": kinds["fault-on"],
        "dangerous failures": result.dangerous_failures,
    }
    found = (
        f"{len(result.events):,} events ({', '.join(f'{what}: {count:,}' for what, count in counts.items())})"
    )
    if result.batch is None:
        return ["", f"Would record {found}. Nothing was changed."]
    return [
        "",
        f"Recorded {found}, as {result.batch}. To undo it:",
        f"  {undo_command(args, result.batch)} --note REASON",
    ]
