"""The history on a shelf: the same facts as in memory, bounded memory, and no wrong fact from a bad disk."""

import errno
import os
import random
import tracemalloc
from fractions import Fraction

import pytest

from siswatch.application.storage import plant_journal
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.history import paging, topics
from siswatch.history.entries import Now
from siswatch.history.track_store import TrackStore
from siswatch.journal import checkpoint
from siswatch.model.errors import ShelfUnreadableError
from tests.support.paging import keep_little_in_memory

NAMES = "ABCDEF"
TOPICS = (topics.LINK, topics.CHECKSUM, topics.SETPOINT)
PLANT = """
types: {t: {lambda_du: 1e-6, in_service: 2010-01-01, proof_test: {interval: 1y}}}
elements: {A: {type: t}, B: {type: t}}
functions: {F: {final: A}, G: {final: B}}
"""


def stored(store):
    return {
        (subject, *key): entries
        for subject in list(store.subjects())
        for key in store.keys_of(subject)
        if (entries := list(store.get(subject, *key).until(Now(float("inf")))))
    }


def listed(facts):
    found = {}
    for *key, at, event_id, value in facts:
        found.setdefault(tuple(key), []).append((at, event_id, value))
    return {key: sorted(entries) for key, entries in found.items()}


def no_room(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("seed", range(12))
def test_any_changes_give_the_facts_of_a_plain_list_even_while_the_disk_is_full(seed, tmp_path, monkeypatch):
    keep_little_in_memory(monkeypatch, subjects=seed % 3 + 1, waiting=seed)
    draw, store, facts, write = (
        random.Random(seed),
        TrackStore(checkpoint.empty_shelf(tmp_path)),
        [],
        os.pwrite,
    )
    for number in range(1, 400):
        subject, other = draw.sample(NAMES, 2)
        match draw.randrange(40):
            case 0:
                ids = range(start := draw.randrange(number), start + 20)
                store.remove([subject], ids)
                facts = [each for each in facts if each[0] != subject or each[4] not in ids]
            case 1:
                store.rename({subject: other}, but=[topics.LINK])
                facts = [
                    tuple(other if part == subject and each[1] != topics.LINK else part for part in each)
                    for each in facts
                ]
            case 2:
                shelf = checkpoint.empty_shelf(tmp_path)
                if (subjects := store.put_on(shelf)) is not None:
                    store = draw.choice([store, TrackStore()])
                    store.read_from(shelf, subjects)
            case 3:
                monkeypatch.setattr(os, "pwrite", draw.choice([write, write, no_room]))
            case 4:
                forked, fact = store.fork([subject]), (subject, topics.LINK, "", 5.0, number, 0)
                forked.add(*fact)
                assert stored(forked) == listed([*facts, fact])
            case 5:
                assert stored(store.until(50)) == listed(each for each in facts if each[3] <= 50)
            case 6 | 7 | 8:
                store.of(subject)
            case _:
                key = subject, draw.choice(TOPICS), draw.choice(["", other])
                facts.append((*key, float(draw.randrange(100)), number, draw.random()))
                store.add(*facts[-1])
    assert stored(store) == listed(facts)
    assert sum(map(store.count, NAMES)) == len(facts)


def test_five_times_the_facts_take_no_more_memory(tmp_path, monkeypatch):
    keep_little_in_memory(monkeypatch, waiting=500)
    monkeypatch.setattr(paging, "MOST_LOADED", 2000)

    def peak_bytes(count):
        tracemalloc.start()
        try:
            store = TrackStore(checkpoint.empty_shelf(tmp_path))
            for number in range(count):
                store.add(str(number % 100), topics.LINK, "", number, number, True)
            assert sum(len(store.get(name, topics.LINK)) for name in store.subjects()) == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(20_000) < 1.2 * peak_bytes(4_000)


def test_a_small_history_leaves_memory_without_using_the_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "pwrite", no_room)
    monkeypatch.setattr(os, "pread", no_room)
    store = TrackStore(shelf := checkpoint.empty_shelf(tmp_path))
    store.limit_memory(paging.LoadLimit(facts=0, subjects=1))
    facts = [(name, topics.LINK, "", 1.0, 1, True) for name in NAMES]
    for fact in facts:
        store.add(*fact)
    assert shelf.size > 0
    assert stored(store) == listed(facts)


def test_a_value_that_could_not_be_read_back_stays_in_memory(tmp_path, monkeypatch):
    keep_little_in_memory(monkeypatch, waiting=0)
    store = TrackStore(checkpoint.empty_shelf(tmp_path))
    facts = [(name, topics.SETPOINT, "", 1.0, 1, Fraction(1, 3) if name in "AB" else 1) for name in NAMES]
    for fact in facts:
        store.add(*fact)
    assert stored(store) == listed(facts)
    assert store.put_on(checkpoint.empty_shelf(tmp_path)) is None


@pytest.fixture
def shelved(site, monkeypatch):
    """A site whose element B has failed, with that on the shelf."""
    keep_little_in_memory(monkeypatch)
    monkeypatch.setattr(plant_journal, "CHECKPOINT_EVENTS", 1)
    plant = site(PLANT)
    plant.record("proof-test", "B", 100, "--result", "fail")
    assert plant.function(200, "G")["pfd"] == 1
    return plant


def test_a_checkpoint_that_changes_while_in_use_gives_an_error_and_is_rebuilt(shelved):
    saved = shelved.data / checkpoint.FILE_NAME
    with PlantJournal.open(shelved.plant, shelved.data) as journal:
        saved.write_bytes(saved.read_bytes().replace(b"dangerous", b"dangerouz"))
        with pytest.raises(ShelfUnreadableError, match="the next start rebuilds it"):
            journal.snapshot()
    assert not saved.exists()
    assert shelved.function(200, "G")["pfd"] == 1


def test_a_checkpoint_may_be_deleted_while_in_use(shelved):
    with PlantJournal.open(shelved.plant, shelved.data) as journal:
        checkpoint.forget(shelved.data)
        assert journal.snapshot().function("G").pfd == 1


def test_the_draft_of_a_killed_process_is_removed(shelved):
    (shelved.data / "history.draft-00").write_bytes(b"half")
    shelved.record("repair", "B", 300)
    shelved.status()
    assert [path.name for path in shelved.data.glob("history.*")] == [checkpoint.FILE_NAME]


def test_a_command_parses_no_earlier_plant_file_however_many_there_were(site, monkeypatch):
    plant = site(PLANT)
    for number in range(1, 5):
        plant.write(PLANT.replace("1e-6", f"{number}e-6"))
        plant.record("proof-test", "A", 100 * number)
    parse = plant_journal.plant_from_texts
    monkeypatch.setattr(plant_journal, "plant_from_texts", lambda _: pytest.fail("parsed"))
    plant.record("proof-test", "A", 500)
    from_checkpoint = plant.status(600)
    monkeypatch.setattr(plant_journal, "plant_from_texts", parse)
    checkpoint.forget(plant.data)
    assert plant.status(600) == from_checkpoint


def test_a_plant_file_that_the_journal_never_got_is_in_no_checkpoint(site):
    plant = site(PLANT)
    plant.record("proof-test", "A", 100)
    plant.write(PLANT.replace("1e-6", "9e-6"))
    with PlantJournal.open(plant.plant, plant.data) as overtaken:
        plant.write(PLANT.replace("1e-6", "2e-6"))
        plant.record("proof-test", "A", 200)
        overtaken.append([])
    with PlantJournal.open(plant.plant, plant.data) as journal:
        periods = journal.history.designs.element_periods("A")
        assert [each.version.lambda_du for each in periods] == [1e-6, 2e-6]
