"""The events that say when the agent was watching. All other time counts as unobserved."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Final, NamedTuple

from siswatch.history import spans
from siswatch.history.fold import PROVISIONAL_ID, History
from siswatch.history.queries import all_time
from siswatch.model.events import (
    AgentLostEvent,
    AgentStartEvent,
    AgentStopEvent,
    ClockSetEvent,
    ClockStepEvent,
    Event,
    FlagEvent,
    SourceEvent,
    ValveEvent,
)
from siswatch.model.events.redating import corrected_time

SKIP_SECONDS: Final = 60.0  # if the clock jumps further ahead than this, the skipped time is unobserved


class ClockStep(NamedTuple):
    seconds: float  # how far the box's clock jumped; negative when it went back
    before: float  # the agent's time on each side of the step
    after: float
    is_correction: bool = False  # it went forward, and is no longer behind the agent's time


def start_events(
    at: float,
    version: str | None,
    lost_at: float | None,
    corrections: Sequence[ClockSetEvent],
    *,
    time_unknown: bool,
) -> list[Event]:
    lost = [] if lost_at is None else [AgentLostEvent(corrected_time(lost_at, corrections))]
    return [*corrections, *lost, AgentStartEvent(at, version=version, time_unknown=time_unknown)]


def clock_step_events(history: History, step: ClockStep, now: float) -> list[Event]:
    events: list[Event] = [ClockStepEvent(step.after, seconds=round(step.seconds, 3))]
    ends_doubt = step.is_correction and all_time(history).time_unknown
    if ends_doubt or step.after - step.before > SKIP_SECONDS:
        events += [AgentStopEvent(step.before), *resume_events(history, now, is_corrected=ends_doubt)]
    return events


def resume_events(
    history: History, at: float, changed_after_id: float = math.inf, *, is_corrected: bool = False
) -> list[Event]:
    """Starts the watch again after a gap. Repeats each link's state, and each state that changed in the gap."""
    states = (
        event
        for event in history.memory()
        if isinstance(event, SourceEvent)
        or (isinstance(event, FlagEvent | ValveEvent) and event.id > changed_after_id)
    )
    start = AgentStartEvent(at, time_unknown=all_time(history).time_unknown and not is_corrected)
    return [start, *(replace(event, at=at, id=0, entered_at=None) for event in states)]


def open_watch_seen_until(history: History) -> float | None:
    """If the last watch has not ended: the latest time at which the history shows it running."""
    watched = all_time(history).watch_entries()
    if not watched or not watched[-1].value:
        return None
    return max([watched[-1].at, *(event.at for event in history.observations.values())])


def watched_spans(history: History, *, agent_runs: bool) -> spans.Spans:
    """When an agent or a replay has observed the plant. The span of a running agent has no end."""
    entries = all_time(history).watch_entries()
    return spans.from_switches(
        (at, on) for at, event_id, on in entries if event_id < PROVISIONAL_ID or not agent_runs
    )


def unwritten_losses(history: History) -> list[Event]:
    """The end of a killed agent's watch, if the history assumes one that is not in the journal yet."""
    entries = all_time(history).watch_entries()
    return [AgentLostEvent(at) for at, event_id, _ in entries if event_id >= PROVISIONAL_ID]
