"""The present state of a function's effects. A level has nothing else to act with, so they decide its own state."""

import math
from collections.abc import Iterator
from typing import Literal

from siswatch.assessment.figures.failed_demands import failed_demands
from siswatch.history import spans
from siswatch.history.designs import FlagSignal
from siswatch.history.effects import effects_by_trip, logged_problems, with_logged_problems
from siswatch.history.trips import trips_of
from siswatch.history.view import View
from siswatch.model.events import Flag
from siswatch.model.plant import Element, Function
from siswatch.model.signals import sources_of

_Kind = Literal["bypassed", "overridden", "faulty", "failed", "not-in-safe-state", "failed-on-demand"]
_Finding = tuple[str, _Kind, float]  # the subject, what impairs it, and since when

_FLAGS: tuple[Flag, ...] = ("bypass", "override", "fault")


def _effects(view: View, function: Function) -> Iterator[tuple[str, Element | Function]]:
    plant = view.history.plant
    for name in (each.name for each in function.effects):
        found = plant.elements.get(name) or plant.functions.get(name)
        if found is not None and not view.now.reached(found.retired):
            yield name, found


def bypassed_effects(view: View, function: Function) -> Iterator[tuple[str, float]]:
    """The elements among its effects that are bypassed, and since when."""
    for tag in (name for name, each in _effects(view, function) if isinstance(each, Element)):
        if (since := spans.open_since(view.bypass_spans(tag, function.name))) is not None:
            yield tag, since


def impaired_effects(view: View, level: Function) -> Iterator[_Finding]:
    for tag, since in bypassed_effects(view, level):
        yield tag, "bypassed", since
    for name, effect in _effects(view, level):
        if isinstance(effect, Element):
            yield from _of_element(view, level, effect)
        else:
            yield from _of_function(view, effect)
            yield from not_following(view, name, level.name)


def _of_element(view: View, level: Function, element: Element) -> Iterator[_Finding]:
    tag = element.tag
    if (since := spans.open_since(view.flag_spans_in(tag, "fault", level.name))) is not None:
        yield tag, "faulty", since
    failures = (each for each in view.failures(element, level.name) if each.ended == math.inf)
    if (failure := next(failures, None)) is not None:
        yield tag, "failed", failure.at
    elif unsafe := view.last_known(tag, "unsafe"):
        yield tag, "not-in-safe-state", unsafe.at
    elif (due := view.once(_failed_in_open_trip, level.name).get(tag)) is not None:
        yield tag, "not-in-safe-state", due


def _of_function(view: View, function: Function) -> Iterator[_Finding]:
    """What keeps it from following. Its sensors play no part in that, and its elements show in its own state."""
    name = function.name
    if (since := spans.open_since(view.bypass_spans(name, name, "bypass"))) is not None:
        yield name, "bypassed", since
    if (since := spans.open_since(view.bypass_spans(name, name, "override"))) is not None:
        yield name, "overridden", since
    trips = trips_of(view, view.history.designs.function_at(name, view.now))
    if starts := [each.start for each in failed_demands(view, trips) if each.end == math.inf]:
        yield name, "failed-on-demand", starts[-1]


def not_following(view: View, name: str, *leaders: str) -> Iterator[_Finding]:
    """A function that was reset, while a leader that needs it tripped is still tripped."""
    if not any(name in view.once(_failed_in_open_trip, leader) for leader in leaders):
        return
    trips = trips_of(view, view.history.designs.function_at(name, view.now))
    if trips and (reset_at := trips[-1].reset_at) is not None:
        yield name, "not-in-safe-state", reset_at


def _failed_in_open_trip(view: View, name: str) -> dict[str, float]:
    """The effects that failed in the function's trip, if that is not yet reset, and when each was due."""
    trips = trips_of(view, view.history.designs.function_at(name, view.now))
    if not trips or trips[-1].reset_at is not None or trips[-1].is_record:
        return {}
    trip = trips[-1]
    results = with_logged_problems(
        effects_by_trip(view, [trip]).get(trip.id, {}), logged_problems(view, trip)
    )
    return {
        effect: trip.at + each.due_seconds
        for effect, each in results.items()
        if each.outcome == "failed" and not each.no_hazard
    }


def has_blind_effect(view: View, level: Function) -> bool:
    signals = (signal for _, each in _effects(view, level) for signal in each.signals.values())
    return not all(view.link(source) for signal in signals for source in sources_of(signal))


def unknown_effect_signals(view: View, level: Function) -> Iterator[FlagSignal]:
    """Those that give no good value, even if their link is up."""
    for name, effect in _effects(view, level):
        lost = [
            flag for flag in _FLAGS if (entry := view.flag_state(name, flag)) and entry.value == "unknown"
        ]
        if view.last_known(name, "unreadable"):
            lost.append("unreadable")
        for flag in lost:
            sources = frozenset(source for signal in effect.signals.values() for source in sources_of(signal))
            yield FlagSignal(name, flag, "", sources)
