import math

import pytest

from siswatch.model.events import codec
from siswatch.model.readings import FAULT, GOOD, UNKNOWN
from tests.support.panel import Panel, told

PLANT = """
mission_time: 20y
sources:
  a: {protocol: modbus-tcp, host: 127.0.0.1}
  b: {protocol: modbus-tcp, host: 127.0.0.1, port: 503}
elements:
  LT:
    pfd: 0.001
    signals:
      value: {source: a, holding: 0, scale: {raw: [4000, 20000], to: [0, 64]},
              valid: [-1, 66], sentinel: 32768}
      bypassed: {source: a, holding: 1, bit: 3}
      fault: {source: a, coil: 0}
  PT:
    pfd: 0.001
    signals:
      bypassed: {any: [{source: a, coil: 1}, {source: b, coil: 1}]}
  XV:
    pfd: 0.001
    signals: {at_safe: {source: a, coil: 2}, at_normal: {source: a, coil: 3}}
functions:
  F:
    sensors: [{element: LT, signals: {bypassed: {source: b, coil: 5}}}, PT]
    final: XV
    signals: {armed: {source: a, coil: 6}, startup_override: {source: a, coil: 7}}
"""


@pytest.fixture
def panel():
    return Panel(PLANT, {"LT.value": 12000})


def value(panel):
    tags, values = panel.tracker.values()
    return values[tags.index("LT")]


def either(panel):
    return [wire.point for wire in panel.plant.elements["PT"].signals["bypassed"].of]


def test_a_healthy_plant_tells_only_its_links_and_valves(panel):
    assert [pair for pair in told(panel.events) if pair[1] != "PT"] == [
        ("source-up", "a"),
        ("valve", "XV"),
        ("source-up", "b"),
    ]
    assert value(panel) == 32
    assert panel.run(600) == []


def test_a_flag_follows_its_own_bit_of_a_word(panel):
    assert panel.set({"LT.bypassed": 0b0111}) == []
    assert told(panel.set({"LT.bypassed": 0b1111})) == [("bypass-on", "LT")]
    assert told(panel.set({"LT.bypassed": 0})) == [("bypass-off", "LT")]


def test_function_flags_and_a_channels_own(panel):
    assert codec.encode(panel.set({"LT.bypassed@F": 1})[0]) == {"function": "F"}
    assert told(panel.set({"F.armed": 0})) == [("unarmed-on", "F")]
    assert told(panel.set({"F.startup_override": 1})) == [("override-on", "F")]


@pytest.mark.parametrize(
    ("raw", "kinds", "shown"),
    [
        (20500, [], 66),
        (20501, ["fault-on"], math.nan),
        (3750, [], -1),
        (3749, ["fault-on"], math.nan),
        (32768, ["fault-unknown"], math.nan),
        (math.nan, ["fault-unknown"], math.nan),
        (math.inf, ["fault-unknown"], math.nan),
    ],
)
def test_a_value_is_good_faulty_or_unknown(panel, raw, kinds, shown):
    assert [event.kind for event in panel.set({"LT.value": raw})] == kinds
    assert value(panel) == pytest.approx(shown, nan_ok=True)
    assert [event.kind for event in panel.set({"LT.value": 8000})] == ["fault-off"] * len(kinds)
    assert value(panel) == 16


def test_a_fault_is_unknown_only_while_nothing_says_fault(panel):
    assert told(panel.spoil("LT.fault", UNKNOWN)) == [("fault-unknown", "LT")]
    assert told(panel.spoil("LT.value", FAULT)) == [("fault-on", "LT")]
    assert panel.spoil("LT.fault", GOOD) == []
    assert told(panel.spoil("LT.value", GOOD)) == [("fault-off", "LT")]


def test_a_lost_link_is_one_event_but_for_flags_of_several_sources(panel):
    panel.down.add("a")
    assert told(panel.run(30)) == [("source-down", "a"), ("bypass-unknown", "PT")]
    assert math.isnan(value(panel))
    panel.set({"LT.bypassed": 8})
    panel.down.clear()
    assert sorted(told(panel.run(1))) == [("bypass-off", "PT"), ("bypass-on", "LT"), ("source-up", "a")]


def test_a_known_input_may_decide_a_derived_signal(panel):
    panel.down.add("a")
    panel.run(1)
    assert told(panel.set({either(panel)[1]: 1})) == [("bypass-on", "PT")]


def test_a_restart_tells_only_differences(panel):
    panel.set({"LT.bypassed": 8, "LT.fault": 1})
    panel.restart(gap=3600)
    assert [pair for pair in told(panel.set({"LT.fault": 0})) if pair[1] != "PT"] == [
        ("source-up", "a"),
        ("fault-off", "LT"),
        ("source-up", "b"),
    ]


def test_a_reload_tells_nothing(panel):
    panel.set({"LT.bypassed": 8})
    panel.restart(reload=True)
    assert panel.run(10) == []


def test_a_flag_that_lost_its_signal_goes_off(panel):
    panel.set({"LT.bypassed": 8})
    panel.restart(reload=True, text=PLANT.replace("      bypassed: {source: a, holding: 1, bit: 3}\n", ""))
    assert told(panel.run(1)) == [("bypass-off", "LT")]


def test_a_retired_element_is_not_tracked():
    spare = "elements:\n  OLD: {pfd: 0.1, retired: 2026-05-28T20:27:00Z,"
    spare += " signals: {bypassed: {source: a, coil: 9}}}"
    panel = Panel(PLANT.replace("elements:", spare), {"LT.value": 12000, "OLD.bypassed": 1})
    assert told(panel.run(30)) == [("bypass-off", "OLD")]
    assert panel.set({"OLD.bypassed": 0}) + panel.set({"OLD.bypassed": 1}) == []


@pytest.mark.parametrize("last", [0, 8])
def test_a_chattering_bit_is_held_at_its_worst_until_it_settles(panel, last):
    start = len(panel.events)
    for _ in range(2000):
        panel.set({"LT.bypassed": 8})
        panel.set({"LT.bypassed": 0})
    kinds = [event.kind for event in panel.events[start:]]
    assert len(kinds) < 25
    assert kinds[-2:] == ["chatter-on", "bypass-on"]
    assert told(panel.set({"LT.fault": 1})) == [("fault-on", "LT")]
    settled = [event.kind for event in panel.set({"LT.bypassed": last}, 90)]
    assert settled == (["chatter-off"] if last else ["bypass-off", "chatter-off"])


@pytest.mark.parametrize("period", [4, 20, 58, 62, 130])
def test_no_rhythm_of_chatter_fills_the_journal(period):
    panel = Panel(PLANT, {"LT.value": 12000}, poll=2)
    for count in range(2 * 3600 // period):
        panel.set({"LT.bypassed": count % 2 * 8}, period)
    assert len(panel.events) < 2 * 60 + 40


def test_a_flapping_link_is_held_down(panel):
    for _ in range(200):
        panel.down ^= {"b"}
        panel.run(0.5)
    kinds = [event.kind for event in panel.events if event.subject == "b"]
    assert len(kinds) < 25
    assert [kind for kind in kinds if kind.startswith("source")][-1] == "source-down"
    panel.run(300)
    assert [event.kind for event in panel.events if event.subject == "b"][-2:] == ["source-up", "chatter-off"]
