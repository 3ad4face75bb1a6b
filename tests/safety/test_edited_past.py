"""Rule 6 for studies: no edit makes a past period look better, unless the scenario says that it is restated."""

import copy
import random
import time

import pytest
import yaml
from pytest import approx

from tests.safety.seeds import explained, seeds
from tests.support.site import YEAR, seconds

PLANT = """
studies: [study.yaml]
types: {t: {pfd: 0.002, sc: 3, hft: 1, in_service: 2009-01-01}}
elements: {A: {type: t}, B: {type: t}, C: {type: t}, V: {type: t}, W: {type: t}}
functions: {F: {sensors: A, final: V}, G: {sensors: B, final: W}}
route: iec61511
"""
RANK = ["intolerable", "not-verified", "tolerable"]


class EditedStudy:
    """One scenario, S at first, beside one that no edit touches."""

    def __init__(self, site, tolerable="1e-4/y"):
        self.plant, self.name, self.now = site(PLANT), "S", (time.time() - seconds(0)) / 3600
        self.cause = {"frequency": "0.1/y", "layers": ["Alarm", "F"], "modifiers": {"ignition": 0.5}}
        self.scenario = {"tolerable": tolerable, "causes": {"upset": self.cause}}
        self.scenario["causes"]["leak"] = {"frequency": "1e-3/y", "layers": ["Tree"]}
        self.layers = {"Alarm": {"pfd": 0.1, "elements": ["C"]}, "Tree": {"fault_tree": "top"}, "Bund": 0.01}
        self.top = {"or": ["stuck", {"element": "B"}]}
        self.stuck = 0.01
        self.write()

    def write(self, *, without=False):
        scenarios = {
            "other": {"tolerable": "1/y", "causes": {"rain": {"frequency": "1/y", "layers": "Bund"}}}
        }
        scenarios |= {} if without else {self.name: copy.deepcopy(self.scenario)}
        study = {"layers": self.layers, "scenarios": scenarios, "fault_trees": {"top": self.top}}
        study["events"] = {"stuck": self.stuck}
        (self.plant.plant.parent / "study.yaml").write_text(yaml.safe_dump(study))

    def edit(self, how):
        match how:
            case "add layer":
                self.cause["layers"] = list(dict.fromkeys([*self.cause["layers"], "Bund"]))
            case "add function":
                self.cause["layers"] = list(dict.fromkeys([*self.cause["layers"], "G"]))
            case "lower pfd":
                self.layers["Alarm"]["pfd"] /= 10
            case "lower frequency":
                self.cause["frequency"] = "1e-3/y"
            case "no frequency":
                self.cause["frequency"] = "0/y"
            case "lower modifier":
                self.cause["modifiers"]["ignition"] /= 10
            case "lower event":
                self.stuck /= 10
            case "other gate":
                self.top = {"and": ["stuck", {"element": "B"}]}
            case "drop cause":
                self.scenario["causes"].pop("leak", None)
            case "drop elements":
                self.layers["Alarm"]["elements"] = []
            case "raise tolerable":
                self.scenario["tolerable"] = "0.5/y"
            case "rename":
                self.name += "x"
            case "remove and return":
                self.write(without=True)
                self.plant.observe()

    def at(self, hours):
        scenarios = self.plant.status(self.now + hours)["scenarios"]
        assert scenarios["other"]["verdict"] == "tolerable"
        return scenarios[self.name]


EDITS = (
    *("add layer", "add function", "lower pfd", "lower frequency", "no frequency", "lower modifier"),
    *(
        "lower event",
        "other gate",
        "drop cause",
        "drop elements",
        "raise tolerable",
        "rename",
        "remove and return",
    ),
)
IMPAIRMENTS = (
    *((each, "bypass", "bypass-end") for each in "ABCF"),
    ("Alarm", "out-of-service", "back-in-service"),
)


@pytest.mark.parametrize("seed", seeds(len(EDITS), share=0.1))
def test_no_edit_improves_the_past(site, seed):
    draw = random.Random(seed)
    study = EditedStudy(site, draw.choice(["1e-5/y", "1e-4/y", "1e-3/y"]))
    if draw.random() < 0.3:  # a person in the cause and in a layer, or one in two layers
        study.layers["Alarm"]["elements"].append("Operator")
        study.layers["Valve"] = {"pfd": 0.1, "elements": "Operator"}
        study.cause["layers"].append("Valve")
        study.write()
    rows = []
    for subject, begin, end in draw.sample(IMPAIRMENTS, draw.randint(0, 2)):
        rows += [(study.now - 3000, begin, subject, {"by": "A"})]
        rows += [(study.now - 3000 + draw.choice([2, 200]), end, subject, {"by": "A"})]
    study.plant.observe(*sorted(rows, key=lambda row: row[0]))
    looks, edits = (-2999, 0), [EDITS[seed % len(EDITS)], *draw.sample(EDITS, draw.randint(0, 3))]
    before = [study.at(each) for each in looks]
    with explained(seed, edits, rows):
        for how in edits:
            study.edit(how)
            study.write()
            if draw.random() < 0.7:
                study.plant.observe()  # any write stores the change
        for was, now in zip(before, map(study.at, looks), strict=True):
            assert now["per_year_achieved"] >= was["per_year_achieved"] * (1 - 1e-5)
            if RANK.index(now["verdict"]) > RANK.index(was["verdict"]):
                assert any(each.startswith("Restated") for each in now["not_verified"])


def test_an_added_layer_counts_from_its_date(site):
    study = EditedStudy(site, "5e-4/y")
    study.scenario["causes"] = {"upset": {"frequency": "0.1/y", "layers": ["Bund"]}}
    study.write()
    study.plant.observe()
    study.layers["Relief"] = 0.1
    study.scenario["causes"]["upset"]["layers"].append("Relief")
    study.write()
    study.plant.observe()
    found = study.at(YEAR / 4)
    assert found["per_year_achieved"] == approx(0.75 * 1e-3 + 0.25 * 1e-4, rel=1e-4)
    assert found["per_year_from_earlier_studies"] == approx(0.75 * 9e-4, rel=1e-4)
    assert ("scenario_intolerable", "S") in study.plant.alarms(study.now + YEAR / 4)
    assert "from before an edit" in study.plant.run("status").out
    assert study.plant.run("plan", "--dry-run", "--json").json["scenarios"]["S"]["within_tolerable"] is False
    assert study.at(0.6 * YEAR)["verdict"] == "tolerable"
    assert study.at(1.01 * YEAR)["per_year_from_earlier_studies"] == 0


def test_an_edit_of_wording_changes_nothing(site):
    study = EditedStudy(site)
    study.plant.observe((study.now - 10, "bypass", "A", {"by": "A"}))
    before, events = study.at(-9), study.plant.run("events").out
    study.cause["description"] = study.layers["Alarm"]["reference"] = "See the HAZOP"
    study.cause["layers"].reverse()
    study.write()
    study.plant.observe()
    after = study.at(-9)
    assert study.plant.run("events").out == events
    assert (after["verdict"], after["not_verified"]) == (before["verdict"], before["not_verified"])
    assert after["per_year_achieved"] == approx(before["per_year_achieved"])
