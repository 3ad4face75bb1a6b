"""A barrier whose equipment is in doubt because of a failure somewhere else. Worked by hand."""

import pytest
from pytest import approx

from siswatch.assessment.assessor import Assessor
from siswatch.assessment.records.errors import SituationChangedError
from tests.support.site import YEAR, seconds

PLANT = """
route: iec61511
max_bypass: 72h
types: {t: {lambda_du: 2e-7, sc: 3, in_service: 2010-01-01, proof_test: {interval: 1y}}}
elements: {A: {type: t}, B: {type: t}, C: {type: t}, V: {type: t}, W: {type: t}}
common_cause: {level: {members: [A, C], beta: 10%}}
functions:
  F: {target: {sil: 1}, sensors: A, final: V}
  G: {target: {sil: 1}, sensors: B, final: V}
  H: {target: {sil: 1}, sensors: C, final: W}
"""


def study(layers, tag="V", tolerable="0.002/y", cause=""):
    return f"""
layers: {{Alarm: {{pfd: 0.01, elements: {tag}}}, Tree: {{fault_tree: t}}, Bund: 0.01}}
fault_trees: {{t: {{or: [{{element: {tag}}}]}}}}
scenarios: {{S: {{tolerable: {tolerable}, layers: [{layers}], causes: {{upset: {{frequency: 0.1/y{cause}}}}}}}}}
"""


def scenario(plant, hours):
    return plant.status(hours)["scenarios"]["S"]


def fail_on_demand(plant, hours):
    return plant.record(hours, "trip", "F", as_kind="demand", outcome="failed")


@pytest.mark.parametrize("text", [*map(study, ["G", "Alarm", "Tree"]), study("Bund", cause=", elements: V")])
def test_the_valve_of_a_failed_demand_verifies_nothing_until_it_is_tested(room, text):
    plant = room(PLANT, study=text)
    assert scenario(plant, 1)["verdict"] == "tolerable"
    fail_on_demand(plant, 2)
    found = scenario(plant, 3)
    assert found["verdict"] == "not-verified"
    assert "F failed on demand, and the cause may be V" in found["not_verified"][0]
    plant.record(4, "proof-test", "V", result="pass")
    assert scenario(plant, 5)["verdict"] == "tolerable"


@pytest.mark.parametrize("layer", ["G", "Alarm", "Tree"])
def test_a_barrier_on_the_valve_of_a_failed_demand_is_not_confirmed(room, layer):
    plant = room(PLANT, study=study(f"{layer}, Bund"))
    fail_on_demand(plant, 2)
    barrier, bund = plant.what_if(3, bypass=["Bund"], for_hours=1)["scenarios"]["S"]["causes"][0]["barriers"]
    assert (barrier["left"], bund["left"]) == (None, False)
    assert "not-verified" in barrier["states"]


def test_a_failed_demand_leaves_a_barrier_on_other_equipment_alone(room):
    plant = room(PLANT, study=study("H"))
    fail_on_demand(plant, 2)
    assert scenario(plant, 3)["verdict"] == "tolerable"


def test_the_agent_follows_a_failed_demand_of_a_function_outside_the_scenario(room):
    plant = room(PLANT, study=study("G"))
    history = plant.journal.history
    assessor = Assessor(history, plant.journal.scenarios)
    assessor.touch(None)

    def verdict(hours, *subjects):
        assessor.touch(subjects)
        return assessor.snapshot(seconds(hours)).scenarios["S"].verdict

    assert verdict(1) == "tolerable"
    fail_on_demand(plant, 1.1)
    assert verdict(1.2, "F") == "not-verified"
    plant.record(1.3, "proof-test", "V", result="pass")
    assert verdict(1.4, "V") == "tolerable"


@pytest.mark.parametrize("layer", ["H", "Alarm", "Tree"])
def test_a_suspected_common_cause_above_the_tolerable_frequency_is_not_verified(room, layer):
    plant = room(PLANT, study=study(layer, "C"))
    plant.record(2, "failure", "A", failure="dangerous")
    found = scenario(plant, 3)
    assert found["per_year"] == approx(0.1 * 0.1, rel=0.12)  # the cause's frequency times beta
    assert found["verdict"] == "not-verified"
    (barrier,) = plant.what_if(3, bypass=["C"], for_hours=1)["scenarios"]["S"]["causes_before"][0]["barriers"]
    assert "Common cause level suspected" in barrier["reasons"]
    plant.record(4, "proof-test", "C", result="pass")
    assert scenario(plant, 5)["verdict"] == "tolerable"


def test_a_suspected_common_cause_within_the_tolerable_frequency_is_tolerable(room):
    plant = room(PLANT, study=study("H, Bund"))
    plant.record(2, "failure", "A", failure="dangerous")
    assert scenario(plant, 3)["verdict"] == "tolerable"


@pytest.mark.parametrize("tag", ["V", "C"])
def test_a_what_if_from_before_the_doubt_confirms_nothing(room, tag):
    plant = room(PLANT, study=study("Alarm, Bund", tag))
    token = plant.what_if(1, bypass=["Bund"], until=9)["token"]
    if tag == "V":
        fail_on_demand(plant, 1.01)
    else:
        plant.record(1.01, "failure", "A", failure="dangerous")
    with pytest.raises(SituationChangedError):
        plant.record(1.02, "out-of-service", "Bund", until=9, token=token)


def test_a_deferral_makes_no_state_unknown(room):
    plant = room(PLANT, study=study("G", tolerable="2.7e-4/y"))
    for tag in "BV":
        plant.record(1, "proof-test", tag, result="pass")
    answer = plant.what_if(2, defer=["V"], until=1.4 * YEAR)
    assert answer["scenarios"]["S"]["per_year"] > 2.7e-4
    assert answer["verdict"] == "warning"
