"""Writes the story into a new journal. The simulated PLC readings go through the agent's core."""

from typing import Final

import numpy as np

from sissim.scenario import Scenario
from sissim.simulation import Simulation
from siswatch.application.importing.simulated_history import store_simulated_history
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.core import Core
from siswatch.assessment.core.store import MemoryStore
from siswatch.cli.demo.story import Story
from siswatch.model.events import Event
from siswatch.model.readings import FAULT, GOOD, Batch, LinkDown, Moment, Update

_POLL_SECONDS: Final = 0.5
_WATCH_SECONDS: Final = 6.0  # after each action; the time between episodes is quiet, and is skipped
_RESET_SECONDS: Final = 20.0
_RECOVERY_SECONDS: Final = _RESET_SECONDS + 30


def write_history(journal: PlantJournal, story: Story) -> None:
    store_simulated_history(journal, list(story.records()), _observed(story))


def _observed(story: Story) -> list[Event]:
    simulation = Simulation(story.plant, Scenario(auto_reset_seconds=_RESET_SECONDS))
    store = MemoryStore(story.plant)
    core, start = Core(store), story.start

    def watch(seconds: float) -> None:
        for _ in range(round(seconds / _POLL_SECONDS)):
            simulation.advance(_POLL_SECONDS)
            moment = Moment(start + simulation.now, simulation.now)
            for source in story.plant.sources:
                core.feed(_update(simulation, source), moment)
            core.tick(moment)

    core.start(Moment(start, 0.0))
    watch(_WATCH_SECONDS)
    for at, action in story.episodes():
        simulation.advance(at - start - simulation.now)
        watch(_WATCH_SECONDS)
        simulation.apply(action)
        watch(_WATCH_SECONDS if action.for_seconds is None else action.for_seconds + _RECOVERY_SECONDS)
    core.stop(Moment(story.now, story.now - start))
    return store.events


def _update(simulation: Simulation, source: str) -> Update:
    if (raw := simulation.read(source)) is None:
        return LinkDown(source, "the connection was refused")
    quality = np.full(len(raw), GOOD, dtype=np.uint8)
    quality[sorted(simulation.failed_points(source))] = FAULT
    return Batch(source, np.array(raw), quality, _POLL_SECONDS)
