"""Bypasses and their timers.

Each time that a bypass is put on is one occurrence, with its own start, permit and acknowledgement.
An occurrence that follows soon after another continues that one's timer, and shares nothing else with it.
"""

import math
from collections.abc import Iterator
from typing import Final

from siswatch.history import spans
from siswatch.history.designs import Design
from siswatch.history.facts import BYPASS_KINDS, BypassKind, Permit
from siswatch.history.permits import occurrences_of, open_records, permit_in_force
from siswatch.history.queries import scopes_in
from siswatch.history.spans import Spans
from siswatch.history.view import View
from siswatch.model.frozen import frozen
from siswatch.model.plant import Element, Function, Plant
from siswatch.model.units import DAY, HOUR

LONGEST_PAUSE_SECONDS: Final = DAY


@frozen
class BypassTimer:
    """How much of its time limit a series of bypasses has used. It stops while there is no hazard."""

    since: float  # the start of the first bypass in the series
    limit_hours: float | None
    runs_out_at: float | None
    _used_seconds: float  # up to `_as_of`
    _as_of: float
    _running: bool

    def used_hours(self, at: float) -> float:
        return (self._used_seconds + (at - self._as_of if self._running else 0.0)) / HOUR

    def left_hours(self, at: float) -> float | None:
        return None if self.limit_hours is None else max(0.0, self.limit_hours - self.used_hours(at))


@frozen
class BypassOccurrence:
    """One bypass, from when it was put on until it was taken off. Subject, kind and start identify it."""

    subject: str  # an element, or the function itself
    kind: BypassKind
    since: float
    ended: float  # infinity while it is in place
    timer: BypassTimer  # with the time that this occurrence and the earlier ones of its series have used

    @property
    def override(self) -> bool:
        """Whether it is a start-up override."""
        return self.kind == "override"


@frozen
class Bypass(BypassOccurrence):
    """An occurrence that is in place."""

    on_plc: bool
    recorded: bool
    permit: Permit | None  # None: the PLC shows it, and nobody has recorded a permit for it
    record_scopes: tuple[str, ...] = ()  # the function of each open record; empty for every function


def _limit_hours(element: Element | None, function: Function | None, kind: BypassKind) -> float | None:
    owners = [owner for owner in (element, function) if owner is not None]
    limits = [owner.max_startup_override_hours for owner in owners if kind == "override"]
    limits += [owner.max_bypass_hours for owner in owners]
    return next((limit for limit in limits if limit is not None), None)


def bypass_limit_hours(plant: Plant, tag: str) -> float | None:
    """The longest that an element may be bypassed in all of its functions at once."""
    users = [plant.functions[name] for name in plant.functions_using[tag]]
    limits = (_limit_hours(plant.elements[tag], function, "bypass") for function in users or (None,))
    return min((limit for limit in limits if limit is not None), default=None)


def _function_limit_hours(design: Design, kind: BypassKind) -> float | None:
    """A bypass of the whole function bypasses each of its elements, so the shortest limit applies."""
    elements = (None, *(design.plant.elements[tag] for tag in design.tags))
    limits = (_limit_hours(element, design.function, kind) for element in elements)
    return min((limit for limit in limits if limit is not None), default=None)


def _shares_timer(pause_seconds: float, limit_hours: float | None) -> bool:
    """Whether a bypass that is put back after this pause continues the timer of the one before."""
    return pause_seconds < min(LONGEST_PAUSE_SECONDS, math.inf if limit_hours is None else limit_hours * HOUR)


def _when_used_up(counted: Spans, seconds: float) -> float | None:
    for start, end in counted:
        if end - start > seconds:
            return start + seconds
        seconds -= end - start
    return None


def _timed(
    subject: str, kind: BypassKind, bypassed: Spans, limit_hours: float | None, idle: Spans, as_of: float
) -> Iterator[BypassOccurrence]:
    """One occurrence for each span. Its timer is read at its end, or at `as_of` if that comes first."""
    since, used_seconds, runs_out_at, previous_end = -math.inf, 0.0, None, -math.inf
    for start, end in bypassed:
        if not _shares_timer(start - previous_end, limit_hours):
            since, used_seconds, runs_out_at = start, 0.0, None
        counted = spans.without([(start, end)], spans.overlapping(idle, start, end))
        if limit_hours is not None and runs_out_at is None:
            runs_out_at = _when_used_up(counted, limit_hours * HOUR - used_seconds)
        used_seconds += spans.seconds_in(counted, start, as_of)
        running = spans.open_since(counted) is not None
        timer = BypassTimer(since, limit_hours, runs_out_at, used_seconds, as_of, running)
        yield BypassOccurrence(subject, kind, start, end, timer)
        previous_end = end


def bypass_occurrences(
    view: View, design: Design, subject: str, kind: BypassKind, before: float
) -> Iterator[BypassOccurrence]:
    """Each occurrence in this function that began before that time, oldest first. Timers count up to that time."""
    function = design.function
    bypassed = [span for span in occurrences_of(view, subject, function.name, kind) if span[0] < before]
    if bypassed:
        element = design.plant.elements.get(subject)
        limit_hours = (
            _limit_hours(element, function, kind) if element else _function_limit_hours(design, kind)
        )
        yield from _timed(subject, kind, bypassed, limit_hours, view.idle_spans(function), before)


def bypass_of(
    view: View, element: Element | None, function: Function | None, kind: BypassKind
) -> Bypass | None:
    """The element's bypass or override that is in place in this function; with no element, the function's own."""
    name = function.name if function else ""
    subject = element.tag if element else name
    if spans.open_since(view.bypass_spans(subject, name, kind, view.now.at)) is None:
        return None
    if element is None:
        limit_hours = _function_limit_hours(view.history.designs.function_at(name, view.now), kind)
    else:
        limit_hours = _limit_hours(element, function, kind)
    bypassed = view.bypass_spans(subject, name, kind)
    first = len(bypassed) - 1  # only the last series needs to be timed
    while first and _shares_timer(bypassed[first][0] - bypassed[first - 1][1], limit_hours):
        first -= 1
    idle = view.idle_spans(function, bypassed[first][0]) if function else []
    *_, last = _timed(subject, kind, bypassed[first:], limit_hours, idle, view.now.at)
    on_plc = any(view.last_known(subject, kind, scope) for scope in scopes_in(name))
    since, _ = occurrences_of(view, subject, name, kind, last.since)[-1]
    records = open_records(view, subject, name, kind)
    permit = permit_in_force(view, subject, name, kind, since)
    scopes = tuple(scope for scope in scopes_in(name) if view.open_record(subject, kind, scope))
    return Bypass(subject, kind, since, math.inf, last.timer, on_plc, bool(records), permit, scopes)


def bypasses_of(view: View, function: Function, elements: list[Element]) -> tuple[Bypass, ...]:
    found = (
        bypass_of(view, element, function, kind) for element in (None, *elements) for kind in BYPASS_KINDS
    )
    return tuple(bypass for bypass in found if bypass is not None)
