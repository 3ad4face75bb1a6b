"""Time remaining: how long a function may stay as it is. It is the least of every limit that applies."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from siswatch.assessment.figures.budget import AllowanceBound, Budget
from siswatch.assessment.figures.condition import FunctionCondition
from siswatch.model.units import HOUR

Bound = Literal[
    AllowanceBound, "may_not_act", "target", "permit", "repair_time", "grace", "scenario", "revision"
]


class TimeLeft(NamedTuple):
    hours: float
    bound_by: Bound


def until(deadline: float, at: float, bound_by: Bound) -> TimeLeft:
    return TimeLeft(max(0.0, (deadline - at) / HOUR), bound_by)


def least(limits: Iterable[TimeLeft], complete: bool) -> TimeLeft | None:
    """While one limit is still being calculated, the others could only overstate the time, unless they give 0."""
    found = min(limits, key=lambda each: each.hours, default=None)
    return found if complete or (found and found.hours == 0) else None


def bypass_limits(standing: FunctionCondition, budget: Budget | None, at: float) -> Iterator[TimeLeft]:
    for bypass in standing.bypasses:
        if bypass.permit and bypass.permit.until is not None:
            yield until(bypass.permit.until, at, "permit")
        if (hours := bypass.timer.left_hours(at)) is not None:
            yield TimeLeft(hours, "max_bypass")
    if budget and (allowance := budget.allowance(standing, at)):
        yield TimeLeft(*allowance)


def impairment_limits(standing: FunctionCondition, budget: Budget | None, at: float) -> Iterator[TimeLeft]:
    """Of a function that is degraded or defeated. The design counts on each repair being done within `mttr`."""
    elements = standing.design.plant.elements
    for each in standing.impairments:
        if each.what in ("faulty", "failed", "not-in-safe-state") and (
            hours := elements[each.subject].mttr_hours
        ):
            yield until(each.since + hours * HOUR, at, "repair_time")
    if budget and budget.no_time_for:
        yield TimeLeft(0.0, budget.no_time_for)
    if budget and budget.breach_at is not None:
        yield until(budget.breach_at, at, "time_to_breach")
