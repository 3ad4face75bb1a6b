"""A function's PFD(t) to draw: past, forecast, and what happened on the way."""

from collections.abc import Iterator
from typing import Any, Final

import numpy as np

from siswatch.application.plant_journal import PlantJournal
from siswatch.assessment.figures.budget import observed_spans
from siswatch.assessment.figures.curve import Curve
from siswatch.assessment.figures.impairments import impaired_spans
from siswatch.assessment.figures.timeline import plot_points, stretches_of
from siswatch.assessment.what_if import tests_on_time
from siswatch.history import spans
from siswatch.history.designs import Design
from siswatch.history.facts import BYPASS_KINDS
from siswatch.history.trips import trips_of
from siswatch.history.view import View
from siswatch.model.times import rfc3339
from siswatch.model.units import HOUR

_AVERAGE_POINTS: Final = 160

Points = list[tuple[float, float | None]]


def curve_json(
    books: PlantJournal, name: str, past_hours: float | None, ahead_hours: float | None
) -> dict[str, Any]:
    """By default one averaging window back, and half of one ahead."""
    view = books.view()
    now, design = view.now.at, books.history.designs.function_at(name, view.now)
    start = now - (past_hours or design.window_hours) * HOUR
    end = now + (ahead_hours or design.window_hours / 2) * HOUR
    tested = View(books.history.fork(tests_on_time(view, set(design.plant.elements), end, {})), end)
    lines = {
        "past": plot_points(view, name, start, now),
        "untested": plot_points(view, name, now, end, 200),
        "tested": plot_points(tested, name, now, end, 200),
        "achieved": _achieved(view, design, start),
    }
    return {
        "function": name,
        "at": rfc3339(now),
        "start": rfc3339(start),
        "end": rfc3339(end),
        "pfd_target": design.function.pfd_limit,
        **{key: [[rfc3339(at), pfd] for at, pfd in points] for key, points in lines.items()},
        "marks": [
            {"at": rfc3339(at), "kind": kind, "subject": subject, "event": event_id}
            for at, kind, subject, event_id in sorted(_marks(view, design))
            if at >= start
        ],
        "spans": [
            {"start": rfc3339(a), "end": rfc3339(b), "kind": kind, "subject": subject}
            for kind, subject, when in _spans(view, design, start)
            for a, b in spans.within(when, start, now)
        ],
    }


def _achieved(view: View, design: Design, start: float) -> Points:
    now, window = view.now.at, design.window_hours * HOUR
    curve = Curve(stretches_of(view, design.function.name, start - window, now))
    times = np.linspace(start, now, _AVERAGE_POINTS)
    known = (times >= design.entered) & (times - window >= curve.undated_until)
    rows = zip(times.tolist(), curve.trailing_average(times, window).tolist(), known, strict=True)
    return [(at, average if ok else None) for at, average, ok in rows]


def _marks(view: View, design: Design) -> Iterator[tuple[float, str, str, int]]:
    for tag in design.tags:
        for at, event_id, work in view.works(tag):
            if work.kind != "stroke":
                yield at, "failure" if work.is_dangerous else work.kind, tag, event_id
    for trip in trips_of(view, design):
        yield trip.at, "trip", trip.function, trip.id


def _spans(view: View, design: Design, start: float) -> Iterator[tuple[str, str, spans.Spans]]:
    name = design.function.name
    for subject in (name, *design.tags):
        for kind in BYPASS_KINDS:
            yield kind, subject, view.bypass_spans(subject, name, kind, start)
    for tag in design.tags:
        yield "fault", tag, view.flag_spans_in(tag, "fault", name, start)
    impaired = impaired_spans(view, design, start)
    for what, by_tag in (("unarmed", impaired.unarmed), ("not-in-safe-state", impaired.not_safe)):
        yield from ((what, tag, when) for tag, when in by_tag.items())
    yield "failed-on-demand", name, spans.union([(each.start, each.end) for each in impaired.failed_demands])
    yield "outage", name, view.idle_spans(design.function, start)
    if design.sources:
        blind = spans.outside(observed_spans(view, name, start, view.now.at))
        yield "unobserved", name, spans.within(blind, design.entered, view.now.at)
