"""Rules 1 and 7: a scenario that is written in another way never looks safer than its direct form.

In the direct form, a layer lists the element that it shares with a function or with the cause.
"""

import itertools
import random

import pytest
import yaml

from siswatch.plantfile.checked import load_checked
from siswatch.studies.evaluation import evaluate
from siswatch.studyfile.loader import load_study
from tests.safety.seeds import explained, seeds

PLANT = """
studies: [study.yaml, other.yaml]
route: iec61511
types: {t: {pfd: 0.002, sc: 3, hft: 1, in_service: 2009-01-01}}
elements: {LT-1: {type: t}, LT-2: {type: t}, LT-3: {type: t}, XV-1: {type: t}, XV-2: {type: t}}
common_cause: {level: {members: [LT-2, LT-3], beta: 10%}}
functions: {SIF-1: {sensors: LT-1, final: XV-1}, SIF-2: {sensors: LT-2, final: XV-2}}
"""
LINKS = ("layer", "event", "tree", "cause", "layer with a tree", "same layer")
FORMS = list(itertools.product(LINKS, ("study", "other")))


class WrittenScenario:
    """Two files. `through` hides equipment behind one more name, which either file defines."""

    def __init__(self, layers, cause_needs=()):
        sections = ("layers", "events", "fault_trees", "scenarios")
        self.files = {name: {key: {} for key in sections} for name in ("study", "other")}
        self.own, self.links = self.files["study"], itertools.count()
        self.layers, self.cause = layers, {"frequency": "0.1/y", "elements": list(cause_needs)}

    def through(self, names, link, file):
        name, sections = f"link {next(self.links)}", self.files[file]
        if link in ("event", "tree", "layer with a tree"):
            sections["events"][event := f"{name} fails"] = {"probability": 1e-6, "elements": names}
            sections["fault_trees"][tree := f"{name} top"] = {"or": [event]}
            if link != "layer with a tree":
                return [event if link == "event" else tree]
            sections["layers"][name] = {"fault_tree": tree}
        elif link == "cause":
            causes = {name: {"frequency": "1e-3/y", "elements": names}}
            sections["scenarios"][name] = {"tolerable": "1/y", "causes": causes}
        else:
            sections["layers"][name] = {"pfd": 1e-6, "elements": names}
            if link == "same layer":  # the other file has the layer too, and does not say what it needs
                self.files["other" if file == "study" else "study"]["layers"][name] = 1e-6
        return [name.upper().replace(" ", "-")]

    def write(self, folder):
        self.own["scenarios"]["S"] = {
            "tolerable": "0.05/y",
            "layers": self.layers,
            "causes": {"upset": self.cause},
        }
        branch = "harm"
        for layer in self.layers:
            branch = {"layer": layer, "works": "safe", "fails": branch}
        outcomes = {"harm": {"tolerable": "0.05/y"}, "safe": None}
        self.own["event_trees"] = {"tree": self.cause | {"branches": branch, "outcomes": outcomes}}
        for name, sections in self.files.items():
            (folder / f"{name}.yaml").write_text(yaml.safe_dump(sections))


def designs(plant, written):
    """As a LOPA and as an event tree: the frequency, and whether it is verified."""
    written.write(plant.plant.parent)
    found = evaluate(load_study(plant.plant.parent / "study.yaml", plant=load_checked(plant.plant).plant))
    return [
        (found.scenarios["S"].per_year, found.scenario_verdicts["S"].verdict == "verified"),
        (
            found.event_trees["tree"].per_year["harm"],
            found.outcome_verdicts["tree", "harm"].verdict == "verified",
        ),
    ]


def live(plant):
    """While the element is bypassed."""
    found = plant.status(150)["scenarios"]["S"]
    return found["per_year"], found["verdict"] == "tolerable"


def is_no_safer(other, direct):
    """A lower figure is allowed only with no pass, since a result that is not verified is a lower bound."""
    return not other[1] or (direct[1] and other[0] >= direct[0] * (1 - 1e-9))


@pytest.mark.parametrize("seed", seeds(len(FORMS), share=0.1))
def test_another_form_never_looks_safer(site, seed):
    draw, plant = random.Random(seed), site(PLANT)
    shared = draw.choice(["LT-1", "XV-1", "SIF-1", "LT-3", "level", "Operator", "DCS"])
    partner, shape = (
        draw.choice(["layer", "cause"]),
        draw.choice(["elements", "elements", "tree", "one tree"]),
    )
    links = [FORMS[seed % len(FORMS)], *draw.choices(FORMS, k=draw.randint(0, 2))]
    function = {"LT-3": "SIF-2", "level": "SIF-2", "Operator": "Valve", "DCS": "Bund"}.get(shared, "SIF-1")
    hides_cause = partner == "cause" and draw.random() < 0.5

    def written(is_direct):
        found = WrittenScenario(["Alarm", function], [shared] * (partner == "cause"))
        found.own["layers"] |= {"Valve": {"pfd": 0.1, "elements": "Operator"}, "Bund": 0.1}
        names = [shared]
        for link in () if is_direct else links:
            names = found.through(names, *link)
        if hides_cause:
            found.cause["elements"], names = names, [shared]
        found.own["layers"]["Alarm"] = {"pfd": 0.05, "elements": names}
        if not is_direct and shape != "elements":
            found.own["events"]["ignored"] = {"probability": 0.05, "elements": names}
            found.own["layers"]["Alarm"], inputs = {"fault_tree": "alarm"}, ["ignored"]
            if shape == "one tree":
                found.own["events"] |= {"Valve": found.own["layers"]["Valve"].copy(), "Bund": 0.1}
                found.own["events"]["Valve"]["probability"] = found.own["events"]["Valve"].pop("pfd")
                inputs.append({"function": function} if function.startswith("SIF") else function)
                found.layers = ["Alarm"]
            found.own["fault_trees"]["alarm"] = {"and": inputs}
        return found

    bypassed, figures = (
        {"SIF-1": "LT-1", "level": "LT-3", "Operator": "XV-2", "DCS": "XV-2"}.get(shared, shared),
        [],
    )
    for name in ("study.yaml", "other.yaml"):  # with errors, so that the journal has neither form
        (plant.plant.parent / name).write_text("layers: [")
    plant.observe((100, "bypass", bypassed, {"by": "A"}))
    with explained(seed, shared, partner, shape, links, hides_cause):
        for is_direct in (True, False):
            figures.append([*designs(plant, written(is_direct)), live(plant)])
        direct, other = figures
        assert direct[0] == pytest.approx(direct[1]) and other[0] == pytest.approx(other[1])
        assert all(map(is_no_safer, other, direct)), figures


@pytest.mark.parametrize("name", ["Alarm", "operator", "XV-1 sticks", "LT-3 stuck"])
def test_a_modifier_cannot_stand_in_for_a_layer(site, name):
    plant, found = site(PLANT), WrittenScenario(["SIF-1", "SIF-2", "Valve"])
    found.own["layers"]["Valve"] = {"pfd": 0.1, "elements": "Operator"}
    found.files["other"]["layers"]["Alarm"] = {"pfd": 0.1, "elements": "LT-1"}
    assert designs(plant, found)[0][1]
    found.cause["modifiers"] = {name: 0.1}
    found.write(plant.plant.parent)
    study = plant.plant.parent / "study.yaml"
    study.write_text(yaml.safe_dump(yaml.safe_load(study.read_text()) | {"event_trees": {}}))
    (reason, *_) = plant.status(1)["scenarios"]["S"]["not_verified"]
    assert reason.startswith(f"The condition {name} names") and "depends too" in reason


def test_a_layer_that_has_an_elements_alias_as_its_name_is_followed(site):
    plant = site(PLANT.replace("LT-3: {type: t}", "LT-3: {type: t, aliases: Gauge}"))
    found = WrittenScenario(["Alarm"], ["Air"])
    found.own["layers"] |= {
        "Gauge": {"pfd": 0.01, "elements": "Air"},
        "Alarm": {"pfd": 0.1, "elements": "Gauge"},
    }
    assert designs(plant, found)[0] == (pytest.approx(0.1), False)


def test_a_study_is_not_verified_while_another_of_the_plants_cannot_be_read(site):
    plant, found = site(PLANT), WrittenScenario(["SIF-1"])
    found.files["other"]["layers"]["Firewater"] = "often"
    assert [is_verified for _, is_verified in designs(plant, found)] == [False, False]


def test_the_planner_gives_no_verdict_while_a_causes_equipment_is_unknown(site):
    plant = site(PLANT.replace("in_service", "proof_test: 20y, in_service"))
    WrittenScenario(["SIF-1"], ["XV-2"]).write(plant.plant.parent)

    def planned():
        return plant.run("plan", "--dry-run", "--json").json["scenarios"]["S"]["within_tolerable"]

    assert planned() is True
    plant.observe((100, "bypass-unknown", "XV-2", {}))
    assert planned() is None
