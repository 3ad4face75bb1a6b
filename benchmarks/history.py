"""A made-up journal of any length for a plant: tests, bypasses, faults, valve movements and trips."""

import random
import time

from siswatch.application.plant_journal import PlantJournal
from siswatch.model.events import StoredEvent

YEAR_SECONDS = 8760 * 3600


def _episode(draw, plant, function, at):
    tag, valve = function.tags[0], function.tags[-1]
    chance = draw.random()
    if chance < 0.5:
        flag = "bypass" if chance < 0.3 else "fault"
        return [
            StoredEvent(at, f"{flag}-on", tag),
            StoredEvent(at + draw.uniform(10, 600), f"{flag}-off", tag),
        ]
    if chance < 0.75:
        tested = plant.elements[draw.choice(function.tags)]
        data = {"by": "Technician", "result": "pass", "coverage": tested.proof_test.coverage}
        return [StoredEvent(at, "proof-test", tested.tag, data)]
    positions = zip((1, 8, 60, 68), ("between", "safe", "between", "normal"), strict=True)
    events = [StoredEvent(at + seconds, "valve", valve, {"position": each}) for seconds, each in positions]
    if chance < 0.78:
        verdict = {
            "trip_at": at,
            "kind": "test",
            "outcome": "success",
            "elements": {valve: {"outcome": "success"}},
        }
        events += [
            StoredEvent(at, "trip", function.name, {"kind": "test"}),
            StoredEvent(
                at + 8, "stroke", valve, {"outcome": "success", "stroke_seconds": 8.0, "trip_at": at}
            ),
            StoredEvent(at + 8, "trip-verdict", function.name, verdict),
            StoredEvent(at + 60, "trip-reset", function.name, {"trip_at": at}),
        ]
    return events


def write_history(plant_path, folder, count, years=2):
    """About `count` events, spread over the last years, and left as a stopped agent leaves them."""
    draw, end = random.Random(1), time.time() - 3600
    with PlantJournal.open(plant_path, folder) as books:
        plant, at = books.plant, end - years * YEAR_SECONDS
        functions = list(plant.functions.values())
        events = [
            StoredEvent(at, "agent-start", ""),
            *(StoredEvent(at, "source-up", name) for name in plant.sources),
        ]
        start, written = at, 0
        while written + len(events) < count:
            at = start + years * YEAR_SECONDS * (written + len(events)) / count
            events += _episode(draw, plant, draw.choice(functions), at)
            if len(events) > 50_000:
                written, events = written + len(books.append(events)), []
        books.append([*events, StoredEvent(end + 1000, "agent-stop", "")])
        books.save_checkpoint()
