"""A bypass that is in place: who knows of it, and how much of its time it has used."""

import math
from dataclasses import dataclass
from typing import Final

from siswatch.history import spans
from siswatch.history.designs import Design
from siswatch.history.facts import Permit
from siswatch.history.permits import KINDS, open_records, permit_in_force, put_back_at
from siswatch.history.spans import Spans
from siswatch.history.view import View
from siswatch.model.plant import Element, Function
from siswatch.model.units import DAY, HOUR

LONGEST_PAUSE_SECONDS: Final = DAY


@dataclass(frozen=True, slots=True)
class Bypass:
    subject: str  # an element, or the function itself
    override: bool  # a start-up override
    since: float  # when this occurrence began
    timer_since: float  # earlier, if it was put back soon after another
    on_plc: bool
    recorded: bool
    permit: Permit | None  # None: the PLC shows it, and nobody has explained it
    limit_hours: float | None
    _used_seconds: float  # up to `_as_of`
    _as_of: float
    _running: bool  # the timer stands still while there is no hazard
    runs_out_at: float | None

    def used_hours(self, at: float) -> float:
        return (self._used_seconds + (at - self._as_of if self._running else 0.0)) / HOUR

    def left_hours(self, at: float) -> float | None:
        return None if self.limit_hours is None else max(0.0, self.limit_hours - self.used_hours(at))


def limit_hours_of(element: Element | None, function: Function | None, override: bool) -> float | None:
    owners = [owner for owner in (element, function) if owner is not None]
    limits = [owner.max_startup_override_hours for owner in owners if override]
    limits += [owner.max_bypass_hours for owner in owners]
    return next((limit for limit in limits if limit is not None), None)


def function_limit_hours(design: Design, override: bool) -> float | None:
    """A bypass of the whole function takes out each of its elements, so the shortest limit holds."""
    elements = (None, *(design.plant.elements[tag] for tag in design.tags))
    limits = (limit_hours_of(element, design.function, override) for element in elements)
    return min((limit for limit in limits if limit is not None), default=None)


def timer_pause_seconds(limit_hours: float | None) -> float:
    """A bypass that is put back within this time shares the timer of the one before, and nothing else."""
    return min(LONGEST_PAUSE_SECONDS, math.inf if limit_hours is None else limit_hours * HOUR)


def _episode(bypassed: Spans, limit_hours: float | None) -> Spans:
    pause = timer_pause_seconds(limit_hours)
    first = len(bypassed) - 1
    while first and bypassed[first][0] - bypassed[first - 1][1] < pause:
        first -= 1
    return bypassed[first:]


def _when_used_up(counted: Spans, seconds: float) -> float | None:
    for start, end in counted:
        if end - start > seconds:
            return start + seconds
        seconds -= end - start
    return None


def bypass_of(view: View, element: Element | None, function: Function | None, kind: str) -> Bypass | None:
    """The element's bypass or override as this function has it; with no element, the function's own."""
    name = function.name if function else ""
    subject = element.tag if element else name
    if spans.open_since(view.bypass_spans(subject, name, kind, view.now.at)) is None:
        return None
    if element is None:
        limit_hours = function_limit_hours(
            view.history.designs.function_at(name, view.now), kind == "override"
        )
    else:
        limit_hours = limit_hours_of(element, function, kind == "override")
    bypassed = view.bypass_spans(subject, name, kind)
    episode = _episode(bypassed, limit_hours)
    timer_since, since, now = episode[0][0], episode[-1][0], view.now.at
    on_plc = any(view.last_known(subject, kind, scope) for scope in ("", name))
    records = open_records(view, subject, name, kind)
    if not on_plc and len(records) == 1:
        since = max(since, put_back_at(view, subject, name, kind) or since)
    counted = spans.without(episode, view.idle_spans(function, timer_since) if function else [])
    return Bypass(
        subject,
        kind == "override",
        since,
        timer_since,
        on_plc,
        bool(records),
        permit_in_force(view, subject, name, kind, since),
        limit_hours,
        spans.seconds_in(counted, timer_since, now),
        now,
        spans.open_since(counted) is not None,
        None if limit_hours is None else _when_used_up(counted, limit_hours * HOUR),
    )


def bypasses_of(view: View, function: Function, elements: list[Element]) -> tuple[Bypass, ...]:
    found = (
        bypass_of(view, element, function, kind)
        for element in (None, *elements)
        if (element.tag if element else function.name) in view.history.subjects
        for kind in KINDS
    )
    return tuple(bypass for bypass in found if bypass is not None)
