"""A backup that is copied over the journal, and not restored, must not hide what came after it."""

import shutil

import pytest

PLANT = "elements: {A: {lambda_du: 1e-6, in_service: 2010-01-01}}\nfunctions: {F: {sensors: A}}"


@pytest.mark.parametrize("remedy", ["restore", "salvage"])
def test_an_older_copy_is_refused_until_its_loss_is_on_record(site, tmp_path, remedy):
    plant, backup = site(PLANT), tmp_path / "backup.sqlite"
    plant.record("repair", "A")
    assert plant.cli("journal", "backup", "--data", plant.data, backup).code == 0
    plant.record("failure", "A")
    shutil.copy(backup, plant.data / "journal.sqlite")
    refused = plant.cli("status", plant.plant, "--data", plant.data)
    assert refused.code != 0 and "older copy" in refused.err
    assert plant.cli("journal", "verify", "--data", plant.data).code == 1
    copied = plant.cli("journal", "backup", "--data", plant.data, tmp_path / "second.sqlite")
    assert copied.code != 0 and "older copy" in copied.err and not (tmp_path / "second.sqlite").exists()
    if remedy == "restore":
        plant.cli("journal", "restore", backup, "--data", plant.data)
    else:
        plant.cli("journal", "salvage", "--data", plant.data, "--out", tmp_path / "new")
        shutil.rmtree(plant.data)
        (tmp_path / "new").rename(plant.data)
    assert ("journal_incomplete", "Test site") in plant.alarms()
