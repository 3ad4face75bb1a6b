"""An element's as-found values and stroke times over the years, and whether they drift towards a limit.

A straight line is fitted, by least squares, through the latest values of the present device. There is a warning
if the line reaches a limit within one proof-test interval from now, or if the last value is outside its limit.
"""

import math
from collections.abc import Iterator, Sequence
from statistics import linear_regression
from typing import Final, Literal, NamedTuple

from siswatch.assessment.sheets.limits import PassRange, pass_range
from siswatch.history.view import View
from siswatch.model.frozen import frozen
from siswatch.model.sheets import Quantity, is_same_unit
from siswatch.model.units import DAY, HOUR, YEAR_HOURS

FEWEST_DAYS: Final = 3
MOST_DAYS: Final = 6


class TrendPoint(NamedTuple):
    at: float
    id: int
    value: float
    source: Literal["record", "agent"]
    is_outside: bool  # by the limits of its day


@frozen
class ValueTrend:
    limits: PassRange  # today's
    points: Sequence[TrendPoint]
    per_year: float | None
    reaches_limit_at: float | None  # set only if that is soon enough for a warning

    @property
    def last_is_outside(self) -> bool:
        return self.limits.side_of(self.points[-1].value) is not None


def _recorded(view: View, tag: str, since: float) -> Iterator[tuple[Quantity, str, TrendPoint]]:
    partial = {event_id for _, event_id, work in view.work_entries(tag) if work.kind == "partial"}
    for at, event_id, readings in view.sheets(tag):
        for each in readings:
            is_part = event_id in partial and each.quantity == "stroke_time"
            if each.as_found is not None and at >= since and not is_part:
                side = PassRange(each.quantity, each.unit, each.low, each.high).side_of(each.as_found)
                yield each.quantity, each.unit, TrendPoint(at, event_id, each.as_found, "record", bool(side))


def _fitted(limits: PassRange, points: Sequence[TrendPoint], until: float) -> ValueTrend:
    # Only the first value of a day is as found. The later ones follow exercise or adjustment.
    days: list[TrendPoint] = []
    for point in points:
        if not days or point.at - days[-1].at >= DAY:
            days.append(point)
    if len(days := days[-MOST_DAYS:]) < FEWEST_DAYS:
        return ValueTrend(limits, points, None, None)
    last_at = days[-1].at
    slope, at_last = linear_regression([each.at - last_at for each in days], [each.value for each in days])
    limit = limits.high if slope > 0 else limits.low
    is_level = len({each.value for each in days}) == 1 or not slope
    reached = math.inf if limit is None or is_level else last_at + max(0.0, (limit - at_last) / slope)
    return ValueTrend(limits, points, slope * YEAR_HOURS * HOUR, reached if reached <= until else None)


def trends_of(view: View, tag: str) -> list[ValueTrend]:
    """One for each quantity and set point that has a value since the device was installed."""
    element = view.history.designs.element_at(tag, view.now)
    since = view.life(element).renewed
    users = view.history.plant.functions_using.get(tag, ())
    series: dict[PassRange, list[TrendPoint]] = {}
    for quantity, unit, point in _recorded(view, tag, since):
        limits = pass_range(view, tag, quantity, near=point.value)
        if limits.problem:  # it has several set points, and the value belongs to the nearest
            ranges = (pass_range(view, tag, quantity, name, point.value) for name in users)
            limits = min(
                (each for each in ranges if each.has_limit),
                key=lambda each: min(
                    abs(end - point.value) for end in (each.low, each.high) if end is not None
                ),
                default=limits,
            )
        if not (limits.unit and is_same_unit(unit, limits.unit)) and (unit or limits.unit):
            limits = PassRange(quantity, unit)  # today's limits are in another unit
        series.setdefault(limits, []).append(point)
    limits = pass_range(view, tag, "stroke_time")
    recorded = [each.at for each in series.get(limits, ())]
    for at, event_id, stroke in view.strokes(tag, since):
        is_on_record = any(0 <= each - at < HOUR for each in recorded) and stroke.outcome == "success"
        if at >= since and stroke.seconds is not None and not (stroke.partial or is_on_record):
            point = TrendPoint(at, event_id, stroke.seconds, "agent", stroke.outcome in ("slow", "failed"))
            series.setdefault(limits, []).append(point)
    hours = YEAR_HOURS if element.proof_test is None else element.proof_test.interval_hours
    return [_fitted(limits, sorted(points), view.now.at + hours * HOUR) for limits, points in series.items()]
