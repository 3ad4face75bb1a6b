import os

import pytest

from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.model.events import codec
from siswatch.plantfile.checked import load_checked
from siswatch.service.clock import Clock
from siswatch.service.journal_worker import JournalWorker
from tests.support.site import YEAR, seconds

PLANT = """
sources: {plc: {protocol: modbus-tcp, host: 127.0.0.1}}
elements: {A: {lambda_du: 1e-6, in_service: 2010-01-01, proof_test: {interval: 1y}, signals: {bypassed: {coil: 0}}}}
functions: {F: {sensors: A}}
"""


class Box:
    """An agent's journal worker, on clocks that the test moves."""

    def __init__(self, plant, wall, trust_clock=False):
        self.wall, self.monotonic = wall, 0.0
        self.clock = Clock(lambda: self.wall, lambda: self.monotonic)
        self.journal = PlantJournal(load_checked(plant.plant), plant.data, clock=self.clock.now)
        self.worker = JournalWorker(self.journal, self.clock)
        self.worker.start(trust_clock)
        self.worker.submit([codec.decode(self.clock.now(), "source-up", "plc")])
        self.run(1)

    def run(self, seconds, step=0.0):
        self.wall += seconds + step
        self.monotonic += seconds
        self.clock.now()
        self.worker.published_at = 0.0
        self.worker.turn()
        return self.worker.snapshot

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.journal.close()


def alarms(snapshot):
    return {alarm.name for alarm in snapshot.alarms}


def test_a_step_back_turns_no_overdue_test_good(site):
    plant = site(PLANT)
    with Box(plant, seconds(YEAR + 10)) as box:
        before = box.run(1)
        after = box.run(5, step=-100 * 3600)
        (step,) = box.journal.journal.events(kinds=["clock-step"])
    assert after.at == before.at + 5
    assert alarms(after) == {"test_overdue", "clock_step"}
    assert step.seconds == -100 * 3600


def test_a_box_that_boots_in_1970_carries_on_from_the_journal_and_the_rest_is_a_gap(site):
    plant = site(PLANT)
    with Box(plant, seconds(YEAR + 10)) as box:
        last = box.run(3599).at
    with Box(plant, 30.0) as box:
        booted = box.run(3599)
        assert booted.at == pytest.approx(last + 3600)
        assert alarms(booted) == {"test_overdue", "clock_step"}
        synced = box.run(0, step=seconds(YEAR + 100) - box.wall)
    assert (synced.at, synced.sources) == (seconds(YEAR + 100), {"plc": True})
    assert synced.functions["F"].achieved.observed_share == pytest.approx(2 / YEAR)


def test_a_clock_that_was_wrongly_ahead_can_be_trusted_again(site):
    plant = site(PLANT)
    with Box(plant, seconds(50 * YEAR)) as box:
        box.worker.submit([codec.decode(box.clock.now(), "bypass-on", "A")])
        box.run(1)
    with Box(plant, seconds(100), trust_clock=True) as box:
        snapshot = box.run(9)
    assert (snapshot.at, alarms(snapshot)) == (seconds(100) + 10, {"function_defeated"})


def test_a_small_step_back_is_made_up_without_ever_going_back():
    box = {"wall": 1000.0, "monotonic": 0.0}
    clock = Clock(lambda: box["wall"], lambda: box["monotonic"])
    box["wall"] -= 5
    times = []
    for _ in range(120):
        box = {name: value + 1 for name, value in box.items()}
        times.append(clock.now())
    assert times == sorted(times)
    assert times[-1] == box["wall"]
    assert [step.seconds for step in clock.take_steps()] == [-5]


def test_a_first_boot_in_1970_does_not_make_a_bypass_decades_old(site):
    plant = site(PLANT)
    os.utime(plant.plant, (seconds(YEAR + 10),) * 2)
    with Box(plant, 30.0) as box:
        box.worker.submit([codec.decode(box.clock.now(), "bypass-on", "A")])
        assert alarms(box.run(3599)) == {"test_overdue", "clock_step", "function_defeated"}
        synced = box.run(0, step=seconds(YEAR + 12) - box.wall)
    assert synced.functions["F"].condition.bypasses[0].timer.used_hours(synced.at) == pytest.approx(
        2, abs=1e-3
    )


def test_trusting_the_clock_again_keeps_verdicts_and_plant_files_in_force(site):
    plant = site(PLANT)
    with Box(plant, seconds(50)):
        pass
    plant.write(PLANT.replace("1e-6", "2e-6"))
    with Box(plant, seconds(50 * YEAR)) as box:
        at = box.clock.now()
        verdict = {"trip_at": at, "kind": "demand", "outcome": "failed"}
        box.worker.submit(
            [
                codec.decode(at, "trip", "F", {"kind": "demand"}),
                codec.decode(at, "trip-verdict", "F", verdict),
            ]
        )
        box.run(1)
    with Box(plant, seconds(100), trust_clock=True) as box:
        snapshot = box.run(9)
    assert alarms(snapshot) == {"failed_on_demand", "function_defeated"}
    assert snapshot.functions["F"].pfd == 1
    standing = snapshot.functions["F"].condition
    assert standing.pfd(snapshot.at, standing.design.healthy) == pytest.approx(2e-6 * 100, rel=1e-3)
