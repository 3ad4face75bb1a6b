"""A plant file that is dated ahead, or a name that changes, hides nothing that is open."""

import time
from datetime import UTC, datetime

import pytest

from tests.support.audit import report
from tests.support.site import when

PLANT = """
max_bypass: 72h
types:
  tx: {lambda_du: 1e-9, in_service: 2010-01-01, proof_test: 100y}
elements: {A: {type: tx}, B: {type: tx}, V: {type: tx}}
common_cause:
  pair: {members: [A, B], beta: 10%%}
functions:
  F: {area: %(area)s, target: {sil: 1}, final: %(final)s}
  G: {area: %(area)s, target: {sil: 1}, final: V}
"""
STUDY = """
version: 1
plant: plant.yaml
layers: {%(name)s: {pfd: 0.01}}
scenarios:
  spill: {tolerable: 1/y, function: F, layers: %(name)s, causes: {leak: {frequency: 0.1/y}}}
"""


def text(final="{vote: 1oo2, of: [A, B]}", area="Unit"):
    return PLANT % {"final": final, "area": area}


def revise_in_ten_hours(plant, **changes):
    plant.record("proof-test", "V", 100)
    effective = datetime.fromtimestamp(int(time.time()) + 36000, UTC).isoformat()
    plant.write(text(**changes) + f"revision: {{id: '2', effective: '{effective}'}}\n")


def what_if(plant, tag, length):
    return plant.run("what-if", "--json", "--bypass", tag, "--for", length).json


def test_a_request_that_runs_into_another_design_is_not_verified(site):
    plant = site(text())
    assert what_if(plant, "A", "20h")["verdict"] == "within-limits"
    revise_in_ten_hours(plant, final="A")
    assert what_if(plant, "A", "9h")["verdict"] == "within-limits"
    assert what_if(plant, "A", "20h")["verdict"] == "not-verified"
    assert list(what_if(plant, "B", "9h")["functions"]) == ["F"]  # it uses B until then


def test_time_remaining_ends_with_the_design(site):
    plant = site(text())
    plant.record("bypass", "A")
    revise_in_ten_hours(plant, final="A")
    function = plant.function(None)
    assert (function["hours_left"], function["hours_left_by"]) == (pytest.approx(10, abs=0.1), "revision")


def test_an_outage_can_be_ended_when_the_newest_file_has_lost_its_area(site):
    plant = site(text())
    plant.record("outage", "Unit", 100)
    plant.record("bypass", "V")
    revise_in_ten_hours(plant, area="Other")
    plant.record("outage-end", "Unit")
    assert ("function_defeated", "G") in plant.alarms()


def test_an_outage_of_a_function_does_not_cover_an_area_of_the_same_name(site):
    refused = site(text(area="F")).run("record", "outage", "F", "--by", "me")
    assert "both a function and the area" in refused.err


def test_two_outages_with_no_end_between_them_give_no_plain_pass(site):
    plant = site(text())
    plant.record("outage", "F", 100)
    plant.record("outage", "F", 2000, "--until", when(2100))
    plant.record("outage-end", "F", 2100)
    assert report(plant, 0, 3000)["functions"]["F"]["doubts"] == ["open-outage"]
    plant.record("outage", "F", 100, "--until", when(2100))
    assert report(plant, 0, 3000)["functions"]["F"]["doubts"] == []


def test_a_layer_that_is_renamed_while_out_of_service_raises_an_alarm(site, tmp_path):
    study = tmp_path / "study.yaml"
    study.write_text(STUDY % {"name": "Bund"})
    plant = site(text() + "studies: study.yaml\n")
    plant.record("out-of-service", "Bund", 100)
    assert ("tag_vanished", "Bund") not in plant.alarms()
    study.write_text(STUDY % {"name": "Dike"})
    assert ("tag_vanished", "Bund") in plant.alarms()
    plant.record("back-in-service", "Bund")
    assert ("tag_vanished", "Bund") in plant.alarms()
    plant.record("acknowledge", "Bund", None, "--alarm", "tag_vanished")
    assert ("tag_vanished", "Bund") not in plant.alarms()
