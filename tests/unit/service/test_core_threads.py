"""The polling loop's part of the core, while the journal worker is doing nothing."""

import numpy as np
import pytest

from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.model.readings import GOOD, Batch, Moment
from siswatch.plantfile.checked import load_checked
from siswatch.service.clock import Clock
from siswatch.service.journal_worker import JournalWorker

PLANT = """
sources: {plc: {protocol: modbus-tcp, host: 127.0.0.1}}
elements: {A: {pfd: 0.1}}
functions: {F: {final: A, signals: {tripped: {coil: 0}}}}
"""


@pytest.fixture
def plant(site):
    plant, clock = site(PLANT), Clock()
    with PlantJournal(load_checked(plant.plant), plant.data, clock=clock.now) as journal:
        plant.worker = JournalWorker(journal, clock)
        plant.observer = plant.worker.core.observer
        plant.observer.track(plant.worker.start())
        plant.trips = lambda: [event.trip_kind for event in journal.journal.events(kinds=["trip"])]
        yield plant


def trip(plant):
    start = plant.worker.journal.now()
    for second in range(30):
        now = Moment(start + second, float(second))
        plant.observer.feed(Batch("plc", np.array([float(second > 5)]), np.array([GOOD], np.uint8), 1.0), now)
        plant.observer.tick(now)


def test_polling_writes_nothing_until_the_worker_takes_its_turn(plant):
    trip(plant)
    assert plant.trips() == []
    plant.worker.turn()
    assert plant.trips() == ["unclassified"]


def test_readings_wait_while_the_tracker_is_replaced(plant):
    plant.observer.pause()
    trip(plant)
    plant.observer.track(plant.worker.core.tracker_setup())
    plant.worker.turn()
    assert len(plant.trips()) == 1


@pytest.mark.parametrize(("voided", "kind"), [(False, "test"), (True, "unclassified")])
def test_polling_sees_an_outage_that_a_command_recorded_or_voided(plant, voided, kind):
    outage = plant.record("outage", "F")
    plant.worker.turn()
    if voided:
        plant.record("void", outage)
        plant.worker.turn()
    trip(plant)
    plant.worker.turn()
    assert plant.trips() == [kind]
