"""`siswatch diff`, and a site that requires approval before a new plant file takes effect."""

import asyncio
import contextlib
import copy
import signal
import time
from datetime import UTC, datetime, timedelta

import pytest
import yaml

import siswatch
from siswatch.application.approvals.plant_change import UploadedFile, approve_change, review_change
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.journal import presence
from siswatch.model.errors import InputError
from siswatch.plantfile.differences import differences, merged_keys
from siswatch.service import agent as agent_module
from siswatch.service.agent import RunningAgent, Setup
from siswatch.service.clock import Clock
from tests.support.approvals import SUPERVISOR
from tests.support.programs import ROOT

RULES = "approvals: {plant_changes: approver}\n"
FILES = {
    "plant.yaml": f"""\
plant: Test site
mission_time: 20y
include: [unit.yaml]
studies: [lopa.yaml]
{RULES}functions:
  F: {{target: {{pfd: 6e-3}}, final: V}}
  G: {{final: W}}
""",
    "unit.yaml": """\
elements:
  V: {lambda_du: 1e-6, in_service: 2020-01-01, proof_test: {interval: 1y}}
  W: {pfd: 1e-3}
""",
    "lopa.yaml": """\
plant: plant.yaml
layers: {Bund: {pfd: 0.1}}
scenarios:
  overfill: {tolerable: 1e-3/y, function: F, layers: Bund, causes: {Inlet open: {frequency: 0.1/y}}}
""",
}
LONGER = ("unit.yaml", "interval: 1y", "interval: 2y")
BETTER_BUND = ("lopa.yaml", "pfd: 0.1", "pfd: 0.01")
NO_RULES = ("plant.yaml", RULES, "")


def edit(folder, name, old, new):
    text = (folder / name).read_text()
    assert old in text
    (folder / name).write_text(text.replace(old, new))


def write(folder, *edits):
    folder.mkdir(exist_ok=True)
    for name, text in FILES.items():
        (folder / name).write_text(text)
    for each in edits:
        edit(folder, *each)
    return folder / "plant.yaml"


@pytest.fixture
def plant(tmp_path):
    opened = siswatch.OpenPlant(write(tmp_path / "box"), tmp_path / "data")
    opened.record("proof-test", "V", by="Technician", result="pass", at="2025-01-01")
    return opened


def in_force(plant):
    """The year in which V is due, the bund's PFD, and whether a change is waiting."""
    status = plant.status()
    waits = any(each.alarm == "plant_file_not_approved" for each in status.alarms)
    return status.elements["V"].proof_test_due.year, status.scenarios["overfill"].layers["Bund"].pfd, waits


def approve(plant, **given):
    return plant.approve_change(
        author="Designer",
        **{"by": "Engineer", "reference": "MOC-7", "token": plant.review_change().token} | given,
    )


def test_diff_gives_each_change_and_its_effect(plant, tmp_path, cli):
    renamed = ("plant.yaml", "G: {", "H: {formerly: [G], ")
    new = write(tmp_path / "new", LONGER, BETTER_BUND, renamed)
    found = cli("diff", plant.path, new, "--data", plant.data, "--json").json
    assert [each["words"] for each in found["changes"]] == [
        "Function G was removed; it was {final: W}",
        "Function H was added, as {formerly: [G], final: W}",
        "Element V: proof_test.interval changed from 1y to 2y",
        "In lopa.yaml: Layer Bund: pfd changed from 0.1 to 0.01",
    ]
    function, scenario = found["functions"]["F"], found["scenarios"]["overfill"]
    half = 1e-6 * 8760 / 2  # lambda * T / 2
    assert [function["pfd_avg_before"], function["pfd_avg_after"]] == pytest.approx(
        [half, 2 * half], rel=0.01
    )
    assert (function["worse"], function["verdict_after"]) == (True, "misses")
    assert (found["functions"]["H"]["change"], "G" in found["functions"]) == ("same", False)
    frequencies = [scenario["design_if_independent_before"], scenario["design_if_independent_after"]]
    assert frequencies == pytest.approx([0.1 * 0.1 * half, 0.1 * 0.01 * 2 * half], rel=0.01)
    assert [scenario["design_before"], scenario["design_after"]] == pytest.approx(
        frequencies
    )  # nothing is shared
    (due,) = found["due_dates"]
    assert (due["due_before"][:10], due["due_after"][:10], due["functions"]) == (
        "2026-01-01",
        "2027-01-01",
        ["F"],
    )
    assert plant.diff(new).token == found["token"]
    text = cli("diff", plant.path, new).out
    assert "WORSE" in text and "no test is on record" in text
    assert cli("diff", new, new).out == "The two versions are the same.\n"
    assert in_force(plant) == (2026, 0.1, False)


def test_a_comment_and_a_revision_that_is_dated_back_are_pointed_out(plant, tmp_path):
    (change,) = plant.diff(write(tmp_path / "a", ("unit.yaml", "elements:", "elements: # all"))).changes
    assert "only in comments" in change.words
    dated = ("plant.yaml", RULES, RULES + "revision: {id: B, effective: 2021-01-01}\n")
    assert "restates" in plant.diff(write(tmp_path / "b", dated)).notes[0]


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*path, key))
    else:
        yield path


def test_no_changed_key_goes_unlisted_even_one_that_siswatch_does_not_know():
    text = (ROOT / "tests/compatibility/format-1/plant.yaml").read_text() + "\nlater: {key: [1, {deep: 2}]}\n"
    original = yaml.load(text, yaml.CBaseLoader)

    def tree(data):
        return merged_keys({"plant.yaml": yaml.dump(data, Dumper=yaml.CSafeDumper)})

    before, changed = tree(original), copy.deepcopy(original)
    paths = [path for path in leaves(original) if "<<" not in path]
    for path in paths[:: len(paths) // 40] + paths[-2:]:
        owner = changed
        for key in path[:-1]:
            owner = owner[key]
        kept, owner[path[-1]] = owner[path[-1]], "CHANGED"
        found = list(differences(before, tree(changed)))
        assert found and all("CHANGED" in each.after for each in found), path
        owner[path[-1]] = kept


@pytest.mark.parametrize(
    ("change", "after"), [(LONGER, (2027, 0.1)), (BETTER_BUND, (2026, 0.01)), (NO_RULES, (2026, 0.1))]
)
def test_the_last_approved_version_stays_in_force_until_the_change_is_approved(plant, change, after):
    edit(plant.path.parent, *change)
    plant.record("repair", "V", by="Technician")
    assert "last approved version is used" in plant.notes[0]
    assert in_force(plant) == (2026, 0.1, True) and len(plant.events(kinds="plant").events) == 1
    with pytest.raises(InputError, match="needs the change's reference"):
        approve(plant, reference=" ")
    approve(plant)
    assert in_force(plant) == (*after, False)
    data = plant.events(kinds="plant").events[-1].data
    assert (data["reference"], data["approved_by"]) == ("MOC-7", "Engineer")


def test_an_approval_covers_that_content_once(plant, tmp_path):
    box = plant.path.parent
    write(box, LONGER)
    token = plant.review_change().token
    write(box, LONGER, BETTER_BUND)
    with pytest.raises(siswatch.SituationChangedError):
        approve(plant, token=token)
    write(box, LONGER)
    approve(plant, token=token)
    write(box)
    assert in_force(plant) == (2027, 0.1, True)
    approve(plant)
    write(box, LONGER)
    assert in_force(plant) == (2026, 0.1, True)


def test_the_approved_studies_are_in_a_backup_and_a_salvage(plant, tmp_path, cli):
    write(plant.path.parent, BETTER_BUND)
    backup = cli("journal", "backup", "--data", plant.data, "--json").json["file"]
    assert cli("journal", "restore", backup, "--data", tmp_path / "restored").code == 0
    assert cli("journal", "salvage", "--data", plant.data, "--out", tmp_path / "salvaged").code == 0
    for folder in ("restored", "salvaged"):
        assert in_force(siswatch.OpenPlant(plant.path, tmp_path / folder)) == (2026, 0.1, True)


def test_two_people_cannot_be_switched_off_with_another_copy_of_the_file(tmp_path):
    rules = ("plant.yaml", "plant_changes: approver", "two_people: bypass")
    plant = siswatch.OpenPlant(write(tmp_path / "box", rules), tmp_path / "data")
    plant.record("proof-test", "V", by="Technician", result="pass", at="2025-01-01")
    other = siswatch.OpenPlant(write(tmp_path / "copy", NO_RULES), plant.data)
    with pytest.raises(InputError, match="needs two people"):
        other.record("permit", "V", by="Technician", duration="1h")
    write(tmp_path / "box", rules, LONGER, BETTER_BUND)
    assert in_force(plant) == (2027, 0.01, False)  # this site does not require approval of other changes


def test_an_upload_is_approved_before_it_is_on_the_box_and_a_void_cancels_that(plant):
    upload = UploadedFile(
        "unit.yaml", FILES["unit.yaml"].replace("1y", "2y").replace("\n", "\r\n").encode("utf-16")
    )
    with PlantJournal.open(plant.path, plant.data) as journal:
        reading_more = UploadedFile("new.yaml", FILES["plant.yaml"].replace("unit", "other").encode())
        with pytest.raises(InputError, match="another `include`"):
            review_change(journal, reading_more)
        token = review_change(journal, upload).token
        (event,) = approve_change(
            journal, SUPERVISOR, token, "MOC-8", upload=upload, author="Designer"
        ).events
    assert in_force(plant) == (2026, 0.1, False)
    write(plant.path.parent, LONGER)
    assert in_force(plant) == (2027, 0.1, False)
    write(plant.path.parent)
    plant.record("void", event.id, by="Engineer")
    write(plant.path.parent, LONGER)
    assert in_force(plant) == (2026, 0.1, True)


def test_the_agent_holds_a_change_at_start_and_at_reload_and_loads_it_when_it_is_approved(plant, monkeypatch):
    monkeypatch.setattr(
        agent_module, "freeze_long_lived_objects", lambda *_: None
    )  # it would freeze pytest's

    def state(agent):
        snapshot = agent.worker.snapshot
        bund = min(layer.pfd or 1 for layer in snapshot.studied[0].causes[0].layers)
        waits = any(each.name == "plant_file_not_approved" for each in snapshot.alarms)
        return snapshot.plant.elements["V"].proof_test.interval_hours / 8760, bund, waits

    async def until(agent, wanted):
        deadline = time.monotonic() + 60
        while state(agent) != wanted:
            assert time.monotonic() < deadline, state(agent)
            await asyncio.sleep(0.02)

    async def run():
        agent, signals = (
            RunningAgent(plant.path, plant.data, Setup.read(plant.path), Clock()),
            asyncio.Queue(),
        )
        running = asyncio.create_task(agent.run(contextlib.nullcontext(), signals))
        try:
            await asyncio.wrap_future(agent.worker.first_snapshot_soon(0))
            assert state(agent) == (1, 0.1, True)
            await asyncio.to_thread(approve, plant)
            await until(agent, (2, 0.1, False))
            write(plant.path.parent, LONGER, BETTER_BUND, NO_RULES)
            signals.put_nowait(signal.SIGHUP)
            await until(agent, (2, 0.1, True))
            assert in_force(plant) == (2027, 0.1, True)
            write(plant.path.parent, LONGER)
            signals.put_nowait(signal.SIGHUP)
            await until(agent, (2, 0.1, False))
        finally:
            signals.put_nowait(signal.SIGTERM)
            await running

    write(plant.path.parent, LONGER)
    with presence.claim(plant.data):
        asyncio.run(run())
    assert [each.data.get("reference") for each in plant.events(kinds="plant").events] == [None, "MOC-7"]


def test_diff_shows_a_relaxed_target_and_the_live_verdict_that_it_changes(plant, tmp_path, cli):
    # The bypass adds 30 d in 365, so the achieved figure is about 0.09. The design gives 4.4e-3.
    old = write(tmp_path / "old", ("plant.yaml", "pfd: 6e-3", "pfd: 4.5e-3"))
    new = write(tmp_path / "new", ("plant.yaml", "pfd: 6e-3", "pfd: 0.5"))
    plant.record("bypass", "V", by="Technician", at=datetime.now(UTC) - timedelta(days=30))
    function = cli("diff", old, new, "--data", plant.data, "--json").json["functions"]["F"]
    assert (function["change"], function["worse"]) == ("changed", True)
    assert (function["above_target_before"], function["above_target_after"]) == (True, False)
    assert not cli("diff", new, old, "--json").json["functions"]["F"]["worse"]


def test_a_void_of_an_approval_that_was_used_says_that_the_version_stays(plant):
    write(plant.path.parent, LONGER)
    (event,) = approve(plant).events
    assert "stays in force" in plant.record("void", event.id, by="Engineer").notes[0]
    assert in_force(plant) == (2027, 0.1, False)


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (("plant.yaml", "G: {", "G: {retired: 2025-06-01, "), "past retired date, for G."),
        (("plant.yaml", "F: {", "F: {retired: 2025-06-01, "), "past retired date, for F."),
        (("plant.yaml", "F: {", "F: {in_service: 2025-06-01, "), "past in_service date, for F."),
        (("unit.yaml", "V: {", "V: {records_from: 2024-01-01, "), "past records_from date, for V."),
        (("plant.yaml", "G: {", "G: {retired: 2099-01-01, "), None),
        (LONGER, None),
    ],
)
def test_diff_warns_of_a_past_date_in_either_direction(plant, tmp_path, cli, change, warning):
    new = write(tmp_path / "new", change)
    for files in ((plant.path, new), (new, plant.path)):
        notes = cli("diff", *files, "--data", plant.data, "--json").json["notes"]
        assert [str(warning) in each for each in notes] == ([True] if warning else [])
