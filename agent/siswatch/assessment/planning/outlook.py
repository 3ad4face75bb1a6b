"""Forecasts a list of tests with the same calculation as `status`. Every plan is judged here."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Final, NamedTuple

from siswatch.assessment.figures.condition import FunctionCondition, condition_of
from siswatch.assessment.figures.curve import Curve
from siswatch.assessment.figures.peaks import Peak, peak_of
from siswatch.assessment.figures.timeline import stretches_of
from siswatch.assessment.planning.conditions import Calendar
from siswatch.assessment.planning.obstacles import approved_end
from siswatch.history.fold import History
from siswatch.history.outages import outage_subjects
from siswatch.history.view import View
from siswatch.model.events import (
    BypassEndEvent,
    ElementTestEvent,
    Event,
    FlagEvent,
    OutageEndEvent,
    OverhaulEvent,
    PartialTestEvent,
    ProofTestEvent,
    RepairEvent,
)
from siswatch.model.plant import TestKind
from siswatch.model.units import HOUR

_RECORD_OF: Final[Mapping[TestKind, type[ElementTestEvent]]] = {
    each.test: each for each in (ProofTestEvent, PartialTestEvent, OverhaulEvent)
}
_STATE_WORDS: Final = {
    "bypass": "bypass",
    "override": "override",
    "fault": "fault",
    "unarmed": "disarming",
    "unsafe": "unsafe state",
}


class PlannedTest(NamedTuple):
    at: float
    tag: str
    test: TestKind
    work_hours: float
    shutdown: str | None = None


class Outlook:
    """What is on record now, with today's plant file in force from now on.

    Today's bypasses, faults and failures are assumed to end when the plan begins, or when their permits expire.
    A function whose figures depend on that assumption gets no verdict: see `obstacles`.
    """

    def __init__(self, history: History, calendar: Calendar) -> None:
        self.calendar = calendar
        self.live = live = View(history, calendar.now)  # as `status` has it, under the plant file of the day
        self.present = View(history.as_of(calendar.now), calendar.now)
        self.function_conditions = {
            name: condition_of(live, history.designs.function_at(name, live.now))
            for name, function in history.plant.functions.items()
            if (function.retired or math.inf) > calendar.now
        }
        self.permitted_until = _permitted_until(self.function_conditions.values(), calendar)
        endings = list(_endings(self.present, calendar.begin, self.permitted_until))
        self.assumed_to_end = list(dict.fromkeys(words for words, e in endings if e.at == calendar.begin))
        self._endings = [*(event for _, event in endings), *_start_ups(self.present, calendar.begin)]

    def with_tests(self, tests: Iterable[PlannedTest]) -> View:
        """A view from the end of the plan, in which these tests have passed."""
        history = self.present.history
        passes = (
            _RECORD_OF[test](at, tag, coverage=history.plant.elements[tag].schedules[test].coverage)
            for at, tag, test, _, _ in tests
        )
        return View(history.fork([*self._endings, *passes]), self.calendar.held_until)

    def end_for(self, name: str) -> float:
        return min(self.calendar.held_until, self.present.history.plant.functions[name].retired or math.inf)

    def peak(self, view: View, name: str, since: float | None = None, *, by_pfh: bool = False) -> Peak | None:
        """The highest trailing figure from now, or `since`, to the end. None when an age is unknown."""
        start, end = self.calendar.now if since is None else since, self.end_for(name)
        design = view.history.designs.function_at(name, view.now)
        curve = Curve(stretches_of(view, name, start - design.window_hours * HOUR, end))
        peak = peak_of(curve, design, start, end, of_pfd=not by_pfh)
        return peak if peak is not None and peak.complete else None


def _permitted_until(
    function_conditions: Iterable[FunctionCondition], calendar: Calendar
) -> dict[str, float]:
    """The end of each bypass that is approved until after the plan begins, by subject."""
    found: dict[str, float] = {}
    for bypass in (bypass for condition in function_conditions for bypass in condition.bypasses):
        if (end := approved_end(bypass, calendar.now)) is not None and end > calendar.begin:
            found[bypass.subject] = max(end, found.get(bypass.subject, end))
    return found


def _endings(view: View, begin: float, permitted_until: Mapping[str, float]) -> Iterator[tuple[str, Event]]:
    """Each present impairment in words, with the event that would end it. No test or stroke is assumed."""
    plant = view.history.plant
    for subject in (*plant.elements, *plant.functions):
        for state, scope, is_recorded in view.open_states(subject):
            if state not in _STATE_WORDS or (state == "unarmed" and subject in plant.functions):
                continue
            words = f"the {_STATE_WORDS[state]} of {subject}"
            at = permitted_until.get(subject, begin) if state in ("bypass", "override") else begin
            if is_recorded:
                yield words, BypassEndEvent(at, subject, function=scope or None)
            else:
                yield words, FlagEvent(at, subject, flag=state, state="off", function=scope or None)
    for tag, element in plant.elements.items():
        if view.life(element).failure and (element.retired is None or element.retired > begin):
            yield f"the failure of {tag}", RepairEvent(begin, tag)


def _start_ups(view: View, begin: float) -> Iterator[Event]:
    """Ends today's outages at their recorded end time, or else when the plan begins."""
    functions = view.history.plant.functions
    for subject in dict.fromkeys(
        each for function in functions.values() for each in outage_subjects(function)
    ):
        if permit := view.open_record(subject, "outage"):
            yield OutageEndEvent(max(begin, permit.until or begin), subject)
    for name in functions:
        if view.last_known(name, "unarmed"):
            yield FlagEvent(begin, name, flag="unarmed", state="off")
