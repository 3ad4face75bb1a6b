"""A made-up journal of any length for a plant: tests, bypasses, faults, valve movements and trips."""

import random
import time

from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.model.events import (
    AgentStartEvent,
    AgentStopEvent,
    ElementResult,
    FlagEvent,
    ProofTestEvent,
    SourceUpEvent,
    StrokeEvent,
    TripEvent,
    TripResetEvent,
    TripVerdictEvent,
    ValveEvent,
)

YEAR_SECONDS = 8760 * 3600


def _episode(draw, plant, function, at):
    tag, valve = function.tags[0], function.tags[-1]
    chance = draw.random()
    if chance < 0.5:
        flag = "bypass" if chance < 0.3 else "fault"
        return [
            FlagEvent(at, tag, flag=flag, state="on"),
            FlagEvent(at + draw.uniform(10, 600), tag, flag=flag, state="off"),
        ]
    if chance < 0.75:
        tested = plant.elements[draw.choice(function.tags)]
        coverage = tested.proof_test.coverage
        return [ProofTestEvent(at, tested.tag, by="Technician", result="pass", coverage=coverage)]
    positions = zip((1, 8, 60, 68), ("between", "safe", "between", "normal"), strict=True)
    events = [ValveEvent(at + seconds, valve, position=each) for seconds, each in positions]
    if chance < 0.78:
        name, elements = function.name, {valve: ElementResult("success")}
        events += [
            TripEvent(at, name, trip_kind="test"),
            StrokeEvent(at + 8, valve, outcome="success", stroke_seconds=8.0, trip_at=at),
            TripVerdictEvent(
                at + 8, name, trip_at=at, trip_kind="test", outcome="success", elements=elements
            ),
            TripResetEvent(at + 60, name, trip_at=at),
        ]
    return events


def write_history(plant_path, folder, count, years=2):
    """About `count` events, spread over the last years, and left as a stopped agent leaves them."""
    draw, end = random.Random(1), time.time() - 3600
    with PlantJournal.open(plant_path, folder) as journal:
        plant, at = journal.plant, end - years * YEAR_SECONDS
        functions = list(plant.functions.values())
        events = [
            AgentStartEvent(at),
            *(SourceUpEvent(at, name) for name in plant.sources),
        ]
        start, written = at, 0
        while written + len(events) < count:
            at = start + years * YEAR_SECONDS * (written + len(events)) / count
            events += _episode(draw, plant, draw.choice(functions), at)
            if len(events) > 50_000:
                written, events = written + len(journal.append(events)), []
        journal.append([*events, AgentStopEvent(end + 1000)])
        journal.save_checkpoint()
