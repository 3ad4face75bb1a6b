"""Trips, for a terminal."""

from collections.abc import Sequence
from datetime import tzinfo
from typing import Final

from siswatch.documents.trips import TripDocument, measured_text
from siswatch.model.times import format_time
from siswatch.reports.text import plain, table

STEP_WORDS: Final = {
    "asked": "votes to trip",
    "asked-under-bypass": "is past its trip point, under a recorded bypass",
    "fault": "is faulty",
    "vote-met": "its vote is met",
    "manual": "its hand switch is on",
    "tripped": "the PLC trips it",
    "commanded": "is commanded",
    "left-normal": "leaves its normal position",
    "safe": "is in its safe state",
    "already-safe": "was already in its safe state",
    "already-moving": "was already commanded or moving",
}


def trips_table(trips: Sequence[TripDocument], zone: tzinfo) -> str:
    rows = [
        [
            str(trip.id),
            format_time(trip.at, zone, seconds=True),
            trip.function,
            trip.kind + (f" (was {trip.observed_kind})" if trip.kind != trip.observed_kind else ""),
            _outcome(trip),
            trip.first_out or "",
            measured_text(trip.response_seconds, trip.uncertainty_seconds),
        ]
        for trip in trips
    ]
    return table(["ID", "AT", "FUNCTION", "KIND", "OUTCOME", "FIRST OUT", "RESPONSE"], rows, right=[0])


def trip_text(trip: TripDocument, zone: tzinfo) -> str:
    when = format_time(trip.at, zone, seconds=True)
    heading = f"Trip {trip.id}  {when}  {trip.function}: {trip.kind}, {_outcome(trip)}"
    lines = [*map(plain, trip.remarks), *_timeline(trip), *_elements(trip)]
    return "\n".join([plain(heading), *(f"  {line}" for line in lines)])


def _outcome(trip: TripDocument) -> str:
    if trip.outcome is None:
        return "not judged yet"
    return trip.outcome + (
        ", with a failed element" if trip.element_failed and trip.outcome != "failed" else ""
    )


def _timeline(trip: TripDocument) -> list[str]:
    steps = [(step.at, step.subject, STEP_WORDS.get(step.what, step.what)) for step in trip.timeline]
    if trip.reset_at is not None and trip.recorded_by is None:
        steps.append((trip.reset_at, trip.function, "is reset"))
    rows = [[f"{(at - trip.at).total_seconds():+.2f} s", subject, words] for at, subject, words in steps]
    return table(["TIME", "SUBJECT", ""], rows, right=[0]).splitlines() if rows else []


def _elements(trip: TripDocument) -> list[str]:
    rows = [
        [
            tag,
            each.outcome,
            measured_text(each.stroke_seconds, each.uncertainty_seconds),
            "" if each.stroke_limit_seconds is None else f"{each.stroke_limit_seconds:g} s",
        ]
        for tag, each in trip.elements.items()
    ]
    return table(["ELEMENT", "OUTCOME", "STROKE", "LIMIT"], rows).splitlines() if rows else []
