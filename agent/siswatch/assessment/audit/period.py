"""The period of an audit, and the share of it for which each function and element was in service."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from typing import NamedTuple

from siswatch.assessment.figures.timeline import designs_over
from siswatch.history import spans
from siswatch.history.designs import Design
from siswatch.history.fold import History
from siswatch.history.spans import Spans
from siswatch.history.view import View
from siswatch.model.units import HOUR


class AuditPeriod(NamedTuple):
    """It holds its start and not its end, so two periods in a row share no event."""

    start: float
    end: float
    to_now: bool = False  # then it holds its end too: a record made this instant is in it

    def holds(self, at: float) -> bool:
        return self.start <= at < self.end or (self.to_now and at == self.end)

    def reaches(self, at: float) -> bool:
        """Whether this had happened by its end."""
        return at < self.start or self.holds(at)


class ServiceStretch(NamedTuple):
    """A stretch of a function's service that one plant file judges."""

    design: Design
    start: float
    end: float


def function_names(history: History) -> list[str]:
    """Today's functions, then those that have left the plant file."""
    return list(dict.fromkeys([*history.plant.functions, *history.designs.functions.past]))


def function_ended(history: History, name: str) -> float:
    """When it was retired, or else when it left the plant file."""
    if function := history.plant.functions.get(name):
        return math.inf if function.retired is None else function.retired
    left, design = history.designs.functions.past[name][-1]
    return left if design.function.retired is None else design.function.retired


def element_ended(history: History, tag: str) -> float:
    if element := history.plant.elements.get(tag):
        return math.inf if element.retired is None else element.retired
    left, last = history.designs.elements.past[tag][-1]
    return left if last.retired is None else last.retired


def shares_of(view: View, name: str, period: AuditPeriod) -> list[ServiceStretch]:
    end = min(period.end, function_ended(view.history, name))
    found = (
        ServiceStretch(each, max(a, each.entered), b)
        for each, a, b in designs_over(view, name, period.start, end)
    )
    return [share for share in found if share.start < share.end]


def clipped(when: Spans, start: float, end: float) -> Spans:
    """As `spans.within`, at a cost that follows the answer and not the whole list."""
    first = max(0, bisect_left(when, (start,)) - 1)
    return spans.within(when[first : bisect_left(when, (end,))], start, end)


def hours_in(when: Iterable[spans.Span]) -> float:
    return math.fsum(end - start for start, end in when) / HOUR
