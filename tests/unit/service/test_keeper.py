"""The agent's bookkeeping, when its disk or its neighbours misbehave."""

import contextlib

import pytest

from siswatch.application.plant_journal import PlantJournal
from siswatch.assessment.records.checking import Record
from siswatch.journal.schema import Damaged
from siswatch.model.errors import InputError
from siswatch.model.events import StoredEvent
from siswatch.plantfile.checked import load_checked
from siswatch.service import journal_worker as keeper_module
from siswatch.service.backlog import Backlog
from siswatch.service.clock import Clock
from siswatch.service.journal_worker import JournalWorker

PLANT = "elements: {A: {pfd: 0.1}}\nfunctions: {F: {final: A}}"


@pytest.fixture(autouse=True)
def retry_at_once(monkeypatch):
    monkeypatch.setattr(keeper_module, "RETRY_SECONDS", 0.0)


@contextlib.contextmanager
def kept(plant, backlog=None):
    clock = Clock()
    with PlantJournal(
        load_checked(plant.plant), plant.data, clock=clock.now, is_agent=True, wait_seconds=0
    ) as books:
        keeper = JournalWorker(books, clock, backlog)
        keeper.start()
        yield keeper


def alarms(keeper):
    keeper.turn()
    return {alarm.name for alarm in keeper.snapshot.alarms}


@pytest.mark.parametrize(("hurry_seconds", "put_off"), [(3600, True), (0, False)])
def test_news_goes_out_before_a_long_budget_but_not_for_ever(site, monkeypatch, hurry_seconds, put_off):
    monkeypatch.setattr(keeper_module, "HURRY_SECONDS", hurry_seconds)
    monkeypatch.setattr("siswatch.assessment.assessor.LONG_HISTORY_FACTS", 0)
    with kept(site(PLANT)) as keeper:
        keeper.submit([StoredEvent(keeper.books.now(), "bypass-on", "A")])
        keeper.turn()
        assert keeper.snapshot.function("F").pfd == 1
        assert keeper.snapshot.assessed["F"].budget_is_current != put_off
        keeper.turn()
        assert keeper.snapshot.assessed["F"].budget_is_current


def test_a_record_that_takes_the_place_of_another_is_seen(site):
    plant = site(PLANT)
    passed = plant.record("proof-test", "A", 100, "--coverage", "100%")
    with kept(plant) as keeper:
        assert alarms(keeper) == set()
        plant.record("void", passed)
        plant.record("proof-test", "A", 100, "--coverage", "100%", "--result", "fail")
        assert alarms(keeper) == {"failed_on_test", "function_defeated"}


def test_a_failure_is_kept_when_the_backlog_is_full(site):
    plant = site(PLANT)
    with kept(plant, Backlog(most=2)) as keeper:
        now = keeper.books.now
        with PlantJournal.open(plant.plant, plant.data) as other, other.writing():
            keeper.submit([StoredEvent(now(), kind, "A") for kind in ["fault-on", "fault-off"] * 3])
            keeper.submit([StoredEvent(now(), "failure", "A", {"trip_at": now()})])
            keeper.turn()
        assert "failed_on_demand" in alarms(keeper)
        assert keeper.events_waiting == 0
    assert plant.status()["elements"]["A"]["failed"]


def test_once_damage_is_found_the_web_cannot_record_and_what_others_recorded_still_shows(site):
    plant = site(PLANT)
    with kept(plant) as keeper:
        keeper.found_damage(Damaged("an index is broken"))
        with pytest.raises(Damaged):
            keeper.books.record([Record(kind="repair", subject="A", by="T")])
        plant.record("bypass", "A")
        assert alarms(keeper) == {"journal_damaged", "function_defeated"}


def test_a_disk_that_cannot_be_read_is_an_alarm_until_it_can(site, monkeypatch):
    def failing():
        raise InputError("cannot read the journal: disk I/O error")

    with kept(site(PLANT)) as keeper:
        with monkeypatch.context() as patch:
            patch.setattr(keeper.books.journal, "head", failing)
            assert alarms(keeper) == {"journal_unwritable"}
        assert alarms(keeper) == set()


def test_the_agent_keeps_its_plant_when_a_slow_command_journals_another(site):
    plant = site(PLANT)
    plant.record("repair", "A")
    plant.write("elements: {A: {pfd: 0.2}}\nfunctions: {G: {final: A}}")
    with PlantJournal.open(plant.plant, plant.data) as command:
        plant.write(PLANT)
        with kept(plant) as keeper:
            command.record([Record(kind="repair", subject="A", by="T")])
            keeper.turn()
            keeper.turn()
            assert {name: each.pfd for name, each in keeper.snapshot.functions.items()} == {"F": 0.1}
            *_, last = keeper.books.journal.events(kinds=["plant"])
            assert last.data["digest"] == keeper.books.plant_file.digest
