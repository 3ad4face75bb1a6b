"""A new name, or a missing test record, never improves a scenario's verdict."""

import time

import pytest

from siswatch.application.storage.agent_store import AgentStore
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.assessor import Assessor
from siswatch.assessment.records.fields import Record
from siswatch.model.events.codec import decode
from siswatch.model.scenarios import Cause, Layer, Scenario
from siswatch.plantfile.checked import load_checked
from tests.support.site import YEAR, seconds, when
from tests.support.snapshots import core_with

PLANT = """
studies: [study.yaml]
types: {t: {pfd: 0.001, sc: 3, in_service: 2009-01-01}}
elements: {V: {type: t}, W: {type: t}, LT-1: {type: t}}
functions: {F: {final: V}, G: {final: W%s}}
"""
STUDY = """
version: 1
study: Overfill
layers:
  Relief: 0.01
  Alarm: {pfd: 0.1, elements: LT-1}
scenarios:
  relieved: {tolerable: 0.005/y, causes: {open: {frequency: 0.1/y, layers: Relief}}}
  alarmed: {tolerable: 0.05/y, causes: {open: {frequency: 0.1/y, layers: Alarm}}}
  tripped: {tolerable: 0.05/y, causes: {open: {frequency: 0.1/y, layers: F}}}
"""
ALONE, IN_FUNCTION = PLANT % "", PLANT % ", sensors: LT-1"


@pytest.fixture
def study(tmp_path):
    path = tmp_path / "study.yaml"
    path.write_text(STUDY)
    return path


def verdicts(plant, hours=None):
    scenarios = plant.status(hours)["scenarios"]
    return [scenarios[name]["verdict"] for name in ("relieved", "alarmed", "tripped")]


def test_no_scenario_is_verified_while_the_time_is_unknown(study, site):
    plant = site(ALONE)
    with PlantJournal(load_checked(plant.plant), plant.data) as journal:
        starts = ((100, True), (102, False))
        journal.append([decode(seconds(at), "agent-start", "", {"time_unknown": on}) for at, on in starts])
    assert (verdicts(plant, 101), verdicts(plant, 103)) == (["not-verified"] * 3, ["tolerable"] * 3)


def test_a_layer_that_is_renamed_while_out_of_service_is_not_relied_on(study, site):
    plant = site(ALONE)
    plant.record("out-of-service", "Relief", 100)
    assert verdicts(plant) == ["intolerable", "tolerable", "tolerable"]
    study.write_text(STUDY.replace("Relief", "Safety valve"))
    assert verdicts(plant) == ["intolerable", "tolerable", "tolerable"]
    planned = plant.run("plan", "--dry-run", "--json").json["scenarios"]
    assert planned["relieved"]["within_tolerable"] is False
    plant.record("back-in-service", "Relief", 101)
    assert verdicts(plant, YEAR + 100) == ["not-verified", "tolerable", "tolerable"]
    assert verdicts(plant, YEAR + 102) == ["tolerable"] * 3


@pytest.mark.parametrize(
    ("name", "start", "end", "column"),
    [
        ("Relief", "out-of-service", "back-in-service", 0),
        ("LT-1", "bypass", "bypass-end", 1),
        ("F", "bypass", "bypass-end", 2),
    ],
)
def test_a_new_name_does_not_clear_an_impairment_that_has_ended(study, site, name, start, end, column):
    plant = site(ALONE)
    now = (time.time() - seconds(0)) / 3600  # a changed plant file counts from today
    plant.record(start, name, now - 8000)
    plant.record(end, name, now - 100)  # 0.1/y for 90 % of a year
    assert verdicts(plant)[column] == "intolerable"
    plant.write(ALONE.replace(f"{name}: {{", "PT-9: {"))
    study.write_text(STUDY.replace(name, "PT-9"))
    # The journal's earlier study gives the figure, unless the plant file has lost the element.
    assert verdicts(plant)[column] == ("not-verified" if name == "LT-1" else "intolerable")
    assert verdicts(plant, now + 21 * YEAR)[column] == "tolerable"


def test_the_same_times_under_the_new_name_restore_the_history_of_a_layer(study, site):
    plant, times = site(ALONE), (("out-of-service", 100), ("back-in-service", 8000))
    old = [plant.record(kind, "Relief", hours) for kind, hours in times]
    study.write_text(STUDY.replace("Relief", "Safety valve"))
    for (kind, hours), event in zip(times, old, strict=True):
        plant.record(kind, "Safety valve", hours)
        plant.record("void", event, None, "--note", "Renamed")
    assert verdicts(plant, 8001) == ["intolerable", "tolerable", "tolerable"]


@pytest.mark.parametrize(("entered", "verdict"), [(8000, "not-verified"), (50, "tolerable")])
def test_a_new_device_does_not_clear_the_past_of_its_layer(study, site, entered, verdict):
    """A device that was in service before the bypass is not taken for a successor."""
    new = f"LT-1: {{type: t, retired: '{when(8000)}'}}, PT-9: {{type: t, in_service: '{when(entered)}'}}"
    plant = site(ALONE.replace("LT-1: {type: t}", new))
    study.write_text(STUDY.replace("LT-1", "PT-9"))
    plant.record("bypass", "LT-1", 100)
    assert verdicts(plant, 8001) == ["tolerable", verdict, "tolerable"]
    assert verdicts(plant, 8001 + YEAR) == ["tolerable"] * 3


def test_a_running_agent_follows_the_records_of_a_layer_that_is_in_no_study():
    cause = Cause("open", 0.1, (Layer("Bund", 0.01),))
    scenario = Scenario("S", "", 1.0, (cause,), studied_layers=frozenset({"Bund"}))
    text = ALONE.replace("studies: [study.yaml]", "")
    core = core_with(text, (5, "out-of-service", "Dike"), scenarios=(scenario,))
    assert core.snapshot(seconds(10)).scenarios["S"].verdict == "not-verified"
    core.record(Record(kind="back-in-service", subject="Dike", by="Supervisor"), seconds(10.1))
    assert core.snapshot(seconds(10.2)).scenarios["S"].verdict == "not-verified"
    assert core.snapshot(seconds(YEAR + 12)).scenarios["S"].verdict == "tolerable"


@pytest.mark.parametrize("text", [ALONE, IN_FUNCTION], ids=["alone", "in a function"])
@pytest.mark.parametrize("record", [("bypass",), ("proof-test", "--result", "fail")], ids=["bypass", "fail"])
def test_an_impaired_element_that_is_renamed_is_not_relied_on(study, site, text, record):
    plant = site(text)
    plant.record(record[0], "LT-1", 100, *record[1:])
    plant.write(text.replace("LT-1", "PT-9"))
    assert verdicts(plant) == ["tolerable", "not-verified", "tolerable"]  # the study has the old tag
    study.write_text(STUDY.replace("LT-1", "PT-9"))
    assert verdicts(plant)[1] == "not-verified"
    assert "LT-1 left the plant file" in plant.status()["scenarios"]["alarmed"]["not_verified"][0]
    plant.write(text.replace("LT-1: {", "PT-9: {formerly: LT-1, ").replace("sensors: LT-1", "sensors: PT-9"))
    assert verdicts(plant) == ["tolerable", "intolerable", "tolerable"]


def test_the_vanished_element_of_another_function_leaves_no_doubt(study, site):
    plant = site(ALONE)
    plant.record("bypass", "W", 100)
    plant.write(ALONE.replace("W", "X"))
    assert verdicts(plant) == ["tolerable"] * 3


def test_a_test_that_is_only_assumed_is_late_after_its_interval(study, site):
    dates = f"in_service: '{when(0)}', records_from: '{when(1.5 * YEAR)}'"
    plant = site(ALONE.replace("LT-1: {type: t}", f"LT-1: {{lambda_du: 1e-7, proof_test: 1y, {dates}}}"))
    found = [plant.status(years * YEAR)["scenarios"]["alarmed"] for years in (1.9, 2.1)]
    assert [each["verdict"] for each in found] == ["not-verified"] * 2
    assert ["late test of LT-1" in " ".join(each["not_verified"]) for each in found] == [False, True]


def test_an_agent_journals_each_change_once_and_follows_what_was_dropped(site):
    def scenarios(tag):
        layers = {"S": Layer("Alarm", 0.1, (tag,)), "other": Layer("F")}
        return tuple(Scenario(name, "", 1.0, (Cause("open", 0.1, (each,)),)) for name, each in layers.items())

    def verdict(hours):
        return assessor.snapshot(seconds(hours)).scenarios["S"].verdict

    plant, clock = site(ALONE.replace("studies: [study.yaml]", "")), [0]
    plant_file = load_checked(plant.plant)
    with PlantJournal(plant_file, plant.data, clock=lambda: seconds(clock[0])) as journal:
        store = AgentStore(journal)
        for clock[0], tag in ((0, "LT-1"), (50, "LT-1"), (100, "W")):
            store.adopt(plant_file, scenarios(tag))
            store.append([])
        assert [each.scenarios for each in journal.journal.events(kinds=["studies"])] == [
            {"S": {"open": {"Alarm": ["LT-1"]}}, "other": {"open": {"F": []}}},
            {"S": {"open": {"Alarm": ["W"]}}},
        ]
        assessor = Assessor(journal.history, scenarios("W"))
        store.on_change = assessor.touch
        store.append([decode(seconds(110), "bypass", "LT-1", {"by": "A"})])  # after it was dropped
        assert verdict(120) == "tolerable"
        store.append([decode(seconds(90), "bypass", "LT-1", {"by": "A"})])  # entered late
        assert [verdict(hours) for hours in (120, YEAR + 99, YEAR + 101)] == [
            "not-verified",
            "not-verified",
            "tolerable",
        ]


def test_a_study_with_errors_is_not_journalled_as_having_no_scenarios(study, site):
    plant = site(ALONE)
    plant.record("bypass", "LT-1", 100)
    study.write_text("layers: [")
    plant.record("bypass-end", "LT-1", 101)
    study.write_text(STUDY)
    assert plant.run("events", "--kind", "studies").out.count(" studies ") == 1
