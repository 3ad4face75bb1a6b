"""A new plant file, or a record about something else, closes nothing that is still open."""

import pytest

from tests.support.site import when

PLANT = """
max_bypass: 72h
types:
  tx: {lambda_du: 2e-7, in_service: 2010-01-01, proof_test: 100y}
elements: {%(first)s: {type: tx}, B: {type: tx}, V: {type: tx}, %(more)s}
common_cause:
  pair: {members: [%(first)s, B], beta: 10%%}
functions:
  %(name)s: {sensors: {vote: 1oo2, of: [%(first)s, B]}, final: %(final)s}
"""


def text(first="A", name="F", final="V", more="SPARE: {pfd: 0.001}"):
    return PLANT % {"first": first, "name": name, "final": final, "more": more}


def test_a_suspicion_outlasts_the_failed_member_of_the_group(site):
    plant = site(text())
    plant.record("proof-test", "A", 100, "--result", "fail")
    plant.write(text(first="NEW", more=f"A: {{type: tx, retired: '{when(200)}'}}"))
    function = plant.function(None)
    assert function["suspected_common_causes"] == ["pair"]
    assert function["pfd"] >= 0.1
    assert ("common_cause_suspected", "A") in plant.alarms()
    plant.record("proof-test", "B")
    assert plant.function(None)["suspected_common_causes"] == []
    assert ("common_cause_suspected", "A") not in plant.alarms()


def test_a_running_function_stays_in_service_while_an_element_is_to_come(site):
    plant = site(text())
    plant.record("bypass", "V", 100)
    for rate in ("1e-7", "2e-7"):  # and through the change after that one
        plant.write(text(final="[V, NEW]", more=f"NEW: {{lambda_du: {rate}, in_service: 2099-01-01}}"))
        plant.record("proof-test", "B")
        assert plant.function(None)["state"] == "defeated"
        assert {("function_defeated", "F"), ("bypass_too_long", "V")} <= plant.alarms()


def test_a_function_that_goes_with_a_bypass_of_its_own_has_vanished(site):
    plant = site(text())
    plant.record("bypass", "V", 100, "--function", "F")
    plant.write(text(name="G"))
    assert ("tag_vanished", "F") in plant.alarms()


def test_the_end_of_an_override_leaves_a_jumper_in_place(site):
    plant = site(text())
    plant.record("bypass", "V", 100)
    plant.record("bypass", "V", 101, "--override")
    assert "needs a bypass-end of its own" in plant.attempt("bypass-end", "V", 102).err
    plant.record("bypass-end", "V", 104)
    assert [plant.function(hours)["state"] for hours in (103, 105)] == ["defeated", "normal"]


@pytest.mark.parametrize("pause", [0, 1])
def test_a_bypass_that_is_put_back_inherits_no_approval(site, pause):
    plant = site(text())
    plant.record("bypass", "V", 100)
    plant.record("permit", "V", 101, "--approved-by", "Supervisor")
    plant.record("acknowledge", "F", 101, "--alarm", "function_defeated")
    plant.record("bypass-end", "V", 102)
    plant.record("bypass", "V", 102 + pause)
    assert "Supervisor" in str(plant.function(101.5))
    assert "Supervisor" not in str(plant.function(105))
    alarms = [each for each in plant.status(105)["alarms"] if each["alarm"] == "function_defeated"]
    assert [each["acknowledged_by"] for each in alarms] == [None]
