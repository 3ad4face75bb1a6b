"""SIGKILL at random moments, while a person's records and an agent's events are being written."""

import json
import subprocess
import sys

import pytest

# One interpreter forks every writer, so that two hundred kills take seconds.
KILLER = """
import itertools, json, os, random, select, signal, sys, time
from pathlib import Path
from siswatch.application.records import store_records
from siswatch.assessment.records.fields import Record
from siswatch.application.storage import plant_journal
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.model.events import RepairEvent
from siswatch.plantfile.checked import load_checked
from siswatch.service.clock import Clock
from siswatch.service.journal_worker import JournalWorker

plant, data, draw = load_checked(Path(sys.argv[1])), Path(sys.argv[2]), random.Random(9)
plant_journal.CHECKPOINT_EVENTS = 50

def person(name, acknowledge):
    journal = PlantJournal.open(plant, data)
    for number in itertools.count():
        store_records(journal, [Record(kind="repair", subject=tag, by="T", note=f"{name}-{number}") for tag in "AB"])
        acknowledge(f"{name}-{number}")

def agent(name, acknowledge):
    clock = Clock()
    worker = JournalWorker(PlantJournal(plant, data, clock=clock.now), clock)
    worker.start()
    for number in itertools.count():
        worker.submit([RepairEvent(clock.now(), tag, by="T", note=f"{name}-{number}") for tag in "AB"])
        worker.turn()
        acknowledge(f"{name}-{number}")

acknowledged = []
for round in range(100):
    children = []
    for writer in (person, agent):
        reading, writing = os.pipe()
        if (pid := os.fork()) == 0:
            try:
                writer(f"{writer.__name__}{round}", lambda note: os.write(writing, f"{note}\\n".encode()))
            finally:
                os._exit(1)
        os.close(writing)
        children.append((pid, reading))
    if round > 10 and round % 4:
        select.select([reading for _, reading in children], [], [], 60)
    for pid, reading in draw.sample(children, 2):
        time.sleep(draw.uniform(0, 0.01))
        os.kill(pid, signal.SIGKILL)
        assert os.waitpid(pid, 0)[1] == signal.SIGKILL, "a writer failed by itself"
        with open(reading) as lines:
            acknowledged += lines.read().split()
print(json.dumps(acknowledged))
"""


@pytest.mark.long
def test_two_hundred_kills_lose_nothing_that_was_acknowledged(site):
    plant = site("elements: {A: {pfd: 0.1}, B: {pfd: 0.1}}\nfunctions: {F: {final: [A, B]}}")
    killer = subprocess.run(
        [sys.executable, "-c", KILLER, plant.plant, plant.data], capture_output=True, text=True
    )
    assert killer.returncode == 0, killer.stderr
    acknowledged = json.loads(killer.stdout)
    assert {note[:5] for note in acknowledged} == {"perso", "agent"}
    subjects = {}
    for event in plant.run("events", "--kind", "repair", "--json").json["events"]:
        subjects.setdefault(event["data"]["note"], []).append(event["subject"])
    assert subjects.keys() >= set(acknowledged)
    assert all(each == ["A", "B"] for each in subjects.values())
    assert plant.cli("journal", "verify", "--data", plant.data).code == 0
