"""A level has nothing but its effects to act with, so it is not normal while one of them cannot act."""

import yaml

from siswatch.assessment.assessor import Assessor
from tests.support.shutdown_unit import GOOD, Unit, unit_text, without


def test_a_level_is_degraded_until_its_failed_valve_is_repaired():
    resets = [(15, name, 0) for _, name, _ in GOOD if name.endswith(("tripped", "XV-2.commanded"))]
    unit = Unit().play([*without(GOOD, "XV-2.at_"), *resets], 30)
    status = unit.snapshot().functions["ESD-1"]
    assert (status.state, [str(each) for each in status.condition.impairments]) == (
        "degraded",
        ["XV-2 failed"],
    )
    unit.add("repair", "XV-2", 29)
    assert unit.snapshot().functions["ESD-1"].state == "normal"


def test_a_running_agent_shows_a_level_as_degraded_when_its_valve_is_bypassed():
    unit = Unit().play([], 1)
    history = unit.view().history
    assessor, known = Assessor(history), len(unit.events)
    assert assessor.snapshot(unit.now.at).functions["ESD-1"].state == "normal"
    unit.play([(0, "XV-2.bypassed", 1)], 1).view()
    for event in list(unit.stored.values())[known:]:
        assessor.touch(history.add(event))
    functions = assessor.snapshot(unit.now.at).functions
    assert [functions[name].state for name in ("ESD-1", "ESD-2", "SIF")] == ["degraded", "normal", "normal"]


def test_a_level_is_unknown_while_the_plc_of_its_valve_is_down():
    plant = yaml.safe_load(unit_text())
    plant["sources"]["skid"] = {"protocol": "modbus-tcp", "host": "127.0.0.1", "port": 503}
    for name, each in (plant["elements"] | plant["functions"]).items():
        for signal in each["signals"].values():
            signal["source"] = "skid" if name == "XV-2" else "plc"
    unit = Unit(yaml.safe_dump(plant)).play([], 1)
    history = unit.view().history
    assessor, states = Assessor(history), []
    for down in (set(), {"skid"}, set(), {"skid"}):
        unit.down, known = down, len(unit.events)
        unit.play([], 2).view()
        for event in list(unit.stored.values())[known:]:
            assessor.touch(history.add(event))
        states.append(assessor.snapshot(unit.now.at).functions["ESD-1"].state)
    assert states == ["normal", "unknown"] * 2
