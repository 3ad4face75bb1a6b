"""A function's PFD(t) over the period, for the report to draw."""

from typing import Final, NamedTuple

from siswatch.assessment.audit.functions import FunctionAudit
from siswatch.assessment.figures.budget import observed_spans
from siswatch.assessment.figures.timeline import plot_points
from siswatch.history import spans
from siswatch.history.view import View

_POINTS: Final = 200  # roughly; each jump adds two


class PeriodCurve(NamedTuple):
    points: list[tuple[float, float | None]]  # time and PFD, with None where it is unknown
    unobserved: list[tuple[float, float]]
    outages: list[tuple[float, float]]


def curve_of(view: View, function: FunctionAudit) -> PeriodCurve:
    name, start, end = function.name, function.start, function.end
    return PeriodCurve(
        plot_points(view, name, start, end, about=_POINTS),
        spans.within(spans.outside(observed_spans(view, name, start, end)), start, end),
        spans.union(*(each.lasted for each in function.episodes_of("outage", "unarmed"))),
    )
