"""Finds which events a clock that was wrongly ahead has dated, and how far back they must move.

The jump ahead left a gap in the journal, in which no agent watched and nothing was entered. The events after
that gap move back together. So they keep their order and spacing, and no observed time is lost.
"""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Final, NamedTuple

from siswatch.assessment.watch import SKIP_SECONDS
from siswatch.model.events import (
    AgentLostEvent,
    AgentStartEvent,
    AgentStopEvent,
    ClockSetEvent,
    ClockStepEvent,
    Event,
    PlantEvent,
    RecordEvent,
    SalvageEvent,
)

# An event can be dated this long before the start or the record that ends a gap.
_EARLY_SECONDS: Final = 60.0
_SLACK_SECONDS: Final = 2.0


class _Gap(NamedTuple):
    start: float
    end: float
    is_step: bool  # the agent saw the clock jump, so no real time passed in it

    @property
    def seconds(self) -> float:
        return self.end - self.start


def clock_corrections(
    events: Iterable[Event],
    latest: float,
    now: float,
    error_by_uptime: float = 0.0,
    *,
    time_unknown: bool = False,
) -> list[ClockSetEvent]:
    """The events that bring `latest`, the last time on record, back to `now` or earlier.

    `events` is the whole journal, with any earlier corrections applied. `time_unknown` means that the agent's own
    time lacks a stop, so that it cannot measure the clock's error.
    """
    busy, steps, last_id = _read(events, latest)
    gaps = _gaps(busy, [step.at for step in steps if step.seconds > 0])
    found: list[ClockSetEvent] = []

    def move_back(after: float, seconds: float, is_measured: bool) -> None:
        found.append(
            ClockSetEvent(
                now, seconds=-seconds, wrong_after=after, last_event=last_id, estimated=not is_measured
            )
        )

    while latest > now:
        excess = latest - now
        # If the agent saw the clock being set right, the size of that step is the clock's error.
        measured = 0.0 if found else max([error_by_uptime, *(-step.seconds for step in steps[-1:])])
        error, is_measured = max(excess, measured), measured > excess - _SLACK_SECONDS and not time_unknown
        gap = None if busy[0][0] > now else _gap_of_jump(gaps, excess, now)
        if gap is None:  # the clock has been ahead since the first event. An earlier date is a person's
            move_back(min(now, busy[0][0] - _EARLY_SECONDS), error, is_measured)
            break
        seconds = gap.seconds if gap.is_step else min(gap.seconds, error)
        move_back(
            max(gap.start, min(now, gap.end - _EARLY_SECONDS)), seconds, is_measured or seconds == gap.seconds
        )
        if seconds >= excess:
            break
        latest -= seconds
        gaps = [
            each if each.end < gap.end else _Gap(each.start - seconds, each.end - seconds, each.is_step)
            for each in gaps
            if each is not gap
        ]
    return found


def _gap_of_jump(gaps: list[_Gap], excess: float, now: float) -> _Gap | None:
    """The latest gap that explains all of the excess. If there is none, the clock jumped more than once."""
    whole = [gap for gap in gaps if gap.seconds >= excess]
    parts = [gap for gap in gaps if gap.is_step or gap.start <= now < gap.end]
    if sum(gap.seconds for gap in parts) < excess:
        parts = [gap for gap in parts if gap.end > now]
    return next(reversed(whole or parts), None)


def _read(
    events: Iterable[Event], latest: float
) -> tuple[list[tuple[float, float]], list[ClockStepEvent], int]:
    """The spans in which an agent watched or something was entered, the clock's steps, and the last id."""
    busy, steps, last_id = {(latest, latest)}, [], 0
    started: float | None = None
    for event in events:
        last_id = event.id
        if isinstance(event, AgentStartEvent):
            started = event.at if started is None else started
        elif isinstance(event, AgentStopEvent | AgentLostEvent) and started is not None:
            if event.at >= started:
                busy.add((started, event.at))
                started = None
        elif isinstance(event, ClockStepEvent):
            steps.append(event)
        elif isinstance(event, ClockSetEvent):
            steps = [step for step in steps if step.seconds > 0]
        elif isinstance(event, RecordEvent | PlantEvent | SalvageEvent) and event.entered_at is not None:
            busy.add((event.entered_at, event.entered_at))
    if started is not None:
        busy.add((started, latest))
    return sorted(busy), steps, last_id


def _gaps(busy: list[tuple[float, float]], steps_ahead: list[float]) -> list[_Gap]:
    gaps, reached = [], -math.inf
    for (_, end), (start, _) in pairwise(busy):
        reached = max(reached, end)
        if start > reached:
            stepped = start - reached > SKIP_SECONDS and any(
                abs(at - start) < _EARLY_SECONDS for at in steps_ahead
            )
            gaps.append(_Gap(reached, start, stepped))
    return gaps
