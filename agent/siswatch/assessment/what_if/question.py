"""A what-if question, checked against the plant, and the period that it covers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Final, NamedTuple

from siswatch.assessment.figures.elements import dues_of
from siswatch.assessment.records.subjects import subject_named
from siswatch.assessment.scenarios.layers import fixed_layers
from siswatch.history.fold import History
from siswatch.history.view import View
from siswatch.model.errors import InputError
from siswatch.model.frozen import frozen
from siswatch.model.plant import TestKind
from siswatch.model.scenarios import Scenario
from siswatch.model.units import HOUR, YEAR_HOURS

_LONGEST_HOURS: Final = 50 * YEAR_HOURS


@frozen
class Question:
    bypass: Sequence[str] = ()  # elements, functions, or layers that are not instrumented
    for_hours: float | None = None  # from `start`
    defer: Sequence[str] = ()
    until: float | None = None
    test: TestKind | None = None  # which test is deferred; by default the one that `record deferral` takes
    function: str | None = None  # the only function in which the elements are bypassed
    start: float | None = None  # now, by default
    override: bool = False  # the bypass is a start-up override
    jumper: bool = False  # the PLC will not show the bypass


class WhatIfRequest(NamedTuple):
    """A question that has been checked, with each subject under its present name."""

    question: Question
    at: float  # now, or the start if that is in the future
    start: float
    permit_end: float | None  # of the bypass
    deferred: Mapping[str, TestKind]
    layers: tuple[str, ...] = ()  # the names in `question.bypass` that are neither elements nor functions

    @property
    def bypass_end(self) -> float | None:
        """A bypass lasts until its end is recorded, so a backdated bypass runs at least until now."""
        return None if self.permit_end is None else max(self.permit_end, self.at)

    @property
    def permit_has_ended(self) -> bool:
        return self.permit_end is not None and self.permit_end <= self.at

    @property
    def bypassed_outside_functions(self) -> Sequence[str]:
        """The subjects that a scenario's other layers would lose too."""
        return () if self.question.function else self.question.bypass

    @property
    def end(self) -> float | None:
        ends = [end for end in (self.permit_end, self.question.until) if end is not None]
        return max(self.at, *ends) if ends else None


def request_of(
    history: History, scenarios: tuple[Scenario, ...], question: Question, now: float
) -> WhatIfRequest:
    start = now if question.start is None else question.start
    question, view = _checked(history, scenarios, question, start), View(history, start)
    permit_end = question.until if question.for_hours is None else start + question.for_hours * HOUR
    deferred = {tag: _deferred_test(view, tag, question) for tag in question.defer}
    plant = history.plant
    layers = tuple(
        name for name in question.bypass if name not in plant.elements and name not in plant.functions
    )
    return WhatIfRequest(
        question, max(now, start), start, permit_end if question.bypass else None, deferred, layers
    )


def _deferred_test(view: View, tag: str, question: Question) -> TestKind:
    element = view.history.designs.element_at(tag, view.now)
    dues = dues_of(view, element)
    falling = (due.test for due in dues if due.due_at is not None and due.due_at < (question.until or 0.0))
    test = question.test or next(falling, dues[0].test if dues else "proof")
    if test not in element.schedules:
        raise InputError(f"{tag} has no {test} test to defer; name another with --test")
    return test


def _checked(history: History, scenarios: tuple[Scenario, ...], question: Question, at: float) -> Question:
    plant = history.plant
    known = {*plant.elements, *plant.functions, *fixed_layers(scenarios)}
    bypass = [
        subject_named(history, name, known, "an element, a function or a layer") for name in question.bypass
    ]
    defer = [subject_named(history, name, plant.elements, "an element") for name in question.defer]
    for name in (*bypass, *defer):
        owner = plant.elements.get(name) or plant.functions.get(name)
        if owner is not None and owner.retired is not None and owner.retired <= at:
            raise InputError(f"{name} is retired")
    if defer and question.until is None:
        raise InputError("a deferral needs --until")
    if not (bypass or defer) and (question.until is not None or question.for_hours is not None):
        raise InputError("--for and --until need --bypass or --defer")
    if question.for_hours is not None and not bypass:
        raise InputError("--for is the length of a bypass; a deferral takes --until")
    if question.for_hours is not None and question.until is not None and not defer:
        raise InputError("--for and --until both set the end of the bypass; give only one")
    if question.until is not None and question.until <= at:
        raise InputError("--until has already passed")
    if max(question.for_hours or 0.0, ((question.until or at) - at) / HOUR) > _LONGEST_HOURS:
        raise InputError("a forecast can cover 50 years at most")
    if question.override and not bypass:
        raise InputError("--override describes a bypass, so it needs --bypass")
    if question.jumper and not bypass:
        raise InputError("--jumper describes a bypass, so it needs --bypass")
    function = question.function
    if function is not None:
        if not bypass:
            raise InputError("--function limits a bypass to one function, so it needs --bypass")
        for name in bypass:
            users = plant.functions_using.get(name, ())
            function = subject_named(history, function, users, f"a function using {name}")
    return replace(
        question, bypass=list(dict.fromkeys(bypass)), defer=list(dict.fromkeys(defer)), function=function
    )


def affected(history: History, question: Question, at: float) -> list[str]:
    """The functions whose figures the question can change."""
    plant = history.plant
    bypass = question.bypass if question.function is None else [question.function]
    tags = [tag for tag in (*bypass, *question.defer) if tag in plant.elements]
    # Deferring an element's test also defers the test of its common-cause group.
    groups = (plant.common_cause_of.get(tag) for tag in question.defer)
    tags += [member for group in groups if group for member in group.members]
    names = {*bypass, *(name for tag in tags for name in plant.functions_using[tag])}
    names.update(name for tag in bypass if tag in plant.elements for name in plant.functions_watching(tag))
    # The newest plant file may not have been in force at the start, or may not be in force yet.
    start = at if question.start is None else question.start
    for name in history.designs.functions.past:
        designs = (each.version for each in history.designs.function_periods(name) if each.end > start)
        if any(
            not {*tags}.isdisjoint(design.tags) or not design.plant.elements.keys().isdisjoint(question.defer)
            for design in designs
        ):
            names.add(name)
    return [
        name
        for name, function in plant.functions.items()
        if (name in names or not names.union(tags)) and (function.retired is None or function.retired > at)
    ]
