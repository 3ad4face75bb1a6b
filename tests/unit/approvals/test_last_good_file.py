"""While the plant's files have errors, everything uses the version that is in force."""

import pytest

import siswatch
from siswatch.application.approvals.plant_change import UploadedFile, review_change
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.model.errors import InputError
from siswatch.service.agent import RunningAgent, Setup
from siswatch.service.clock import Clock
from tests.unit.approvals.test_plant_changes import (
    BETTER_BUND,
    FILES,
    LONGER,
    NO_RULES,
    RULES,
    approve,
    in_force,
    write,
)

BROKEN = {
    "main file": ("plant.yaml", "final: V", "final: [V"),
    "include": ("unit.yaml", "1e-6", "often"),
    "study": ("lopa.yaml", "tolerable: 1e-3/y", "tolerable: never"),
}
SITES = {"approvals": (), "no approvals": (NO_RULES,)}


def started_agent(plant):
    agent = RunningAgent(plant.path, plant.data, Setup.read_or_fall_back(plant.path, plant.data), Clock())
    published = agent.worker.first_snapshot_soon(0)
    while not published.done():
        agent.worker.turn()
    return agent


def start_agent(plant):
    """Starts it and kills it. Returns its alarms, V's test interval in years, and the bund's PFD."""
    agent = started_agent(plant)
    agent.worker.journal.close()
    snapshot = agent.worker.snapshot
    return (
        {each.name for each in snapshot.alarms if each.name.startswith("plant_file")},
        snapshot.plant.elements["V"].proof_test.interval_hours / 8760,
        min(layer.pfd or 1 for layer in snapshot.studied[0].causes[0].layers),
    )


def site_with(tmp_path, *edits):
    plant = siswatch.OpenPlant(write(tmp_path / "box", *edits), tmp_path / "data")
    plant.record("proof-test", "V", by="Technician", result="pass", at="2025-01-01")
    assert start_agent(plant) == (set(), 1, 0.1)
    return plant


def versions(plant):
    return len(plant.events(kinds="plant").events)


@pytest.mark.parametrize("broken", BROKEN)
@pytest.mark.parametrize("rules", SITES)
def test_the_agent_and_the_commands_go_on_with_the_last_good_files(tmp_path, cli, rules, broken):
    plant = site_with(tmp_path, *SITES[rules])
    write(plant.path.parent, *SITES[rules], BETTER_BUND, BROKEN[broken])
    for _ in range(2):
        assert start_agent(plant) == ({"plant_file_refused"}, 1, 0.1)
        assert in_force(siswatch.open_plant(plant.path, plant.data))[:2] == (2026, 0.1)
        plant.record("repair", "W", by="Technician")
    assert any(each.alarm.startswith("plant_file") for each in plant.status().alarms)
    report = cli("report", plant.path, "--data", plant.data, "--json")
    assert broken == "study" or "version is used" in " ".join(report.json["caveats"])
    assert (cli("check", plant.path).code, versions(plant)) == (2, 1)
    with pytest.raises(InputError, match=BROKEN[broken][0]):
        plant.review_change()
    write(plant.path.parent, *SITES[rules])
    assert (start_agent(plant), versions(plant)) == ((set(), 1, 0.1), 1)


def test_an_upload_can_be_reviewed_while_the_file_on_disk_is_broken(tmp_path):
    plant = site_with(tmp_path)
    write(plant.path.parent, BROKEN["main file"])
    upload = UploadedFile("unit.yaml", FILES["unit.yaml"].replace(*LONGER[1:]).encode())
    with PlantJournal.open(plant.path, plant.data) as journal:
        assert len(review_change(journal, upload).changes) == 1


def test_falling_back_is_no_way_round_an_approval(tmp_path):
    plant, box = site_with(tmp_path), tmp_path / "box"
    for edits in ((LONGER, BETTER_BUND, NO_RULES), (LONGER, BETTER_BUND)):
        write(box, *edits)
        assert start_agent(plant) == ({"plant_file_not_approved"}, 1, 0.1)
        write(box, *edits, BROKEN["main file"])
        assert start_agent(plant) == ({"plant_file_refused"}, 1, 0.1)
        write(box, *edits)
        assert (in_force(plant), versions(plant)) == ((2026, 0.1, True), 1)
    approve(plant)
    write(box, BROKEN["main file"])  # nor is it a way back to an earlier version
    assert (start_agent(plant), versions(plant)) == (({"plant_file_refused"}, 2, 0.01), 2)


def test_with_no_good_version_the_errors_stand(tmp_path, cli):
    plant = siswatch.OpenPlant(write(tmp_path / "box", BROKEN["include"]), tmp_path / "data")
    with pytest.raises(InputError, match="often"):
        start_agent(plant)
    write(plant.path.parent, NO_RULES)
    plant.record("repair", "W", by="Technician")
    assert cli("status", tmp_path / "mistyped.yaml", "--data", plant.data).code == 2
    # No agent has kept the studies, so those on disk are used.
    write(plant.path.parent, NO_RULES, BROKEN["include"])
    assert plant.status().scenarios


@pytest.mark.parametrize("also", [(), (BROKEN["include"],)])
def test_with_no_good_studies_the_plant_is_monitored_and_the_alarm_says_so(tmp_path, cli, also):
    plant = site_with(tmp_path, NO_RULES)
    (plant.data / "studies.json").unlink()
    write(plant.path.parent, NO_RULES, BROKEN["study"], *also)
    for _ in range(2):
        agent = started_agent(plant)
        (alarm,) = (each for each in agent.worker.snapshot.alarms if each.name == "plant_file_refused")
        assert "scenarios are not being followed" in alarm.text
        assert agent.worker.snapshot.functions and not agent.worker.snapshot.studied
        with pytest.raises(InputError, match="never"):  # a what-if or a plan would miss their limits
            _ = agent.worker.journal.scenarios
        plant.record("repair", "W", by="Technician")
        assert "scenarios are not being followed" in cli("status", plant.path, "--data", plant.data).out
        agent.worker.journal.close()
    assert cli("what-if", plant.path, "--data", plant.data, "bypass", "V", "--for", "1h").code == 2
    write(plant.path.parent, NO_RULES)
    setup = Setup.read(plant.path)
    with agent.worker.journal as journal:
        journal.admit(setup.plant_file)
        agent.worker.reload(setup.plant_file, setup.scenarios)
        assert journal.follows_scenarios and agent.worker.snapshot.studied
    assert (start_agent(plant), versions(plant)) == ((set(), 1, 0.1), 1)


@pytest.mark.parametrize("rules", ["", "approvals: {two_people: [bypass]}\n"])
def test_a_record_does_not_put_in_force_a_change_whose_study_has_errors(tmp_path, rules):
    own_rules = ("plant.yaml", RULES, rules)
    plant = site_with(tmp_path, own_rules)
    write(plant.path.parent, own_rules, LONGER, BROKEN["study"])
    plant.record("repair", "W", by="Technician")
    assert (start_agent(plant), versions(plant)) == (({"plant_file_refused"}, 1, 0.1), 1)
