"""A large plant is read again in a child process, with the same result as in the agent's own."""

import sys

import pytest

from benchmarks.reference_plant import write_plant
from siswatch.model.errors import InputError
from siswatch.service import plant_reader
from siswatch.service.plant_reader import read_plant, read_plant_again


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(plant_reader, "MOST_IN_PROCESS", 0)
    return write_plant(tmp_path, 24, 2)


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new, 1))


@pytest.mark.parametrize("child_starts", [True, False])
def test_it_gives_the_new_files_and_shares_what_has_not_changed(path, child_starts, monkeypatch, caplog):
    running = read_plant(path)
    edit(path, "response_time: 60s", "response_time: 45s")
    edit(path.with_name("lopa.yaml"), "0.02/y", "0.03/y")
    if not child_starts:
        monkeypatch.setattr(sys, "executable", "/bin/false")
    found, expected = read_plant_again(path, running), read_plant(path)
    assert ("reads it itself" not in caplog.text) == child_starts
    assert repr(found.plant_file) == repr(expected.plant_file)
    assert (found.scenarios, found.warnings) == (expected.scenarios, expected.warnings)
    new, old = found.plant_file.plant, running.plant_file.plant
    assert new.functions["SIF-0"].response_seconds == 45
    assert all(element is old.elements[tag] for tag, element in new.elements.items())
    assert [a is b for a, b in zip(found.scenarios, running.scenarios, strict=True)] == [False, True]


def test_an_error_names_its_place(path, caplog):
    running = read_plant(path)
    edit(path, "max_bypass: 72h", "max_bypass: long")
    with pytest.raises(InputError, match=r"plant\.yaml:4.*max_bypass"):
        read_plant_again(path, running)
    assert not caplog.text
