"""Recorded outages that may be over although nobody has recorded their end."""

import math
from collections.abc import Iterator

from siswatch.history.permits import open_permit
from siswatch.history.spans import Span
from siswatch.history.view import View, outage_subjects
from siswatch.model.plant import Function
from siswatch.model.units import DAY


def outage_unconfirmed_from(view: View, function: Function) -> float:
    """From when an open outage has no record to support it: its end date, or its start if it has none.

    It is infinite with no open outage. Time after it may have had a hazard, and earns no plain pass.
    """
    found = [math.inf]
    for subject in outage_subjects(function):
        if (permit := open_permit(view, subject, "outage")) is not None:
            began = view.recorded_spans(subject, "outage")[-1][0]
            found.append(began if permit.until is None else permit.until)
    return min(found)


def _undated_runs(view: View, subject: str) -> Iterator[Span]:
    """From an outage with no end date to an `outage` record over a day later, which may be of another outage."""
    began, dated = math.inf, False
    for at, _, permit in view.entries(subject, "outage"):
        if not permit:
            began, dated = math.inf, False
        elif not dated:
            if at > began + DAY:
                yield began, at
            began, dated = at, permit.until is not None


def has_unconfirmed_outage(view: View, function: Function, start: float, end: float) -> bool:
    """Whether the period holds time of an outage that no record supports. Its trips were taken as tests."""
    lapses = (
        lapse
        for subject in outage_subjects(function)
        for lapse in (*view.outage_lapses(subject), *_undated_runs(view, subject))
    )
    return outage_unconfirmed_from(view, function) < end or any(a < end and start < b for a, b in lapses)
