"""A level has nothing but its effects to act with, so it is not normal while one of them cannot act."""

import pytest
import yaml

from siswatch.assessment.assessor import Assessor
from siswatch.model.readings import UNKNOWN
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


def follow(unit):
    """A function that gives each state as a running agent has it, which must be that of a fresh assessment."""
    history = unit.view().history
    assessor, known = Assessor(history), len(unit.events)
    assessor.snapshot(unit.now.at)

    def states(*names):
        nonlocal known
        unit.view()
        for event in list(unit.stored.values())[known:]:
            assessor.touch(history.add(event))
        known = len(unit.events)
        running, fresh = assessor.snapshot(unit.now.at).functions, unit.snapshot().functions
        assert [running[name].state for name in names] == [fresh[name].state for name in names]
        return [running[name].state for name in names]

    return states


@pytest.mark.parametrize("signal", ["XV-2.fault", "ESD-2.bypassed", "ESD-2.startup_override"])
def test_a_level_is_degraded_while_an_effect_is_impaired(signal):
    plant = yaml.safe_load(unit_text())
    plant["elements"]["XV-2"]["signals"]["fault"] = {"coil": 200}
    plant["functions"]["ESD-2"]["signals"]["startup_override"] = {"coil": 201}
    unit = Unit(yaml.safe_dump(plant)).play([], 1)
    states = follow(unit)
    unit.play([(0, signal, 1)], 2)
    assert states("ESD-1", "SIF") == ["degraded", "normal"]
    unit.play([(0, signal, 0)], 15)
    assert states("ESD-1") == ["normal"]


@pytest.mark.parametrize("missing", [("XV-2.",), ("ESD-2.", "XV-4.")])
def test_a_level_is_degraded_if_its_effect_was_never_commanded(missing):
    unit = Unit().play([], 1)
    states = follow(unit)
    unit.play(without(GOOD, *missing), 30)
    assert states("ESD-1") == ["degraded"]


@pytest.mark.parametrize("signal", ["XV-2.at_safe", "XV-2.commanded", "XV-2.bypassed", "ESD-2.bypassed"])
def test_a_level_is_unknown_while_one_signal_of_an_effect_is_unreadable(signal):
    unit = Unit().play([], 1)
    states = follow(unit)
    unit.spoil(signal, UNKNOWN)
    unit.play([], 8)
    assert states("ESD-1", "SIF") == ["unknown", "normal"]
    unit.quality.clear()
    unit.play([], 8)
    assert states("ESD-1") == ["normal"]


@pytest.mark.parametrize(
    "ending",
    [[(0, "ESD-1.tripped", 1)], [(0, "PT-A.tripped", 0), (0, "SIF.tripped", 0), (0, "XV-1.commanded", 0)]],
)
def test_a_level_is_degraded_while_it_is_reset_and_its_leader_is_not(ending):
    unit = Unit().play(GOOD, 20)
    states = follow(unit)
    assert states("ESD-1") == ["normal"]
    unit.play([(0, "ESD-1.tripped", 0)], 1)
    states("ESD-1")
    unit.play([], 10)
    assert states("ESD-1") == ["degraded"]
    unit.restart()
    unit.play([], 10)
    assert unit.snapshot().functions["ESD-1"].state == "degraded"
    states = follow(unit)
    unit.play(ending, 15)
    assert states("ESD-1") == ["normal"]
