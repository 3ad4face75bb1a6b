"""The plant that judges each part of a log: today's signals, with the votes and limits of that time."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

from siswatch.history.designs import Design, Designs, Period
from siswatch.model.errors import InputError
from siswatch.model.groups import Channel, Group, votes_of
from siswatch.model.plant import Element, Function, Plant
from siswatch.model.signals import Signal
from siswatch.model.times import format_time

T = TypeVar("T")


def plants_over(designs: Designs, start: float, end: float) -> list[Period[Plant]]:
    """The span, cut wherever a revision changes how a trip is judged."""
    changes = {at for each in designs.functions.past.values() for at, _ in each}
    changes |= {at for each in designs.elements.past.values() for at, _ in each}
    cuts = sorted(at for at in changes if start < at < end)
    periods: list[Period[Plant]] = []
    for since, until in pairwise([start, *cuts, end]):
        plant = _plant_at(designs, since)
        if periods and periods[-1].version == plant:
            periods[-1] = periods[-1]._replace(end=until)
        else:
            periods.append(Period(since, until, plant))
    return periods


def _plant_at(designs: Designs, at: float) -> Plant:
    today = designs.plant
    elements, functions = dict(today.elements), dict(today.functions)
    for tag in designs.elements.past.keys() & elements.keys():
        elements[tag] = _element(elements[tag], _period_at(designs.element_periods(tag), at).version)
    for name in sorted(designs.functions.past.keys() & functions.keys()):
        then = _period_at(designs.function_periods(name), at)
        functions[name] = _function(functions[name], then.version.function)
        if lost := _lost_signals(today, functions[name], then.version):
            until = format_time(then.end, today.zone, seconds=True)
            raise InputError(
                f"until {until}, {name} needed {', '.join(lost)}, which the plant file no longer reads. "
                "Put the signals back in the file, or give --since that time"
            )
    return replace(today, elements=elements, functions=functions)


def _period_at(periods: Iterator[Period[T]], at: float) -> Period[T]:
    return next(period for period in periods if at < period.end)


def _element(today: Element, then: Element) -> Element:
    return replace(
        today,
        stroke_seconds=then.stroke_seconds or today.stroke_seconds,
        trip_coverage=then.trip_coverage,
        partial_test=then.partial_test,
        also_operated=then.also_operated,
    )


def _function(today: Function, then: Function) -> Function:
    """A trip point or a time limit that the earlier file did not state is taken from today's."""
    signals = {channel.tag: channel.signals for channel in today.channels}

    def wired(group: Group) -> Group:
        if isinstance(group, Channel):
            return replace(group, signals=signals.get(group.tag, {}))
        return replace(group, of=tuple(map(wired, group.of)))

    sensors = today.sensors if _limits(today) and not _limits(then) else then.sensors
    sensors, logic, final = (part and wired(part) for part in (sensors, then.logic, then.final))
    return replace(
        today,
        response_seconds=then.response_seconds or today.response_seconds,
        sensors=sensors or today.sensors,
        logic=logic or today.logic,
        final=final or today.final,
    )


def _limits(function: Function) -> list[float | Signal]:
    votes = () if function.sensors is None else votes_of(function.sensors)
    trips = (vote.trip for vote in votes if vote.trip is not None)
    return [limit for trip in trips for limit in (trip.above, trip.below) if limit is not None]


def _lost_signals(today: Plant, function: Function, then: Design) -> list[str]:
    """What the function needed at that time, and a log cannot name today."""
    had = {use.subject for use in then.plant.signal_uses()}
    has = {channel.tag for channel in function.channels if channel.signals}
    lost = [
        tag
        for tag in function.tags
        if tag not in today.elements or (tag in had and tag not in has and not today.elements[tag].signals)
    ]
    known = _limits(today.functions[function.name])
    if any(not isinstance(limit, float | int) and limit not in known for limit in _limits(function)):
        lost.append("a trip point's signal")
    return lost
