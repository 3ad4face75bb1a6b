"""The events that a what-if supposes: the request, all that is approved already, and tests done on time."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Final

from siswatch.assessment.figures.condition import FunctionCondition
from siswatch.assessment.figures.due import Due
from siswatch.assessment.figures.elements import dues_of
from siswatch.assessment.what_if.question import WhatIfRequest
from siswatch.history.facts import BYPASS_KINDS, TEST_KINDS
from siswatch.history.life import COUNTS_AS
from siswatch.history.outages import outage_overrun_since, outage_subjects
from siswatch.history.permits import open_records, unused_permits
from siswatch.history.view import View
from siswatch.model.events import StoredEvent
from siswatch.model.plant import Element, TestKind
from siswatch.model.units import HOUR
from siswatch.reliability.ageing import times_of

_RECORD_OF: Final = {test: kind for kind, test in TEST_KINDS.items()}


def _passed_tests(element: Element, test: TestKind, first: float, end: float) -> Iterator[StoredEvent]:
    schedule = element.schedules[test]
    data = {"result": "pass", "coverage": schedule.coverage}
    for hours in times_of(replace(schedule, first_hours=0.0), max(0.0, end - first) / HOUR):
        if (at := first + hours * HOUR) < end:
            yield StoredEvent(at, _RECORD_OF[test], element.tag, data)


def _approved_deferrals(dues: Iterable[Due], now: float) -> dict[TestKind, float]:
    return {due.test: until for due in dues if (until := due.deferral and due.deferral.until) and until > now}


def tests_on_time(
    view: View, tags: set[str], end: float, withheld: Mapping[str, TestKind], until: float = math.inf
) -> Iterator[StoredEvent]:
    """Each test on its due date, or on the date that it is deferred to. `withheld` ones wait for `until`.

    One that is late with no deferral, or has no known date, is not counted on.
    """
    now = view.now.at
    for tag in sorted(tags):
        element = view.history.designs.element_at(tag, view.now)
        dues = dues_of(view, element)
        deferred = _approved_deferrals(dues, now)
        if tag in withheld:
            deferred[withheld[tag]] = max(until, deferred.get(withheld[tag], until))
        for due in dues:
            if due.test in deferred or (due.due_at is not None and due.due_at > now):
                # A deeper test would count as the deferred one, so it waits too.
                waits = (date for test, date in deferred.items() if test in COUNTS_AS[due.test])
                yield from _passed_tests(element, due.test, max([due.due_at or now, *waits]), end)


def late_tests_done_now(view: View, withheld: Mapping[str, TestKind], end: float) -> Iterator[StoredEvent]:
    """Refusing to defer a test that is late already means doing it now."""
    for tag, test in withheld.items():
        element = view.history.designs.element_at(tag, view.now)
        for due in dues_of(view, element):
            late = due.due_at is None or due.due_at <= view.now.at
            if due.test == test and late and not _approved_deferrals([due], view.now.at):
                yield from _passed_tests(element, test, view.now.at, end)


def requested_bypasses(view: View, request: WhatIfRequest) -> Iterator[StoredEvent]:
    """One that is dated back is put on again now, in case the end of an earlier one is on record since."""
    question, plant = request.question, view.history.plant
    data = {"function": question.function, "override": question.override, "until": request.permit_end}
    for name in question.bypass:
        kind = "bypass" if name in plant.elements or name in plant.functions else "out-of-service"
        for at in sorted({request.start, request.at}):
            yield StoredEvent(at, kind, name, data)
            if not (question.jumper or question.override):
                yield from _shown_by_plc(view, name, question.function, at)


def _shown_by_plc(view: View, tag: str, function: str | None, at: float) -> Iterator[StoredEvent]:
    """The PLC's own bypass, where its vote would drop the channel and the agent would see that.

    An element that already has a recorded bypass keeps that one, which the PLC does not know of.
    """
    for name in (function,) if function else view.history.plant.functions_using.get(tag, ()):
        design = view.history.designs.function_at(name, view.now)
        wires = (wire for wire in design.flag_signals if wire.subject == tag and wire.flag == "bypass")
        if (
            tag in design.droppable
            and design.has_signal(tag, "bypassed")
            and all(view.is_known(wire) for wire in wires if wire.scope)
            and not any(open_records(view, tag, name, kind) for kind in BYPASS_KINDS)
        ):
            yield StoredEvent(at, "bypass-on", tag, {"function": name})


def removal(view: View, subject: str, function: str | None, at: float) -> Iterator[StoredEvent]:
    """What ends a bypass, whether the PLC shows it or not, or puts a layer back."""
    history = view.history
    if subject not in history.plant.elements and subject not in history.plant.functions:
        yield StoredEvent(at, "back-in-service", subject)
        return
    scopes = (function,) if function else ("", *history.plant.functions_using.get(subject, ()))
    for scope in scopes:
        yield StoredEvent(at, "bypass-end", subject, {"function": scope})
        for kind in BYPASS_KINDS:
            if scope in view.flag_scopes(subject, kind) or (scope and kind == "bypass"):
                yield StoredEvent(at, f"{kind}-off", subject, {"function": scope})


def approved_bypasses(
    view: View, request: WhatIfRequest, standings: Iterable[FunctionCondition]
) -> Iterator[StoredEvent]:
    """Those that have a permit and have not begun. They count from now."""
    question = request.question
    subjects = {name for each in standings for name in (each.design.function.name, *each.design.tags)}
    for subject in sorted(subjects & view.history.subject_names()):
        for permit in unused_permits(view, subject):
            if subject not in question.bypass or question.function not in (None, permit.function):
                yield StoredEvent(
                    request.at, "bypass", subject, {"function": permit.function, "until": permit.until}
                )
                yield from _shown_by_plc(view, subject, permit.function, request.at)


def hazard_returns(view: View, standings: Iterable[FunctionCondition]) -> Iterator[StoredEvent]:
    """An outage ends on its stated date. With no date to come, the hazard could be back at once."""
    now = view.now.at
    functions = [each.design.function for each in standings if each.idle]
    for subject in sorted({subject for function in functions for subject in outage_subjects(function)}):
        permit = view.open_record(subject, "outage")
        # To end one that has overrun would excuse the time since its end date.
        if permit and outage_overrun_since(view, subject) is None:
            yield StoredEvent(max(now, permit.until or now), "outage-end", subject)
    for function in functions:
        if view.last_known(function.name, "unarmed"):
            yield StoredEvent(now, "unarmed-off", function.name)


def other_bypass_ends(
    request: WhatIfRequest, standings: Iterable[FunctionCondition], end: float
) -> dict[str, float]:
    """Each lasts to the end of its permit, and to the end of the request too, since nobody has ended it."""
    ends: dict[str, float] = {}
    question = request.question
    for standing in standings:
        own = question.bypass if question.function in (None, standing.design.function.name) else ()
        for bypass in standing.bypasses:
            if bypass.subject not in own:
                until = (bypass.permit and bypass.permit.until) or end
                ends[bypass.subject] = max(end, until, ends.get(bypass.subject, end))
    return ends


def horizon_of(
    view: View, standing: FunctionCondition, bypass_ends: Mapping[str, float], end: float
) -> float:
    """When the last thing that is requested or approved for this function is over."""
    design = standing.design
    dates = [bypass_ends.get(subject, end) for subject in (design.function.name, *design.tags)]
    for element in design.plant.elements.values():
        dates += _approved_deferrals(dues_of(view, element), view.now.at).values()
    return max(end, *dates)


def just_after(events: Iterable[StoredEvent], end: float) -> list[StoredEvent]:
    """The figures at the end are those from before what happens at that very instant."""
    return [replace(each, at=math.nextafter(end, math.inf)) if each.at == end else each for each in events]
