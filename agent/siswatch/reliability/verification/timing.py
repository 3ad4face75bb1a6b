"""The response-time budget: trip delay + the elements' lag + the slowest stroke that the trip needs.

The parts act one after another. Inside a part, the lags of a list add up, while delays and strokes run
at the same time, so only the longest counts. A KooN vote acts when its K fastest channels have.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

from siswatch.model.frozen import frozen
from siswatch.model.groups import Channel, Group, Series, Vote, channels_of
from siswatch.model.plant import Element, Function, Part
from siswatch.model.signals import FEEDBACK_SIGNALS
from siswatch.reliability.verification.loops import Loop

TimeLimit = Literal["response_time", "process_safety_time"]


def exceeds(seconds: float, limit: float | None) -> bool:
    return limit is not None and seconds > limit + 1e-9


def time_limit(function: Function) -> float | None:
    """The seconds that a trip may take."""
    return function.response_seconds or function.process_safety_seconds


@frozen
class Timing:
    function: Function
    part_seconds: dict[Part, float]  # a time that is not stated counts as 0

    @property
    def seconds(self) -> float:
        return sum(self.part_seconds.values())

    @property
    def missed_on(self) -> list[TimeLimit]:
        response, safety = self.function.response_seconds, self.function.process_safety_seconds
        missed: list[TimeLimit] = ["response_time"] if exceeds(self.seconds, response) else []
        return [*missed, "process_safety_time"] if exceeds(response or self.seconds, safety) else missed

    def problems(self) -> Iterator[str]:
        """A clause for each limit that is missed, with its figures."""
        response, safety = self.function.response_seconds, self.function.process_safety_seconds
        takes = f"its delay, lag and stroke add up to {self.seconds:g} s"
        if "response_time" in self.missed_on:
            yield f"{takes}, and its response_time is {response:g} s"
        if "process_safety_time" in self.missed_on:
            stated = takes if response is None else f"its response_time is {response:g} s"
            yield f"{stated}, which is longer than its process_safety_time of {safety:g} s"


def response_timing(loop: Loop) -> Timing:
    return Timing(loop.function, {part: _seconds(loop, group) for part, group in loop.function.parts.items()})


class _Path(NamedTuple):
    """How a group is timed."""

    loop: Loop
    longest_wait: float  # a channel whose delay and stroke take longer is left out
    every_channel: bool  # wait for the spare channels too


def _delay_in(group: Group, inherited: float) -> float:
    return group.trip.delay_seconds if isinstance(group, Vote) and group.trip else inherited


def _wait(element: Element, delay: float) -> float:
    return delay + (element.stroke_seconds or 0.0)


def _waits(loop: Loop, group: Group, delay: float) -> Iterator[float]:
    if isinstance(group, Channel):
        yield _wait(loop.plant.elements[group.tag], delay)
    else:
        for item in group.of:
            yield from _waits(loop, item, _delay_in(group, delay))


def _lag(path: _Path, group: Group, delay: float) -> float:
    """The group's lag. Infinite if the group cannot act within the path's longest wait."""
    if isinstance(group, Channel):
        element = path.loop.plant.elements[group.tag]
        return element.lag_seconds if _wait(element, delay) <= path.longest_wait else math.inf
    delay = _delay_in(group, delay)
    lags = sorted([_lag(path, item, delay) for item in group.of])
    if isinstance(group, Series):
        return sum(lags)
    # The hazard may reach only the slowest `exposed` channels.
    reached = lags[-(group.exposed or len(lags)) :]
    return reached[-1 if path.every_channel else group.needed - 1]


def _seconds(loop: Loop, group: Group, delay: float = 0.0, *, every_channel: bool = False) -> float:
    if isinstance(group, Channel):
        element = loop.plant.elements[group.tag]
        return _wait(element, delay) + element.lag_seconds
    waits = set(_waits(loop, group, delay))
    return min(wait + _lag(_Path(loop, wait, every_channel), group, delay) for wait in waits)


def without_slow_channels(loop: Loop, timing: Timing) -> Loop | None:
    """The design without the spare channels that cannot act in time. None if every channel can."""
    limit, parts = time_limit(loop.function), loop.function.parts
    if limit is None or timing.missed_on or not exceeds(_slowest_seconds(loop), limit):
        return None
    # The margin can be spent only once, so two parts cannot each keep a channel that needs all of it.
    for margin in (limit - timing.seconds, 0.0):
        trimmed = loop
        for part, group in parts.items():
            trimmed = trimmed.with_part(part, _trimmed(loop, group, 0.0, timing.part_seconds[part] + margin))
        if not exceeds(_slowest_seconds(trimmed), limit):
            break
    return trimmed


def _slowest_seconds(loop: Loop) -> float:
    return sum(_seconds(loop, group, every_channel=True) for group in loop.function.parts.values())


def _trimmed(loop: Loop, group: Group, delay: float, allowed: float) -> Group:
    if isinstance(group, Channel):
        return group
    delay = _delay_in(group, delay)
    if isinstance(group, Series):
        lags = [_lag(_Path(loop, math.inf, every_channel=False), item, delay) for item in group.of]
        return Series(
            tuple(
                _trimmed(loop, item, delay, allowed - sum(lags) + own)
                for item, own in zip(group.of, lags, strict=True)
            )
        )
    by_speed = sorted(group.of, key=lambda item: _seconds(loop, item, delay))
    spare = (group.exposed or len(group.of)) - group.needed
    slow = min(spare, sum(exceeds(_seconds(loop, item, delay), allowed) for item in by_speed))
    kept = tuple(_trimmed(loop, item, delay, allowed) for item in by_speed[: len(by_speed) - slow])
    return replace(group, of=kept, exposed=group.exposed and group.exposed - slow)


def untimed_elements(loop: Loop) -> list[str]:
    """The final elements whose time the budget needs and the plant file does not state.

    An element with position feedback strokes, so it needs a `stroke_time`. Any other needs a `stroke_time` or a
    `lag`, since nothing else tells a solenoid from a second valve.
    """
    final = loop.function.final
    if final is None or time_limit(loop.function) is None:
        return []
    moving = [
        channel.tag
        for channel in channels_of(final)
        if (element := loop.plant.elements[channel.tag]).stroke_seconds is None
        and not {*channel.signals, *element.signals}.isdisjoint(FEEDBACK_SIGNALS)
    ]
    untimed = [element.tag for element in loop.elements_in(final) if not _is_timed(element)]
    return list(dict.fromkeys([*moving, *untimed]))


def _is_timed(element: Element) -> bool:
    return element.stroke_seconds is not None or element.lag_seconds > 0
