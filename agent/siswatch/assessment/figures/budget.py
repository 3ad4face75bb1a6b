"""The risk budget: achieved PFDavg by cause, time to breach, and the hours allowed for a bypass."""

import math
import operator
from collections.abc import Sequence
from dataclasses import fields
from itertools import chain
from typing import Final, Literal, NamedTuple

import numpy as np

from siswatch.assessment.figures.condition import FunctionCondition, probabilities
from siswatch.assessment.figures.curve import Curve, evenly_spaced, first_rise
from siswatch.assessment.figures.targets import (
    AGEING,
    annual_budget_pfd_hours,
    breach_level,
    is_judged_by_pfh,
    limit_of,
    pfh_with,
    trailing_figure,
)
from siswatch.assessment.figures.timeline import CAUSES, designs_over, stretches_of
from siswatch.history import spans
from siswatch.history.designs import Design
from siswatch.history.facts import BYPASS_KINDS
from siswatch.history.view import View
from siswatch.model.frozen import frozen
from siswatch.model.units import HOUR, YEAR_HOURS
from siswatch.reliability.shape import Floats

YEAR: Final = YEAR_HOURS * HOUR
FORECAST_SECONDS: Final = 100 * YEAR
LOOK_BACK_SECONDS: Final = 40 * YEAR  # for when a breach began
# How long a budget is used. It is exact at both ends of that time, and interpolated between them.
HOLDS_SECONDS: Final = HOUR
HOLDS_BYPASSED_SECONDS: Final = 60.0

_BEFORE_BYPASSES: Final = CAUSES.index("bypasses") - 1


class Achieved(NamedTuple):
    pfd_avg: float | None  # None when an element's age is unknown in the period
    causes: dict[str, float] | None  # they sum to pfd_avg
    observed_share: float


NoTime = Literal["continuous", "no_demand_rate"]
AllowanceBound = Literal["max_bypass", "time_to_breach", "year_margin", "clock", NoTime]


class BypassAllowance(NamedTuple):
    hours: float
    bound_by: AllowanceBound


def achieved_pfh(design: Design, achieved: Achieved) -> float | None:
    """None for a low-demand function, and where it is not known."""
    if not is_judged_by_pfh(design.function) or achieved.causes is None:
        return None
    added = sum(achieved.causes[cause] for cause in CAUSES[AGEING + 1 :])
    pfh = float(pfh_with(design, np.array(added)))
    return None if math.isnan(pfh) else pfh


class LinkEffect(NamedTuple):
    """For a budget in which only the observed share depends on the links: how they have changed that share."""

    share_per_second: float  # 0 while a signal is unknown anyway
    were_up: bool  # at the budget's start
    at: float
    change: float = 0.0  # at that time
    change_per_second: float = 0.0


@frozen
class Budget:
    """The achieved figures of one function, valid from `start` to `end`, and its forecast."""

    start: float
    end: float
    design: Design
    breach_at: float | None  # in the past, when it is breached already
    # At `start` and at `end`: the rows of CAUSES, the observed share, and the year's bypass cost in PFD hours.
    _first: tuple[float, ...]
    _last: tuple[float, ...]
    _known: bool
    _annual_budget_hours: float | None  # the annual budget, in PFD hours
    _added_now: float
    _pfd_now: float
    no_time_for: NoTime | None  # why no time at all is allowed for an impairment
    _links: LinkEffect | None = None

    def after_link_change(self, up: spans.SpanTotals, at: float) -> "Budget | None":
        """`up` is while all its links were up. None if the budget must be calculated again."""
        if (links := self._links) is None or at >= self.end:
            return None
        share, were_up = links.share_per_second, links.were_up
        gained = up.seconds_until(at) - up.seconds_until(self.start) - were_up * (at - self.start)
        links = LinkEffect(share, were_up, at, share * gained, share * (up.is_open - were_up))
        return Budget(*_ALL_BUT_LINKS(self), links)  # type: ignore[call-arg]  # `replace` is four times slower

    @property
    def design_pfd_avg(self) -> float:
        return self.design.pfd_avg

    def _share(self, at: float) -> float:
        """How far that time is from `start` to `end`, from 0 to 1."""
        if at >= self.end:
            return 1.0
        return (at - self.start) / (self.end - self.start) if at > self.start else 0.0

    def _figure(self, index: int, at: float) -> float:
        """After `end`, until the next budget is ready, each figure gets worse faster than it really can."""
        figure = self._first[index] + self._share(at) * (self._last[index] - self._first[index])
        if index == len(CAUSES) and (links := self._links) and (links.change or links.change_per_second):
            figure += links.change + links.change_per_second * (min(at, self.end) - links.at)
            figure = min(1.0, max(0.0, figure))
        if at <= self.end or 0 <= index <= AGEING:
            return figure
        late_hours = (at - self.end) / HOUR
        if index == len(CAUSES):
            return max(0.0, figure - late_hours / self.design.window_hours)
        cost = late_hours * min(1.0, 2 * self._pfd_now)
        return figure + (cost if index == -1 else cost / self.design.window_hours)

    def pfh(self, at: float) -> float | None:
        if not is_judged_by_pfh(self.design.function):
            return None
        return achieved_pfh(self.design, self.achieved(at))

    def pfd_avg(self, at: float) -> float | None:
        return min(1.0, self._figure(len(CAUSES) - 1, at)) if self._known else None

    def observed_share(self, at: float) -> float:
        return self._figure(len(CAUSES), at)

    def achieved(self, at: float) -> Achieved:
        if at <= self.end:
            share = self._share(at)
            rows = [
                first + share * (last - first) for first, last in zip(self._first, self._last, strict=True)
            ]
        else:
            rows = [self._figure(index, at) for index in range(len(self._first))]
        return _achieved(rows[: len(CAUSES)] if self._known else None, self.observed_share(at))

    def hours_to_breach(self, at: float) -> float | None:
        if self.breach_at is None:
            return None
        return (self.breach_at - at) / HOUR if self.breach_at > at else 0.0

    def margin_hours(self, at: float) -> float | None:
        """How long the present bypasses take to use up the remaining annual PFD budget."""
        if self._annual_budget_hours is None or self._added_now <= 0:
            return None
        return max(0.0, (self._annual_budget_hours - max(0.0, self._figure(-1, at))) / self._added_now)

    def allowance(self, condition: FunctionCondition, at: float) -> BypassAllowance | None:
        if not condition.bypasses:
            return None
        if condition.time_unknown:
            return BypassAllowance(0.0, "clock")
        if self.no_time_for:
            return BypassAllowance(0.0, self.no_time_for)
        left = [
            BypassAllowance(h, "max_bypass")
            for b in condition.bypasses
            if (h := b.timer.left_hours(at)) is not None
        ]
        if (hours := self.margin_hours(at)) is not None:
            left.append(BypassAllowance(hours, "year_margin"))
        if (hours := self.hours_to_breach(at)) is not None:
            left.append(BypassAllowance(hours, "time_to_breach"))
        return min(left, key=lambda each: each.hours, default=None)


_ALL_BUT_LINKS: Final = operator.attrgetter(*(each.name for each in fields(Budget)[:-1]))


def _achieved(rows: list[float] | None, observed_share: float) -> Achieved:
    if rows is None:
        return Achieved(None, None, observed_share)
    causes = dict(zip(CAUSES, map(operator.sub, rows, [0.0, *rows]), strict=False))
    return Achieved(min(1.0, rows[-1]), causes, observed_share)


class AchievedColumns(NamedTuple):
    """The figures of `Achieved`, with a row for each budget. NaN is not known."""

    pfd_avg: Floats
    causes: Floats  # a column for each of CAUSES
    observed_share: Floats


def achieved_of_all(budgets: Sequence[Budget], at: float) -> AchievedColumns:
    """Exactly the figures of `Budget.achieved`, in much less time for a large plant."""
    count, width = len(budgets), len(CAUSES) + 2
    first, last = (
        np.fromiter(chain.from_iterable(ends), float, count * width).reshape(count, width)
        for ends in ([each._first for each in budgets], [each._last for each in budgets])
    )
    rows = first + np.array([each._share(at) for each in budgets])[:, None] * (last - first)
    for number, each in enumerate(budgets):
        if at > each.end:
            rows[number] = [each._figure(index, at) for index in range(width)]
        elif each._links is not None and (each._links.change or each._links.change_per_second):
            rows[number, len(CAUSES)] = each.observed_share(at)
    totals = rows[:, : len(CAUSES)]
    pfd_avg, causes = np.fmin(1.0, totals[:, -1]), np.diff(totals, prepend=0.0)
    unknown = [number for number, each in enumerate(budgets) if not each._known]
    pfd_avg[unknown] = causes[unknown] = math.nan
    return AchievedColumns(pfd_avg, causes, rows[:, len(CAUSES)])


def observed_spans(view: View, name: str, start: float, end: float) -> spans.Spans:
    return [
        span
        for design, a, b in designs_over(view, name, start, end)
        for span in spans.within(view.observed_spans(design, a), a, b)
    ]


def achieved_over(view: View, name: str, start: float, end: float, curve: Curve | None = None) -> Achieved:
    """The average over any period. To save work, give the function's `curve` from `start` or earlier to `end`."""
    if curve is None:
        curve = Curve(stretches_of(view, name, start, end))
        pfd_hours = curve.integral([end])[:, 0]
    else:
        pfd_hours = curve.integral_since(start)
    rows = (pfd_hours * HOUR / (end - start)).tolist()
    observed = spans.seconds_in(observed_spans(view, name, start, end), start, end) / (end - start)
    return _achieved(rows if curve.undated_until <= start else None, observed)


def _search_times(curve: Curve, start: float, end: float, window: float) -> Floats:
    """The average changes direction only where a piece enters or leaves the window."""
    times = np.concatenate([curve.starts, curve.starts + window, evenly_spaced(start, start + window), [end]])
    times = times[(times >= start) & (times <= end)]
    times.sort()
    is_new = np.ones(len(times), dtype=np.bool_)
    is_new[1:] = times[1:] > times[:-1]
    return times[is_new]


def _breach_began(view: View, design: Design, limit: float) -> float:
    name, now, window = design.function.name, view.now.at, design.window_hours * HOUR
    entered = min(each.entered for each, _, _ in designs_over(view, name, -math.inf, now + 1))
    # On a whole year, so that the answer stays the same from one day to the next.
    earliest = min(now, max(entered, (now - LOOK_BACK_SECONDS) // YEAR * YEAR))
    curve = Curve(stretches_of(view, name, earliest - window, now))
    times = _search_times(curve, earliest, now, window)[::-1]
    began = first_rise(lambda at: limit - trailing_figure(curve, design, at), times)
    return earliest if began is None else min(now, round(began))


def _added_by_bypasses(condition: FunctionCondition, now: float) -> float:
    if not condition.bypasses:
        return 0.0
    if condition.undated:
        return 1.0
    # Every other impairment is counted with the bypass, so that it can never make the bypass look safer.
    design, ageing = condition.design, condition.terms.copy()
    ageing[3] = [event.fixed or 0.0 for event in design.events]
    healthy = float(design.healthy.probability(probabilities(ageing, now / HOUR)))
    return max(condition.added_by_bypasses(now), condition.pfd(now, condition.shape) - healthy)


def _bypassed_spans(view: View, design: Design, since: float) -> spans.Spans:
    name = design.function.name
    return spans.union(
        *(
            view.bypass_spans(subject, name, kind, since)
            for subject in (name, *design.tags)
            for kind in BYPASS_KINDS
        )
    )


def _cost_while(curve: Curve, when: spans.Spans) -> float:
    """The PFD hours above ageing alone in these spans. A failure during a bypass never lowers them."""
    if not when:
        return 0.0
    rows = curve.integral(np.ravel(when))
    added = rows[-1] - rows[AGEING]
    return float((added[1::2] - added[::2]).sum())


def _no_time_for(condition: FunctionCondition, now: float) -> NoTime | None:
    function = condition.design.function
    if condition.idle or not is_judged_by_pfh(function):
        return None
    if function.mode == "continuous" and condition.defeated:
        return "continuous"
    if function.demand_rate or limit_of(function) is None:
        return None
    adds_pfd = condition.defeated or condition.failures or condition.not_safe or condition.suspect_groups
    healthy = condition.pfd(now, condition.design.healthy)
    return "no_demand_rate" if adds_pfd or condition.pfd(now, condition.shape) > healthy else None


def budget_of(view: View, condition: FunctionCondition) -> Budget:
    design, now = condition.design, view.now.at
    name, window, limit = design.function.name, design.window_hours * HOUR, breach_level(design.function)
    forecast = [now + window * 2.0**step for step in range(-4, 7)]
    observed = observed_spans(view, name, now - window, now + HOLDS_SECONDS)
    view.has_read_link_history = False  # `_link_effect` allows for the observed share
    curve = Curve(stretches_of(view, name, now - window, now + FORECAST_SECONDS, (now, *forecast)))

    # The interpolation is valid until something leaves the window or the year.
    turns = np.concatenate([curve.starts + window, curve.starts + YEAR, np.ravel(observed) + window])
    holds = HOLDS_BYPASSED_SECONDS if condition.bypasses else HOLDS_SECONDS
    end = float(turns[turns > now + 1].min(initial=now + holds))

    bypassed = _bypassed_spans(view, design, now - YEAR) if condition.bypasses else []

    integrals = curve.integral([at - back for at in (now, end) for back in (0.0, window, YEAR)]).T.tolist()

    def figures(
        at: float, total: list[float], before_window: list[float], before_year: list[float]
    ) -> tuple[float, ...]:
        year = list(map(operator.sub, total, before_year))
        return (
            *[each * HOUR / window for each in map(operator.sub, total, before_window)],
            spans.seconds_in(observed, at - window, at) / window,
            max(
                year[-1] - year[_BEFORE_BYPASSES],
                _cost_while(curve, spans.within(bypassed, at - YEAR, at)),
            ),
        )

    known = curve.undated_until <= now - window
    breach_at = None
    if limit is not None and known:
        times = _search_times(curve, now, now + FORECAST_SECONDS, window)
        breach_at = first_rise(lambda at: trailing_figure(curve, design, at) - limit, times)
        if breach_at == now:
            breach_at = _breach_began(view, design, limit)
    no_time_for = _no_time_for(condition, now)
    if no_time_for == "continuous" and limit is not None:
        disabled_at = condition.defeated_since or now
        breach_at = disabled_at if breach_at is None else min(breach_at, disabled_at)
    return Budget(
        now,
        end,
        design,
        breach_at,
        figures(now, *integrals[:3]),
        figures(end, *integrals[3:]),
        known,
        annual_budget_pfd_hours(design),
        _added_by_bypasses(condition, now),
        condition.pfd(now, condition.shape),
        no_time_for,
        _link_effect(view, condition),
    )


def _link_effect(view: View, condition: FunctionCondition) -> LinkEffect | None:
    design, now = condition.design, view.now.at
    window = design.window_hours * HOUR
    if view.has_read_link_history or not design.sources or window <= HOLDS_SECONDS:
        return None
    is_known = spans.open_since(view.unknown_signal_spans(design, now)) is None
    return LinkEffect(is_known / window, not condition.blind, now)
